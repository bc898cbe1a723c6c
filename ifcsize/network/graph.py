"""The joints as a graph, with each fixture's parts drawn together."""

from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from operator import attrgetter
from typing import Any, NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from ifcsize.model.elements import Element, Model, Point
from ifcsize.model.joints import SET_ON_PIPE, Connections, Joint, OpenEnd
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import EQUIPMENT, HEATERS, OUTLET, VALVE

_TERMINALS = frozenset((*HEATERS, "tank"))
_OFF_THE_LINE = ("air_vent", "drain_valve", "safety_valve", "expansion_vessel")


class Edge(Struct, frozen=True, gc=False):
    """A joint as one of its elements sees it."""

    other: int
    medium: str
    point: Point | None


class Gap(NamedTuple):
    """What is charged for a joint whose two sides lie apart."""

    zeta: float
    rise_m: float  # by which an outlet may lie higher than its pipe ends


class Loop(Struct, frozen=True):
    """A one-pipe loop."""

    radiators: Sequence[int]
    in_line: Set[int]  # those that no drawn bypass passes
    valves: Mapping[int, int]  # a radiator, to its one-pipe valve; to itself, if that is built in
    members: Sequence[int]  # all from its first radiator to its last
    last: int  # its last element of the supply
    beyond: int  # and its first of the return
    tails: Sequence[int]  # what joins it to the mains


class Graph(Struct, frozen=True):
    """All the pipework of a model. Edges are in the order of GlobalIds, so walks do not follow the file's."""

    elements: Sequence[Element]
    roles: Sequence[Role]
    media: Sequence[str]  # by element; where several meet, read its edges
    edges: Sequence[Sequence[Edge]]
    open_ends: Mapping[int, Sequence[OpenEnd]]
    wholes: Mapping[int, int]  # a part or copy, to the element that stands for it
    order: Sequence[int]  # the elements that count, by GlobalId
    riders: Set[int]  # valves and devices that are in the line, though their pipe is drawn through them
    storeys: Mapping[str, float]
    joints: Sequence[Joint] = ()  # as they were found
    gaps: Mapping[tuple[int, int], Gap] = {}  # by pair of elements, in both orders
    # By element and neighbour: whether its own port says that the medium leaves it there.
    directions: Mapping[tuple[int, int], bool] = {}
    loops: Sequence[Loop] = ()

    def guid(self, element: int) -> str:
        """An element's GlobalId."""
        return self.elements[element].guid

    def name(self, element: int) -> str:
        """What messages call an element."""
        return self.elements[element].label

    def has_own_demand(self, element: int) -> bool:
        """Whether the settings give it a flow or load, as they may to an open pipe."""
        override = self.roles[element].override
        return override.flow_l_s is not None or override.load_kw is not None

    def on(self, element: int, *media: str) -> list[Edge]:
        """An element's edges of these media."""
        return [edge for edge in self.edges[element] if edge.medium in media]

    def is_terminal(self, element: int) -> bool:
        """Whether networks end here, rather than pass through."""
        role = self.roles[element]
        return role.kind == OUTLET or role.category in _TERMINALS

    def flood(
        self, start: int, media: Iterable[str], stop: Callable[[int], bool]
    ) -> tuple[list[int], list[int]]:
        """The elements reached from one along these media, and the stops that bound them."""
        wanted = set(media)
        inside, seen = [start], {start}
        bounds: list[int] = []
        for element in inside:
            for edge in self.edges[element]:
                if (other := edge.other) not in seen and edge.medium in wanted:
                    seen.add(other)
                    (bounds if stop(other) else inside).append(other)
        return inside, bounds

    def with_medium(self, elements: Iterable[int], medium: str) -> "Graph":
        """The same graph, with another medium for some elements."""
        media = list(self.media)
        for element in elements:
            media[element] = medium
        return replace(self, media=media)


def relabel(edges: list[Sequence[Edge]], element: int, old: str, new: str, only: int | None = None) -> None:
    """In a copy of a graph's edges, give another medium to an element's joints, or to that with one other."""
    for edge in [each for each in edges[element] if each.medium == old and only in (None, each.other)]:
        for here, there in ((element, edge.other), (edge.other, element)):
            edges[here] = [
                replace(each, medium=new) if (each.other, each.medium) == (there, old) else each
                for each in edges[here]
            ]


def build_graph(
    model: Model, roles: Sequence[Role], connections: Connections, wholes: Mapping[int, int]
) -> Graph:
    """The graph of the joints as they were found."""
    elements = model.elements
    edges: list[list[Edge]] = [[] for _ in elements]
    guids, seen = [element.guid for element in elements], set()
    for joint in connections.joints:
        a, b = wholes.get(joint.a, joint.a), wholes.get(joint.b, joint.b)
        key = (a, b, joint.medium) if a < b else (b, a, joint.medium)
        if a != b and key not in seen:
            seen.add(key)
            edges[a].append(Edge(b, joint.medium, joint.point))
            edges[b].append(Edge(a, joint.medium, joint.point))
    order = sorted(range(len(elements)), key=guids.__getitem__)
    is_sorted = order == list(range(len(elements)))  # as a model that was read is
    by_guid: Callable[[Edge], Any] = attrgetter("other") if is_sorted else lambda edge: guids[edge.other]
    for own in edges:
        own.sort(key=by_guid)
    open_ends: dict[int, list[OpenEnd]] = {}
    for end in connections.open_ends:
        open_ends.setdefault(end.element, []).append(end)
    riders = {
        each
        for joint in connections.joints
        if joint.detail.startswith(SET_ON_PIPE)
        for each in (joint.a, joint.b)
        if roles[each].kind in (VALVE, EQUIPMENT)
        and roles[each].category not in _OFF_THE_LINE
        and len(edges[each]) == 1
    }
    return Graph(
        elements,
        roles,
        connections.media,
        edges,
        open_ends,
        wholes,
        [index for index in order if index not in wholes],
        riders,
        model.storeys,
        connections.joints,
    )
