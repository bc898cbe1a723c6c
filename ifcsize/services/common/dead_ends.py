"""What becomes of the links that lead to no known outlet: dead legs, open ends, vessels and rings."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from msgspec.structs import replace

from ifcsize.model.findings import BLOCKED, INFO
from ifcsize.model.joints import OpenEnd
from ifcsize.model.remarks import Judged, Phrase, Remark, Remarking, flag, phrase
from ifcsize.model.vocabulary import CIRCULATION, COLD, EQUIPMENT, GAS, HOT, OUTLET, PIPE, SERVICE_OF
from ifcsize.network.graph import Graph
from ifcsize.network.passage import END_ZONE_M
from ifcsize.network.tree import Link, Tree
from ifcsize.services.common.calculation import Calculation, Coverage
from ifcsize.services.common.gaps import Gaps
from ifcsize.services.common.open_mains import CLOSED_ENDS, is_main, leads_on, water_ends, wide_way
from ifcsize.services.common.shut_valves import check_open_way
from ifcsize.sizing.duty import LIVE, SKIPPED, Loading
from ifcsize.sizing.specification import Specification

_LONGEST_STUB_M = 0.5  # of a cock for filling or draining
# Lines that the product does not size for their real duty, so it never makes them narrower than drawn.
_AS_WIDE_AS_DRAWN = ("expansion_vessel", "safety_valve", "boiler", "gas_boiler")


class _Unknown(NamedTuple):
    """A demand that is not known, at the end of a branch."""

    what: Phrase
    awaited: int | None = None  # the element that the branch waits for; None if it leaves the model


def dead_branches(loading: Loading) -> Iterator[list[int]]:
    """For each leaf that is not live, the links from it back to the live ones. No link comes twice."""
    links, states, taken = loading.tree.links, loading.states, set()
    leaves = [leaf for leaf in loading.tree.leaves() if states[leaf] != LIVE]
    # Outlets first, so that what they share with a mere stub counts as theirs.
    for index in sorted(leaves, key=lambda leaf: (links[leaf].kind != OUTLET, not loading.flows[leaf].m3_s)):
        branch = []
        while index >= 0 and states[index] != LIVE and index not in taken:
            branch.append(index)
            index = links[index].parent
        taken.update(branch)
        yield branch


def settle_dead_ends(
    graph: Graph, spec: Specification, gaps: Gaps, loading: Loading
) -> Remarking[tuple[Loading, Calculation]]:
    """Decide what is done with every link that is not live, and has no note to say so yet."""
    tree, links = loading.tree, loading.tree.links
    states, notes, least_bores = list(loading.states), dict(loading.notes), {}
    unsized = yield from _rings(graph, loading)
    awaited: list[tuple[int, Sequence[int]]] = []
    uncapped: list[OpenEnd] = []
    portless: list[tuple[int, OpenEnd]] = []  # the mains that end at a part with no port on its far side
    explained, kept = set(), set(loading.shut)

    def mark_provisional(index: int, why: Phrase) -> None:
        while index >= 0 and index not in notes:
            notes[index] = phrase("note.provisional", why=why)
            index = links[index].parent

    # A pipe may carry a flow, though its last span does not.
    carrying = {link.element for link, state in zip(links, states, strict=True) if state == LIVE}
    for branch in dead_branches(loading):
        own, element = [links[index] for index in branch], links[branch[0]].element
        if branch[0] in loading.notes or element in loading.looped:
            continue
        pipes = [link.element for link in own if link.kind == PIPE and link.element not in carrying]
        if not pipes and element in carrying and own[0].medium == HOT and graph.on(element, CIRCULATION):
            continue  # a hot pipe goes on from its last branch to its return
        category = graph.roles[element].category
        if own[0].kind != OUTLET and category in _AS_WIDE_AS_DRAWN and not graph.on(element, HOT):
            for index, link in zip(branch, own, strict=True):
                drawn = spec.drawn(link.element, link.medium).size if link.kind == PIPE else None
                least_bores[index] = drawn.bore_mm if drawn else 0.0
                notes[index] = phrase("note.as-wide-as-drawn", name=graph.name(element))
        elif is_main(graph, spec, loading, branch[0], element):
            if element not in graph.open_ends:
                portless.append((element, OpenEnd(element, graph.edges[element][0].point)))
        elif unknown := (yield from _unknown_demand(graph, gaps, own, pipes)):
            for index in branch:
                states[index] = SKIPPED
            unsized |= dict.fromkeys(pipes, phrase("reason.leads-to", what=unknown.what))
            mark_provisional(own[-1].parent, phrase("note.also-feeds", what=unknown.what))
            if unknown.awaited is None:
                explained.add(element)
            else:
                awaited.append((unknown.awaited, pipes))
        elif (pipes := pipes or _tail(graph, own)) and category not in CLOSED_ENDS:
            if graph.media[element] in (COLD, HOT) and leads_on(graph, element):
                uncapped.append(OpenEnd(element, graph.edges[element][0].point))
            yield flag(
                "dead-leg.open" if element in graph.open_ends else "dead-leg.closed",
                pipes,
                severity="" if SERVICE_OF[own[0].medium] == "water" else INFO,
                length_m=sum(link.length_m for link in own),
            )
    live_pipes = 0
    for index, link in enumerate(links):
        if states[index] == LIVE:
            live_pipes += link.kind == PIPE
        elif link.element in loading.looped or (index and states[link.parent] == SKIPPED):
            states[index] = SKIPPED
            if link.kind == PIPE and link.element not in carrying:
                unsized.setdefault(link.element, phrase("reason.off-unsized"))
    yield from (Judged("loop", live_pipes), Judged("dead-leg", live_pipes))
    for element, index in tree.feeder.items():
        ends = graph.open_ends.get(element)
        if ends and states[index] == LIVE and any(gaps.faces_gap(end, False) for end in ends):
            mark_provisional(index, phrase("note.loose-part"))
        elif ends and element in carrying and (end := _to_be_closed(graph, tree, element)):
            yield flag("open-end.in-use", [element], severity=BLOCKED, at=end.point)
            explained.add(element)
    for element, end in (*water_ends(graph, tree), *portless):
        index = tree.feeder[element]
        if (
            states[index] == SKIPPED
            or (index in loading.notes and states[index] != LIVE)
            or index in least_bores
        ):
            continue
        if end.nearest is not None and graph.roles[end.nearest].kind == PIPE and gaps.faces_gap(end, False):
            continue  # the loose pipe beyond it blocks
        if is_main(graph, spec, loading, index, element):
            yield flag("open-main.leaves", [element], at=end.point)
            explained.add(element)
            mark_provisional(index, phrase("note.also-feeds", what=phrase("unknown.outside")))
            kept.update(wide_way(spec, loading, index))
        else:
            uncapped.append(end)
    yield from (Judged(rule, live_pipes) for rule in ("open-main", "uncapped-branch"))
    for ring in loading.rings.links:  # a draw anywhere on a ring bears on all of it
        if note := next((notes[index] for index in ring if index in notes), None):
            notes |= dict.fromkeys(ring, note)
    yield from check_open_way(graph, loading)
    for index, link in enumerate(links) if spec.least_bores_mm else ():
        if link.element in spec.least_bores_mm:
            least_bores[index] = max(least_bores.get(index, 0.0), spec.least_bores_mm[link.element])
    return (
        replace(loading, states=states, notes=notes, shut=kept, least_bore_mm=least_bores, unsized=unsized),
        Calculation(
            coverage=Coverage(explained_ends=explained, unsized=unsized, awaited=awaited, uncapped=uncapped)
        ),
    )


def _tail(graph: Graph, branch: Sequence[Link]) -> list[int]:
    """The pipe that goes on from its last branch to a cap, valve or fitting, and to no return."""
    spans = [link for link in branch if link.kind == PIPE and not graph.on(link.element, CIRCULATION)]
    is_open = branch[0].kind == PIPE  # which is said of its end
    return [spans[0].element] if not is_open and sum(link.length_m for link in spans) > END_ZONE_M else []


def _rings(graph: Graph, loading: Loading) -> Remarking[dict[int, Phrase]]:
    """The pipes of rings, which get no size."""
    tree = loading.tree
    unsized: dict[int, Phrase] = {}
    for ring in tree.walk.rings:
        pipes = [each for each in ring if graph.roles[each].kind == PIPE]
        if any(tree.links[tree.feeder[each]].element in loading.looped for each in ring):
            unsized |= dict.fromkeys(pipes, phrase("reason.loop"))
            yield flag("loop.ring", pipes or ring, pipes=len(pipes), why=tree.walk.unsolved)
    return unsized


def _unknown_demand(
    graph: Graph, gaps: Gaps, branch: list[Link], pipes: list[int]
) -> Remarking[_Unknown | None]:
    """What a branch, given from its end, seems to feed."""
    last, element = branch[0], branch[0].element
    ends = graph.open_ends.get(element, ())
    if last.kind == OUTLET:
        return _Unknown(phrase("unknown.outlet", name=graph.name(element)), element)
    for end in ends:
        if end.nearest is not None and gaps.faces_gap(end, bool(pipes)):
            return _Unknown(phrase("unknown.gap", name=graph.name(end.nearest)), end.nearest)
    if (
        _serves_something(graph, branch)
        or ((_is_a_connection(graph, last) or _is_a_heating_run(branch)) and leads_on(graph, element))
        or ((pipes or _is_a_connection(graph, last)) and any(map(gaps.awaits_an_outlet, ends)))
    ):
        at = ends[0].point if ends else last.path[-1] if last.path else None
        yield flag("open-end.demand", [element, *pipes], severity=BLOCKED, at=at)
        return _Unknown(phrase("unknown.outside"))
    return None


def _serves_something(graph: Graph, branch: list[Link]) -> bool:
    """Whether a branch, given from its end, has a purpose: a pump or meter, or a device at its end."""
    last = branch[0]
    crosses = any(edge.medium != last.medium for edge in graph.edges[last.element])
    role = graph.roles[last.element]
    is_device = (role.kind == EQUIPMENT and role.category not in CLOSED_ENDS) or graph.is_terminal(
        last.element
    )
    return (
        crosses
        or is_device
        or any(graph.roles[link.element].category in ("pump", "meter") for link in branch)
    )


def side_leg(
    graph: Graph, loading: Loading, branch: Sequence[int], what: Phrase, flows: bool = True
) -> Iterator[Remark]:
    """Say what was done with a bypass or a standby leg. One that `flows` may have a pump."""
    links = [loading.tree.links[index] for index in branch]
    if pipes := [link.element for link in links if link.kind == PIPE]:
        pump = flows and any(graph.roles[link.element].category == "pump" for link in links)
        yield flag("bypass.leg", pipes, pipes=len(pipes), what=what, pump=pump)


def _to_be_closed(graph: Graph, tree: Tree, element: int) -> OpenEnd | None:
    """An open end of a heating or gas pipe that is not its source, nor said to feed anything outside."""
    role, ends = graph.roles[element], graph.open_ends[element]
    is_sealed = SERVICE_OF.get(graph.media[element]) in ("heating", "gas")
    if not is_sealed or role.kind != PIPE or graph.has_own_demand(element):
        return None
    if role.override.source or element in (tree.links[0].element, tree.walk.visits[0].element):
        return next((end for end in ends if end.point != tree.start), None) if len(ends) > 1 else None
    return ends[0] if len(graph.edges[element]) > 1 else None


def _is_a_connection(graph: Graph, link: Link) -> bool:
    """Whether something that is left open, with no pipe before it, is there to take an appliance."""
    return link.medium == GAS or graph.roles[link.element].category in ("radiator_valve", "lockshield_valve")


def _is_a_heating_run(branch: list[Link]) -> bool:
    """Whether a branch of a heating is too long to be the stub of a cock."""
    is_heating = SERVICE_OF[branch[0].medium] == "heating"
    return is_heating and sum(link.length_m for link in branch) > _LONGEST_STUB_M
