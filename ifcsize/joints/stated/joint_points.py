"""Where a stated joint lies, if its ports do not say."""

import math
from typing import NamedTuple

from msgspec.structs import replace

from ifcsize.joints.geometry.axes import SAME_M, midpoint
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.offers import NO_SLOT, StatedJoint
from ifcsize.joints.survey import Survey
from ifcsize.model.elements import Point
from ifcsize.model.joints import Joint


class _Side(NamedTuple):
    """Where a joint lies on one of its elements."""

    slot: int
    point: Point | None


def located(
    survey: Survey, graph: JointGraph, joint: Joint, at_a: Point | None, at_b: Point | None
) -> StatedJoint:
    """Find the point of a joint whose ports are apart, unplaced or along a pipe's side."""
    lines = survey.axes.lines
    a: _Side | None
    b: _Side | None
    if joint.a in lines and joint.b in lines:
        a, b = _between_pipes(survey, graph, joint.a, joint.b)
    else:
        a = (
            _on_pipe(survey, graph, joint.a, at_a, _hints(survey, graph, joint.b, at_b))
            if joint.a in lines
            else None
        )
        b = (
            _on_pipe(survey, graph, joint.b, at_b, _hints(survey, graph, joint.a, at_a))
            if joint.b in lines
            else None
        )
    sides = [side for side in (a, b) if side]
    points = [side.point for side in sides if side.slot == NO_SLOT] or [side.point for side in sides]
    known = [point for point in points or (at_a, at_b) if point]
    point = midpoint(known[0], known[-1]) if known else None
    on_a, on_b = a.point if a else at_a, b.point if b else at_b
    gap_m = math.dist(on_a, on_b) if on_a and on_b else math.inf  # the bodies must tell
    gap_m -= max(
        (
            survey.axes.radius[each]
            for each, side in ((joint.a, a), (joint.b, b))
            if side and side.slot == NO_SLOT
        ),
        default=0,
    )
    ports = [at for each, at in ((joint.a, at_a), (joint.b, at_b)) if at and not survey.carries[each]]
    rise_m = max([0.0, *(at[2] - point[2] for at in ports if point)])
    joint = replace(joint, point=point, gap_m=max(float(gap_m), 0.0), rise_m=rise_m)
    return (joint, a.slot if a else NO_SLOT, b.slot if b else NO_SLOT)


def port_position(survey: Survey, port: int) -> Point | None:
    """A port's position, unless it is plainly a default: shared by all the element's ports, or the origin."""
    ports = survey.model.ports
    element, position = ports[port].element, ports[port].position
    own = survey.ports[element]
    piled = len(own) > 1 and all(ports[other].position == position for other in own)
    return None if piled or position == (0, 0, 0) else position


def nearest_free_port(survey: Survey, graph: JointGraph, element: int, other: int) -> Point | None:
    """Of an element's unused ports, the position nearest to another element."""
    if element in survey.axes.lines:
        return None
    places = [place for port in graph.free_ports(element) if (place := port_position(survey, port))]
    targets = _hints(survey, graph, other, None) or places
    return min(places, key=lambda place: min(math.dist(place, target) for target in targets), default=None)


def _hints(survey: Survey, graph: JointGraph, element: int, port_at: Point | None) -> list[Point]:
    """The best that is known of where an element could be joined."""
    if line := survey.axes.lines.get(element):
        return [line[0], line[-1]]
    if port_at:
        return [port_at]
    known = [joint.point for joint in graph.at[element] if joint.point]
    origin = survey.model.elements[element].position
    return known or ([origin] if origin else [])


def _on_pipe(survey: Survey, graph: JointGraph, pipe: int, own: Point | None, hints: list[Point]) -> _Side:
    """Where a pipe meets something that is not a pipe."""
    axes = survey.axes
    near_m = axes.radius[pipe] + survey.tolerance_m
    if own and math.dist(foot := axes.project(pipe, own), own) <= near_m:
        distance, end = axes.nearest_end(pipe, foot)
        if distance > near_m and any(math.dist(hint, own) <= near_m for hint in hints):
            return _Side(NO_SLOT, foot)
        if distance <= near_m and end not in graph.taken and len(survey.ports.get(pipe, ())) > 1:
            return _Side(end, axes.point(end))
    free = [end for end in (2 * pipe, 2 * pipe + 1) if end not in graph.taken]
    if not free and hints:
        feet = [(math.dist(foot := axes.project(pipe, hint), hint), foot) for hint in hints]
        return _Side(NO_SLOT, min(feet)[1])
    end = min(
        free or [2 * pipe],
        key=lambda end: (
            min((math.dist(axes.point(end), hint) for hint in hints), default=0),
            axes.point(end),
        ),
    )
    return _Side(end, axes.point(end))


def _between_pipes(survey: Survey, graph: JointGraph, a: int, b: int) -> tuple[_Side, _Side]:
    """Where two pipes come nearest: end to end, or one's end on the other's side."""
    axes = survey.axes
    near_m = max(axes.radius[a], axes.radius[b]) + survey.tolerance_m
    ways = []
    for end_a in (2 * a, 2 * a + 1):
        for end_b in (2 * b, 2 * b + 1):
            sides = _Side(end_a, axes.point(end_a)), _Side(end_b, axes.point(end_b))
            used = (end_a in graph.taken) + (end_b in graph.taken)
            ways.append((math.dist(axes.point(end_a), axes.point(end_b)) + used * SAME_M, sides))
    for branch, main in ((a, b), (b, a)):
        for end in (2 * branch, 2 * branch + 1):
            foot = axes.project(main, axes.point(end))
            if axes.nearest_end(main, foot)[0] > near_m:
                sides = _Side(end, axes.point(end)), _Side(NO_SLOT, foot)
                distance = math.dist(foot, axes.point(end)) + near_m
                ways.append((distance, sides if branch == a else (sides[1], sides[0])))
    return min(ways, key=lambda way: way[0])[1]
