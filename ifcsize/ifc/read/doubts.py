"""Flags on the elements that a sound file still does not place or scale for sure."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from statistics import median

import numpy as np

from ifcsize.ifc.geometry.placements import axis_frames, unit_vectors
from ifcsize.ifc.read.damage import is_pipework
from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.read.properties import QUANTITY_OF_UNIT
from ifcsize.ifc.read.relations import Structure
from ifcsize.ifc.step.index import UNSET, list_of
from ifcsize.ifc.step.units import Units
from ifcsize.model.arrays import among
from ifcsize.model.elements import Element, Point
from ifcsize.model.findings import BLOCKED, WARNING
from ifcsize.model.remarks import Flag, flag

SAME_ORIGIN_M = 0.001
_SAME_LEVEL_M = 0.045
_LEVEL = 0.99999  # the cosine of 0.26°, which is 45 mm in 10 m
_SAMPLE, _LOWEST_STOREY_M = 300, 2.0
_QUANTITIES = {**QUANTITY_OF_UNIT, "PLANEANGLEUNIT": "angle"}


def severity_for(elements: Iterable[Element]) -> str:
    """A doubt blocks if it touches pipework."""
    return BLOCKED if any(map(is_pipework, elements)) else WARNING


def _guids(elements: Iterable[Element]) -> list[str]:
    return sorted(element.guid for element in elements)


def doubts(file: SourceFile, elements: dict[int, Element], structure: Structure) -> Iterator[Flag]:
    """All such flags of one file."""
    name, everything = file.step.name, list(elements.values())
    if not file.units.declares_length:
        severity = BLOCKED if any(element.shape for element in everything) else WARNING
        guids = _guids(filter(is_pipework, everything))
        yield flag("dropped-data.no_length_unit", guids, file=name, severity=severity)
    for unit_type, quantity in _QUANTITIES.items():
        is_unsure = unit_type in file.units.stated_twice or (
            quantity == "angle" and not file.units.default(unit_type)
        )
        if is_unsure and (found := _measured(everything, quantity)):
            severity = severity_for(found)
            yield flag(
                "dropped-data.unit_twice", _guids(found), file=name, quantity=quantity, severity=severity
            )
    for quantity, found in _in_other_units(file, elements, structure):
        severity = severity_for(found)
        yield flag(
            "dropped-data.other_project", _guids(found), file=name, quantity=quantity, severity=severity
        )
    if found := _in_other_contexts(file, elements):
        yield flag("bad-geometry.context", _guids(found), file=name, severity=severity_for(found))
    ids = np.array(list(elements), np.int64)
    is_drawn, is_loose = file.step.column(ids, 7) >= 0, file.step.column(ids, 6) == UNSET
    if found := [elements[key] for key in ids[is_drawn & is_loose].tolist()]:
        # If none is placed, all are drawn in one frame.
        severity = severity_for(found) if (is_drawn & ~is_loose).any() else WARNING
        yield flag("bad-geometry.no_placement", _guids(found), file=name, severity=severity)
    if everything and _is_tilted(file):
        yield flag("bad-geometry.tilted", _guids(everything), file=name, severity=severity_for(everything))
    elif _climbs_otherwise(file, elements, structure):
        yield flag("bad-geometry.turned", _guids(everything), file=name, severity=severity_for(everything))
    for storey, offset_m in _displaced_storeys(file, structure):
        if found := [each for key, each in elements.items() if structure.place(key)[0] == storey]:
            yield flag(
                "bad-geometry.storey",
                _guids(found),
                severity=severity_for(found),
                file=name,
                storey=file.storey_names[storey],
                offset_m=offset_m,
            )
    if file.is_adrift and everything:
        yield flag("bad-geometry.map", _guids(everything), file=name, severity=severity_for(everything))


def _is_tilted(file: SourceFile) -> bool:
    """Whether no storey is level, as where a program takes y for up. Every height would then be wrong."""
    placements = file.step.column(file.step.all("IfcBuildingStorey"), 6)
    upward = unit_vectors(file.placements.matrices(placements[placements >= 0])[:, :3, 2])
    return bool(len(upward) and (upward[:, 2] < _LEVEL).all())


def _climbs_otherwise(file: SourceFile, elements: dict[int, Element], structure: Structure) -> bool:
    """Whether the pipes of three storeys or more follow their levels along y or downward, and not upward."""
    middles: dict[int, list[Point]] = defaultdict(list)
    for key in list(elements)[:_SAMPLE]:  # they are in the order of their GlobalIds
        if (shape := elements[key].shape) and (storey := structure.place(key)[0]) is not None:
            middles[storey] += shape.axis[0], shape.axis[-1]
    if len(middles) < 3:
        return False
    levels = file.placements.origins(file.step.column(list(middles), 6))[:, 2]
    if not np.count_nonzero(np.diff(np.sort(levels)) > _LOWEST_STOREY_M) >= 2:
        return False
    _, y, z = np.array([[median(along) for along in zip(*own, strict=True)] for own in middles.values()]).T
    upward, *others = (np.ptp(along - levels) / np.ptp(levels) for along in (z, -z, y, -y))
    return bool(upward > 0.75 and min(others) < 0.35)


def _displaced_storeys(file: SourceFile, structure: Structure) -> Iterator[tuple[int, float]]:
    """The storeys that are placed otherwise than their Elevation says, against the rest of their building."""
    step, ids = file.step, file.step.all("IfcBuildingStorey")
    levels = file.placements.origins(step.column(ids, 6))[:, 2].tolist()
    buildings: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
    for key, level in zip(ids.tolist(), levels, strict=True):
        if type(stated := step[key][10]) in (int, float) and math.isfinite(level + stated):
            buildings[structure.place(key)[2]].append((key, level, stated * file.units.length_m))
    for storeys in buildings.values():
        keys, placed, stated = map(np.array, zip(*storeys, strict=True))
        # Some exporters give all storeys one placement or one Elevation, or give that in another unit.
        if (
            min(np.ptp(placed), np.ptp(stated)) < _SAME_LEVEL_M
            or not 0.1 < np.ptp(placed) / np.ptp(stated) < 10
        ):
            continue
        offsets = placed - stated
        offsets -= min(
            offsets, key=lambda own: (np.count_nonzero(abs(offsets - own) > _SAME_LEVEL_M), abs(own))
        )
        for key, offset_m in zip(keys.tolist(), np.abs(offsets).tolist(), strict=True):
            if offset_m > _SAME_LEVEL_M:
                yield key, offset_m


def _measured(elements: list[Element], quantity: str) -> list[Element]:
    """Those that have a figure of this quantity."""
    if quantity == "length":
        return elements
    if quantity == "angle":
        return [element for element in elements if element.shape and len(element.shape.axis) > 2]
    return [element for element in elements if any(prop.quantity == quantity for prop in element.properties)]


def _in_other_units(
    file: SourceFile, elements: dict[int, Element], structure: Structure
) -> Iterator[tuple[str, list[Element]]]:
    """What may belong to a second project, or has its type from a library, whose unit is not the first's."""
    step = file.step
    for other in step.all("IfcProject", "IfcProjectLibrary").tolist():
        if other == file.project or step[other][9] is None:
            continue
        units = Units(step, other)
        differing = [name for key, name in _QUANTITIES.items() if not units.agrees(file.units, key)]
        if not differing:
            continue
        libraries, declared = step.pairs("IfcRelDeclares", 5, 6)
        types, typed = step.pairs("IfcRelDefinesByType", 6, 5)
        keys = set(typed[among(types, declared[libraries == other])].tolist())
        if step[other][0] == "IFCPROJECT":
            keys |= {key for key in elements if structure.root(key) != file.project}
            keys |= {key for key, context in _contexts(file, elements) if context in list_of(step[other][8])}
        for quantity in differing:
            if found := _measured([elements[key] for key in keys & elements.keys()], quantity):
                yield quantity, found
                break


