"""The elements, ports and storeys of one file."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache, partial
from itertools import chain, repeat
from typing import Any

import numpy as np
from msgspec.structs import replace

from ifcsize.ifc.geometry.placements import Floats
from ifcsize.ifc.read.assemblies import distance_m, heir, joined_shape
from ifcsize.ifc.read.doubts import doubts, severity_for
from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.read.links import Link, through_realizers
from ifcsize.ifc.read.pipes import read_shapes
from ifcsize.ifc.read.properties import UNSCALED
from ifcsize.ifc.read.relations import Relations, Structure, layers, meaningful
from ifcsize.ifc.read.spaces import spaces_around
from ifcsize.ifc.step.index import UNSET, Step, distinct, grouped, text_of
from ifcsize.ifc.step.scan import Integers
from ifcsize.model.arrays import among, unique
from ifcsize.model.elements import Element, Point, Port, Property
from ifcsize.model.findings import WARNING
from ifcsize.model.remarks import Flag, Phrase, flag, phrase

ELEMENT_CLASSES = ("IfcDistributionElement", "IfcBuildingElementProxy", "IfcFurnishingElement")
# Older exporters use these for boilers and fixtures.
RARE_ELEMENT_CLASSES = ("IfcEquipmentElement", "IfcElectricalElement", "IfcProxy")
# These are read only where they have ports, are in a system or are part of an element.
PART_CLASSES = ("IfcDiscreteAccessory", "IfcBuildingElementPart")
# These lie round a pipe or make room for it, and are not read for being in its system or part of it.
_COVERS = ("IfcCovering", "IfcFeatureElement", "IfcVirtualElement", "IfcFastener", "IfcMechanicalFastener")
_DISTRIBUTION_SYSTEMS = ("IFCSYSTEM", "IFCDISTRIBUTIONSYSTEM", "IFCDISTRIBUTIONCIRCUIT")
_FLOWS = {"SINK": "SINK", "SOURCE": "SOURCE"}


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
        self._parts = self._parts_of_pipes()
        ids = self._element_ids()
        wholes = self._structure.assemblies(ids)
        histories, logged = step.pairs("IfcRelAssignsToControl", 7, 5)
        is_history = among(histories, step.all("IfcPerformanceHistory"))
        histories, logged = histories[is_history], logged[is_history]
        holders = np.fromiter(chain.from_iterable(wholes.values()), np.int64)
        self._relations = Relations(
            step, file.units, np.concatenate((ids, self._port_ids, holders, histories))
        )
        self.storeys = self._read_storeys()
        self._space = cache(self._space_facts)
        self.by_id = {element.step_id: element for element in self._read_elements(ids)}
        self._name_uniquely()
        by_id = self.by_id
        for part, whole in self._structure.whole_of.items():
            if part in by_id and whole in by_id:
                by_id[part] = replace(by_id[part], whole_guid=by_id[whole].guid)
        self._add_properties("of_wholes", wholes)
        self._add_properties("history", grouped(logged, histories))
        self._read_shapes()
        self._assemble_pipes()
        self._add_diameters()
        if self._relations.has_unscaled:
            self._drop_unscaled()
        self.flags += doubts(file, by_id, self._structure)
        for element, space in spaces_around(file, list(by_id.values())):
            name, guid = self._space(space)
            by_id[element.step_id] = replace(element, space=name, space_guid=guid)

    def _element_ids(self) -> Integers:
        step = self._step
        ids = step.all(*ELEMENT_CLASSES, *RARE_ELEMENT_CLASSES)
        parts = step.all(*PART_CLASSES)
        # A building-element part is a wall's layer or the like, unless it is a part of nothing.
        alone = step.all("IfcBuildingElementPart")
        ids = np.concatenate((ids, alone[~among(alone, list(self._structure.whole_of))]))
        groups, members = step.pairs("IfcRelAssignsToGroup", 7, 5)
        if len(parts):
            in_elements = among([self._structure.whole_of.get(part, UNSET) for part in parts.tolist()], ids)
            parts = parts[in_elements | among(parts, members[among(groups, step.all("IfcSystem"))])]
        # Whatever has a port, realizes a link or is in a distribution system is read, whatever its class.
        systems = [key for key in step.all("IfcSystem").tolist() if step[key][0] in _DISTRIBUTION_SYSTEMS]
        members = members[among(groups, systems) & ~among(members, step.all(*_COVERS))]
        members = members[~among(members, list(self._structure.whole_of.values()))]  # only holds parts
        others = np.concatenate((members, step.column(step.all("IfcRelConnectsPorts"), 7)))
        others = others[among(others, step.all("IfcElement"))]
        pieces = np.array([part for parts in self._parts.values() for part in parts], np.int64)
        ids = unique(np.concatenate((ids, parts, self._owners, others, pieces)))
        # In the model's order, so that what is read lies in memory as the later passes go through it.
        return ids[np.argsort(np.array(step.tokens(ids, 1), "S32"), kind="stable")]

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
            storey, space, building = self._structure.place(key)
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
                building=building,
            )
            elements.append(element)
        return elements

    def _add_properties(self, field: str, holders: Mapping[int, Sequence[int]]) -> None:
        """Give elements the properties that other objects hold for them."""
        relations = self._relations
        for key in holders.keys() & self.by_id.keys():
            found = (relations.properties(each, relations.type_of.get(each)) for each in holders[key])
            self.by_id[key] = replace(self.by_id[key], **{field: tuple(chain.from_iterable(found))})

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
        step, by_id = self._step, self.by_id
        ids = np.array(list(by_id), np.int64)
        placements = step.column(ids, 6)
        lost = np.isnan(self._file.placements.origins(placements)[:, 0]) & (placements != UNSET)
        for key in ids[lost].tolist():
            unplaced = bad_geometry(by_id[key], phrase("bad-geometry.placement"))
            self.flags.append(replace(unplaced, severity=severity_for([by_id[key]])))
        parts = np.array([part for parts in self._parts.values() for part in parts], np.int64)
        for element, shape, fault in read_shapes(self._file, list(by_id.values()), parts):
            by_id[element.step_id] = replace(element, shape=shape)
            if fault:
                self.flags.append(bad_geometry(element, fault))

    def _parts_of_pipes(self) -> dict[int, list[int]]:
        """The drawn parts of each flow segment that has no body."""
        step, whole_of = self._step, self._structure.whole_of
        parts, wholes = (np.fromiter(ids, np.int64) for ids in (whole_of, whole_of.values()))
        wanted = among(wholes, step.all("IfcFlowSegment")) & among(parts, step.all("IfcElement"))
        parts, wholes = parts[wanted], wholes[wanted]
        owners, representations = step.members(step.column(wholes, 7), 3)
        wanted = (step.column(parts, 7) >= 0) & ~among(parts, step.all(*_COVERS))
        wanted[owners[[name.lower() != "axis" for name in step.texts(representations, 2)]]] = False
        return grouped(wholes[wanted], parts[wanted])

    def _assemble_pipes(self) -> None:
        """A pipe of parts is those parts, if they are pipework. Otherwise it has their joined shape."""
        if not self._parts:
            return
        step, by_id = self._step, self.by_id
        pipework = set(step.all("IfcDistributionFlowElement").tolist())
        ports_of = grouped(self._owners, np.arange(len(self._owners)))
        positions = points_or_none(self._file.placements.origins(step.column(self._port_ids, 6)))
        for key, part_ids in self._parts.items():
            parts = [by_id[part] for part in part_ids if part in by_id]
            if key not in by_id or not parts:
                continue
            if any(part.step_id in pipework or part.step_id in ports_of for part in parts):
                whole = by_id.pop(key)
                by_id.update({part.step_id: heir(part, whole) for part in parts})
                for port in ports_of.pop(key, ()):
                    nearest = min(parts, key=partial(distance_m, point=positions[port])).step_id
                    self._owners[port] = nearest
                    ports_of.setdefault(nearest, []).append(port)
            elif shape := joined_shape(parts):
                materials = by_id[key].materials or distinct(
                    name for part in parts for name in part.materials
                )
                by_id[key] = replace(by_id[key], shape=shape, materials=materials)
                for part in parts:
                    del by_id[part.step_id]

    def _add_diameters(self) -> None:
        """Put the diameters that a pipe's ports and its material profile state among its properties."""
        relations, by_id = self._relations, self.by_id
        stated: dict[int, tuple[Property, ...]] = {}
        if relations.profiles:
            for key in by_id:
                stated[key] = relations.profiles.get(key) or relations.profiles.get(
                    relations.type_of.get(key, UNSET), ()
                )
        described = among(self._port_ids, relations.described)
        for owner, port in zip(
            self._owners[described].tolist(), self._port_ids[described].tolist(), strict=True
        ):
            stated[owner] = stated.get(owner, ()) + relations.port_diameters(port)
        segments = set(self._step.all("IfcFlowSegment").tolist()) if stated else set()
        for key, diameters in stated.items():
            if diameters and (element := by_id.get(key)) and (element.shape or key in segments):
                by_id[key] = replace(element, properties=(*element.properties, *dict.fromkeys(diameters)))

    def _drop_unscaled(self) -> None:
        """Leave out each measure whose unit is unusable: read as a plain number, it would be a guess."""
        holders: dict[str, list[str]] = {}
        for key, element in self.by_id.items():
            for prop in element.properties:
                if prop.quantity == UNSCALED:
                    holders.setdefault(prop.name, []).append(element.guid)
            kept = tuple(prop for prop in element.properties if prop.quantity != UNSCALED)
            self.by_id[key] = replace(element, properties=kept)
        for name, guids in holders.items():
            self.flags.append(flag("dropped-data.unscaled", sorted(guids), severity=WARNING, name=name))

    def ports(self, index_of: dict[int, int]) -> tuple[list[Port], list[Link]]:
        """The file's ports and their links. `index_of` leads from ids to Model.elements."""
        step = self._step
        owners = np.array([index_of.get(owner, -1) for owner in self._owners.tolist()], np.int64)
        order = np.argsort(owners, kind="stable")[(owners < 0).sum() :]
        ids = self._port_ids[order]
        positions = points_or_none(self._file.placements.origins(step.column(ids, 6)))
        columns = (step.texts(ids, 3), _enumerations(step, ids, 9), _enumerations(step, ids, 10))
        systems = map(self._relations.systems.get, ids.tolist(), repeat(()))
        flows = map(_FLOWS.get, step.texts(ids, 8), repeat(""))
        is_described = among(ids, self._relations.described).any()
        figures = map(self._relations.port_figures, ids.tolist()) if is_described else repeat(())
        ports = list(map(Port, owners[order].tolist(), positions, *columns, systems, flows, figures))
        numbers = np.full(len(step.ids) + 2, -1)  # the last two are for ids that are unset or broken
        numbers[step.places(ids)] = np.arange(len(ids))
        relations = step.all("IfcRelConnectsPorts")
        first, second = (numbers[step.places(step.column(relations, end))] for end in (5, 6))
        low, high = np.minimum(first, second), np.maximum(first, second)
        sound, base = (low >= 0) & (low != high), len(ids) + 1
        ends = np.divmod(unique((low * base + high)[sound]), base)
        links = list(zip(ends[0].tolist(), ends[1].tolist(), strict=True))
        realizing = step.column(relations, 7)
        realizers = {
            (int(low[at]), int(high[at])): (index_of[key], self.by_id[key])
            for at in np.flatnonzero(sound & (realizing >= 0)).tolist()
            if (key := int(realizing[at])) in index_of
        }
        return through_realizers(ports, links, realizers) if realizers else (ports, links)


def _enumerations(step: Step, ids: Integers, attribute: int | Integers) -> list[str]:
    return list(map(cache(meaningful), step.texts(ids, attribute)))
