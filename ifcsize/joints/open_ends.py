"""What is still open, and what each end was most likely meant for."""

import math

import numpy as np
from msgspec.structs import replace

from ifcsize.joints import compatibility
from ifcsize.joints.geometry.axes import as_points
from ifcsize.joints.geometry.solids import Solids
from ifcsize.joints.geometry.spatial import Crowded, Floats, Indices, nearest_on_segment, norm, overlaps
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.inferred.outlets_and_equipment import may_host
from ifcsize.joints.media.settle import Media
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point
from ifcsize.model.joints import OpenEnd

_SEARCHES_M = (0.1, 0.5, 2.0)
_MOST_AROUND = 500
_FARTHEST_UNNAMED_M = 0.5  # a proxy or piece of furniture
_MAY_END_A_RUN = compatibility.TERMINATIONS | {"fitting", "flange"}  # with no port to say otherwise


def find_open_ends(survey: Survey, graph: JointGraph, parts: Solids) -> list[OpenEnd]:
    """Pipe ends that join nothing, and the unused connections of fittings and valves."""
    axes = survey.axes
    ends = [
        OpenEnd(end >> 1, axes.point(end))
        for end in graph.free_ends().tolist()
        if not _is_shut(survey, graph, end)
    ]
    for element, role in enumerate(survey.roles):
        if not survey.live[element] or element in axes.lines or role.category in compatibility.TERMINATIONS:
            continue
        joints, ports = len(graph.at[element]), len(survey.ports.get(element, ()))
        if role.kind == v.PIPE and joints < 2:
            ends += [
                OpenEnd(element, point)
                for point in [*_unused(survey, graph, element), None, None][: 2 - joints]
            ]
        elif role.kind in (v.FITTING, v.VALVE) and joints < ports:
            # A three-way valve's fourth port is its actuator's.
            spare = 0 if role.kind == v.VALVE and joints > 2 else ports - joints
            ends += [OpenEnd(element, point) for point in _unused(survey, graph, element)[:spare]]
        elif (
            role.kind in (v.FITTING, v.VALVE) and joints and not ports and role.category not in _MAY_END_A_RUN
        ):
            ends += [OpenEnd(element, _far_side(graph, parts, element))] if graph.lacks(element) else []
    return sorted(ends, key=lambda end: (survey.model.elements[end.element].guid, end.point or ()))


def with_nearest(
    survey: Survey, graph: JointGraph, ends: list[OpenEnd], media: Media, hosts: Solids
) -> list[OpenEnd]:
    """The ends, each with the nearest element within 2 m that could take it and is not of its own run."""
    waiting = [number for number, end in enumerate(ends) if end.point]
    if not waiting:
        return ends
    ends, pending = list(ends), [ends[number] for number in waiting]
    runs = _runs(survey, graph, [end.element for end in pending])
    owners, low, high = _targets(survey, graph, pending, hosts)
    unnamed = np.array([not role.kind for role in survey.roles])
    for reach_m in _SEARCHES_M:
        points = np.array([end.point for end in pending], float).reshape(-1, 3)
        try:
            around = points - reach_m, points + reach_m
            rows, pipes, start, stop = survey.axes.passing(*around, _MOST_AROUND)
            more, boxes = overlaps(*around, low, high, _MOST_AROUND)
        except Crowded:  # it costs only the hint
            break
        distances = norm(nearest_on_segment(points[rows], start, stop) - points[rows])
        distances = np.append(distances, norm(np.clip(points[more], low[boxes], high[boxes]) - points[more]))
        rows, others = np.append(rows, more), np.append(pipes, owners[boxes])
        own = np.array([end.element for end in pending], np.intp)[rows]
        within_m = np.where(unnamed[others], min(reach_m, _FARTHEST_UNNAMED_M), reach_m)
        keep = np.flatnonzero((distances <= within_m) & (runs[own] != runs[others]))
        if len(keep):
            ranked = sorted(set(others[keep].tolist()), key=survey.order.__getitem__)
            places = np.zeros(len(unnamed), np.intp)
            places[ranked] = np.arange(len(ranked))
            order = places[others[keep]]
            keep = keep[np.lexsort((order, distances[keep].round(6), unnamed[others[keep]]))]
        for row, other, distance_m in zip(
            *(c[keep].tolist() for c in (rows, others, distances)), strict=True
        ):
            end = ends[waiting[row]]
            if end.nearest is None and _could_take(survey, graph, media, other, end.element):
                ends[waiting[row]] = replace(end, nearest=other, distance_m=distance_m)
        waiting = [number for number in waiting if ends[number].nearest is None]
        pending = [ends[number] for number in waiting]
    return ends


