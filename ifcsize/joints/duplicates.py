"""Pipework that is in the model twice."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from ifcsize.joints import mixing
from ifcsize.joints.axes import SAME_M, as_points, midpoint
from ifcsize.joints.ledger import Ledger
from ifcsize.joints.solids import Solids
from ifcsize.joints.spatial import Floats, Indices, dot, near_pairs, nearest_on_segment, norm
from ifcsize.model import vocabulary as v
from ifcsize.model.arrays import unique
from ifcsize.model.elements import Element
from ifcsize.model.findings import BLOCKED, Finding
from ifcsize.wording.text import counted

_LONGEST_STUB_M = 0.05  # by which a double may stick out of its original
_MOVED_M = 0.1  # a pipe this far from its namesake in another file is another pipe
_LIKE_RADIUS = 0.75  # a pipe inside a wider one is in a sleeve


def drop_copies(ledger: Ledger, links: Sequence[tuple[int, int]]) -> None:
    """Leave out pipework that repeats a GlobalId from another file, or lies on top of its like."""
    elements, ports = ledger.model.elements, ledger.model.ports
    linked: dict[int, list[int]] = defaultdict(list)
    for port_a, port_b in links:
        a, b = ports[port_a].element, ports[port_b].element
        linked[a].append(b)
        linked[b].append(a)
    if len({element.file for element in elements}) > 1:
        _drop_repeated_ids(ledger, linked)
    twins: dict[int, int] = {}
    for group in _same_pipes(ledger) + _same_ports(ledger):
        twins |= _twins(ledger, sorted(group, key=lambda index: (-len(linked[index]), _rank(ledger, index))))
    for copy, original in twins.items():
        theirs = {twins.get(other, other) for other in linked[original]}
        shared = not linked[copy] or any(twins.get(other, other) in theirs for other in linked[copy])
        if shared and original not in linked[copy]:
            ledger.drop(copy, original)
    _drop_contained(ledger, [pipe for pipe in ledger.axes.lines if not linked[pipe]])


def _drop_repeated_ids(ledger: Ledger, linked: dict[int, list[int]]) -> None:
    """Results go by GlobalId, so only one can be kept even where the two are different pipes."""
    elements, files = ledger.model.elements, ledger.model.files
    pipework = [index for index, live in enumerate(ledger.live) if live and ledger.carries[index]]
    groups = _groups((elements[index].guid, index) for index in pipework)
    # Where it matters which is kept, the order of the files must not decide.
    differ = any(_lie_apart(elements[group[0]], elements[other]) for group in groups for other in group[1:])
    digests = {number: file.sha256 for number, file in enumerate(files) if differ}

    def rank(index: int) -> tuple[int, str, int]:
        return -len(linked[index]), digests.get(elements[index].file, ""), elements[index].file

    for group in groups:
        first = min(group, key=rank)
        for index in group:
            if elements[index].file != elements[first].file:
                ledger.drop(index, first)


def _lie_apart(one: Element, other: Element) -> bool:
    """Whether two pipes plainly do not coincide. One may be drawn longer, or a little to the side."""
    if not one.shape or not other.shape or one.shape.axis == other.shape.axis:
        return False
    a, b = np.array(one.shape.axis), np.array(other.shape.axis)
    middles = (((own[0] + own[1]) / 2, line) for own, line in ((a, b), (b, a)))
    return all(
        norm(nearest_on_segment(at, line[:-1], line[1:]) - at).min() > _MOVED_M for at, line in middles
    )


def drop_straddlers(ledger: Ledger) -> None:
    """Leave out an unjoined straight pipe that lies along several others, which are joined without it."""
    axes = ledger.axes
    loose = [
        pipe
        for pipe in unique(ledger.free_ends() >> 1).tolist()
        if len(axes.lines[pipe]) == 2 and not ledger.at[pipe]
    ]
    covers = _covers(ledger, np.array(loose, np.intp)) if loose else {}
    for pipe in sorted(covers, key=lambda pipe: _rank(ledger, pipe), reverse=True):
        stretches = sorted(cover for cover in covers[pipe] if ledger.live[cover[2]])
        if len(stretches) > 1 and _is_covered(ledger, pipe, stretches):
            ledger.drop(pipe, _most_of(ledger, stretches))


def _covers(ledger: Ledger, pipes: Indices) -> dict[int, list[tuple[float, float, int]]]:
    """For each pipe: from where to where along it a like pipe lies on its axis, and which."""
    axes = ledger.axes
    first, last = axes.points[2 * pipes], axes.points[2 * pipes + 1]
    # A copy has another pipe at its start, give or take a stub.
    rows, others, start, stop = axes.passing(first - _LONGEST_STUB_M, first + _LONGEST_STUB_M)
    begun = unique(rows[_shared(ledger, pipes[rows], others, start, stop)[0]])
    rows, others, start, stop = axes.passing(np.minimum(first, last)[begun], np.maximum(first, last)[begun])
    pipes = pipes[begun][rows]
    shared, low, high = _shared(ledger, pipes, others, start, stop)
    covers = defaultdict(list)
    table = (column[shared].tolist() for column in (pipes, others, low, high))
    for pipe, other, from_m, to_m in zip(*table, strict=True):
        if mixing.agree(ledger.roles[pipe].medium, ledger.roles[other].medium):
            covers[pipe].append((from_m, to_m, other))
    return covers


def _shared(
    ledger: Ledger, pipes: Indices, others: Indices, start: Floats, stop: Floats
) -> tuple[NDArray[np.bool_], Floats, Floats]:
    """Whether each straight pipe shares a length with another's stretch, and from where to where."""
    axes = ledger.axes
    origin, along = axes.points[2 * pipes], axes.outward[2 * pipes + 1]
    places = np.sort([dot(start - origin, along), dot(stop - origin, along)], axis=0)
    low, high = np.clip(places, 0, axes.length[pipes])
    small, large = np.sort([axes.radius[pipes], axes.radius[others]], axis=0)
    # The run may step down a size under its copy, but a sleeve is wider still.
    shared = (pipes != others) & (high - low > SAME_M) & (small >= _LIKE_RADIUS**2 * large)
    for place in (low, high):
        point = origin + place[:, None] * along
        shared &= norm(nearest_on_segment(point, start, stop) - point) <= np.minimum(
            small, ledger.tolerance_m
        )
    return shared, low, high


