"""From joints to the graph that the services calculate."""

from collections.abc import Mapping, Sequence

from ifcsize.model.elements import Model
from ifcsize.model.joints import Connections
from ifcsize.model.remarks import Remarking
from ifcsize.model.roles import Role
from ifcsize.network.graph import Graph, build_graph
from ifcsize.network.outlets import name_by_pipes, without_tails
from ifcsize.network.returns import with_returns


def build_network(
    model: Model, roles: Sequence[Role], connections: Connections, wholes: Mapping[int, int]
) -> Remarking[Graph]:
    """The graph, with all that only the joints can tell. `wholes` maps parts and copies to their wholes."""
    graph = build_graph(model, roles, connections, wholes)
    return (yield from with_returns(without_tails(name_by_pipes(graph))))
