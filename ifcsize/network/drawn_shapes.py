"""What table 29.13 reads from the way a part is drawn: a bend's radius, a cone's length, an inlet's edge."""

import math
from collections.abc import Sequence

from ifcsize.hydraulics.local import CONE, Passage
from ifcsize.network.graph import Edge, Graph

SHORTEST_CONE_M = 0.04


def as_drawn(graph: Graph, element: int, ways: list[tuple[Passage, ...]]) -> list[tuple[Passage, ...]]:
    """The ways through a fitting, with the radius of a long bend or the length of a reducer."""
    category, edges = graph.roles[element].category, graph.edges[element]
    if category not in ("long_bend", "reducer") or len(edges) != 2 or not (edges[0].point and edges[1].point):
        return ways
    chord_m = math.dist(edges[0].point, edges[1].point)
    if ways == [()] and category == "reducer" and chord_m >= SHORTEST_CONE_M:
        return [(Passage(CONE, length_m=round(chord_m, 2)),)]

    def bent(way: Passage) -> Passage:
        return way._replace(radius_m=round(chord_m / 2 / math.sin(math.radians(way.angle / 2)), 3))

    return [tuple(bent(way) if way.item == "long_bend" and way.angle else way for way in own) for own in ways]


def tank_inlets(graph: Graph, exits: Sequence[Edge]) -> list[tuple[Passage, ...]]:
    """The way from an open tank into each pipe. A reducer there is a bell mouth."""
    return [
        (Passage("rounded_inlet" if graph.roles[edge.other].category == "reducer" else "sharp_inlet"),)
        for edge in exits
    ]
