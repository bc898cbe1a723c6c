"""A part of the drains as a tree of straight legs, from its outfall upstream."""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from msgspec import Struct

from ifcsize.model.elements import Point
from ifcsize.model.vocabulary import PIPE
from ifcsize.network.graph import Graph
from ifcsize.services.drainage.outfalls import Outfall, passes_on
from ifcsize.services.drainage.pipework import Drains

SHORTEST_LEG_M = 0.1  # a shorter one has no slope to speak of, and counts like a fitting
_SHORTEST_RUN_M = 0.3  # short legs in a row that add up to this have a slope together
_UPRIGHT = 0.7  # the sine of 45°
_UPHILL_COST = 1000.0


class Leg(NamedTuple):
    """A straight piece of a pipe. Any other element is a leg of no length."""

    element: int
    parent: int  # the leg that it flows into, or -1
    is_pipe: bool
    top: Point  # its upstream end
    foot: Point
    length_m: float = 0.0
    lead_m: float = 0.0  # from its foot to its parent's top: through a fitting, or over a gap
    run_slope: float | None = None  # of the row of short legs that it is in

    @property
    def direction(self) -> Point | None:
        """The way that the water goes, unless it is too short to tell."""
        apart = math.dist(self.top, self.foot)
        if apart < SHORTEST_LEG_M * 0.999:
            return None
        x, y, z = ((b - a) / apart for a, b in zip(self.top, self.foot, strict=True))
        return x, y, z

    @property
    def fall_m(self) -> float:
        """Negative if it runs uphill."""
        return self.top[2] - self.foot[2]

    @property
    def is_upright(self) -> bool:
        """Whether it stands at 45° or more."""
        return bool((way := self.direction) and abs(way[2]) >= _UPRIGHT)

    @property
    def slope(self) -> float | None:
        """Its fall over its run, unless it is upright or short. A longer stated length makes it flatter."""
        if self.is_upright or not self.direction:
            return self.run_slope
        stretch = self.length_m / math.dist(self.top, self.foot)
        run_m = math.dist(self.top[:2], self.foot[:2]) * (stretch if stretch > 1.05 else 1)
        return round(self.fall_m / run_m, 4) + 0.0


class DrainTree(Struct, frozen=True):
    """Each leg comes after its parent."""

    legs: Sequence[Leg]
    children: Sequence[Sequence[int]]
    open_ends: Sequence[tuple[int, Point]]  # by leg; the outfall is not among them
    closures: Sequence[tuple[int, int]]  # pairs of legs whose joint closes a loop


def lay_out(graph: Graph, drains: Drains, outfall: Outfall) -> DrainTree:
    """Walk upstream. Of two ways to an element, that by which water can fall is taken, and not a vent."""
    legs: list[Leg] = []
    open_ends: list[tuple[int, Point]] = []
    closures: list[tuple[int, int]] = []
    met: dict[tuple[int, int], int] = {}  # an element and its neighbour, to its leg at their joint
    done: set[int] = set()
    queue = [(0.0, "", outfall.element, -1, outfall.point)]
    while queue:
        cost, _, element, parent, entry = heapq.heappop(queue)
        before = legs[parent].element if parent >= 0 else -1
        if element in done:
            closures.append((parent, met[element, before]))
            continue
        lead_m = math.dist(entry, legs[parent].top) if parent >= 0 else 0.0
        gap_m = gap.gap_m if (gap := drains.gaps.get((element, before))) else 0.0
        if not passes_on(graph, drains, element):
            legs.append(Leg(element, parent, False, entry, entry, 0.0, max(lead_m, gap_m)))
            continue
        done.add(element)
        stops = [(e.other, e.point or entry) for e in drains.edges.get(element, ()) if e.other != before]
        ends = [at or entry for at in drains.ends.get(element, ())]
        if parent < 0 and entry in ends:
            ends.remove(entry)
        stops += [(-1, at) for at in ends]
        if graph.roles[element].kind == PIPE:
            at_stops = _add_pipe(
                graph, legs, Leg(element, parent, True, entry, entry, 0, lead_m), gap_m, stops
            )
        else:
            legs.append(Leg(element, parent, False, entry, entry, 0.0, max(lead_m, gap_m)))
            at_stops = [len(legs) - 1] * len(stops)
        for (other, point), leg in zip(stops, at_stops, strict=True):
            if other < 0:
                open_ends.append((leg, point))
            elif other not in done:
                met[element, other] = leg
                against = max(entry[2] - point[2], 0.0) + (element in drains.vents)
                further = cost + math.dist(entry, point) + _UPHILL_COST * against
                heapq.heappush(queue, (round(further, 6), graph.guid(other), other, leg, point))
            else:
                met[element, other] = leg
    children: list[list[int]] = [[] for _ in legs]
    for index, each in enumerate(legs[1:], 1):
        children[each.parent].append(index)
    return DrainTree(_with_run_slopes(legs), children, open_ends, closures)


