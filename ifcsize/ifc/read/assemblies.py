"""Pipes that have no body of their own, but are made of parts that have one."""

import math
from collections.abc import Sequence

import numpy as np
from msgspec.structs import replace

from ifcsize.ifc.geometry.shapes import MAX_PIECES
from ifcsize.ifc.geometry.tubes import one_run
from ifcsize.model.elements import Element, Point, Shape

ON_AXIS_M = 0.05


def distance_m(element: Element, point: Point | None) -> float:
    """From a point to an element's nearer end, or else to its origin."""
    ends = (element.shape.axis[0], element.shape.axis[-1]) if element.shape else (element.position,)
    return min((math.dist(end, point) for end in ends if end and point), default=math.inf)


def heir(part: Element, whole: Element) -> Element:
    """A part that stands in for its whole, and takes from it what it does not state itself."""
    own = {prop.name for prop in part.properties}
    shared = (prop for prop in whole.properties if prop.name not in own and _holds_for_parts(prop.name))
    return replace(
        part,
        name=part.name or whole.name,
        type_name=part.type_name or whole.type_name,
        materials=part.materials or whole.materials,
        systems=part.systems or whole.systems,
        properties=(*part.properties, *(prop._replace(inherited=True) for prop in shared)),
        whole_guid=whole.whole_guid,
    )


def _holds_for_parts(name: str) -> bool:
    return "length" not in name.lower()


def joined_shape(parts: Sequence[Element]) -> Shape | None:
    """The parts' tubes, end to end. It is not understood if one of them is off that line, or is no tube."""
    pieces = [part.shape for part in parts if part.shape and part.shape.length_m]
    if not pieces or len(pieces) > MAX_PIECES:
        return None
    shape = one_run(pieces)
    thinnest = min(pieces, key=lambda piece: piece.outer_m or math.inf)
    is_whole = len(pieces) == len(parts) and all(
        piece.understood and _covers(shape, piece) for piece in pieces
    )
    return shape._replace(
        outer_m=thinnest.outer_m, bore_m=thinnest.bore_m, understood=shape.understood and is_whole
    )


def _covers(shape: Shape, piece: Shape) -> bool:
    line = np.array(shape.axis)
    starts, runs = line[:-1], np.diff(line, axis=0)
    for end in (piece.axis[0], piece.axis[-1]):
        shares = np.nan_to_num(((end - starts) * runs).sum(axis=1) / (runs * runs).sum(axis=1)).clip(0, 1)
        if np.linalg.norm(starts + runs * shares[:, None] - end, axis=1).min() > ON_AXIS_M:
            return False
    return True
