"""The legs that no outlet's way takes: a mixing valve's cold leg, and those of a parallel heater."""

from msgspec.structs import replace

from ifcsize.model.remarks import Remarking, phrase
from ifcsize.model.vocabulary import COLD, HEATERS, HOT, OUTLET, VALVE
from ifcsize.network.graph import Graph
from ifcsize.services.common.dead_ends import dead_branches, side_leg
from ifcsize.services.common.flows import standing_in
from ifcsize.sizing.duty import LIVE, Loading


def carry_heater_legs(graph: Graph, loading: Loading) -> Remarking[Loading]:
    """Give each such leg all the hot flow that it joins, if the way there has that flow."""
    links, flows, notes = loading.tree.links, list(loading.flows), {}
    legs = []
    for branch in dead_branches(loading):
        element = links[branch[0]].element
        joins_both = graph.on(element, COLD) and graph.on(element, HOT)
        is_plant = graph.roles[element].category in HEATERS or graph.roles[element].kind == VALVE
        if links[branch[0]].kind != OUTLET and joins_both and is_plant and links[branch[-1]].parent >= 0:
            legs.append((branch, links[branch[0]], links[branch[-1]].parent))
    if not legs:
        return loading
    hot = {
        link.element: i for i, link in enumerate(links) if loading.states[i] == LIVE and link.medium == HOT
    }
    for _, end, before in legs:
        if end.medium == HOT:
            hot.setdefault(end.element, before)
    fed_cold = {end.element for _, end, _ in legs if end.medium == COLD}
    for branch, end, before in legs:
        like = hot.get(end.element)
        if like is not None and end.element in fed_cold and flows[before].m3_s >= flows[like].m3_s:
            what = phrase("leg.heater", name=graph.name(end.element))
            for index in branch:
                flows[index], notes[index] = standing_in(flows[like]), phrase("note.leg", what=what)
            yield from side_leg(graph, loading, branch, what)
    return replace(loading, flows=flows, notes=notes)
