"""Makes one pipe of a body that is drawn as several tubes."""

import math
from collections.abc import Sequence

import numpy as np

from ifcsize.ifc.geometry.centreline import shape_of
from ifcsize.ifc.geometry.placements import Floats
from ifcsize.model.elements import Body, Point, Shape


def spans(shape: Shape, rest: Body) -> bool:
    """Whether the other items of a body are small beside the tube, as clips and labels are."""
    points = np.array(shape.axis)
    margin = 3 * (shape.outer_m or 0)
    low, high = points.min(axis=0) - margin, points.max(axis=0) + margin
    return bool((rest.vertices >= low).all() and (rest.vertices <= high).all())


def _along(line: Sequence[Point], points: Sequence[Point]) -> tuple[Floats, Floats]:
    """How far along a straight line each point lies, and how far off it."""
    direction = np.subtract(line[-1], line[0]) / math.dist(line[0], line[-1])
    offsets = np.subtract(points, line[0])
    distances = offsets @ direction
    return distances, np.linalg.norm(offsets - np.outer(distances, direction), axis=1)


def in_line(a: Shape, b: Shape) -> bool:
    """Whether two tubes share a centre line."""
    if len(a.axis) == 2 == len(b.axis) and a.length_m:
        return bool(_along(a.axis, b.axis)[1].max() <= 0.1 * (a.outer_m or 0) + 1e-6)
    reach = 0.1 * (a.outer_m or 0) + 1e-6
    return any(
        max(math.dist(a.axis[0], b.axis[end]), math.dist(a.axis[-1], b.axis[~end])) < reach for end in (0, -1)
    )


def one_run(pieces: list[Shape]) -> Shape:
    """One pipe from several items: legs end to end, with sockets and insulation about them."""
    if len(pieces) == 1:
        return pieces[0]
    pieces = sorted(pieces, key=lambda piece: -piece.length_m)
    lengths: dict[float, float] = {}
    for piece in pieces:
        size = round(piece.outer_m or math.inf, 5)
        lengths[size] = lengths.get(size, 0) + piece.length_m
    # The pipe is the thinnest of the tubes that run nearly the whole way.
    size = min(size for size, length in lengths.items() if length >= 0.8 * max(lengths.values()))
    main = next(piece for piece in pieces if round(piece.outer_m or math.inf, 5) == size)
    legs = [pieces[0]]
    for piece in pieces[1:]:
        index = next((index for index, leg in enumerate(legs) if in_line(leg, piece)), None)
        if index is None:
            legs.append(piece)
        elif len(legs[index].axis) == 2 and legs[index].length_m:
            ends = np.array([*legs[index].axis, *piece.axis])
            distances = _along(legs[index].axis, ends.tolist())[0]
            legs[index] = shape_of(ends[[distances.argmin(), distances.argmax()]], legs[index].outer_m, None)
    return shape_of(np.array(_chained(legs)), main.outer_m, main.bore_m)


def _chained(legs: list[Shape]) -> list[Point]:
    """Join legs at their nearest ends. A leg far from both ends is a stub or bracket, and is left out."""
    path, waiting = list(legs[0].axis), legs[1:]
    while waiting:
        gap, index, tip, end = min(
            (math.dist(path[tip], leg.axis[end]), index, tip, end)
            for index, leg in enumerate(waiting)
            for tip in (0, -1)
            for end in (0, -1)
        )
        leg = waiting.pop(index)
        if gap <= 4 * (leg.outer_m or legs[0].outer_m or math.inf):
            onward = list(leg.axis if end == 0 else leg.axis[::-1])[gap < 1e-6 :]
            path = path + onward if tip else onward[::-1] + path
    return path