def _with_run_slopes(legs: Sequence[Leg]) -> list[Leg]:
    """The legs, with a slope for those that are too short for one of their own but lie in a row."""
    sloped = list(legs)
    rows: list[tuple[int, ...]] = []  # by leg: the short legs from it down that have no slope yet
    for index, leg in enumerate(legs):
        row = rows[leg.parent] if leg.parent >= 0 and not leg.direction else ()
        if leg.is_pipe and not leg.direction and abs(leg.fall_m) < math.dist(leg.top[:2], leg.foot[:2]):
            row += (index,)
            run_m = sum(math.dist(legs[each].top[:2], legs[each].foot[:2]) for each in row)
            if run_m >= _SHORTEST_RUN_M:
                slope = round(sum(legs[each].fall_m for each in row) / run_m, 4) + 0.0
                for each in row:
                    sloped[each] = legs[each]._replace(run_slope=slope)
                row = ()
        rows.append(row)
    return sloped


def _add_pipe(
    graph: Graph, legs: list[Leg], start: Leg, gap_m: float, stops: Sequence[tuple[int, Point]]
) -> list[int]:
    """Add a pipe's legs, from where it is entered to each of its stops. Gives the leg at each stop."""
    shape, entry = graph.elements[start.element].shape, start.foot
    farthest = max((point for _, point in stops), key=lambda point: math.dist(point, entry), default=entry)
    axis = _Axis(shape.axis if shape else (entry, farthest))
    length_m = graph.roles[start.element].length_m
    scale = length_m / axis.marks[-1] if length_m and axis.marks[-1] else 1.0
    origin, stations = axis.station(entry), [axis.station(point) for _, point in stops]
    lead_m = max(start.lead_m + math.dist(entry, axis.point(origin)), gap_m)
    at: dict[float, int] = {}
    for side in (1, -1):
        own = sorted(
            {each for each in stations if (each >= origin) == (side > 0)}, key=lambda each: each * side
        )
        parent = start.parent if start.parent >= 0 or not legs else 0
        lead = lead_m
        for near, far in pairwise([origin, *own]):
            for foot, top in pairwise(axis.cuts(near, far)):
                legs.append(
                    Leg(
                        start.element,
                        parent,
                        True,
                        axis.point(top),
                        axis.point(foot),
                        abs(top - foot) * scale,
                        lead,
                    )
                )
                parent, lead = len(legs) - 1, 0.0
            at[far] = parent
    if not stops:
        legs.append(start)
    return [at[each] for each in stations]


class _Axis:
    """A pipe's centre line, on which a station is the distance from its start."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = points
        self.marks = [0.0, *accumulate(math.dist(a, b) for a, b in pairwise(points))]

    def _pieces(self) -> Iterator[tuple[Point, Point, float, float]]:
        for (a, b), (start, end) in zip(pairwise(self.points), pairwise(self.marks), strict=True):
            if end > start:
                yield a, b, start, end

    def point(self, station: float) -> Point:
        """The point at a station."""
        for a, b, start, end in self._pieces():
            if station <= end:
                return _between(a, b, (station - start) / (end - start))
        return self.points[-1]

    def station(self, point: Point) -> float:
        """The station nearest to a point."""
        found = [(math.dist(self.points[0], point), 0.0)]
        for a, b, start, end in self._pieces():
            along = sum((p - s) * (e - s) for p, s, e in zip(point, a, b, strict=True)) / (end - start) ** 2
            share = min(max(along, 0.0), 1.0)
            found.append((math.dist(_between(a, b, share), point), start + share * (end - start)))
        return min(found)[1]

    def cuts(self, near: float, far: float) -> list[float]:
        """Two stations, and between them the ends of each straight. An arc is taken in chords."""
        kept = [min(near, far)]
        for mark, following in pairwise(self.marks):
            is_corner = following - mark >= SHORTEST_LEG_M or mark - kept[-1] >= SHORTEST_LEG_M
            if is_corner and kept[-1] < mark < max(near, far):
                kept.append(mark)
        kept.append(max(near, far))
        return kept if near <= far else kept[::-1]


def _between(a: Point, b: Point, share: float) -> Point:
    return a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share, a[2] + (b[2] - a[2]) * share
