"""Whether an open end was meant to go on to something."""

import math
from collections.abc import Mapping, Set
from functools import cache

from ifcsize.model.elements import Point
from ifcsize.model.joints import OpenEnd
from ifcsize.model.vocabulary import COLD, HOT, OUTLET, UNKNOWN
from ifcsize.network.graph import Graph
from ifcsize.settings.library import Fixture

NEAR_M = 1.0


class Gaps:
    """Answers for the open ends of one service. `reached` is what its sources lead to."""

    def __init__(self, graph: Graph, fixtures: Mapping[str, Fixture], reached: Set[int]) -> None:
        self._graph, self._fixtures, self._reached = graph, fixtures, reached
        self._wanting = cache(self._places_wanting)

    def faces_gap(self, end: OpenEnd, piped: bool) -> bool:
        """Whether an end stops near a loose part; or, for a branch with pipes, near what lacks its medium."""
        graph, other = self._graph, end.nearest
        if other is None or (end.distance_m or 0) > NEAR_M:
            return False
        medium = graph.media[end.element]
        could_join = graph.roles[other].kind in (OUTLET, "") or graph.media[other] in (medium, UNKNOWN)
        return (piped and self._lacks(other, medium)) or (could_join and other not in self._reached)

    def awaits_an_outlet(self, end: OpenEnd) -> bool:
        """Heating and gas pipes are not left open for nothing, nor is water beside what seems to want it."""
        medium, point = self._graph.media[end.element], end.point
        if medium not in (COLD, HOT):
            return True
        return point is not None and any(math.dist(each, point) <= NEAR_M for each in self._wanting(medium))

    def _places_wanting(self, medium: str) -> list[Point]:
        """Where the other water ends open, or reaches something that lacks this one."""
        graph, other = self._graph, HOT if medium == COLD else COLD
        points = [
            end.point for each, ends in graph.open_ends.items() if graph.media[each] == other for end in ends
        ]
        points += [
            edge.point for each in graph.order if self._lacks(each, medium) for edge in graph.on(each, other)
        ]
        return list(filter(None, points))

    def _lacks(self, element: int, medium: str) -> bool:
        """Whether something is an outlet or heater that could take a medium, and has no joint for it."""
        if not self._graph.is_terminal(element) or self._graph.on(element, medium):
            return False
        fixture = self._fixtures.get(self._graph.roles[element].category)
        return fixture is None or medium == COLD or (medium == HOT and bool(fixture.hot_l_s))
