"""The shapes of pipes, and of the tubes that a file classes as something else."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from ifcsize.ifc.geometry.shapes import PROXY_MAX_OUTER_M, PROXY_SLENDERNESS, SHORTEST_PIPE_M, Shapes
from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.read.second_sizes import second_sizes
from ifcsize.ifc.step.index import UNSET, Step
from ifcsize.ifc.step.scan import Integers
from ifcsize.model.arrays import among
from ifcsize.model.elements import Element, Shape
from ifcsize.model.remarks import Phrase, phrase

SHORTEST_TUBE_M = 0.2  # a fitting or valve that is shorter is no pipe in disguise
_LARGE_M = 0.3  # a fitting or valve that is smaller every way has no room for a detour
_GENERIC = ("IfcDistributionElement", "IfcDistributionFlowElement")
_NEVER_TUBES = (
    "IfcFlowTerminal",
    "IfcFurnishingElement",
    "IfcEnergyConversionDevice",
    "IfcFlowStorageDevice",
    "IfcFlowMovingDevice",
    "IfcDistributionControlElement",
)
_FITTINGS = ("IfcPipeFitting", "IfcFlowFitting")
_OTHER_TRADES = ("IfcDuct", "IfcCable", "IfcJunctionBox", "IfcDamper", "IfcSwitch")


def read_shapes(
    file: SourceFile, elements: list[Element], parts_of_pipes: Integers
) -> Iterator[tuple[Element, Shape | None, Phrase | str]]:
    """Each element that has a shape or should have one, with the shape and what is wrong with it."""
    step = file.step
    ids = np.array([element.step_id for element in elements], np.int64)
    worlds, product_shapes = file.placements.matrices(step.column(ids, 6)), step.column(ids, 7)
    drawn = (product_shapes >= 0) & ~np.isnan(worlds[:, 0, 0])
    is_segment = among(ids, step.all("IfcFlowSegment"))
    is_segment |= np.array([element.type_class == "IfcPipeSegmentType" for element in elements], bool)
    is_generic = among(ids, np.concatenate((step.all("IfcBuildingElementProxy", "IfcProxy"), parts_of_pipes)))
    is_generic |= np.array([element.ifc_class in _GENERIC for element in elements], bool)
    is_other = ~(is_segment | is_generic | among(ids, step.all(*_NEVER_TUBES))) & drawn
    for index in np.flatnonzero(is_other).tolist():
        is_other[index] = not (elements[index].type_class or elements[index].ifc_class).startswith(
            _OTHER_TRADES
        )
    shapes = Shapes(file.geometry)
    plain = shapes.of_plain_pipes(np.where(drawn & (is_segment | is_other), product_shapes, UNSET), worlds)
    segments = np.where(drawn & is_segment, product_shapes, UNSET)
    elements = list(elements)
    for index, more in second_sizes(step, shapes, segments, worlds).items():
        element = elements[index]
        if more := [each for each in dict.fromkeys(more) if each.value != element.type_name]:
            elements[index] = replace(element, properties=(*element.properties, *more))
    for index in np.flatnonzero(drawn & is_segment).tolist():
        if index in plain:
            yield elements[index], plain[index], ""
            continue
        shape, fault = shapes.of_segment(int(product_shapes[index]), worlds[index])
        is_point = shape and shape.length_m < SHORTEST_PIPE_M
        yield elements[index], shape, phrase("bad-geometry.no_length") if is_point else fault
        step.trim()
    candidates = np.flatnonzero(drawn & ~is_segment & (is_generic | is_other))
    refused: dict[object, bool] = {}  # whether it is large
    forms = _forms(step, product_shapes[candidates])
    firsts = dict(zip(reversed(forms), reversed(candidates.tolist()), strict=True))
    file.geometry.expect(product_shapes[list(firsts.values())])
    for index, form in zip(candidates.tolist(), forms, strict=True):
        least_m = (
            0
            if is_generic[index] or elements[index].ifc_class == "IfcBuildingElementPart"
            else SHORTEST_TUBE_M
        )
        if (is_large := refused.get((form, least_m))) is None:
            in_line, drawing = (
                elements[index].ifc_class in _FITTINGS,
                (int(product_shapes[index]), worlds[index]),
            )
            shape = plain.get(index) or shapes.of_proxy(*drawing, in_line)
            step.trim()
            if shape and shape.length_m >= least_m and _is_slender(shape):
                yield elements[index], shape, ""
                continue
            is_large = refused[form, least_m] = (in_line or bool(is_other[index])) and shapes.quick_extent_m(
                *drawing
            ) >= _LARGE_M
        if is_large:
            yield replace(elements[index], is_large=True), None, ""


def _is_slender(shape: Shape) -> bool:
    return (shape.outer_m or 0) <= min(PROXY_MAX_OUTER_M, shape.length_m / PROXY_SLENDERNESS)


def _forms(step: Step, product_shapes: Integers) -> list[object]:
    """For each body, a key that it shares with the bodies that differ from it only in where they lie."""
    owners, representations = step.members(product_shapes, 3)
    holders, items = step.members(representations, 4)
    is_mapped = among(items, step.all("IfcMappedItem"))
    is_extruded = among(items, step.all("IfcExtrudedAreaSolid"))
    alone = np.bincount(holders)[holders] == 1
    targets = np.where(is_mapped & alone, step.column(items, 2), UNSET)
    sources = np.where((is_mapped | is_extruded) & alone, step.column(items, 1), items)
    depths = step.tokens(np.where(is_extruded, items, UNSET), 4)
    scales = (step.tokens(targets, attribute) for attribute in (4, 6, 7))
    forms: list[tuple[object, ...]] = [()] * len(product_shapes)
    for owner, form in zip(
        owners[holders].tolist(), zip(sources.tolist(), depths, *scales, strict=True), strict=True
    ):
        forms[owner] += form
    return list(forms)
