"""The joints that the file's port links state."""

import math
from collections.abc import Iterator, Sequence

from ifcsize.joints import compatibility
from ifcsize.joints.geometry.axes import SAME_M, midpoint
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.offers import NO_SLOT, StatedJoint
from ifcsize.joints.stated.joint_points import located, port_position
from ifcsize.joints.survey import Link, Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point
from ifcsize.model.joints import Joint


def pipe_links(survey: Survey) -> list[Link]:
    """The links between pipe ports of two different elements that take part."""
    ports, live = survey.model.ports, survey.live
    usable = {port for element, own in survey.ports.items() if live[element] for port in own}
    return [
        (a, b)
        for a, b in survey.model.links
        if a in usable and b in usable and ports[a].element != ports[b].element
    ]


def linked_outsiders(survey: Survey) -> set[int]:
    """Whatever pipework is linked to takes part, though its class or name says that it is no plumbing."""
    roles, ports = survey.roles, survey.model.ports
    outsiders = {
        port
        for element, own in survey.ports.items()
        if not survey.live[element] and not roles[element].override.ignore
        for port in own
    }
    linked = set()
    for a, b in survey.model.links if outsiders else ():
        if (a in outsiders) != (b in outsiders):
            outer, inner = (a, b) if a in outsiders else (b, a)
            outsider, element = ports[outer].element, ports[inner].element
            # A valve or a pump may be linked to its cable, by ports that do not say so.
            feeds = roles[element].kind in (v.PIPE, v.FITTING) or (
                survey.carries[element] and survey.is_furniture(outsider)
            )
            if feeds and roles[element].medium != v.OTHER and inner in survey.ports.get(element, ()):
                linked.add(outsider)
    return linked


def linked_joints(survey: Survey, graph: JointGraph, links: Sequence[Link]) -> Iterator[StatedJoint]:
    """One joint for each linked pair. A duplicate's links pass to its original."""
    ports, copies, lines = survey.model.ports, survey.copies, survey.axes.lines
    roles, places = survey.roles, survey.model.port_places
    seen: set[tuple[int, int, str]] = set()
    doubtful = []
    for port_a, port_b in links:
        one, other = ports[port_a], ports[port_b]
        a, b = one.element, other.element
        medium = _link_medium(
            roles[a].port_media.get(places[port_a], v.UNKNOWN),
            roles[b].port_media.get(places[port_b], v.UNKNOWN),
        )
        if copies:
            a, b = copies.get(a, a), copies.get(b, b)
        # A valve block may take both supply and return to a radiator; a pipe carries one medium.
        side = "" if a in lines or b in lines else medium
        key = (a, b, side) if a < b else (b, a, side)
        if a == b or key in seen:
            continue
        seen.add(key)
        if plain := _if_plain(survey, graph, a, b, one.position, other.position):
            yield (Joint(a, b, plain[0], "ports", medium), plain[1], plain[2])
        else:
            doubtful.append((Joint(a, b, None, "ports", medium), port_a, port_b))
    doubtful.sort(key=lambda item: sorted((survey.order[item[0].a], survey.order[item[0].b])))
    placed = [
        (joint, port_position(survey, port_a), port_position(survey, port_b))
        for joint, port_a, port_b in doubtful
    ]
    # Those that geometry can place go first, and leave the others the ends that remain.
    placed.sort(
        key=lambda item: (item[0].a not in lines and not item[1]) + (item[0].b not in lines and not item[2])
    )
    for joint, at_a, at_b in placed:
        yield located(survey, graph, joint, at_a, at_b)


def _link_medium(a: str, b: str) -> str:
    if a == b or compatibility.refines(a, b):
        return a
    return b if compatibility.refines(b, a) else v.UNKNOWN


def _if_plain(
    survey: Survey, graph: JointGraph, a: int, b: int, at_a: Point | None, at_b: Point | None
) -> tuple[Point, int, int] | None:
    """The point and slots of the usual case: both ports in one place, which on a pipe is an unused end."""
    if at_a is None or at_b is None or math.dist(at_a, at_b) > SAME_M:
        return None
    axes = survey.axes
    end_a = _unused_end(survey, graph, a, at_a) if a in axes.lines else NO_SLOT
    end_b = _unused_end(survey, graph, b, at_a) if b in axes.lines else NO_SLOT
    if end_a is None or end_b is None or (end_a == end_b and at_a == (0, 0, 0)):
        return None
    if end_a == end_b:
        return midpoint(at_a, at_b), end_a, end_b
    if NO_SLOT in (end_a, end_b):
        return axes.point(end_b if end_a == NO_SLOT else end_a), end_a, end_b
    return midpoint(axes.point(end_a), axes.point(end_b)), end_a, end_b


def _unused_end(survey: Survey, graph: JointGraph, pipe: int, point: Point) -> int | None:
    line = survey.axes.lines[pipe]
    if math.dist(line[0], point) <= SAME_M and 2 * pipe not in graph.taken:
        return 2 * pipe
    if math.dist(line[-1], point) <= SAME_M and 2 * pipe + 1 not in graph.taken:
        return 2 * pipe + 1
    return None
