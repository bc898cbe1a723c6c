"""One-pipe loops: radiators that one flow passes in turn.

They are found by their shape, as no export can label a pipe that is one radiator's return and the next one's
supply. A loop is made supply as far as its last radiator, and return from there.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from itertools import pairwise
from typing import NamedTuple

from msgspec.structs import replace

from ifcsize.classify.traits import ONE_PIPE, naming, own_names
from ifcsize.model.remarks import Remarking, flag
from ifcsize.model.vocabulary import PIPE, RADIATOR, RETURN, SUPPLY, UNKNOWN, VALVE
from ifcsize.network.graph import Graph, Loop
from ifcsize.network.strands import Neighbours, strands, without, without_dead_ends

_MEDIA = (SUPPLY, RETURN, UNKNOWN)
_SIGN = {SUPPLY: 1, RETURN: -1}
_VALVE_BLOCK_M = 0.06  # connections as near as this, usually 50 mm, are those of one valve


class _Station(NamedTuple):
    """A radiator in the loop, or those that one stretch of it bypasses."""

    ends: tuple[int, int]  # the elements of the loop where it begins and ends
    radiators: Sequence[int]
    legs: Sequence[Sequence[int]] = ()  # the strand through each radiator


def with_loops(graph: Graph) -> Remarking[Graph]:
    """The graph with its one-pipe loops, and with the media that follow from them."""
    if not (stranded := _stranded(graph)):
        return graph
    found = list(_candidates(graph, stranded))
    if all(len(stations) < 2 for _, stations in found):  # one alone is a two-pipe radiator with a bypass
        return graph
    inside = {each for strand, stations in found for each in _middle(strand, stations)}
    mains, loops, sides = _Mains(graph, inside), [], dict[int, str]()
    for strand, stations in found:
        if way := mains.direction(strand, stations):
            course = strand[::way]
            if not any(_is_backwards(graph, course, each) for each in stations):
                loops.append(loop := _loop(graph, course, stations[::way]))
                turn = course.index(loop.last) + 1
                sides |= dict.fromkeys(course[turn:-1], RETURN)
                sides |= dict.fromkeys([*course[1:turn], *loop.members], SUPPLY)
    if not loops:
        return graph
    sides = _with_stubs(graph, mains.sides | sides)
    changed = {
        each: side
        for each, side in sides.items()
        if graph.media[each] != side and not graph.is_terminal(each)
    }
    if pipes := [each for each in changed if graph.roles[each].kind == PIPE]:
        yield flag("inferred-medium.one-pipe", sorted(pipes, key=graph.guid), guessed=mains.is_guessed)
    media = [changed.get(each, medium) for each, medium in enumerate(graph.media)]
    return replace(_relabelled(graph, sides, loops), media=media, loops=loops)


def _is_radiator(graph: Graph, element: int) -> bool:
    return graph.roles[element].category == RADIATOR


def _is_anchor(graph: Graph, element: int) -> bool:
    """Whether a loop can begin or end here, but not pass."""
    role = graph.roles[element]
    is_end = graph.is_terminal(element) or role.category == "separator" or role.override.source
    return is_end and role.category != RADIATOR


def _stranded(graph: Graph) -> list[int]:
    """The radiators that lack a supply or a return of their own from anything but other radiators."""
    fed: dict[tuple[int, str], bool] = {}

    def is_fed(element: int, side: str) -> bool:
        if graph.is_terminal(element):
            return not _is_radiator(graph, element)
        if (element, side) not in fed:
            inside, bounds = graph.flood(element, (side,), graph.is_terminal)
            has_source = any(_is_anchor(graph, each) or each in graph.open_ends for each in inside + bounds)
            fed.update(dict.fromkeys(((each, side) for each in inside), has_source))
        return fed[element, side]

    return [
        each
        for each in graph.order
        if graph.roles[each].category == RADIATOR
        and graph.edges[each]
        and not all(any(is_fed(edge.other, side) for edge in graph.on(each, side)) for side in _SIGN)
    ]


def _candidates(graph: Graph, stranded: Sequence[int]) -> Iterator[tuple[list[int], list[_Station]]]:
    """The strands that pass a stranded radiator, each with its stations. A bypass is part of its strand."""
    members: dict[int, None] = {}
    anchors: set[int] = set()
    for radiator in stranded:
        if radiator not in members:
            inside, bounds = graph.flood(radiator, _MEDIA, lambda each: _is_anchor(graph, each))
            members |= dict.fromkeys(inside + bounds)
            anchors.update(bounds or (each for each in inside if each in graph.open_ends))
    whole = {
        each: list(dict.fromkeys(edge.other for edge in graph.on(each, *_MEDIA) if edge.other in members))
        for each in members
    }
    core = without_dead_ends(whole, anchors)
    beside = [*_beside_bypasses(graph, core, anchors), *_on_valves(graph, whole, core)]
    at: dict[int, list[_Station]] = {}
    for station in beside:
        at.setdefault(station.ends[0], []).append(station)
    spine = without(core, {each for station in beside for leg in station.legs for each in leg[1:-1]})
    wanted = set(stranded)
    for strand in strands(spine, anchors):
        place = {each: number for number, each in enumerate(strand[1:-1])}
        stations = [_Station((each, each), [each]) for each in place if _is_radiator(graph, each)]
        stations += [own for each in place for own in at.get(each, ()) if own.ends[1] in place]
        stations.sort(key=lambda station: sorted(map(place.__getitem__, station.ends)))
        radiators = [each for station in stations for each in station.radiators]
        if wanted.intersection(radiators) and (len(stations) > 1 or len(radiators) == 1):
            yield strand, stations


def _beside_bypasses(graph: Graph, core: Neighbours, anchors: Set[int]) -> Iterator[_Station]:
    """Radiators whose two legs lead to one element, or to the two ends of a plain strand."""
    between: dict[tuple[int, int], list[list[int]]] = {}
    for strand in strands(core, anchors):
        if not any(each in anchors or _is_radiator(graph, each) for each in (strand[0], strand[-1])):
            a, b = sorted((strand[0], strand[-1]), key=graph.guid)
            between.setdefault((a, b), []).append(strand)
    for ends, own in between.items():
        held = [[each for each in strand if _is_radiator(graph, each)] for strand in own]
        legs = [(strand, each) for strand, each in zip(own, held, strict=True) if len(each) == 1]
        if ends[0] == ends[1]:
            for strand, radiators in legs:
                if _may_divide(graph, ends[0], radiators[0]):
                    yield _Station(ends, radiators, [strand])
        elif legs and len(legs) + 1 == len(own) and [] in held:
            yield _Station(ends, [each[0] for _, each in legs], [strand for strand, _ in legs])


def _may_divide(graph: Graph, element: int, radiator: int) -> bool:
    """Whether a radiator can get a flow from one element and give it back there. A plain tee gives none."""
    is_stated = _is_named(graph, element) or graph.roles[radiator].override.share_percent
    return graph.roles[element].kind in (PIPE, VALVE) or bool(is_stated)


def _on_valves(graph: Graph, whole: Neighbours, core: Neighbours) -> Iterator[_Station]:
    """Radiators that are joined to nothing but a valve in the loop."""
    for each, others in whole.items():
        if _is_radiator(graph, each) and len(others) == 1 and (valve := others[0]) in core:
            is_whole = each not in graph.open_ends and graph.roles[valve].kind == VALVE
            if is_whole and (len(graph.edges[each]) > 1 or _is_named(graph, valve)):
                yield _Station((valve, valve), [each], [[valve, each, valve]])


def _is_named(graph: Graph, element: int) -> bool:
    return bool(naming(ONE_PIPE, own_names(graph.elements[element])))


def _span(strand: Sequence[int], stations: Iterable[_Station]) -> tuple[int, int]:
    """Where on a strand the first station begins, and the last one ends."""
    ends = {each for station in stations for each in station.ends}
    places = [number for number, each in enumerate(strand) if each in ends]
    return places[0], places[-1]


def _middle(strand: Sequence[int], stations: Sequence[_Station]) -> list[int]:
    first, last = _span(strand, stations)
    legs = [each for station in stations for leg in station.legs for each in leg]
    return list(dict.fromkeys([*strand[first : last + 1], *legs]))


def _loop(graph: Graph, strand: Sequence[int], stations: Sequence[_Station]) -> Loop:
    first, last = _span(strand, stations)
    valves = {
        radiator: valve
        for station in stations
        for radiator in station.radiators
        if (valve := _one_pipe_valve(graph, station)) is not None
    }
    return Loop(
        radiators=[each for station in stations for each in station.radiators],
        in_line={station.ends[0] for station in stations if not station.legs},
        valves=valves,
        members=_middle(strand, stations),
        last=strand[last],
        beyond=strand[last + 1],
        tails=[*strand[1:first], *strand[last + 1 : -1]],
    )


def _one_pipe_valve(graph: Graph, station: _Station) -> int | None:
    """What divides the flow, if no drawn bypass does: a valve, or the radiator that has one built in."""
    element = station.ends[0]
    if station.legs:
        is_one_piece = station.ends[1] == element and graph.roles[element].kind != PIPE
        return element if is_one_piece else None
    edges = graph.on(element, *_MEDIA)
    for edge in edges:
        if graph.roles[edge.other].kind == VALVE and _is_named(graph, edge.other):
            return edge.other
    if share := graph.roles[element].override.share_percent:
        return element if share < 100 else None
    points = [edge.point for edge in edges if edge.point]
    is_block = len(points) == 2 and 0 < math.dist(*points) <= _VALVE_BLOCK_M
    return element if is_block or _is_named(graph, element) else None


def _is_backwards(graph: Graph, strand: Sequence[int], station: _Station) -> bool:
    """Whether a radiator would be fed by its return, as in two-pipe heating that lacks a pipe."""
    for leg, radiator in zip(station.legs, station.radiators, strict=False):
        first, last = (strand.index(each, 1) for each in (leg[0], leg[-1]))
        if first == last:  # both legs are on one element, and the first is nearer to where that begins
            points = {edge.other: edge.point for edge in graph.edges[leg[0]]}
            entry, a, b = (points[each] for each in (strand[first - 1], leg[1], leg[-2]))
            is_on_pipe = graph.roles[leg[0]].kind == PIPE
            if not (is_on_pipe and entry and a and b):
                continue
            first, last = (round(math.dist(entry, each) * 1000) for each in (a, b))
        way = leg if first < last else leg[::-1]
        place = way.index(radiator)
        if [graph.roles[way[place + step]].medium for step in (-1, 1)] == [RETURN, SUPPLY]:
            return True
    return False


class _Mains:
    """The pipework at each end of the loops, and which side it is."""

    def __init__(self, graph: Graph, inside: Set[int]) -> None:
        self._graph, self._inside = graph, inside
        self._parts: dict[int, tuple[list[int], tuple[float, ...] | None]] = {}
        self.sides: dict[int, str] = {}
        self.is_guessed = False

    def direction(self, strand: Sequence[int], stations: Sequence[_Station]) -> int:
        """1 if the water follows a strand, -1 if it runs against it, and 0 if it is no loop."""
        first, last = _span(strand, stations)
        start, start_signs = self._part(strand[first - 1], strand[first])
        end, end_signs = self._part(strand[last + 1], strand[last])
        if start_signs is None or end_signs is None:
            return 0
        if start and start is end:  # a bypass joins the mains, so only their labels tell them apart
            a, b = (self._label(*pair) for pair in (strand[:2], strand[:-3:-1]))
            return a if a == -b else 0
        way = 1 if start_signs >= end_signs else -1
        parts = list(zip((start, end)[::way], _SIGN, strict=True))
        if any(part and self.sides.get(part[0], side) != side for part, side in parts):
            return 0
        self.is_guessed |= start_signs[0] == end_signs[0]
        for part, side in parts:
            if part and part[0] not in self.sides:
                self.sides |= dict.fromkeys(part, side)
        return way

    def _label(self, junction: int, neighbour: int) -> int:
        element = neighbour if _is_anchor(self._graph, junction) else junction
        return _SIGN.get(self._graph.media[element], 0)

    def _stops(self, element: int) -> bool:
        return (
            element in self._inside or _is_radiator(self._graph, element) or _is_anchor(self._graph, element)
        )

    def _part(self, element: int, came_from: int) -> tuple[list[int], tuple[float, ...] | None]:
        """The pipework that an end leads into, and the signs that it is the supply, if it has a source."""
        graph = self._graph
        if self._stops(element):
            return [], self._signs([came_from], [element]) if _is_anchor(graph, element) else None
        if element not in self._parts:
            inside, bounds = graph.flood(element, _MEDIA, self._stops)
            anchors = [each for each in bounds if _is_anchor(graph, each)]
            is_fed = anchors or any(each in graph.open_ends for each in inside)
            self._parts |= dict.fromkeys(inside, (inside, self._signs(inside, anchors) if is_fed else None))
        return self._parts[element]

    def _signs(self, part: Sequence[int], anchors: Sequence[int]) -> tuple[float, ...]:
        """Strongest first: what it states, a pump, what was inferred, and the higher joint at the source."""
        graph, own = self._graph, set(part)
        stated = [_SIGN[medium] for each in part for medium in graph.roles[each].media if medium in _SIGN]
        levels = [e.point[2] for each in anchors for e in graph.edges[each] if e.other in own and e.point]
        return (
            sum(stated) / len(stated) if stated else 0.0,
            any(graph.roles[each].category == "pump" for each in part),
            sum(_SIGN.get(graph.media[each], 0) for each in part) / len(part),
            round(max(levels, default=0.0), 2),
        )


def _with_stubs(graph: Graph, sides: Mapping[int, str]) -> dict[int, str]:
    """Vents, drains and other stubs of a loop take the side that they hang on."""
    found, seen = dict(sides), set(sides)
    for element, side in sides.items():
        for other in (edge.other for edge in graph.on(element, *_MEDIA)):
            if other not in seen and not graph.is_terminal(other) and not _is_anchor(graph, other):
                inside, bounds = graph.flood(
                    other, _MEDIA, lambda each: each in sides or graph.is_terminal(each)
                )
                seen.update(inside)
                found |= dict.fromkeys(inside if len(bounds) == 1 else (), side)
    return found


def _relabelled(graph: Graph, sides: Mapping[int, str], loops: Sequence[Loop]) -> Graph:
    turns = {pair for loop in loops for pair in pairwise((loop.last, loop.beyond, loop.last))}
    edges = list(graph.edges)
    for element in {*sides, *(edge.other for each in sides for edge in graph.edges[each])}:
        own = {}
        for edge in graph.edges[element]:
            told = sides.get(element), sides.get(edge.other)
            if edge.medium in _MEDIA and any(told):
                edge = replace(
                    edge, medium=RETURN if RETURN in told or (element, edge.other) in turns else SUPPLY
                )
            own[edge.other, edge.medium] = edge
        edges[element] = list(own.values())
    return replace(graph, edges=edges)
