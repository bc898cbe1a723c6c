"""A network with two named sources, as two walks: from each, with the other's service pipe left out."""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from ifcsize.model.vocabulary import CHECK_VALVES, DEVICE_VALVES, EQUIPMENT, GAS
from ifcsize.network.graph import Graph
from ifcsize.network.sources import Inlet, named_inlet
from ifcsize.network.walk import Visit, Walk

_SAME_HEAD_M = 0.1


def walks_from_each(graph: Graph, inlet: Inlet, walk: Walk) -> list[tuple[Inlet, Walk]] | None:
    """The two walks; or None if what each source does alone does not cover what they do together."""
    visits = walk.visits
    if walk.rings or len(inlet.others) > 1:
        return None
    inlets = inlet._replace(others=()), named_inlet(graph, inlet.others[0], visits[0].medium)
    far = next((index for index, visit in enumerate(visits) if visit.element == inlets[1].element), 0)
    if not far:
        return None
    between = [visits[index].element for index in _way_to(visits, far)]
    walks, legs = [], []
    for own, other in ((visits, inlets[1]), (_from(visits, far, inlets[1]), inlets[0])):
        leg = _service_pipe(graph, own, other.element)
        if other.reference not in {own[index].element for index in leg}:
            return None
        place = {old: new for new, old in enumerate(i for i in range(len(own)) if i not in leg)} | {-1: -1}
        kept = [replace(visit, parent=place[visit.parent]) for i, visit in enumerate(own) if i not in leg]
        walks.append(Walk(kept, ()))
        legs.append({own[index].element for index in leg}.intersection(between))
    for element in _with_riders(
        graph, (each for each in between if each not in legs[0] and each not in legs[1])
    ):
        role = graph.roles[element]
        if role.category in (*CHECK_VALVES, *DEVICE_VALVES) or (
            role.kind == EQUIPMENT and role.category != "manifold"
        ):
            return None
    held = [{graph.roles[each].category for each in _with_riders(graph, leg)} for leg in legs]
    is_level = not any(own & {"pump", "pressure_reducer"} for own in held) and _same_head(
        graph, inlets, visits[0].medium
    )
    if not is_level and any(own.isdisjoint(CHECK_VALVES) for own in held):
        return None
    return list(zip(inlets, walks, strict=True))


def _way_to(visits: Sequence[Visit], index: int) -> list[int]:
    way = [index]
    while way[-1]:
        way.append(visits[way[-1]].parent)
    return way


def _from(visits: Sequence[Visit], start: int, inlet: Inlet) -> list[Visit]:
    """The same visits, walked from another of them."""
    way = _way_to(visits, start)
    points = [inlet.point, *(visits[index].point for index in way)]
    place = {old: new for new, old in enumerate(way)}
    turned = [replace(visits[old], parent=new - 1, point=points[new]) for old, new in place.items()]
    for index, visit in enumerate(visits):
        if index not in place:
            place[index] = len(turned)
            turned.append(replace(visit, parent=place[visit.parent]))
    return turned


def _service_pipe(graph: Graph, visits: Sequence[Visit], source: int) -> set[int]:
    """The visits of the greatest branch that leads to another source, and to no outlet."""
    serves = [graph.is_terminal(each.element) or graph.has_own_demand(each.element) for each in visits]
    for index in reversed(range(1, len(visits))):
        serves[visits[index].parent] |= serves[index]
    end = next(index for index, visit in enumerate(visits) if visit.element == source)
    leg = set([index for index in _way_to(visits, end) if index and not serves[index]][-1:])
    for index, visit in enumerate(visits):
        if visit.parent in leg:
            leg.add(index)
    return leg


def _with_riders(graph: Graph, elements: Iterable[int]) -> list[int]:
    return [
        each
        for element in elements
        for each in (element, *(edge.other for edge in graph.edges[element] if edge.other in graph.riders))
    ]


def _same_head(graph: Graph, inlets: Sequence[Inlet], medium: str) -> bool:
    if len({graph.roles[each.reference].override.supply_pressure_kpa for each in inlets}) > 1:
        return False
    a, b = (
        each.point if each.element == each.reference else graph.elements[each.reference].position
        for each in inlets
    )
    return medium == GAS or bool(a and b and abs(a[2] - b[2]) <= _SAME_HEAD_M)
