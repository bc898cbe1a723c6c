"""Makes one pipe of a body that is drawn as several tubes."""

import math
from collections.abc import Sequence

import numpy as np

from ifcsize.ifc.geometry.centreline import TWO_TUBES, doubted, fit_tube, shape_of
from ifcsize.ifc.geometry.faces import joined
from ifcsize.ifc.geometry.placements import Floats
from ifcsize.ifc.geometry.tracing import shells
from ifcsize.ifc.geometry.verification import REACH_RADII, beside
from ifcsize.model.elements import Body, Point, Shape

MAX_PIECES = 200
_NEAR_DIAMETERS = 4  # the widest gap between legs, and the longest stub
_MOST_IN_STUBS = 0.1  # of the run's length
_HANGER_M, _THICKEST_ROD_M = 0.15, 0.0165  # the most that a hanger measures along its pipe, and an M16 rod


def fit_run(body: Body, unit_m: float) -> Shape | None:
    """The tube that a mesh shows, or the run of the tubes that are its separate shells."""
    if shape := fit_tube(body):
        return shape
    parts = shells(body, MAX_PIECES) if len(body.vertices) >= TWO_TUBES else []
    fits = [fit_tube(part) for part in parts] if len(parts) > 1 else []
    if not any(fits):
        return None
    tubes = [fit for fit in fits if fit]
    run = one_run(tubes, unit_m)
    rest = [part for part, fit in zip(parts, fits, strict=True) if not (fit or holds(tubes, part, unit_m))]
    return run if run.understood and (not rest or spans(run, joined(rest))) else None


def spans(shape: Shape, rest: Body) -> bool:
    """Whether the other items of a body stay close to the tube, as clips and labels do."""
    points = np.concatenate((rest.vertices, rest.vertices[rest.triangles].mean(axis=1)))
    return bool(beside(shape.axis, points).distance.max() <= REACH_RADII * (shape.outer_m or 0) / 2)


def _is_across(tube: Shape, points: Floats, unit_m: float) -> bool:
    """Whether points lie in a slice across a round tube, clear of its ends, and come near it."""
    if not tube.outer_m or tube.length_m < _NEAR_DIAMETERS * tube.outer_m:
        return False
    places = beside(tube.axis, np.vstack((points, points.mean(axis=0))))
    if places.distance.min() * unit_m > 2 * _HANGER_M:
        return False
    stations = places.station
    is_within = stations.min() > tube.outer_m / 2 and stations.max() < tube.length_m - tube.outer_m / 2
    return bool(is_within and np.ptp(stations) <= max(_HANGER_M / unit_m, 3 * tube.outer_m))


def holds(tubes: Sequence[Shape], item: Body, unit_m: float = 1.0) -> bool:
    """Whether an item that is no tube is a hanger. The tube goes on unbroken, so no flow enters it."""
    return any(_is_across(tube, item.vertices, unit_m) for tube in tubes)


def _is_a_rod(piece: Shape, tubes: Sequence[Shape], unit_m: float) -> bool:
    """Whether a piece is a part of a hanger: it stands across a tube, and is too thin for a branch of it."""
    return any(
        (piece.outer_m or 0) <= min(_THICKEST_ROD_M / unit_m, 0.8 * (tube.outer_m or 0))
        and _is_across(tube, np.array(piece.axis), unit_m)
        and not lies_along(piece, tube)
        for tube in tubes
    )


def _along(line: Sequence[Point], points: Sequence[Point]) -> tuple[Floats, Floats]:
    """How far along a straight line each point lies, and how far off it."""
    direction = np.subtract(line[-1], line[0]) / math.dist(line[0], line[-1])
    offsets = np.subtract(points, line[0])
    distances = offsets @ direction
    return distances, np.linalg.norm(offsets - np.outer(distances, direction), axis=1)


def lies_along(piece: Shape, leg: Shape) -> bool:
    """Whether the whole of one tube's centre line is on another's."""
    reach = 0.25 * max(leg.outer_m or 0, piece.outer_m or 0) + 1e-6
    points = np.array(piece.axis)
    points = np.concatenate((points, (points[1:] + points[:-1]) / 2))
    return bool(beside(leg.axis, points).distance.max() <= reach)


def _merged(leg: Shape, piece: Shape) -> Shape | None:
    """One leg in place of two that share a stretch of their centre line."""
    if len(leg.axis) == 2 == len(piece.axis) and leg.length_m:
        ends = [*leg.axis, *piece.axis]
        distances, offsets = _along(leg.axis, ends)
        reach = 0.1 * (leg.outer_m or 0) + 1e-6
        if offsets.max() <= reach and np.ptp(distances) <= leg.length_m + piece.length_m + reach:
            return shape_of(np.array(ends)[[distances.argmin(), distances.argmax()]], leg.outer_m, None)
        return None
    return leg if lies_along(piece, leg) else None


def one_run(pieces: list[Shape], unit_m: float = 1.0) -> Shape:
    """One pipe from several items: legs end to end, with sockets and insulation about them.

    It is not understood if more than stubs and hangers are left. Its diameter is that of its thinnest tube.
    """
    if len(pieces) == 1:
        return pieces[0]
    pieces = sorted(pieces, key=lambda piece: (-piece.length_m, piece.axis))
    pieces = [piece for piece in pieces if not _is_a_rod(piece, pieces, unit_m)]
    legs: list[Shape] = []
    for piece in pieces:
        for index, leg in enumerate(legs):
            if merged := _merged(leg, piece):
                legs[index] = merged
                break
        else:
            legs.append(piece)
    run = shape_of(np.array(_chained(legs)), None, None)
    on_it = [lies_along(piece, run) for piece in pieces]
    tubes = [piece for piece, is_on in zip(pieces, on_it, strict=True) if is_on and piece.outer_m]
    # A gasket or a short liner is not the pipe.
    tubes = [tube for tube in tubes if tube.length_m >= (tube.outer_m or 0)] or tubes
    if tubes:
        main = min(tubes, key=lambda tube: (round(tube.outer_m or 0, 5), tube.bore_m or math.inf))
        run = run._replace(outer_m=main.outer_m, bore_m=main.bore_m)
    stubs = [piece.length_m for piece, is_on in zip(pieces, on_it, strict=True) if not is_on]
    longest = _NEAR_DIAMETERS * (run.outer_m or 0)
    if max(stubs, default=0) > longest or sum(stubs) > longest + _MOST_IN_STUBS * run.length_m:
        return doubted(run)
    return run


def _chained(legs: list[Shape]) -> list[Point]:
    """Join legs at their nearest ends. A leg far from both ends, or on the way so far, is left out."""
    path, waiting = list(legs[0].axis), legs[1:]
    while waiting:
        gap, index, tip, end = min(
            (math.dist(path[tip], leg.axis[end]), index, tip, end)
            for index, leg in enumerate(waiting)
            for tip in (0, -1)
            for end in (0, -1)
        )
        leg = waiting.pop(index)
        is_near = gap <= _NEAR_DIAMETERS * (leg.outer_m or legs[0].outer_m or math.inf)
        if is_near and not lies_along(leg, Shape(tuple(path), 0)):
            onward = list(leg.axis if end == 0 else leg.axis[::-1])[gap < 1e-6 :]
            path = path + onward if tip else onward[::-1] + path
    return path
