"""The joints as a graph, with each fixture's parts drawn together."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ifcsize.model.elements import Element, Point
from ifcsize.model.roles import SET_ON_PIPE, Connections, OpenEnd, Role
from ifcsize.model.vocabulary import EQUIPMENT, HEATERS, OUTLET, VALVE

_OFF_THE_LINE = ("air_vent", "drain_valve", "safety_valve", "expansion_vessel")


class Edge(NamedTuple):
    """A joint as one of its elements sees it."""

    other: int
    medium: str
    point: Point | None


@dataclass
class Graph:
    """Elements and their joints. Edges are in the order of GlobalIds, so walks do not follow the file's."""

    elements: list[Element]
    roles: list[Role]
    edges: list[list[Edge]]
    open_ends: dict[int, list[OpenEnd]]
    order: list[int]  # the elements that count, by GlobalId
    riders: set[int]  # valves and devices that are in the line, though their pipe is drawn through them

    def on(self, element: int, *media: str) -> list[Edge]:
        """An element's edges of these media."""
        return [edge for edge in self.edges[element] if edge.medium in media]

    def is_terminal(self, element: int) -> bool:
        """Whether networks end here, rather than pass through."""
        role = self.roles[element]
        return role.kind == OUTLET or role.category in HEATERS or role.category == "tank"

    def flood(
        self, start: int, media: Iterable[str], stop: Callable[[int], bool]
    ) -> tuple[list[int], list[int]]:
        """The elements reached from one along these media, and the stops that bound them."""
        wanted = set(media)
        inside, seen = [start], {start}
        bounds: list[int] = []
        for element in inside:
            for other, medium, _ in self.edges[element]:
                if medium in wanted and other not in seen:
                    seen.add(other)
                    (bounds if stop(other) else inside).append(other)
        return inside, bounds

    def relabel(self, element: int, old: str, new: str, only: int | None = None) -> None:
        """Give another medium to an element's joints, or to that with one other."""
        for edge in (each for each in self.on(element, old) if only in (None, each.other)):
            for here, there in ((element, edge.other), (edge.other, element)):
                self.edges[here] = [
                    each._replace(medium=new) if (each.other, each.medium) == (there, old) else each
                    for each in self.edges[here]
                ]


def build_graph(
    elements: list[Element], roles: list[Role], connections: Connections, wholes: Mapping[int, int]
) -> Graph:
    """The graph. `wholes` maps a part or copy to the element that stands for it."""
    edges: list[list[Edge]] = [[] for _ in elements]
    seen = set()
    for joint in connections.joints:
        a, b = wholes.get(joint.a, joint.a), wholes.get(joint.b, joint.b)
        key = (a, b, joint.medium) if a < b else (b, a, joint.medium)
        if a != b and key not in seen:
            seen.add(key)
            edges[a].append(Edge(b, joint.medium, joint.point))
            edges[b].append(Edge(a, joint.medium, joint.point))
    for own in edges:
        if len(own) > 1:
            own.sort(key=lambda edge: elements[edge.other].guid)
    open_ends: dict[int, list[OpenEnd]] = {}
    for end in connections.open_ends:
        open_ends.setdefault(end.element, []).append(end)
    order = sorted(
        (index for index in range(len(elements)) if index not in wholes), key=lambda i: elements[i].guid
    )
    riders = {
        each
        for joint in connections.joints
        if joint.detail.startswith(SET_ON_PIPE)
        for each in (joint.a, joint.b)
        if roles[each].kind in (VALVE, EQUIPMENT)
        and roles[each].category not in _OFF_THE_LINE
        and len(edges[each]) == 1
    }
    return Graph(elements, roles, edges, open_ends, order, riders)
