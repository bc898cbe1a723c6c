"""The elements, ports and storeys of one file."""

import math
from collections import Counter
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np
from msgspec.structs import replace

from ifcsize.ifc.geometry.placements import Floats
from ifcsize.ifc.geometry.shapes import SHORTEST_PIPE_M, Shapes
from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.read.relations import Relations, Structure, layers, meaningful
from ifcsize.ifc.read.spaces import spaces_around
from ifcsize.ifc.step.index import UNSET, Step, distinct, text_of
from ifcsize.ifc.step.scan import Integers
from ifcsize.model.arrays import among, unique
from ifcsize.model.elements import Element, Point, Port, Shape
from ifcsize.model.remarks import Flag, Phrase, flag, phrase

ELEMENT_CLASSES = ("IfcDistributionElement", "IfcBuildingElementProxy", "IfcFurnishingElement")
# Older exporters use these for boilers and fixtures.
RARE_ELEMENT_CLASSES = ("IfcEquipmentElement", "IfcElectricalElement", "IfcProxy")
# These are read only where they have ports, are in a system or are part of an element.
PART_CLASSES = ("IfcDiscreteAccessory", "IfcBuildingElementPart")


def points_or_none(points: Floats) -> list[Point | None]:
    """Rows of coordinates as tuples, with None for those that are not known."""
    found: list[Any] = list(zip(*points.T.tolist(), strict=True))
    for unknown in np.flatnonzero(~np.isfinite(points.sum(axis=1))).tolist():
        found[unknown] = None
    return found


def bad_geometry(element: Element, fault: Phrase | str) -> Flag:
    """The flag for an element whose body or placement cannot be used. Text is an error's own message."""
    name = element.name or element.ifc_class
    return flag("bad-geometry.unusable", [element.guid], at=element.position, name=name, fault=fault)