def _contexts(file: SourceFile, elements: dict[int, Element]) -> Iterable[tuple[int, int]]:
    """The id of each element that has a body, beside that of the body's main context."""
    step, ids = file.step, np.array(list(elements), np.int64)
    owners, representations = step.members(step.column(ids, 7), 3)
    is_body = np.array([name.lower() in ("body", "") for name in step.texts(representations, 2)], bool)
    contexts = step.column(representations[is_body], 1)
    contexts = np.where(
        among(contexts, step.all("IfcGeometricRepresentationSubContext")), step.column(contexts, 7), contexts
    )
    return zip(ids[owners[is_body]].tolist(), contexts.tolist(), strict=True)


def _in_other_contexts(file: SourceFile, elements: dict[int, Element]) -> list[Element]:
    """Those drawn in another world coordinate system than most. Programs disagree on where they then lie."""
    step = file.step
    contexts = step.all("IfcGeometricRepresentationContext")
    contexts = contexts[step.column(contexts, 5) >= 0]
    frames = axis_frames(step, step.column(contexts, 5))
    frames[:, :3, 3] *= file.units.length_m
    keys = np.nan_to_num(frames / SAME_ORIGIN_M).round().reshape(-1, 16).tolist()
    worlds = dict(zip(contexts.tolist(), map(tuple, keys), strict=True))
    if len(set(worlds.values())) < 2:
        return []
    drawn = [(key, worlds[context]) for key, context in _contexts(file, elements) if context in worlds]
    counts = Counter(world for _, world in drawn)
    usual = max(counts, key=counts.__getitem__, default=None)
    return [elements[key] for key in {key for key, world in drawn if world != usual}]
