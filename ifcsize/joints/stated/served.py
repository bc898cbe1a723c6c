"""The joints that proposed pipes state with fixtures and heaters in another file, which no link can reach."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ifcsize.joints.graph import JointGraph
from ifcsize.joints.offers import NO_SLOT, StatedJoint
from ifcsize.joints.survey import Survey
from ifcsize.model.elements import Body, Point
from ifcsize.model.joints import Joint
from ifcsize.model.proposal import SERVES, SERVES_WITHIN_HEIGHT_M, SERVES_WITHIN_M, proposed

_DETAIL = "named by the pipe, across files"
_BODILESS_M = 0.3  # what a host with no body is taken to reach, around its origin


def served_joints(survey: Survey, graph: JointGraph) -> Iterator[StatedJoint]:
    """From each pipe's one free end to the host that it names, unless that has been moved away since."""
    elements, free = survey.model.elements, defaultdict(list)
    for end in graph.free_ends().tolist():
        free[end >> 1].append(end)
    named = {
        pipe: guid
        for pipe, ends in free.items()
        if len(ends) == 1 and survey.live[pipe] and (guid := proposed(elements[pipe]).get(SERVES))
    }
    if not named:
        return
    by_guid = {elements[index].guid: index for index, live in enumerate(survey.live) if live}
    hosts = {pipe: by_guid[guid] for pipe, guid in named.items() if isinstance(guid, str) and guid in by_guid}
    bodies = survey.model.bodies(sorted(set(hosts.values()))).bodies
    for pipe, host in sorted(hosts.items(), key=lambda pair: survey.order[pair[0]]):
        (end,) = free[pipe]
        point = survey.axes.point(end)
        if not survey.carries[host] and _is_near(point, bodies.get(host), elements[host].position):
            yield (Joint(pipe, host, point, "ports", detail=_DETAIL), end, NO_SLOT)


def _is_near(point: Point, body: Body | None, origin: Point | None) -> bool:
    if body:
        low, high = body.vertices.min(axis=0), body.vertices.max(axis=0)
    elif origin:
        low, high = np.subtract(origin, _BODILESS_M), np.add(origin, _BODILESS_M)
    else:
        return False
    x, y, z = np.maximum(np.maximum(low - point, point - high), 0)
    return bool(np.hypot(x, y) <= SERVES_WITHIN_M and z <= SERVES_WITHIN_HEIGHT_M)
