"""What table 29.13 reads from the way a part is drawn: a bend's radius, a cone's length, an inlet's edge."""

import math
from collections.abc import Sequence
from itertools import pairwise

from ifcsize.hydraulics.local import CONE, LEAST_BEND_RADIUS, Passage
from ifcsize.network.graph import Edge, Graph
from ifcsize.network.passage import direction, elbow, turn_degrees

SHORTEST_CONE_M = 0.04
_LEAST_CORNER = 40  # degrees: a smaller turn may be a facet of a wide bend
_USUAL_OUTER_M = 0.02


def as_drawn(graph: Graph, element: int, ways: list[tuple[Passage, ...]]) -> list[tuple[Passage, ...]]:
    """The ways through a fitting, with the radius of a long bend or the length of a straight one."""
    category, edges = graph.roles[element].category, graph.edges[element]
    if (
        category not in ("long_bend", "reducer", "fitting")
        or len(edges) != 2
        or not (edges[0].point and edges[1].point)
    ):
        return ways
    chord_m = math.dist(edges[0].point, edges[1].point)
    if category == "fitting":  # it may be a piece of pipe
        is_piece = ways == [(Passage("coupling"),)] and chord_m >= SHORTEST_CONE_M
        return (
            [(*ways[0], Passage("straight_piece", zeta=0.0, equivalent_m=round(chord_m, 3)))]
            if is_piece
            else ways
        )
    if ways == [()] and category == "reducer" and chord_m >= SHORTEST_CONE_M:
        return [(Passage(CONE, length_m=round(chord_m, 2)),)]

    def bent(way: Passage) -> Passage:
        return way._replace(radius_m=round(chord_m / 2 / math.sin(math.radians(way.angle / 2)), 3))

    return [tuple(bent(way) if way.item == "long_bend" and way.angle else way for way in own) for own in ways]


def elbows_in(graph: Graph, pipe: int) -> list[tuple[float, Passage]]:
    """The turns of a bent pipe that are too tight to be made without an elbow, and how far along they lie."""
    role, shape = graph.roles[pipe], graph.elements[pipe].shape
    if not shape or role.override.zeta is not None:
        return []
    tightest_m = LEAST_BEND_RADIUS * (role.outer_m or role.nominal_m or _USUAL_OUTER_M)
    turns: list[tuple[float, float]] = []
    along_m, last_m, last_degrees, back = 0.0, -math.inf, 0.0, None
    for start, end in pairwise(shape.axis):
        onward = direction(start, end)
        if back and onward:
            degrees = turn_degrees(back, onward)
            goes_on = along_m - last_m < tightest_m * math.radians(degrees + last_degrees) / 2
            turns.append((along_m, degrees + (turns.pop()[1] if goes_on else 0)))
            last_m, last_degrees = along_m, degrees
        along_m, back = along_m + math.dist(start, end), direction(end, start) or back
    return [(at_m, way) for at_m, degrees in turns if degrees >= _LEAST_CORNER for way in elbow(degrees)]


def tank_inlets(graph: Graph, exits: Sequence[Edge]) -> list[tuple[Passage, ...]]:
    """The way from an open tank into each pipe. A reducer there is a bell mouth."""
    return [
        (Passage("rounded_inlet" if graph.roles[edge.other].category == "reducer" else "sharp_inlet"),)
        for edge in exits
    ]
