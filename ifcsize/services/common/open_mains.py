"""The open ends of drinking water: a main or riser that leaves the model, or a branch that lacks its cap."""

from collections.abc import Iterator

from ifcsize.model.joints import OpenEnd
from ifcsize.model.vocabulary import COLD, FITTING, HOT, PIPE, VALVE
from ifcsize.network.graph import Graph
from ifcsize.network.passage import leg_into, turn_degrees
from ifcsize.network.tree import Link, Tree
from ifcsize.sizing.duty import LIVE, Loading
from ifcsize.sizing.specification import Specification

CLOSED_ENDS = ("air_vent", "drain_valve", "gauge")
_MAY_CLOSE = (*CLOSED_ENDS, "cap", "flange")
_LEAST_TURN = 40  # degrees, between the run of a tee and its branch
MAIN_MM = 30  # wider than the pipe to any one ordinary outlet
_RISER_MM = 21  # the same for an upright pipe that goes on at the size that feeds several outlets


def water_ends(graph: Graph, tree: Tree) -> Iterator[tuple[int, OpenEnd]]:
    """The open ends of a tree whose draw is not known. Its source is none."""
    if tree.links[0].medium not in (COLD, HOT):
        return
    inlets = {(each.element, each.point) for each in tree.entries.values()} or {
        (tree.walk.visits[0].element, tree.start)
    }
    for element in tree.feeder:
        if (
            element in graph.open_ends
            and graph.media[element] in (COLD, HOT)
            and not graph.has_own_demand(element)
        ):
            for end in graph.open_ends[element]:
                if (element, end.point) not in inlets:
                    yield element, end


def _outer_mm(spec: Specification, link: Link) -> float:
    size = spec.drawn(link.element, link.medium).size if link.kind == PIPE else None
    return size.outer_mm if size else 0.0


def _pipes_before(tree: Tree, index: int) -> Iterator[int]:
    while index >= 0:
        if tree.links[index].kind == PIPE:
            yield index
        index = tree.links[index].parent


def is_main(graph: Graph, spec: Specification, loading: Loading, index: int, element: int) -> bool:
    """Whether an element that is open at the end of a link goes on to more than one outlet."""
    tree = loading.tree
    if (
        not (element in graph.open_ends or leads_on(graph, element))
        or graph.media[element] not in (COLD, HOT)
        or graph.has_own_demand(element)
    ):
        return False
    if (last := next(_pipes_before(tree, index), None)) is None:
        return False
    pipe = tree.links[last]
    outer_mm, shape = _outer_mm(spec, pipe), graph.elements[pipe.element].shape
    if pipe.element != element and loading.states[last] == LIVE:
        # A pipe that passes a spare branch does not tell its size.
        return outer_mm >= MAIN_MM and _is_open_on_its_run(graph, element)
    if outer_mm >= MAIN_MM:
        return True
    is_upright = shape and abs(shape.axis[-1][2] - shape.axis[0][2]) > max(0.9 * shape.length_m, 1.5)
    fed = next((each for each in _pipes_before(tree, last) if loading.states[each] == LIVE), None)
    if not is_upright or outer_mm < _RISER_MM or fed is None:
        return False
    return loading.flows[fed].outlet_count > 1 and outer_mm >= _outer_mm(spec, tree.links[fed])


def _is_open_on_its_run(graph: Graph, tee: int) -> bool:
    """Whether the two legs of a tee that are in use meet at an angle."""
    edges = graph.edges[tee]
    if not graph.roles[tee].category.endswith("tee") or len(edges) != 2:
        return False
    one, other = (leg_into(graph, edge.other, edge.point, tee) for edge in edges)
    return bool(one and other and turn_degrees(one, other) > _LEAST_TURN)


def leads_on(graph: Graph, element: int) -> bool:
    """Whether a valve or fitting has a far side that the model gives no port."""
    role = graph.roles[element]
    has_two_sides = role.kind in (VALVE, FITTING) and role.category not in _MAY_CLOSE
    return has_two_sides and len(graph.edges[element]) == 1 and element not in graph.open_ends


def wide_way(spec: Specification, loading: Loading, index: int) -> list[int]:
    """The pipes from the source to a link that are drawn as wide as a riser."""
    return [
        each
        for each in _pipes_before(loading.tree, index)
        if _outer_mm(spec, loading.tree.links[each]) >= _RISER_MM
    ]
