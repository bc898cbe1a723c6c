"""What is still open, and what each end was most likely meant for."""

import math

import numpy as np

from ifcsize.joints import mixing
from ifcsize.joints.axes import as_points
from ifcsize.joints.inferred.hosts import may_host
from ifcsize.joints.ledger import Ledger
from ifcsize.joints.solids import Solids
from ifcsize.joints.spatial import Floats, Indices, nearest_on_segment, norm, overlaps
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point
from ifcsize.model.roles import OpenEnd

_SEARCHES_M = (0.1, 0.5, 2.0)
_FARTHEST_UNNAMED_M = 0.5  # a proxy or piece of furniture
_MAY_END_A_RUN = mixing.TERMINATIONS | {"fitting", "flange"}  # with no port to say otherwise


def find_open_ends(ledger: Ledger, parts: Solids) -> list[OpenEnd]:
    """Pipe ends that join nothing, and the unused connections of fittings and valves."""
    axes = ledger.axes
    ends = [
        OpenEnd(end >> 1, axes.point(end)) for end in ledger.free_ends().tolist() if not _is_shut(ledger, end)
    ]
    for element, role in enumerate(ledger.roles):
        if not ledger.live[element] or element in axes.lines or role.category in mixing.TERMINATIONS:
            continue
        joints, ports = len(ledger.at[element]), len(ledger.ports.get(element, ()))
        if role.kind == v.PIPE and joints < 2:
            ends += [
                OpenEnd(element, point) for point in [*_unused(ledger, element), None, None][: 2 - joints]
            ]
        elif role.kind in (v.FITTING, v.VALVE) and joints < ports:
            # A three-way valve's fourth port is its actuator's.
            spare = 0 if role.kind == v.VALVE and joints > 2 else ports - joints
            ends += [OpenEnd(element, point) for point in _unused(ledger, element)[:spare]]
        elif (
            role.kind in (v.FITTING, v.VALVE) and joints and not ports and role.category not in _MAY_END_A_RUN
        ):
            ends += [OpenEnd(element, _far_side(ledger, parts, element))] if ledger.lacks(element) else []
    return sorted(ends, key=lambda end: (ledger.model.elements[end.element].guid, end.point or ()))


def name_nearest(ledger: Ledger, ends: list[OpenEnd], media: list[str], hosts: Solids) -> None:
    """Give each end the nearest element within 2 m that could take it and is not of its own run."""
    pending = [end for end in ends if end.point]
    if not pending:
        return
    runs = _runs(ledger, [end.element for end in pending])
    owners, low, high = _targets(ledger, pending, hosts)
    unnamed = np.array([not role.kind for role in ledger.roles])
    for reach_m in _SEARCHES_M:
        points = np.array([end.point for end in pending], float).reshape(-1, 3)
        rows, pipes, start, stop = ledger.axes.passing(points - reach_m, points + reach_m)
        distances = norm(nearest_on_segment(points[rows], start, stop) - points[rows])
        more, boxes = overlaps(points - reach_m, points + reach_m, low, high)
        distances = np.append(distances, norm(np.clip(points[more], low[boxes], high[boxes]) - points[more]))
        rows, others = np.append(rows, more), np.append(pipes, owners[boxes])
        own = np.array([end.element for end in pending], np.intp)[rows]
        within_m = np.where(unnamed[others], min(reach_m, _FARTHEST_UNNAMED_M), reach_m)
        keep = np.flatnonzero((distances <= within_m) & (runs[own] != runs[others]))
        if len(keep):
            order = np.array(ledger.order)[others[keep]]
            keep = keep[np.lexsort((order, distances[keep].round(6), unnamed[others[keep]]))]
        for row, other, distance_m in zip(
            *(c[keep].tolist() for c in (rows, others, distances)), strict=True
        ):
            end = pending[row]
            if end.nearest is None and _could_take(ledger, media, other, end.element):
                end.nearest, end.distance_m = other, distance_m
        pending = [end for end in pending if end.nearest is None]


def _is_shut(ledger: Ledger, end: int) -> bool:
    """Whether a joint that was not booked to this end lies on it, as on a pipe of no length."""
    pipe, near_m = end >> 1, ledger.tolerance_m
    if ledger.axes.length[pipe] <= near_m:
        return len(ledger.at[pipe]) > 1
    return any(
        joint.point and math.dist(joint.point, ledger.axes.point(end)) <= near_m for joint in ledger.at[pipe]
    )


def _unused(ledger: Ledger, element: int) -> list[Point | None]:
    """Where its unused ports are, those farthest from its joints first."""
    places = [ledger.model.ports[port].position for port in ledger.free_ports(element)]
    used = [joint.point for joint in ledger.at[element] if joint.point]
    known = {place for place in places if place}
    ranked = sorted(known, key=lambda place: (-min((math.dist(place, at) for at in used), default=0), place))
    return [*ranked, *(place for place in places if not place)]


def _far_side(ledger: Ledger, parts: Solids, element: int) -> Point | None:
    """About where a fitting with no ports is open: the part of its body that is farthest from its joints."""
    used = [joint.point for joint in ledger.at[element] if joint.point]
    if element not in parts.bodies or not used:
        return used[0] if used else None
    vertices = parts.bodies[element].vertices
    distances = norm(vertices[:, None] - np.array(used)).min(1)
    far = vertices[distances >= 0.8 * distances.max()]
    return as_points((far.min(0, keepdims=True) + far.max(0)) / 2)[0]


def _runs(ledger: Ledger, starts: list[int]) -> Indices:
    """A number for each element, the same along a run that has one of the starts."""
    runs, seen = list(range(len(ledger.roles))), set()
    for start in starts:
        queue = [] if start in seen else [start]
        seen.add(start)
        for element in queue:
            runs[element] = start
            for joint in ledger.at[element]:
                other = joint.a + joint.b - element
                if other not in seen and ledger.carries[other]:
                    seen.add(other)
                    queue.append(other)
    return np.array(runs)


def _targets(ledger: Ledger, ends: list[OpenEnd], hosts: Solids) -> tuple[Indices, Floats, Floats]:
    """Besides pipes: other open ends, hosts' bodies and hosts' unused ports, each as a box."""
    meshed = np.array([host for host in hosts.bodies if may_host(ledger, hosts, host)], np.intp)
    spots = [(end.element, end.point) for end in ends if end.element not in ledger.axes.lines]
    for host, ports in ledger.ports.items():
        if ledger.live[host] and not ledger.carries[host] and len(ledger.at[host]) < len(ports):
            spots += [
                (host, point)
                for port in ledger.free_ports(host)
                if (point := ledger.model.ports[port].position)
            ]
    points = np.array([point for _, point in spots], float).reshape(-1, 3)
    low, high = hosts.boxes(meshed)
    owners = np.array([owner for owner, _ in spots] + meshed.tolist(), np.intp)
    return owners, np.vstack([points, low]), np.vstack([points, high])


def _could_take(ledger: Ledger, media: list[str], other: int, element: int) -> bool:
    medium = media[element]
    if ledger.carries[other]:
        return mixing.may_meet(medium, media[other]) and media[other] != v.OTHER
    has_it = any(joint.medium == medium != v.UNKNOWN for joint in ledger.at[other])
    return (
        mixing.accepts(ledger.roles[other], medium) and not has_it and other not in ledger.neighbours(element)
    )