def _is_covered(ledger: Ledger, pipe: int, stretches: list[tuple[float, float, int]]) -> bool:
    """Whether they reach from its start to its end, each joined to the last."""
    axes = ledger.axes
    (from_m, reached_m, last), *rest = stretches
    for start_m, stop_m, other in rest:
        if stop_m > reached_m:
            middle = axes.points[[2 * pipe]] + axes.outward[2 * pipe + 1] * (start_m + reached_m) / 2
            within_m = abs(start_m - reached_m) / 2 + _LONGEST_STUB_M
            if not ledger.leads_to(last, other, as_points(middle)[0], within_m):
                return False
            reached_m, last = stop_m, other
    return bool(max(from_m, axes.length[pipe] - reached_m) <= _LONGEST_STUB_M)


def drop_copied_bodies(ledger: Ledger, solids: Solids) -> None:
    """Leave out unjoined fittings and valves that fill the same space as another of their kind."""
    parts = np.array([index for index in solids.bodies if ledger.carries[index]], np.intp)
    hulls = np.hstack([solids.low[parts], solids.high[parts]])
    for group in _alike(hulls, solids.centre[parts], np.full(len(parts), SAME_M)):
        members = sorted(
            parts[group].tolist(), key=lambda index: (-len(ledger.at[index]), _rank(ledger, index))
        )
        for copy, original in _twins(ledger, members).items():
            if not ledger.at[copy]:
                ledger.drop(copy, original)


def drop_doubled_branches(ledger: Ledger) -> None:
    """Leave out a pipe that starts where another does, runs inside it, and leads nowhere else."""
    axes = ledger.axes
    ends = ledger.free_ends()
    ends = ends[np.array([len(ledger.at[pipe]) == 1 for pipe in (ends >> 1).tolist()], bool)]
    ends = ends[axes.length[ends >> 1] > 2 * _LONGEST_STUB_M]
    inner = axes.points[ends] - axes.outward[ends] * axes.length[ends >> 1, None] / 2
    doubled = ends[_lies_in_a_pipe(ledger, ends, inner)]
    buried = set(doubled[_lies_in_a_pipe(ledger, doubled, axes.points[doubled])].tolist())
    for end in sorted(doubled.tolist(), key=lambda end: ledger.order[end >> 1]):
        pipe, tip = end >> 1, axes.point(end)
        middle = midpoint(tip, axes.point(end ^ 1))
        for other in [other for first in ledger.neighbours(pipe) for other in ledger.neighbours(first)]:
            if other != pipe and other in axes.lines and ledger.live[pipe]:
                inside = math.dist(axes.project(other, middle), middle) <= axes.radius[other] / 2
                covered = end in buried or math.dist(axes.project(other, tip), tip) <= _LONGEST_STUB_M
                if inside and covered and mixing.agree(ledger.labels[other], ledger.labels[pipe]):
                    ledger.drop(pipe, other)


