"""The straight lines in plan that pipes may follow on each storey.

They are the lanes, drawn on through the next wall or across the next room; a way to each fixture; the lanes
of the storeys above and below, where risers may pass; and a coarse grid, so that nothing is cut off.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ifcsize.routing.lanes import Anchor, Lanes
from ifcsize.routing.practice import Spacing
from ifcsize.routing.storeys import Storey

_SAME_LANE_M = 0.035  # lanes that are nearer in line than this, on any storeys, are put in line
_SQUARE = math.radians(0.6)
_ACROSS_M = 6.0
_GRID_M, _MOST_GRID_LINES = 3.0, 150


class Line(NamedTuple):
    """The points `offset` to the left of the origin, from `low` to `high` along a direction."""

    angle: float  # from 0 up to π
    offset: float
    low: float
    high: float

    @classmethod
    def through(cls, point: np.ndarray, direction: np.ndarray, back_m: float, on_m: float) -> "Line":
        """The line that runs so far back and on from a point. One that is nearly square is made so."""
        angle = math.atan2(direction[1], direction[0])
        if abs(angle - (square := round(angle / math.pi * 2) * math.pi / 2)) < _SQUARE:
            angle = square
        turns = math.floor(angle / math.pi + 1e-4)
        angle, (back_m, on_m) = angle - turns * math.pi, (on_m, back_m) if turns % 2 else (back_m, on_m)
        angle = math.pi / 2 if abs(angle - math.pi / 2) < 1e-9 else round(angle, 3) + 0.0
        cos, sin = math.cos(angle), math.sin(angle)
        x, y = point.tolist()
        at = x * cos + y * sin
        return cls(angle, round(y * cos - x * sin, 3), at - back_m, at + on_m)


class _Known:
    """The offsets that lines have so far, with the stretch that each covers."""

    def __init__(self) -> None:
        self._bins: dict[tuple[float, int], dict[float, list[tuple[float, float]]]] = defaultdict(dict)

    def add(self, line: Line) -> Line:
        stretches = self._bins[line.angle, round(line.offset * 4)].setdefault(line.offset, [])
        if not any(low <= line.low and line.high <= high for low, high in stretches):
            stretches.append((line.low, line.high))
        return line

    def snapped(self, line: Line, within_m: float) -> Line:
        """The line, moved onto the nearest one that it would run beside."""
        beside = [
            offset
            for step in (-1, 0, 1)
            for offset, stretches in self._bins.get((line.angle, round(line.offset * 4) + step), {}).items()
            if abs(offset - line.offset) < within_m
            and any(low < line.high and line.low < high for low, high in stretches)
        ]
        return line._replace(offset=min(beside, key=lambda c: abs(c - line.offset), default=line.offset))


def draw_lines(
    storeys: Sequence[Storey],
    lanes: Sequence[Lanes],
    anchors: Sequence[Sequence[Anchor]],
    shafts: np.ndarray,
    spacing: Spacing,
) -> list[list[Line]]:
    """The lines of each storey. No two that are parallel lie close, unless walls make them."""
    everywhere, spare_m = _Known(), spacing.clear_m + 0.02
    own = [
        [everywhere.add(everywhere.snapped(line, by_m)) for line, by_m in _lane_lines(each)] for each in lanes
    ]
    crosses = [
        everywhere.snapped(Line.through(shaft, axis, _GRID_M + spare_m, _GRID_M + spare_m), spare_m)
        for shaft in shafts
        for axis in np.eye(2)
    ]
    known = [_Known() for _ in storeys]
    for lines, seen, each, places in zip(own, known, lanes, anchors, strict=True):
        lines[:] = map(seen.add, [*lines, *crosses])
        lines += [seen.add(seen.snapped(line, spare_m)) for line in _ways_to(each, places, spacing)]
    drawn = []
    for number, (storey, seen) in enumerate(zip(storeys, known, strict=True)):
        others = [
            line for lines in own[max(number - 1, 0) : number] + own[number + 1 :][:1] for line in lines
        ]
        lines = own[number] + [seen.add(line) for line in others if seen.snapped(line, spare_m) == line]
        drawn.append(lines + [seen.snapped(line, spare_m) for line in _grid(storey, anchors[number])])
    return drawn


def _lane_lines(lanes: Lanes) -> Iterator[tuple[Line, float]]:
    """Each lane, the longest first, and how far it may be moved. Those on a curve stay and stop as drawn."""
    ending = {end: lane for lane, end in enumerate(map(tuple, lanes.ends.tolist()))}
    before = np.array([ending[start] for start in map(tuple, lanes.starts.tolist())], int)
    curves_in = (lanes.along * lanes.along[before]).sum(axis=1) > 0.85
    curves_on = np.zeros(len(before), bool)
    curves_on[before] = curves_in
    back, on = (
        np.where(curves | (lanes.lengths < 0.4), 0, np.nan_to_num(lanes.reach(ends, along, _ACROSS_M))) + 0.1
        for curves, ends, along in (
            (curves_in, lanes.starts, -lanes.along),
            (curves_on, lanes.ends, lanes.along),
        )
    )
    for lane in np.argsort(-lanes.lengths.round(2), kind="stable"):
        half_m = lanes.lengths[lane] / 2
        middle = (lanes.starts[lane] + lanes.ends[lane]) / 2
        line = Line.through(middle, lanes.along[lane], half_m + back[lane], half_m + on[lane])
        yield line, 0.002 if curves_in[lane] or curves_on[lane] else _SAME_LANE_M


def _ways_to(lanes: Lanes, anchors: Sequence[Anchor], spacing: Spacing) -> Iterator[Line]:
    """At each anchor a line square to the wall, and one along it by which other pipes can pass."""
    rays = [(each.point, each.left) for each in anchors if not each.on_wall]
    rays += [(each.point + spacing.passing_m * each.facing, each.left) for each in anchors]
    rays += [(each.point - each.left * spacing.pitch_m / 2, each.facing) for each in anchors]
    points, directions = np.reshape(rays, (-1, 2, 2)).transpose(1, 0, 2)
    back, on = (
        np.nan_to_num(lanes.reach(points, sense * directions, _ACROSS_M), nan=_ACROSS_M) + 2 * spacing.clear_m
        for sense in (-1, 1)
    )
    yield from map(Line.through, points, directions, back, on)


def _grid(storey: Storey, anchors: Sequence[Anchor]) -> Iterator[Line]:
    points = [*shapely.get_coordinates(storey.inside.envelope), *(each.point for each in anchors)]
    low, high = np.min(points, axis=0) - _GRID_M, np.max(points, axis=0) + _GRID_M
    pitch_m = _GRID_M * math.ceil((high - low).max() / _GRID_M / _MOST_GRID_LINES)
    for axis, along in enumerate(np.eye(2)[::-1]):
        for step in range(math.ceil(low[axis] / pitch_m), math.floor(high[axis] / pitch_m) + 1):
            start = np.where(along, low, step * pitch_m)
            yield Line.through(start, along, 0, (high - low) @ along)
