"""Risers that pass through the model, though a branch is joined to their foot."""

import math

from msgspec.structs import replace

from ifcsize.model.elements import Point
from ifcsize.model.joints import OpenEnd
from ifcsize.model.vocabulary import COLD, HOT, PIPE
from ifcsize.network.graph import Graph
from ifcsize.network.passage import leg_into

_LEAST_OUTER_M, _LEAST_RISE_M = 0.03, 1.5
_SIDEWAYS = 0.5  # the sine of a branch's slope


def with_through_risers(graph: Graph) -> Graph:
    """The graph, with both ends open on a riser that has an open head, and only a branch at its foot."""
    opened = {
        element: [OpenEnd(element, foot), *ends]
        for element, ends in graph.open_ends.items()
        if len(ends) == 1 and graph.media[element] in (COLD, HOT) and (foot := _open_foot(graph, ends[0]))
    }
    return replace(graph, open_ends={**graph.open_ends, **opened}) if opened else graph


def _open_foot(graph: Graph, head: OpenEnd) -> Point | None:
    """A pipe of half the width that leaves sideways, with no fitting, does not close a riser."""
    role, shape = graph.roles[head.element], graph.elements[head.element].shape
    outer_m = role.outer_m or role.nominal_m or 0.0
    if role.kind != PIPE or outer_m < _LEAST_OUTER_M or not shape or not head.point:
        return None
    foot = min(shape.axis[0], shape.axis[-1], key=lambda end: end[2])
    if head.point[2] - foot[2] < max(0.9 * shape.length_m, _LEAST_RISE_M):
        return None
    at_foot = [
        edge for edge in graph.edges[head.element] if edge.point and math.dist(edge.point, foot) <= outer_m
    ]
    for edge in at_foot:
        other = edge.other
        branch, leg = graph.roles[other], leg_into(graph, other, edge.point, head.element)
        is_narrow = branch.kind == PIPE and (branch.outer_m or branch.nominal_m or outer_m) <= outer_m / 2
        if not (is_narrow and leg and abs(leg[2]) < _SIDEWAYS) or graph.guid(other) in role.override.join:
            return None
    return foot if at_foot else None