def _lies_in_a_pipe(ledger: Ledger, ends: Indices, points: Floats) -> NDArray[np.bool_]:
    """Whether each point is on the axis of a pipe other than its end's."""
    found = np.zeros(len(ends), bool)
    if len(ends):
        rows, pipes, start, stop = ledger.axes.passing(points, points)
        offsets = norm(nearest_on_segment(points[rows], start, stop) - points[rows])
        found[rows[(offsets <= ledger.axes.radius[pipes] / 2) & (pipes != ends[rows] >> 1)]] = True
    return found


def settle_copies(ledger: Ledger) -> list[Finding]:
    """Point each copy at an element that is kept, take its joints away, and report it."""
    copies, elements = ledger.copies, ledger.model.elements
    if copies:
        ledger.joints = [joint for joint in ledger.joints if joint.a not in copies and joint.b not in copies]
    for copy in copies:
        while copies[copy] in copies:
            copies[copy] = copies[copies[copy]]
    findings = []
    namesakes = [
        (elements[a], elements[b]) for a, b in copies.items() if elements[a].guid == elements[b].guid
    ]
    apart = sorted({one.guid for one, other in namesakes if _lie_apart(one, other)})
    if apart:
        message = (
            f"The files give the same GlobalId to pipes in different places ({counted(len(apart), 'id')}), "
            "and only one pipe of each id is calculated. Check the files separately, or give them new ids."
        )
        findings.append(Finding("duplicate", message, tuple(apart), BLOCKED))
    repeated = sorted({one.guid for one, _ in namesakes}.difference(apart))
    if repeated:
        message = (
            f"{len(repeated)} pieces of pipework are in the input twice with one GlobalId. Each counts once."
        )
        findings.append(Finding("duplicate", message, tuple(repeated)))
    for copy in sorted(copies, key=lambda index: elements[index].guid):
        guid, kept = elements[copy].guid, elements[copies[copy]].guid
        if guid != kept:
            shape = elements[copy].shape
            message = f"This {ledger.roles[copy].kind} lies on top of {kept}, and is left out."
            findings.append(
                Finding("duplicate", message, (guid, kept), position=shape.axis[0] if shape else None)
            )
    return findings


def _rank(ledger: Ledger, index: int) -> tuple[bool, bool, int]:
    """The one to keep comes first: that which the user has set, then that with a medium."""
    role = ledger.roles[index]
    return (not role.override.model_fields_set, not mixing.is_settled(role.medium), ledger.order[index])


def _groups(keyed: Iterable[tuple[Hashable, int]]) -> list[list[int]]:
    groups = defaultdict(list)
    for key, index in keyed:
        groups[key].append(index)
    return [group for group in groups.values() if len(group) > 1]


def _twins(ledger: Ledger, group: list[int]) -> dict[int, int]:
    """Map each of a group in one place to the first that could be the same thing."""
    twins, kept = {}, list[int]()
    for index in group:
        role = ledger.roles[index]
        like = (k for k in kept if ledger.roles[k].kind == role.kind)
        original = next((k for k in like if mixing.agree(ledger.roles[k].medium, role.medium)), None)
        if original is None:
            kept.append(index)
        else:
            twins[index] = original
    return twins


def _alike(rows: Floats, centres: Floats, within_m: Floats) -> list[list[int]]:
    """Groups of rows that agree in every column."""
    # Exact repeats are taken out first: a pile of thousands would make millions of pairs.
    seen: dict[bytes, int] = {}
    leader = [seen.setdefault(row.tobytes(), index) for index, row in enumerate(rows)]
    firsts = np.fromiter(seen.values(), np.intp)
    i, j = (firsts[side] for side in near_pairs(centres[firsts], within_m[firsts] / 2))
    same = np.abs(rows[i] - rows[j]).max(1, initial=0) <= np.minimum(within_m[i], within_m[j])
    for a, b in sorted(zip(i[same].tolist(), j[same].tolist(), strict=True)):
        leader[b] = leader[a]
    return _groups((leader[first], index) for index, first in enumerate(leader))


