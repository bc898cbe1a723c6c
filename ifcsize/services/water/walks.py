"""From the sources of drinking water, through its heaters, to its outlets."""

import math
from collections.abc import Iterator

from ifcsize.model.evidence import DEMOLISHED
from ifcsize.model.findings import WARNING
from ifcsize.model.remarks import Remark, Remarking, flag, phrase
from ifcsize.model.vocabulary import COLD, EQUIPMENT, HEATERS, HOT, OUTLET, PIPE
from ifcsize.network.graph import Graph
from ifcsize.network.inlets import choose_inlets
from ifcsize.network.sources import HEATER, NAMED, STOREY_M, Inlet, Part, parts_of
from ifcsize.network.walk import Visit, Walk, walk_from
from ifcsize.services.common.calculation import Coverage

_AT_A_HEATER_M = 2.0  # between two of its connections


def walk_water(graph: Graph) -> Remarking[tuple[list[tuple[Inlet, Walk]], Coverage]]:
    """Walk from each cold source through its heaters, then from whatever feeds the hot pipes left over."""
    roles = graph.roles
    reached: set[int] = set()
    walks: list[tuple[Inlet, Walk]] = []
    cold_parts, hot_parts = parts_of(graph, COLD), parts_of(graph, HOT)
    heated = {
        each
        for part in hot_parts
        if any(roles[t].category in HEATERS for t in part.terminals)
        for each in part.inside
    }

    def stop(element: int, medium: str) -> bool:
        return graph.is_terminal(element) or (
            medium == COLD and roles[element].kind == EQUIPMENT and bool(graph.on(element, HOT))
        )

    def onward(element: int, medium: str) -> str | None:
        role = roles[element]
        if role.category in HEATERS or (role.kind == EQUIPMENT and element not in heated):
            return HOT if graph.on(element, HOT) else None
        return medium if role.kind == OUTLET else None

    def walk(inlet: Inlet, parts: list[Part], medium: str, rivals: set[int]) -> None:
        own = {each for part in parts for each in part.inside}

        def admit(element: int) -> bool:
            return (
                element in own
                or graph.is_terminal(element)
                or (element not in rivals and element not in reached)
            )

        found = walk_from(graph, Visit(inlet.element, -1, medium, inlet.point, 0), admit, stop, onward)
        reached.update(visit.element for visit in found.visits)
        walks.append((inlet, found))

    def walk_all(inlets: list[tuple[Inlet, list[Part]]], medium: str) -> None:
        rivals = {each for _, parts in inlets for part in parts for each in part.inside}
        for inlet, parts in inlets:
            walk(inlet, parts, medium, rivals)

    cold, sourceless = yield from choose_inlets(graph, cold_parts)
    walk_all(cold, COLD)
    by_heater: dict[int, list[Part]] = {}
    unheated = []
    for part in (part for part in hot_parts if not reached.intersection(part.inside)):
        heaters = sorted((each for each in part.terminals if roles[each].category in HEATERS), key=graph.guid)
        if heaters and not any(roles[each].override.source for each in part.inside):
            by_heater.setdefault(max(heaters, key=lambda each: roles[each].override.source), []).append(part)
        else:
            unheated.append(part)
    inlets = [
        (
            Inlet(
                heater,
                graph.on(heater, HOT)[0].point,
                NAMED if roles[heater].override.source else HEATER,
                heater,
                _further_heaters(graph, heater, parts),
            ),
            parts,
        )
        for heater, parts in by_heater.items()
    ]
    others, unfed = yield from choose_inlets(graph, unheated, may_infer=not heated)
    inlets += others
    if walks:
        yield from _check_unfed(
            graph, [inlet for inlet, _ in inlets if inlet.basis != NAMED], [inlet for inlet, _ in walks]
        )
    walk_all(inlets, HOT)
    return walks, Coverage(reached, sourceless | unfed)


def _further_heaters(graph: Graph, heater: int, parts: list[Part]) -> tuple[int, ...]:
    """The other heaters of some hot pipework that the settings name as sources."""
    heaters = {each for part in parts for each in part.terminals if graph.roles[each].category in HEATERS}
    return tuple(
        sorted((each for each in heaters - {heater} if graph.roles[each].override.source), key=graph.guid)
    )


def _check_unfed(graph: Graph, hot: list[Inlet], cold: list[Inlet]) -> Iterator[Remark]:
    """Hot water that starts on its own, in a model with cold water. If a feed seems missing, that blocks."""
    ground = max((inlet.point[2] for inlet in cold if inlet.point), default=math.inf)
    sources = {inlet.element for inlet in cold}
    spare = [
        end.point
        for element, ends in graph.open_ends.items()
        if graph.media[element] == COLD and element not in sources
        for end in ends
        if end.point
    ]
    cut = [
        end
        for element, role in zip(graph.elements if hot else (), graph.roles, strict=False)
        if role.evidence.status == DEMOLISHED and role.kind == PIPE and element.shape
        for end in (element.shape.axis[0], element.shape.axis[-1])
    ]
    for inlet in hot:
        above = inlet.point[2] - ground if inlet.point else 0.0
        if above > STOREY_M:
            key = "disconnected.hot-above"
        elif inlet.point and any(math.dist(inlet.point, point) < STOREY_M for point in spare):
            key = "disconnected.hot-near-cold"
        elif inlet.point and any(math.dist(inlet.point, point) < _AT_A_HEATER_M for point in cut):
            key = "disconnected.hot-demolished"
        else:
            key = "second-source.hot"
        # With no cold end to spare, nothing suggests that a feed is missing: the hot water comes from
        # outside.
        severity = WARNING if key == "second-source.hot" and not spare else ""
        unfed = phrase("source.unfed", name=graph.name(inlet.element))
        yield flag(key, [inlet.element], severity=severity, at=inlet.point, unfed=unfed, above_m=above)
