"""The places where a supply could enter."""

import math
from collections.abc import Collection
from typing import NamedTuple

from msgspec import Struct

from ifcsize.model.elements import Point
from ifcsize.model.joints import OpenEnd
from ifcsize.model.vocabulary import FITTING, PIPE
from ifcsize.network.graph import Edge, Graph
from ifcsize.network.passage import leg_into

GAP_M = 0.5  # an open end this near to other pipework of its medium is more likely a gap than a supply
SAME_LEVEL_M = 0.5
STOREY_M = 3.0
_MAY_START = ("meter", "pump", "filter", "pressure_reducer")

NAMED, TANK, METER, HEATER, OPEN_END = "named in the settings", "storage tank", "meter", "heater", "open end"


class Part(Struct, frozen=True):
    """Pipework of one medium that hangs together, and the terminals that bound it."""

    medium: str
    inside: list[int]
    terminals: list[int]


class Inlet(NamedTuple):
    """Where a network is fed: its source."""

    element: int  # where the walk starts
    point: Point | None
    basis: str
    reference: int  # where the supply pressure holds; a named source may have a service pipe ahead of it
    others: tuple[int, ...] = ()  # further sources of the same network


class End(NamedTuple):
    """A place where a supply could enter."""

    metered: bool  # a meter lies between it and most outlets
    clear: bool  # not next to a gap
    is_inlet: bool  # not merely a fitting's spare port
    size_mm: float
    depth_m: float
    run_m: float
    guid: str
    element: int
    point: Point | None


def parts_of(graph: Graph, medium: str) -> list[Part]:
    """The parts of one medium, in the order of their GlobalIds."""
    parts, seen = [], set()
    for element in graph.order:
        for edge in () if element in seen else graph.edges[element]:
            if edge.medium == medium:
                if not graph.is_terminal(element):
                    inside, terminals = graph.flood(element, (medium,), graph.is_terminal)
                    seen.update(inside)
                    parts.append(Part(medium, inside, terminals))
                break
    return parts


def ends_of(graph: Graph, elements: Collection[int], medium: str) -> list[End]:
    """The open ends among some elements, the most plausible supply first."""
    own = set(elements)
    ahead_of_meters = _ahead_of_meters(graph, own, medium)
    ends = []
    for element in elements:
        role = graph.roles[element]
        if element not in graph.open_ends and role.category not in _MAY_START:
            continue
        edges = graph.on(element, medium)
        places = [(end.point, not _at_gap(graph, end, own)) for end in graph.open_ends.get(element, ())]
        if (
            role.category in _MAY_START
            and len(graph.edges[element]) == 1
            and edges
            and element not in graph.riders
        ):
            places = [(edges[0].point, True)]
        for point, clear in places:
            run = _run_from(graph, element, medium)
            riders = [edge.other for each in run for edge in graph.edges[each] if edge.other in graph.riders]
            roles = [graph.roles[each] for each in run + riders]
            sizes = [size for each in roles if each.kind == PIPE and (size := each.outer_m or each.nominal_m)]
            ends.append(
                End(
                    element in ahead_of_meters or any(each.category == "meter" for each in roles),
                    clear,
                    role.kind == PIPE or (len(edges) == 1 and (role.kind != FITTING or bool(sizes))),
                    round(sizes[0] * 1000) if sizes else 0,
                    -round(point[2], 1) if point else -math.inf,
                    round(sum(each.length_m or 0 for each in roles), 2),
                    graph.elements[element].guid,
                    element,
                    point,
                )
            )
    widest = max((end.size_mm for end in ends if end.is_inlet), default=0)
    lowest = max((end.depth_m for end in ends if end.is_inlet), default=0.0)

    def plausibility(end: End) -> tuple[object, ...]:
        signs = end.metered + (end.size_mm >= widest) + (end.depth_m >= lowest - SAME_LEVEL_M)
        low = end.depth_m >= lowest - STOREY_M
        return end.clear, end.is_inlet, signs, end.metered, low, *end[3:7], end.point or ()

    return sorted(ends, key=plausibility, reverse=True)


def supply_ends(graph: Graph, elements: Collection[int], medium: str) -> list[End]:
    """`ends_of`, less those that are given a draw. A riser that is open at both ends draws at only one."""
    ends, drawing = [], set()
    for end in ends_of(graph, elements, medium):
        if not graph.has_own_demand(end.element):
            ends.append(end)
        elif end.element not in drawing and len(graph.open_ends.get(end.element, ())) > 1:
            ends += [end] * (graph.roles[end.element].kind == PIPE)
            drawing.add(end.element)
    return ends


