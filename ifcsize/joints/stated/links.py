"""The joints that the file's port links and the user's settings state."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from ifcsize.errors import IfcSizeError
from ifcsize.joints import mixing
from ifcsize.joints.axes import SAME_M, midpoint
from ifcsize.joints.ledger import NO_SLOT, Ledger
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point
from ifcsize.model.roles import Joint


class _Side(NamedTuple):
    """Where a joint lies on one of its elements."""

    slot: int
    point: Point | None


def pipe_links(ledger: Ledger) -> list[tuple[int, int]]:
    """The links between pipe ports of two different elements that take part."""
    ports, live = ledger.model.ports, ledger.live
    _admit_linked(ledger)
    usable = {port for element, own in ledger.ports.items() if live[element] for port in own}
    return [
        (a, b)
        for a, b in ledger.model.links
        if a in usable and b in usable and ports[a].element != ports[b].element
    ]


def _admit_linked(ledger: Ledger) -> None:
    """Whatever pipework is linked to takes part, though its class or name says that it is no plumbing."""
    roles, ports = ledger.roles, ledger.model.ports
    outsiders = {
        port
        for element, own in ledger.ports.items()
        if not ledger.live[element] and not roles[element].override.ignore
        for port in own
    }
    for a, b in ledger.model.links if outsiders else ():
        if (a in outsiders) != (b in outsiders):
            outer, inner = (a, b) if a in outsiders else (b, a)
            outsider, element = ports[outer].element, ports[inner].element
            # A valve or a pump may be linked to its cable, by ports that do not say so.
            feeds = roles[element].kind in (v.PIPE, v.FITTING) or (
                ledger.carries[element] and ledger.is_furniture(outsider)
            )
            if feeds and roles[element].medium != v.OTHER and inner in ledger.ports.get(element, ()):
                ledger.live[outsider] = True


def join_links(ledger: Ledger, links: Sequence[tuple[int, int]]) -> None:
    """Make one joint for each linked pair. A duplicate's links pass to its original."""
    ports, copies, lines = ledger.model.ports, ledger.copies, ledger.axes.lines
    roles, first_slot = ledger.roles, ledger.port_slot(0)
    seen: set[tuple[int, int, str]] = set()
    doubtful = []
    for port_a, port_b in links:
        a, b = ports[port_a].element, ports[port_b].element
        medium = (
            _link_medium(ledger, port_a, port_b) if roles[a].port_media or roles[b].port_media else v.UNKNOWN
        )
        a, b = copies.get(a, a), copies.get(b, b)
        ledger.taken[first_slot + port_a], ledger.taken[first_slot + port_b] = b, a
        # A valve block may take both supply and return to a radiator; a pipe carries one medium.
        side = "" if a in lines or b in lines else medium
        key = (a, b, side) if a < b else (b, a, side)
        if a == b or key in seen:
            continue
        seen.add(key)
        joint = Joint(a, b, None, "ports", medium)
        if not _add_if_plain(ledger, joint, ports[port_a].position, ports[port_b].position):
            doubtful.append((joint, port_a, port_b))
    doubtful.sort(key=lambda item: sorted((ledger.order[item[0].a], ledger.order[item[0].b])))
    placed = [(joint, _placed(ledger, port_a), _placed(ledger, port_b)) for joint, port_a, port_b in doubtful]
    # Those that geometry can place go first, and leave the others the ends that remain.
    placed.sort(
        key=lambda item: (item[0].a not in lines and not item[1]) + (item[0].b not in lines and not item[2])
    )
    for joint, at_a, at_b in placed:
        _add_located(ledger, joint, at_a, at_b)


def join_settings(ledger: Ledger) -> None:
    """Make the joints that the user asks for."""
    elements = ledger.model.elements
    wanted = [(a, guid) for a, role in enumerate(ledger.roles) for guid in role.override.join]
    if not wanted:
        return
    by_guid = defaultdict(list)
    for index, element in enumerate(elements):
        by_guid[element.guid].append(ledger.copies.get(index, index))
    for a, guid in sorted(wanted, key=lambda item: (ledger.order[item[0]], item[1])):
        if guid not in by_guid:
            raise IfcSizeError(
                f'The settings join {elements[a].guid} to "{guid}", but no element of the model has that '
                "GlobalId. Correct it in `join`, or give the file that holds the element too."
            )
        a, b = ledger.copies.get(a, a), by_guid[guid][0]
        ignored = ledger.roles[a].override.ignore or ledger.roles[b].override.ignore
        if a != b and not ignored and b not in ledger.neighbours(a):
            _add_located(
                ledger, Joint(a, b, None, "settings"), _free_place(ledger, a, b), _free_place(ledger, b, a)
            )


def _link_medium(ledger: Ledger, port_a: int, port_b: int) -> str:
    ports, roles = ledger.model.ports, ledger.roles
    a = roles[ports[port_a].element].port_media.get(port_a, v.UNKNOWN)
    b = roles[ports[port_b].element].port_media.get(port_b, v.UNKNOWN)
    if a == b or mixing.refines(a, b):
        return a
    return b if mixing.refines(b, a) else v.UNKNOWN


