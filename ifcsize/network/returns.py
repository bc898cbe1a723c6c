"""Hot-water returns: those that the model calls hot water, and the hot pipes that only lead to one."""

from collections.abc import Sequence

from msgspec.structs import replace

from ifcsize.model.remarks import Remarking, flag
from ifcsize.model.vocabulary import CIRCULATION, COLD, FITTING, HEATERS, HOT, PIPE
from ifcsize.network.graph import Edge, Graph, relabel
from ifcsize.network.sources import parts_of


def with_returns(graph: Graph) -> Remarking[Graph]:
    """The graph, with circulation as the medium of every joint of a return."""
    edges = list(graph.edges)
    graph, media, found = replace(graph, edges=edges), graph.media, []
    for element in graph.order:
        if media[element] in (HOT, CIRCULATION) and not graph.is_terminal(element):
            for edge in graph.edges[element]:
                if media[edge.other] == COLD and _is_plain(graph, element) and _is_plain(graph, edge.other):
                    found += _into_cold_feed(graph, edges, element, edge)
    heaters = [each for each in graph.order if graph.roles[each].category in HEATERS]
    for part in parts_of(graph, HOT) if any(len(graph.on(heater, HOT)) > 1 for heater in heaters) else ():
        inside = set(part.inside)
        mouths = {
            heater: own
            for heater in part.terminals
            if graph.roles[heater].category in HEATERS
            if len(own := [edge.other for edge in graph.on(heater, HOT) if edge.other in inside]) == 2
        }
        serving, known = _serving(graph, inside, set(mouths)) if mouths else set(), dict[int, list[int]]()
        sides = [_return_side(graph, own, serving, known) for own in mouths.values()]
        taken = list(dict.fromkeys(each for side in sides for each in side))
        found += _short_of_rings(graph, taken, [each for own in mouths.values() for each in own], serving)
    for element in found:
        relabel(edges, element, HOT, CIRCULATION)
    _extend_returns(graph, edges)
    if found:
        yield flag("inferred-medium.return", found)
    return graph.with_medium(found, CIRCULATION)


def _is_plain(graph: Graph, element: int) -> bool:
    """Not a mixing valve or a device, in which cold and hot meet for other reasons."""
    role = graph.roles[element]
    return role.kind in (PIPE, FITTING) or (len(graph.edges[element]) == 2 and not graph.is_terminal(element))


def _into_cold_feed(graph: Graph, edges: list[Sequence[Edge]], mouth: int, edge: Edge) -> list[int]:
    """A joint with cold pipework ends a return: one that is called so, or hot pipes that serve no outlet."""
    relabel(edges, mouth, edge.medium, CIRCULATION, edge.other)
    if graph.media[mouth] == CIRCULATION:
        return []
    inside, bounds = graph.flood(mouth, (HOT,), graph.is_terminal)
    heaters = [each for each in bounds if graph.roles[each].category in HEATERS]
    side = (
        _return_side(graph, [mouth], _serving(graph, set(inside), set(heaters), mouth), {}) if heaters else []
    )
    if not side:
        relabel(edges, mouth, CIRCULATION, edge.medium, edge.other)
    return side


def _return_side(
    graph: Graph, mouths: list[int], serving: set[int], known: dict[int, list[int]]
) -> list[int]:
    """Of the two ways out of a heater, the likelier return, as far as the first branches to outlets.

    `known` gathers each element's side, so that heaters which share their sides judge them alike.
    """
    for mouth in mouths:
        if mouth not in serving and mouth not in known:
            side, _ = graph.flood(mouth, (HOT,), lambda each: each in serving or graph.is_terminal(each))
            known |= dict.fromkeys(side, side)
    sides = [known[mouth] for mouth in mouths if mouth in known and len(set(mouths) & set(known[mouth])) == 1]
    return max(sides, key=lambda side: _likeness_to_a_return(graph, side), default=[])


def _short_of_rings(graph: Graph, side: list[int], mouths: list[int], serving: set[int]) -> list[int]:
    """A return that would cut outlets off has taken in part of a ring main, which it leaves at several tees.

    It then ends at each tee whose other pipes are all wider than its own.
    """
    own, fed = set(side), set[int]()
    for mouth in (each for each in mouths if side and each not in own and each not in fed):
        fed.update(graph.flood(mouth, (HOT,), lambda each: each in own or graph.is_terminal(each))[0])
    if not side or serving <= fed:
        return side
    queue = [(mouth, 0.0) for mouth in mouths if mouth in own]
    seen, kept = {mouth for mouth, _ in queue}, []
    for element, width_m in queue:
        role = graph.roles[element]
        width_m = (role.kind == PIPE and role.outer_m) or width_m
        onward = [edge.other for edge in graph.on(element, HOT) if edge.other not in kept]
        if len(onward) > 1 and all((graph.roles[each].outer_m or 0) > width_m > 0 for each in onward):
            continue
        kept.append(element)
        queue += [(each, width_m) for each in onward if each in own and each not in seen]
        seen.update(onward)
    return kept


def _serving(graph: Graph, inside: set[int], heaters: set[int], mouth: int = -1) -> set[int]:
    """The elements that are, or branch off to, a dead end with an outlet on it. A `mouth` is none."""
    degree = {
        each: sum(edge.other in inside or edge.other in heaters for edge in graph.on(each, HOT))
        + (each == mouth)
        for each in inside
    }
    serving = {
        each
        for each in inside
        if any(e.other not in inside and e.other not in heaters for e in graph.on(each, HOT))
    }
    leaves = [each for each in inside if degree[each] == 1]
    for leaf in leaves:  # peel the branches off the rings
        degree[leaf] = 0
        for other in (edge.other for edge in graph.on(leaf, HOT) if degree.get(edge.other)):
            degree[other] -= 1
            if leaf in serving:
                serving.add(other)
            if degree[other] == 1:
                leaves.append(other)
    return serving


def _likeness_to_a_return(graph: Graph, side: list[int]) -> tuple[bool, bool, float, float, str]:
    roles = [graph.roles[each] for each in side]
    pipes = [role for role in roles if role.kind == PIPE]
    return (
        any(role.category == "pump" for role in roles),
        any(role.category in ("check_valve", "spring_check_valve") for role in roles),
        -round((pipes[0].outer_m or 0) * 1000) if pipes else -1e9,
        round(sum(role.length_m or 0 for role in pipes), 2),
        graph.elements[side[0]].guid,
    )


def _extend_returns(graph: Graph, edges: list[Sequence[Edge]]) -> None:
    """Calculate as part of a return the hot pipework beyond the last outlet, which carries nothing else."""
    stack = [each for each in graph.order for edge in graph.edges[each] if edge.medium == CIRCULATION]
    while stack:
        element = stack.pop()
        hot = [edge for edge in graph.on(element, HOT) if edge.other not in graph.riders]
        if len(hot) != 1 or graph.is_terminal(element) or graph.is_terminal(hot[0].other):
            continue
        may_be_fed = graph.roles[element].kind == PIPE and element in graph.open_ends
        if not may_be_fed and not graph.on(element, COLD):
            relabel(edges, element, HOT, CIRCULATION)
            stack.append(hot[0].other)
