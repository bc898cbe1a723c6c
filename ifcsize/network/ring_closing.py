"""The rings that a walk does not find: those through heaters in parallel, and from one source to another."""

from collections.abc import Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from ifcsize.model.remarks import Phrase, phrase
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import COLD, FITTING, HEATERS, HOT, PIPE
from ifcsize.network.graph import Edge, Graph
from ifcsize.network.sources import Inlet
from ifcsize.network.walk import Visit, Walk, closed_walk
from ifcsize.settings.keys import Override

_LOSSLESS = Role(FITTING, "coupling", override=Override(zeta=0))


class Joined(Struct, frozen=True):
    """A walk from one root. Several sources hang from a root that is put in, each by an entry of its own."""

    graph: Graph  # with the root and the entries as further elements
    walk: Walk
    entries: Mapping[int, Inlet] = {}  # by visit
    stand_ins: Mapping[int, int] = {}  # for each further element, a pipe of the model


def through_heaters(graph: Graph, walk: Walk) -> Walk:
    """A heater at which both a cold and a hot branch end lies in parallel with another, and closes a ring."""
    visits, ends = walk.visits, dict[tuple[int, str], list[int]]()
    for index, visit in enumerate(visits):
        if graph.roles[visit.element].category in HEATERS:
            ends.setdefault((visit.element, visit.medium), []).append(index)
    parents = {visit.parent for visit in visits} if len(ends) > 2 else set()
    pairs = {
        hot[0]: cold[0]
        for (heater, medium), cold in ends.items()
        if medium == COLD and len(hot := ends.get((heater, HOT), [])) == len(cold) == 1
        if parents and parents.isdisjoint((*cold, *hot))
    }
    if not pairs:
        return walk
    place = {old: new for new, old in enumerate(i for i in range(len(visits)) if i not in pairs)} | {-1: -1}
    closings = [
        *walk.closings,
        *((cold, visits[hot].parent, visits[hot].point) for hot, cold in pairs.items()),
    ]
    return closed_walk(
        [replace(visit, parent=place[visit.parent]) for i, visit in enumerate(visits) if i not in pairs],
        [(place[a], place[b], point) for a, b, point in closings],
    )


def join_sources(graph: Graph, walk: Walk, inlets: Sequence[Inlet]) -> Joined | Phrase:
    """The walk from the first inlet, with the others; or why they are no supplies of their own."""
    if len(inlets) < 2:
        return Joined(graph, walk)
    first, medium, starts = len(graph.elements), walk.visits[0].medium, list[int]()
    visit_of = {visit.element: index for index, visit in reversed(list(enumerate(walk.visits)))}
    for inlet in inlets:
        joints = sum(edge.other not in graph.riders for edge in graph.on(inlet.element, medium))
        start = visit_of.get(inlet.element)
        if start is None or start in starts or (joints > 1 and inlet.element not in graph.open_ends):
            return phrase("unsolved.source-inside", element=graph.name(inlet.reference))
        starts.append(start)
    pipe = next((each.element for each in walk.visits if graph.roles[each.element].kind == PIPE), None)
    if pipe is None:
        return phrase("unsolved.idle")
    added = 1 + len(inlets)
    edges: list[Sequence[Edge]] = [*graph.edges, [Edge(first + n, medium, None) for n in range(1, added)]]
    visits = [Visit(first, -1, medium, None, 0)]
    for number, inlet in enumerate(inlets, 1):
        visits.append(Visit(first + number, 0, medium, None, 1))
        edges.append([Edge(first, medium, None), Edge(inlet.element, medium, inlet.point)])
        edges[inlet.element] = [*edges[inlet.element], Edge(first + number, medium, inlet.point)]
    visits += [
        replace(each, parent=each.parent + added if index else 1, depth=each.depth + 2)
        for index, each in enumerate(walk.visits)
    ]
    closings = [(a + added, b + added, point) for a, b, point in walk.closings]
    closings += [(n + 1, starts[n] + added, inlets[n].point) for n in range(1, len(inlets))]
    places = [None, *(inlet.point for inlet in inlets)]
    elements = [replace(graph.elements[pipe], shape=None, position=place) for place in places]
    return Joined(
        replace(
            graph,
            elements=[*graph.elements, *elements],
            roles=[*graph.roles, *[_LOSSLESS] * added],
            edges=edges,
        ),
        closed_walk(visits, closings),
        dict(enumerate(inlets, 1)),
        dict.fromkeys(range(first, first + added), pipe),
    )