def _add_if_plain(ledger: Ledger, joint: Joint, at_a: Point | None, at_b: Point | None) -> bool:
    """The usual case: both ports in one place, which on a pipe is an unused end."""
    if at_a is None or at_b is None or math.dist(at_a, at_b) > SAME_M:
        return False
    lines = ledger.axes.lines
    end_a = _unused_end(ledger, joint.a, at_a) if joint.a in lines else NO_SLOT
    end_b = _unused_end(ledger, joint.b, at_a) if joint.b in lines else NO_SLOT
    if end_a is None or end_b is None or (end_a == end_b and at_a == (0, 0, 0)):
        return False
    if end_a == end_b:
        joint.point = midpoint(at_a, at_b)
    elif NO_SLOT in (end_a, end_b):
        joint.point = ledger.axes.point(max(end_a, end_b))
    else:
        joint.point = midpoint(ledger.axes.point(end_a), ledger.axes.point(end_b))
    ledger.add(joint, end_a, end_b)
    return True


def _unused_end(ledger: Ledger, pipe: int, point: Point) -> int | None:
    line = ledger.axes.lines[pipe]
    if math.dist(line[0], point) <= SAME_M and 2 * pipe not in ledger.taken:
        return 2 * pipe
    if math.dist(line[-1], point) <= SAME_M and 2 * pipe + 1 not in ledger.taken:
        return 2 * pipe + 1
    return None


def _placed(ledger: Ledger, port: int) -> Point | None:
    """A port's position, unless it is plainly a default: shared by all the element's ports, or the origin."""
    ports = ledger.model.ports
    element, position = ports[port].element, ports[port].position
    own = ledger.ports[element]
    piled = len(own) > 1 and all(ports[other].position == position for other in own)
    return None if piled or position == (0, 0, 0) else position


def _free_place(ledger: Ledger, element: int, other: int) -> Point | None:
    """Of an element's unused ports, the position nearest to another element."""
    if element in ledger.axes.lines:
        return None
    places = [place for port in ledger.free_ports(element) if (place := _placed(ledger, port))]
    targets = _hints(ledger, other, None) or places
    return min(places, key=lambda place: min(math.dist(place, target) for target in targets), default=None)


def _hints(ledger: Ledger, element: int, port_position: Point | None) -> list[Point]:
    """The best that is known of where an element could be joined."""
    if line := ledger.axes.lines.get(element):
        return [line[0], line[-1]]
    if port_position:
        return [port_position]
    known = [joint.point for joint in ledger.at[element] if joint.point]
    origin = ledger.model.elements[element].position
    return known or ([origin] if origin else [])


def _add_located(ledger: Ledger, joint: Joint, at_a: Point | None, at_b: Point | None) -> None:
    """Add a joint whose ports are apart, unplaced or along a pipe's side."""
    lines = ledger.axes.lines
    a: _Side | None
    b: _Side | None
    if joint.a in lines and joint.b in lines:
        a, b = _between_pipes(ledger, joint.a, joint.b)
    else:
        a = _on_pipe(ledger, joint.a, at_a, _hints(ledger, joint.b, at_b)) if joint.a in lines else None
        b = _on_pipe(ledger, joint.b, at_b, _hints(ledger, joint.a, at_a)) if joint.b in lines else None
    sides = [side for side in (a, b) if side]
    points = [side.point for side in sides if side.slot == NO_SLOT] or [side.point for side in sides]
    known = [point for point in points or (at_a, at_b) if point]
    joint.point = midpoint(known[0], known[-1]) if known else None
    ledger.add(joint, a.slot if a else NO_SLOT, b.slot if b else NO_SLOT)


def _on_pipe(ledger: Ledger, pipe: int, own: Point | None, hints: list[Point]) -> _Side:
    """Where a pipe meets something that is not a pipe."""
    axes = ledger.axes
    near_m = axes.radius[pipe] + ledger.tolerance_m
    if own and math.dist(foot := axes.project(pipe, own), own) <= near_m:
        distance, end = axes.nearest_end(pipe, foot)
        if distance > near_m and any(math.dist(hint, own) <= near_m for hint in hints):
            return _Side(NO_SLOT, foot)
        if distance <= near_m and end not in ledger.taken and len(ledger.ports.get(pipe, ())) > 1:
            return _Side(end, axes.point(end))
    free = [end for end in (2 * pipe, 2 * pipe + 1) if end not in ledger.taken]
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


def _between_pipes(ledger: Ledger, a: int, b: int) -> tuple[_Side, _Side]:
    """Where two pipes come nearest: end to end, or one's end on the other's side."""
    axes = ledger.axes
    near_m = max(axes.radius[a], axes.radius[b]) + ledger.tolerance_m
    ways = []
    for end_a in (2 * a, 2 * a + 1):
        for end_b in (2 * b, 2 * b + 1):
            sides = _Side(end_a, axes.point(end_a)), _Side(end_b, axes.point(end_b))
            used = (end_a in ledger.taken) + (end_b in ledger.taken)
            ways.append((math.dist(axes.point(end_a), axes.point(end_b)) + used * SAME_M, sides))
    for branch, main in ((a, b), (b, a)):
        for end in (2 * branch, 2 * branch + 1):
            foot = axes.project(main, axes.point(end))
            if axes.nearest_end(main, foot)[0] > near_m:
                sides = _Side(end, axes.point(end)), _Side(NO_SLOT, foot)
                distance = math.dist(foot, axes.point(end)) + near_m
                ways.append((distance, sides if branch == a else (sides[1], sides[0])))
    return min(ways, key=lambda way: way[0])[1]