def _same_pipes(ledger: Ledger) -> list[list[int]]:
    """Pipes with the same two ends and length, whichever way they were drawn."""
    axes = ledger.axes
    pipes = np.fromiter(axes.lines, np.intp)
    pipes = pipes[axes.length[pipes] > SAME_M]
    start, stop = axes.points[2 * pipes], axes.points[2 * pipes + 1]
    span = stop - start
    direction = span * span[:, [1, 2, 0]] / axes.length[pipes, None] / 2
    rows = np.hstack([np.minimum(start, stop), np.maximum(start, stop), direction, axes.length[pipes, None]])
    within_m = np.minimum(np.minimum(axes.radius[pipes], axes.length[pipes] / 4), ledger.tolerance_m)
    return [pipes[group].tolist() for group in _alike(rows, (start + stop) / 2, within_m)]


def _same_ports(ledger: Ledger) -> list[list[int]]:
    """Fittings and valves whose ports are in the same places."""
    ports = ledger.model.ports
    keyed = []
    for element, own in ledger.ports.items():
        if ledger.live[element] and ledger.roles[element].kind in (v.FITTING, v.VALVE):
            places = frozenset([ports[port].position for port in own])
            if len(places) > 1:
                keyed.append((places, element))
    return _groups(keyed)


def _drop_contained(ledger: Ledger, unlinked: list[int]) -> None:
    """Leave out a straight pipe that lies wholly within a longer one of its size."""
    axes, roles = ledger.axes, ledger.roles
    pipes = np.array([pipe for pipe in unlinked if len(axes.lines[pipe]) == 2], np.intp)
    pipes = pipes[axes.length[pipes] > SAME_M]
    if not len(pipes):
        return
    middles = (axes.points[2 * pipes] + axes.points[2 * pipes + 1]) / 2
    rows, outer, start, stop = axes.passing(middles, middles)
    inner = pipes[rows]
    small, large = np.sort([axes.radius[inner], axes.radius[outer]], axis=0)
    inside = (axes.length[outer] > axes.length[inner] + SAME_M) & (small >= _LIKE_RADIUS * large)
    within_m = np.minimum(np.minimum(small, axes.length[inner] / 4), ledger.tolerance_m)
    for end in (axes.points[2 * inner], axes.points[2 * inner + 1]):
        inside &= norm(nearest_on_segment(end, start, stop) - end) <= within_m
    overlong = _drop_overlong(ledger, sorted(set(outer[inside].tolist()).intersection(pipes.tolist())))
    pairs = zip(inner[inside].tolist(), outer[inside].tolist(), strict=True)
    for copy, original in sorted(
        pairs, key=lambda pair: (-math.floor(axes.length[pair[1]]), _rank(ledger, pair[1]))
    ):
        if (
            ledger.live[copy]
            and original not in overlong
            and mixing.agree(roles[copy].medium, roles[original].medium)
        ):
            ledger.drop(copy, original)


def _drop_overlong(ledger: Ledger, pipes: list[int]) -> set[int]:
    """Of pipes that hold a whole other, leave out those that also stop part of the way along a third."""
    axes, dropped = ledger.axes, set()
    covers = _covers(ledger, np.array(pipes, np.intp)) if pipes else {}
    for pipe in sorted(covers, key=lambda pipe: _rank(ledger, pipe), reverse=True):
        stretches = sorted(cover for cover in covers[pipe] if ledger.live[cover[2]])
        reached_m, widest_gap_m, partly = 0.0, 0.0, False
        for from_m, to_m, other in stretches:
            reached_m, widest_gap_m = max(reached_m, to_m), max(widest_gap_m, from_m - reached_m)
            partly |= min(to_m - from_m, axes.length[other] - (to_m - from_m)) > _LONGEST_STUB_M
        is_whole = max(widest_gap_m / 2, axes.length[pipe] - reached_m) <= _LONGEST_STUB_M
        if len(stretches) > 1 and partly and is_whole:
            ledger.drop(pipe, _most_of(ledger, stretches))
            dropped.add(pipe)
    return dropped


def _most_of(ledger: Ledger, stretches: list[tuple[float, float, int]]) -> int:
    """The pipe of the longest stretch."""
    return max(stretches, key=lambda each: (round(each[1] - each[0], 4), -ledger.order[each[2]]))[2]