def _is_shut(survey: Survey, graph: JointGraph, end: int) -> bool:
    """Whether a joint that was not booked to this end lies on it, as on a pipe of no length."""
    pipe, near_m = end >> 1, survey.tolerance_m
    if survey.axes.length[pipe] <= near_m:
        return len(graph.at[pipe]) > 1
    return any(
        joint.point and math.dist(joint.point, survey.axes.point(end)) <= near_m for joint in graph.at[pipe]
    )


def _unused(survey: Survey, graph: JointGraph, element: int) -> list[Point | None]:
    """Where its unused ports are, those farthest from its joints first."""
    places = [survey.model.ports[port].position for port in graph.free_ports(element)]
    used = [joint.point for joint in graph.at[element] if joint.point]
    known = {place for place in places if place}
    ranked = sorted(known, key=lambda place: (-min((math.dist(place, at) for at in used), default=0), place))
    return [*ranked, *(place for place in places if not place)]


def _far_side(graph: JointGraph, parts: Solids, element: int) -> Point | None:
    """About where a fitting with no ports is open: the part of its body that is farthest from its joints."""
    used = [joint.point for joint in graph.at[element] if joint.point]
    if element not in parts.bodies or not used:
        return used[0] if used else None
    vertices = parts.bodies[element].vertices
    distances = norm(vertices[:, None] - np.array(used)).min(1)
    far = vertices[distances >= 0.8 * distances.max()]
    return as_points((far.min(0, keepdims=True) + far.max(0)) / 2)[0]


def _runs(survey: Survey, graph: JointGraph, starts: list[int]) -> Indices:
    """A number for each element, the same along a run that has one of the starts."""
    runs, seen = list(range(len(survey.roles))), set()
    for start in starts:
        queue = [] if start in seen else [start]
        seen.add(start)
        for element in queue:
            runs[element] = start
            for joint in graph.at[element]:
                other = joint.a + joint.b - element
                if other not in seen and survey.carries[other]:
                    seen.add(other)
                    queue.append(other)
    return np.array(runs)


def _targets(
    survey: Survey, graph: JointGraph, ends: list[OpenEnd], hosts: Solids
) -> tuple[Indices, Floats, Floats]:
    """Besides pipes: other open ends, hosts' bodies and hosts' unused ports, each as a box."""
    meshed = np.array([host for host in hosts.bodies if may_host(survey, hosts, host)], np.intp)
    spots = [(end.element, end.point) for end in ends if end.element not in survey.axes.lines]
    for host, ports in survey.ports.items():
        if survey.live[host] and not survey.carries[host] and len(graph.at[host]) < len(ports):
            spots += [
                (host, point)
                for port in graph.free_ports(host)
                if (point := survey.model.ports[port].position)
            ]
    points = np.array([point for _, point in spots], float).reshape(-1, 3)
    low, high = hosts.boxes(meshed)
    owners = np.array([owner for owner, _ in spots] + meshed.tolist(), np.intp)
    return owners, np.vstack([points, low]), np.vstack([points, high])


def _could_take(survey: Survey, graph: JointGraph, media: Media, other: int, element: int) -> bool:
    medium = media.of_elements[element]
    if survey.carries[other]:
        return (
            compatibility.may_meet(medium, media.of_elements[other]) and media.of_elements[other] != v.OTHER
        )
    has_it = medium != v.UNKNOWN and (other, medium) in media.supplied
    return (
        compatibility.accepts(survey.roles[other], medium)
        and not has_it
        and other not in graph.neighbours(element)
    )
