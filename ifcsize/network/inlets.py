"""Choosing the sources of a medium that is fed at a pressure, and saying which were only inferred."""

from collections.abc import Iterator

from ifcsize.model.remarks import Judged, Remark, Remarking, assume, flag, phrase
from ifcsize.model.vocabulary import OUTLET, PIPE
from ifcsize.network.graph import Graph
from ifcsize.network.sources import (
    METER,
    NAMED,
    OPEN_END,
    SAME_LEVEL_M,
    TANK,
    End,
    Inlet,
    Part,
    named_inlet,
    outflows,
    supply_ends,
)

Supplied = list[tuple[Inlet, list[Part]]]  # each source, with its parts


def choose_inlets(
    graph: Graph, parts: list[Part], may_infer: bool = True
) -> Remarking[tuple[Supplied, frozenset[int]]]:
    """The sources of some parts, and the pipework for which no source can be found at all."""
    inlets: Supplied = []
    waiting = []
    tanks: dict[int, list[Part]] = {}
    for part in parts:
        for terminal in part.terminals:
            if graph.roles[terminal].category == "tank":
                tanks.setdefault(terminal, []).append(part)
    fed_by_tank = {id(part): tank for tank, at in tanks.items() for part in outflows(graph, tank, at)}
    by_tank: dict[int, list[Part]] = {}
    for part in parts:
        named = sorted((each for each in part.inside if graph.roles[each].override.source), key=graph.guid)
        if named:
            inlet = named_inlet(graph, named[0], part.medium)
            inlets.append((inlet._replace(others=tuple(named[1:])), [part]))
        elif id(part) in fed_by_tank:
            by_tank.setdefault(fed_by_tank[id(part)], []).append(part)
        elif part.terminals or any(graph.has_own_demand(each) for each in part.inside):
            waiting.append(part)
    for tank, fed in by_tank.items():
        inside = {each for part in fed for each in part.inside}
        points = [edge.point for edge in graph.edges[tank] if edge.other in inside and edge.point]
        inlets.append((Inlet(tank, min(points, key=lambda point: point[2], default=None), TANK, tank), fed))
    inferred, sourceless = yield from _from_open_ends(graph, waiting, inlets, may_infer)
    return inlets + inferred, sourceless


def _from_open_ends(
    graph: Graph, parts: list[Part], fed: Supplied, may_infer: bool
) -> Remarking[tuple[Supplied, frozenset[int]]]:
    """The most plausible end, and any further one that cannot have been torn off what is already fed."""

    def open_ends(part: Part) -> list[End]:
        return supply_ends(graph, part.inside, part.medium)

    def could_be_torn(ends: list[End]) -> bool:
        return any(graph.roles[end.element].kind == PIPE or not end.clear or end.is_inlet for end in ends)

    found = [(ends, part) for part in parts if (ends := open_ends(part))]
    if not fed and not found:
        return [], frozenset(each for part in parts for each in part.inside)
    found.sort(
        key=lambda each: (each[0][0].clear, each[0][0].metered, len(each[1].terminals), *each[0][0][3:7]),
        reverse=True,
    )
    inlets: Supplied = []
    first: End | None = None
    firm = not may_infer or any(inlet.basis == NAMED for inlet, _ in fed)
    spare = [
        end
        for inlet, own in fed
        if found
        for part in own
        for end in open_ends(part)
        if end.element != inlet.element
    ]
    torn = could_be_torn(spare)
    for (end, *others), part in found:
        fills_tank = any(graph.roles[each].category == "tank" for each in part.terminals)
        # A building that has no source yet needs no further one.
        building = graph.elements[end.element].building
        supplied = {graph.elements[inlet.element].building for inlet, _ in (*fed, *inlets)}
        apart = (
            bool(supplied and building) and supplied.isdisjoint((building, "")) and not torn and not others
        )
        is_further = bool(supplied) and not fills_tank and not apart
        level = first is None or abs(end.depth_m - first.depth_m) <= SAME_LEVEL_M
        if is_further and (torn or not end.clear or (could_be_torn(others) and not (firm and end.metered))):
            continue
        if not (end.metered or fills_tank or apart or (level and not firm)):
            continue
        inlets.append(
            (Inlet(end.element, end.point, METER if end.metered else OPEN_END, end.element), [part])
        )
        is_evident = end.metered and level and graph.roles[end.element].kind == PIPE and not (spare or others)
        if (is_further or (apart and spare)) and not is_evident:
            outlets = sum(graph.roles[each].kind == OUTLET for each in part.terminals)
            served = phrase("source.outlets", outlets=outlets) if outlets else phrase("source.equipment")
            yield flag(
                "second-source.open-end", [end.element], at=end.point, medium=part.medium, served=served
            )
        first, firm, torn = first or end, firm or end.metered, torn or could_be_torn(others)
        spare += others
    return inlets, frozenset()


def inlet_remarks(graph: Graph, inlet: Inlet, medium: str) -> Iterator[Remark]:
    """An inferred source is an assumption."""
    yield Judged("no-source")
    if inlet.basis != NAMED:
        yield assume(
            "assumed.source",
            1,
            medium=medium,
            what=phrase("source.metered") if inlet.basis == METER else inlet.basis,
            name=graph.name(inlet.element),
            guid=graph.guid(inlet.element),
            at=inlet.point,
        )
