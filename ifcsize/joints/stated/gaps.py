"""The gap that a stated joint spans. Where its ports lie apart or nowhere, the bodies are asked too."""

import math
from collections import defaultdict
from collections.abc import Sequence

from msgspec.structs import replace

from ifcsize.joints.geometry.solids import mesh
from ifcsize.joints.stated.blind_links import blind_gaps
from ifcsize.joints.stated.spanning_links import apart_m
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Body, Point
from ifcsize.model.joints import Joint
from ifcsize.model.roles import Role

_PART_M = 1.0  # the joints of a fitting, valve or meter lie closer together
_LONGEST_DEVICE_M = 3.0  # of a meter, filter or pump, whatever its body
_LONGEST_PLANT_M = 6.0  # of a manifold, heater or the like
_OFF_A_PART_M = 0.25
_OFF_A_HOST_M = 1.5  # a fixture's port may be at the wall or the floor, and a shower's under its head


def with_true_gaps(survey: Survey, joints: Sequence[Joint], with_drains: bool) -> list[Joint]:
    """The joints, with no gap where only their ports are misplaced."""
    doubtful = [
        number
        for number, joint in enumerate(joints)
        if joint.gap_m > survey.tolerance_m
        and joint.basis in ("ports", "settings")
        and (joint.medium in v.SERVICE_OF or with_drains)
    ]
    lines = survey.axes.lines
    solids = mesh(
        survey.model,
        sorted({each for n in doubtful for each in (joints[n].a, joints[n].b) if each not in lines}),
    )
    checked, blind = list(joints), []
    for number in doubtful:
        joint = joints[number]
        bodies_m = apart_m(survey, solids, joint.a, joint.b)
        if joint.gap_m == math.inf:
            gap_m = bodies_m or 0.0
            blind += [number] * (bodies_m is None and joint.point is None)
        elif (
            bodies_m is not None
            and bodies_m <= survey.tolerance_m
            and not (joint.a in lines and joint.b in lines)
        ):
            gap_m = 0.0
        else:
            continue
        checked[number] = replace(joint, gap_m=max(gap_m, 0.0))
    for number, gap_m in blind_gaps(survey, solids, joints, blind) if blind else ():
        checked[number] = replace(joints[number], gap_m=gap_m)
    return checked


def with_stray_bodies(survey: Survey, joints: Sequence[Joint]) -> list[Joint]:
    """The joints, with a gap where a port meets its pipe but lies far from its own element.

    A fitting or valve is meshed only if its joints lie far from each other.
    """
    roles, lines = survey.roles, survey.axes.lines
    points: dict[int, dict[int, Point]] = defaultdict(dict)
    for number, joint in enumerate(joints):
        if joint.point and joint.medium in v.SERVICE_OF:
            for each in (joint.a, joint.b):
                if roles[each].kind != v.PIPE:
                    points[each][number] = joint.point
    hosts = survey.model.bodies([each for each in points if not survey.carries[each]]).bodies
    suspects = {each: far for each, own in points.items() if (far := _farthest(own, hosts.get(each)))}
    near = {each for own in suspects for n in points[own] for each in (joints[n].a, joints[n].b)}
    solids, checked = mesh(survey.model, sorted(near - lines.keys())), list(joints)
    for element, (span_m, farthest) in suspects.items():
        role, carries = roles[element], survey.carries[element]
        gaps = {
            number: gap_m
            for number in points[element]
            if joints[number].basis == "ports"
            and (gap_m := apart_m(survey, solids, joints[number].a, joints[number].b) or 0.0)
            > (_OFF_A_PART_M if carries else _OFF_A_HOST_M)
        }
        longest_m = _longest_m(role, carries, element in solids.bodies)
        if not gaps and span_m - sum(joints[number].gap_m for number in points[element]) > longest_m:
            gaps = {farthest: span_m}
        for number, gap_m in gaps.items():
            checked[number] = replace(checked[number], gap_m=max(gap_m, checked[number].gap_m))
    return checked


def _farthest(points: dict[int, Point], host: Body | None) -> tuple[float, int] | None:
    """How far an element's joints lie apart, and the outermost, if that is a reason to look at its body."""
    if host is None and len(points) < 4:
        ends = list(points.values())
        if math.dist(ends[0], ends[-1]) + math.dist(ends[0], ends[len(ends) // 2]) <= _PART_M:
            return None  # the usual case, for speed
    first = min(points.values())
    span_m, _, number = max((math.dist(first, point), point, n) for n, point in points.items())
    if span_m > _PART_M:
        return span_m, number
    corners = host.vertices[:: 1 + len(host.vertices) // 4].tolist() if host else ()
    is_off = corners and all(math.dist(each, first) > _OFF_A_HOST_M for each in corners)
    return (span_m, number) if is_off else None


def _longest_m(role: Role, carries: bool, has_body: bool) -> float:
    """The most that may lie between an element's joints. A long body of a fitting is tried as pipe."""
    if carries and role.category not in v.LONG_BY_NATURE:
        return _PART_M if not has_body else _LONGEST_DEVICE_M if role.kind == v.EQUIPMENT else math.inf
    return math.inf if role.kind == v.OUTLET or has_body else _LONGEST_PLANT_M
