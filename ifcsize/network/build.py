"""From joints to the graph that the services calculate."""

from collections.abc import Mapping, Sequence

from msgspec.structs import replace

from ifcsize.model.elements import Model, Point
from ifcsize.model.evidence import DEMOLISHED
from ifcsize.model.joints import Connections
from ifcsize.model.nearness import near_any
from ifcsize.model.remarks import Remarking
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import CHECK_VALVES
from ifcsize.network.gaps import with_gaps
from ifcsize.network.graph import Graph, build_graph
from ifcsize.network.one_pipe import with_loops
from ifcsize.network.outlets import name_by_pipes, without_tails
from ifcsize.network.returns import with_returns
from ifcsize.network.risers import with_through_risers

_BESIDE_M = 0.05


def build_network(
    model: Model, roles: Sequence[Role], connections: Connections, wholes: Mapping[int, int]
) -> Remarking[Graph]:
    """The graph, with all that only the joints can tell. `wholes` maps parts and copies to their wholes."""
    graph = _with_directions(
        model, _capped_where_demolished(model, build_graph(model, roles, connections, wholes))
    )
    graph = yield from with_returns(without_tails(name_by_pipes(with_through_risers(graph))))
    graph = yield from with_loops(graph)
    return (yield from with_gaps(graph, connections.joints))


def _with_directions(model: Model, graph: Graph) -> Graph:
    """Only a valve that works one way makes the direction of ports matter."""
    if not any(role.category in CHECK_VALVES for role in graph.roles):
        return graph
    ports = model.ports
    directions = {
        (ports[own].element, ports[other].element): ports[own].flow == "SOURCE"
        for link in model.links
        for own, other in (link, link[::-1])
        if ports[own].flow
    }
    return replace(graph, directions=directions)


def _capped_where_demolished(model: Model, graph: Graph) -> Graph:
    """What led to a demolished element will be capped, and is no open end. But no new pipe is laid to one."""
    gone = {index for index, role in enumerate(graph.roles) if role.evidence.status == DEMOLISHED}
    if not gone:
        return graph
    places = [port.position for port in model.ports if port.element in gone and port.position]
    places += [
        end
        for each in gone
        if (shape := model.elements[each].shape)
        for end in (shape.axis[0], shape.axis[-1])
    ]
    is_beside = near_any(places, _BESIDE_M)

    def is_capped(element: int, point: Point | None) -> bool:
        return bool(point and is_beside(point)) and not graph.roles[element].evidence.is_new

    open_ends = {
        element: kept
        for element, ends in graph.open_ends.items()
        if (kept := [end for end in ends if not is_capped(element, end.point)])
    }
    return replace(graph, open_ends=open_ends)