def _ahead_of_meters(graph: Graph, own: set[int], medium: str) -> set[int]:
    """The elements that a meter parts from most of the outlets."""
    meters = {each for each in own if graph.roles[each].category == "meter" and each not in graph.riders}
    regions, seen = [], set(meters)
    for element in own if meters else ():
        if element not in seen:
            inside, bounds = graph.flood(element, (medium,), lambda each: each in meters or each not in own)
            seen.update(inside)
            regions.append((inside, sum(each not in meters for each in bounds)))
    outlets = sum(count for _, count in regions)
    return {each for inside, count in regions if 2 * count < outlets for each in inside}


def _at_gap(graph: Graph, end: OpenEnd, own: set[int]) -> bool:
    """Whether an end is next to another part of its medium. Two pipes that end side by side are not."""
    other = end.nearest
    if (
        other is None
        or other in own
        or graph.media[other] != graph.media[end.element]
        or (end.distance_m or 0) > GAP_M
    ):
        return False
    inward = leg_into(graph, end.element, end.point, -1)
    beside = (
        leg_into(graph, other, each.point, -1) for each in graph.open_ends.get(other, ()) if _near(each, end)
    )
    return not any(inward and each and math.dist(inward, each) < 0.2 for each in beside)


def _near(a: OpenEnd, b: OpenEnd) -> bool:
    return bool(a.point and b.point and math.dist(a.point, b.point) <= GAP_M)


def _run_from(graph: Graph, element: int, medium: str) -> list[int]:
    """The elements from an end up to the first branch, not counting stubs such as a drain cock."""
    run = {element: None}
    while True:
        onward = [edge.other for edge in graph.on(element, medium) if edge.other not in run]
        if len(onward) > 1:
            onward = [each for each in onward if len(graph.edges[each]) > 1 or graph.is_terminal(each)]
        if len(onward) != 1 or graph.is_terminal(onward[0]):
            return list(run)
        element = onward[0]
        run[element] = None


def named_inlet(graph: Graph, element: int, medium: str) -> Inlet:
    """The inlet for a source that the settings name."""
    edges = graph.on(element, medium)
    if open_ends := graph.open_ends.get(element):
        lowest = min(open_ends, key=lambda end: round(end.point[2], 1) if end.point else math.inf)
        return Inlet(element, lowest.point, NAMED, element)
    if element in graph.riders and edges and (end := _end_ahead_of(graph, edges[0], medium)):
        return Inlet(end.element, end.point, NAMED, element)
    for edge in edges if len(edges) > 1 and not graph.is_terminal(edges[0].other) else ():
        side, bounds = graph.flood(
            edge.other, (medium,), lambda each: each == element or graph.is_terminal(each)
        )
        if bounds == [element]:  # no outlet lies this way, so this is the service pipe
            ends = ends_of(graph, side, medium)
            if ends:
                return Inlet(ends[0].element, ends[0].point, NAMED, element)
            return Inlet(element, edge.point, NAMED, element)
    point = edges[0].point if edges else None
    shape = graph.elements[element].shape
    if shape and point and len(edges) == 1:
        point = max((shape.axis[0], shape.axis[-1]), key=lambda end: math.dist(end, edges[0].point or end))
    return Inlet(element, point or graph.elements[element].position, NAMED, element)


def _end_ahead_of(graph: Graph, rider: Edge, medium: str) -> End | None:
    """The open end that leads straight to a device on an unbroken pipe, if it lies no higher."""
    inside, _ = graph.flood(rider.other, (medium,), graph.is_terminal)
    for end in ends_of(graph, inside, medium)[:1]:
        is_below = end.point and rider.point and end.point[2] <= rider.point[2] + 0.01
        if is_below and rider.other in _run_from(graph, end.element, medium):
            return end
    return None


def outflows(graph: Graph, tank: int, parts: list[Part]) -> list[Part]:
    """Of the parts at a tank, those that it feeds, rather than the one that fills it."""

    def level(part: Part) -> float:
        inside = set(part.inside)
        return min(
            (edge.point[2] for edge in graph.edges[tank] if edge.other in inside and edge.point), default=0.0
        )

    def has_own_supply(part: Part) -> bool:
        if any(
            graph.roles[each].override.source or graph.roles[each].category == "float_valve"
            for each in part.inside
        ):
            return bool(ends_of(graph, part.inside, part.medium))
        return False

    serving = [part for part in parts if part.terminals != [tank] and not has_own_supply(part)]
    lowest = min(map(level, serving), default=0.0)
    return [
        part for part in serving if level(part) < lowest + 0.1 or not ends_of(graph, part.inside, part.medium)
    ]
