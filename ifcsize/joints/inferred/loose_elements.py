"""Which elements the ports have left loose, and so are worth meshing."""

import math
from collections import Counter
from collections.abc import Collection

import numpy as np

from ifcsize.joints import compatibility
from ifcsize.joints.geometry.solids import Solids
from ifcsize.joints.geometry.spatial import Floats, Indices, overlaps
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point

_FROM_A_JOINT_M = 1.0  # how far a host's missing connection may be from one that it has
_FROM_THE_ORIGIN_M = 3.0  # how far a proxy's body is taken to reach from its origin
_FEW_PROXIES = 100
_MOST_IN_A_ROW = 20
_TAIL_RADIUS_M = 0.014
_FIXTURE_CLASSES = ("Terminal", "Appliance", "Furni", "Proxy")


def is_piped(survey: Survey, graph: JointGraph, part: int) -> bool:
    """Whether a pipe lies a few fittings away at most."""
    near = [part]
    for element in near:
        if survey.roles[element].kind == v.PIPE:
            return True
        near += [o for o in graph.neighbours(element) if survey.carries[o] and o not in near][
            : _MOST_IN_A_ROW - len(near)
        ]
    return False


def loose_parts(survey: Survey, graph: JointGraph, unsure: Collection[int]) -> list[int]:
    """The fittings, valves and in-line devices that may have a joint that no port shows."""
    loose = []
    for index, role in enumerate(survey.roles):
        if survey.carries[index] and role.kind != v.PIPE and survey.live[index]:
            joints, ports = len(graph.at[index]), len(survey.ports.get(index, ()))
            unported = joints < compatibility.usual_joints(role) or not ports or index in unsure
            if unported or (joints < ports and graph.free_ports(index)):
                loose.append(index)
    return loose


def loose_hosts(survey: Survey, graph: JointGraph, solids: Solids, short: list[int]) -> list[int]:
    """The outlets, equipment, proxies and furniture that a loose end might belong to. Meshing is slow."""
    ends = graph.free_ends()
    owners = (ends >> 1).tolist() + short
    if not owners:
        return []
    loose_at = np.vstack([survey.axes.points[ends], solids.centre[short]])
    hosts = [
        index
        for index, role in enumerate(survey.roles)
        if survey.live[index] and not survey.carries[index] and role.kind != v.ACCESSORY
    ]
    unjoined = [host for host in hosts if not graph.at[host]]
    proxies = [host for host in unjoined if not survey.roles[host].kind]
    wanted = {host for host in unjoined if survey.roles[host].kind} | _proxies_near(survey, proxies, loose_at)
    joined = [(host, joint.point) for host in hosts for joint in graph.at[host] if joint.point]
    joined += [
        (host, point) for host in hosts if graph.at[host] for point in _spare_ports(survey, graph, host)
    ]
    for row, column in zip(*_within([point for _, point in joined], loose_at, _FROM_A_JOINT_M), strict=True):
        host, medium = joined[row][0], graph.labels[owners[column]]
        if (
            host not in wanted
            and compatibility.accepts(survey.roles[host], medium)
            and _lacks(survey, graph, host, medium)
        ):
            wanted.add(host)
    in_scope = [graph.labels[owner] != v.OTHER for owner in owners]
    return sorted(wanted | _furniture_near(survey, loose_at[in_scope]))


def loose_accessories(survey: Survey, graph: JointGraph) -> list[int]:
    """The seats, drains, cupboards and the like near which a supply pipe ends on nothing."""
    ends = [end for end in graph.free_ends().tolist() if may_be_a_tail(survey, graph, end)]
    accessories = [
        index
        for index, role in enumerate(survey.roles if ends else ())
        if role.kind == v.ACCESSORY
        and survey.live[index]
        and any(word in survey.model.elements[index].ifc_class for word in _FIXTURE_CLASSES)
    ]
    near, unplaced = _by_origin(survey, accessories, survey.axes.points[ends])
    return sorted(near | unplaced if len(unplaced) <= _FEW_PROXIES else near)


def may_be_a_tail(survey: Survey, graph: JointGraph, end: int) -> bool:
    """Whether it is the end of a supply that is narrow enough to lead to one fixture."""
    return graph.labels[end >> 1] in compatibility.SERVICE and survey.axes.radius[end >> 1] <= _TAIL_RADIUS_M


def _spare_ports(survey: Survey, graph: JointGraph, host: int) -> list[Point]:
    return [point for port in graph.free_ports(host) if (point := survey.model.ports[port].position)]


def _lacks(survey: Survey, graph: JointGraph, host: int, medium: str) -> bool:
    """Whether a host that has joints could do with one more of this medium."""
    if survey.roles[host].kind == v.EQUIPMENT and graph.free_ports(host):
        return True
    return all(graph.labels[other] != medium for other in graph.neighbours(host)) or (
        not compatibility.is_settled(medium) and len(graph.at[host]) < 2
    )


def _proxies_near(survey: Survey, proxies: list[int], loose_at: Floats) -> set[int]:
    """Of an architect's thousands, those whose origin is near a loose end or says nothing of the body."""
    if len(proxies) <= _FEW_PROXIES:
        return set(proxies)
    near, unplaced = _by_origin(survey, proxies, loose_at)
    return near | unplaced


def _furniture_near(survey: Survey, loose_at: Floats) -> set[int]:
    """Furniture is seldom a fixture, so that whose origin says nothing is meshed only if there is little."""
    furniture = [index for index, live in enumerate(survey.live) if not live and survey.is_furniture(index)]
    near, unplaced = _by_origin(survey, furniture, loose_at)
    return near | unplaced if len(loose_at) and len(unplaced) <= _FEW_PROXIES else near


def _by_origin(survey: Survey, elements: list[int], loose_at: Floats) -> tuple[set[int], set[int]]:
    """Those whose origin is near a loose end, and those whose origin says nothing of the body."""
    origins = {element: survey.model.elements[element].position for element in elements}
    crowd = Counter(origins.values())
    telling = {
        element: origin
        for element, origin in origins.items()
        if origin and any(origin[:2]) and crowd[origin] == 1
    }
    rows, _ = _within(list(telling.values()), loose_at, _FROM_THE_ORIGIN_M)
    return set(np.fromiter(telling, np.intp)[rows].tolist()), set(elements) - set(telling)


def _within(points: list[Point], others: Floats, reach_m: float) -> tuple[Indices, Indices]:
    at = np.array(points, float).reshape(-1, 3)
    return overlaps(at, at, others - reach_m, others + reach_m, math.inf)