class Contents:
    """What one file adds to the model."""

    def __init__(self, file: SourceFile, number: int) -> None:
        self._file = file
        self._step = step = file.step
        self._number = number
        self.flags: list[Flag] = []
        self._structure = Structure(step)
        self._owners, self._port_ids = self._port_owners()
        ids = self._element_ids()
        self._relations = Relations(step, file.units, np.concatenate((ids, self._port_ids)))
        self.storeys = self._read_storeys()
        self._space = cache(self._space_facts)
        self.by_id = {element.step_id: element for element in self._read_elements(ids)}
        self._name_uniquely()
        by_id = self.by_id
        for part, whole in self._structure.whole_of.items():
            if part in by_id and whole in by_id:
                by_id[part] = replace(by_id[part], whole_guid=by_id[whole].guid)
        self._read_shapes()
        for element, space in spaces_around(file, list(by_id.values())):
            name, guid = self._space(space)
            by_id[element.step_id] = replace(element, space=name, space_guid=guid)

    def _element_ids(self) -> Integers:
        step = self._step
        ids = step.all(*ELEMENT_CLASSES, *RARE_ELEMENT_CLASSES)
        parts = step.all(*PART_CLASSES)
        if len(parts):
            in_elements = among([self._structure.whole_of.get(part, UNSET) for part in parts.tolist()], ids)
            groups, members = step.pairs("IfcRelAssignsToGroup", 7, 5)
            parts = parts[in_elements | among(parts, members[among(groups, step.all("IfcSystem"))])]
        # Whatever has a port is part of a network, whatever its class.
        return unique(np.concatenate((ids, parts, self._owners)))

    def _port_owners(self) -> tuple[Integers, Integers]:
        step = self._step
        relations = (step.pairs("IfcRelNests", 5, 6), step.pairs("IfcRelConnectsPortToElement", 6, 5))
        owners, ports = (np.concatenate(column) for column in zip(*relations, strict=True))
        wanted = among(ports, step.all("IfcPort")) & among(owners, step.all("IfcElement", "IfcProxy"))
        ports, firsts = np.unique(ports[wanted], return_index=True)
        return owners[wanted][firsts], ports

    def _read_storeys(self) -> dict[str, float]:
        step, file = self._step, self._file
        ids = step.all("IfcBuildingStorey")
        levels = file.placements.origins(step.column(ids, 6))[:, 2]
        rows = [step[key] for key in ids.tolist()]
        stated = [
            row[10] * file.units.length_m if type(row[10]) in (int, float) else math.nan for row in rows
        ]
        if len(set(levels.tolist())) == 1 < len(set(stated)):  # all placed at the building's origin
            levels = levels + np.nan_to_num(stated)
        storeys: dict[str, float] = {}
        levels = np.nan_to_num(np.where(np.isnan(levels), stated, levels))
        for key, row, level in zip(ids.tolist(), rows, levels.tolist(), strict=True):
            file.storey_names[key] = name = text_of(row[3]) or text_of(row[8]) or f"Level {level:+.2f} m"
            storeys[name] = min(level, storeys.get(name, level))
        return storeys

    def _space_facts(self, space: int | None) -> tuple[str, str]:
        row = self._step[space]
        return " ".join(distinct([row[3], row[8]])), text_of(row[1])

    def _read_elements(self, ids: Integers) -> list[Element]:
        step, relations = self._step, self._relations
        declarations = step.declarations(ids)
        columns = (
            ids.tolist(),
            declarations,
            *(step.texts(ids, attribute) for attribute in (1, 3, 4, 5)),
            _enumerations(
                step, ids, np.array([declared.predefined_type for declared in declarations], np.int64)
            ),
            layers(step, ids),
            points_or_none(self._file.placements.origins(step.column(ids, 6))),
        )
        storey_names: dict[Any, str] = self._file.storey_names
        elements = []
        for key, declared, guid, name, description, object_type, predefined_type, layer, position in zip(
            *columns, strict=True
        ):
            type_id = relations.type_of.get(key)
            kind = relations.type_facts(type_id)
            storey, space = self._structure.place(key)
            space_name, space_guid = self._space(space)
            own_classes = relations.classifications.get(key)
            element = Element(
                guid=guid,
                ifc_class=declared.name,
                name=name,
                file=self._number,
                step_id=key,
                description=description,
                object_type=object_type,
                predefined_type=predefined_type or kind.predefined_type,
                type_class=kind.ifc_class,
                type_name=kind.name,
                type_description=kind.description,
                materials=relations.materials.get(key) or kind.materials,
                classifications=distinct(own_classes + kind.classifications)
                if own_classes
                else kind.classifications,
                layer=layer,
                systems=relations.systems.get(key, ()),
                properties=relations.properties(key, type_id),
                storey=storey_names.get(storey, ""),
                space=space_name,
                space_guid=space_guid,
                position=position,
            )
            elements.append(element)
        return elements

    def _name_uniquely(self) -> None:
        counts = Counter(element.guid for element in self.by_id.values())
        sharing: dict[str, list[Element]] = {}
        for element in self.by_id.values():
            if counts[element.guid] > 1 or not element.guid:
                sharing.setdefault(element.guid, []).append(element)
        for guid, elements in sorted(sharing.items()):
            for element in elements[bool(guid) :]:
                own = f"{guid or self._file.info.path.stem}#{element.step_id}"
                self.by_id[element.step_id] = replace(element, guid=own)
            guids = [self.by_id[element.step_id].guid for element in elements]
            key = "duplicate.shared_id" if guid else "duplicate.no_id"
            self.flags.append(flag(key, guids, file=self._step.name, guid=guid))

    def _read_shapes(self) -> None:
        step = self._step
        ids = np.array(list(self.by_id), np.int64)
        placements, product_shapes = step.column(ids, 6), step.column(ids, 7)
        lost = np.isnan(self._file.placements.origins(placements)[:, 0]) & (placements != UNSET)
        for key in ids[lost].tolist():
            self.flags.append(bad_geometry(self.by_id[key], phrase("bad-geometry.placement")))
        is_segment = among(ids, step.all("IfcFlowSegment"))
        is_generic = among(ids, step.all("IfcBuildingElementProxy", "IfcProxy")) | np.array(
            [_may_be_a_pipe(element) for element in self.by_id.values()], bool
        )
        wanted = (is_segment | is_generic) & ~lost & (product_shapes >= 0)
        shapes = Shapes(self._file.geometry)
        worlds = self._file.placements.matrices(placements[wanted])
        product_shapes, is_segment = product_shapes[wanted], is_segment[wanted]
        plain = shapes.of_plain_pipes(np.where(is_segment, product_shapes, UNSET), worlds)
        for index, key in enumerate(ids[wanted].tolist()):
            element = self.by_id[key]
            if index in plain:
                shape: Shape | None = plain[index]
            elif is_segment[index] or element.type_class == "IfcPipeSegmentType":
                shape, fault = shapes.of_segment(int(product_shapes[index]), worlds[index])
                if shape and shape.length_m < SHORTEST_PIPE_M:
                    self.flags.append(bad_geometry(element, phrase("bad-geometry.no_length")))
                elif fault:
                    self.flags.append(bad_geometry(element, fault))
            else:
                shape = shapes.of_proxy(int(product_shapes[index]), worlds[index])
            self.by_id[key] = replace(element, shape=shape)
            step.trim()

    def ports(self, index_of: dict[int, int], offset: int) -> tuple[list[Port], list[tuple[int, int]]]:
        """The ports, numbered from `offset`, and their links. `index_of` leads from ids to Model.elements."""
        step = self._step
        owners = np.array([index_of.get(owner, -1) for owner in self._owners.tolist()], np.int64)
        order = np.argsort(owners, kind="stable")[(owners < 0).sum() :]
        ids = self._port_ids[order]
        positions = points_or_none(self._file.placements.origins(step.column(ids, 6)))
        columns = (step.texts(ids, 3), _enumerations(step, ids, 9), _enumerations(step, ids, 10))
        systems = map(self._relations.systems.get, ids.tolist(), repeat(()))
        ports = list(map(Port, owners[order].tolist(), positions, *columns, systems))
        numbers = np.full(len(step.ids), -1)
        numbers[step.places(ids)] = np.arange(len(ids)) + offset
        first, second = (numbers[step.places(ends)] for ends in step.pairs("IfcRelConnectsPorts", 5, 6))
        low, high = np.minimum(first, second), np.maximum(first, second)
        base = offset + len(ids) + 1
        low, high = np.divmod(unique((low * base + high)[(low >= 0) & (low != high)]), base)
        return ports, list(zip(low.tolist(), high.tolist(), strict=True))


def _enumerations(step: Step, ids: Integers, attribute: int | Integers) -> list[str]:
    return list(map(cache(meaningful), step.texts(ids, attribute)))


def _may_be_a_pipe(element: Element) -> bool:
    return element.type_class == "IfcPipeSegmentType" or element.ifc_class in (
        "IfcDistributionElement",
        "IfcDistributionFlowElement",
    )
