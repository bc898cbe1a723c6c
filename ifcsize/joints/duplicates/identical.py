"""Pipework that repeats a GlobalId from another file, or lies exactly on its like."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence

import numpy as np

from ifcsize.joints import compatibility
from ifcsize.joints.duplicates.overlapping import contained_pipes, keeping_order
from ifcsize.joints.geometry.axes import SAME_M
from ifcsize.joints.geometry.solids import Solids
from ifcsize.joints.geometry.spatial import Floats, near_pairs, nearest_on_segment, norm
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.survey import Link, Survey, disfavour
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element
from ifcsize.model.findings import BLOCKED
from ifcsize.model.remarks import Flag, flag

_SAME_SIZE = 0.95  # the least ratio of two diameters of one size
_MOVED_M = 0.1  # a pipe this far from its namesake in another file is another pipe


def without_copies(survey: Survey, links: Sequence[Link]) -> Survey:
    """Leave out pipework that repeats a GlobalId from another file, or lies on top of its like."""
    elements, ports = survey.model.elements, survey.model.ports
    linked: dict[int, list[int]] = defaultdict(list)
    for port_a, port_b in links:
        a, b = ports[port_a].element, ports[port_b].element
        linked[a].append(b)
        linked[b].append(a)
    if len({element.file for element in elements}) > 1:
        survey = survey.without(_repeated_ids(survey, linked))
    twins: dict[int, int] = {}
    for group in _same_pipes(survey) + _same_ports(survey):
        twins |= _twins(
            survey, sorted(group, key=lambda index: keeping_order(survey, index, len(linked[index])))
        )
    copies = {}
    for copy, original in twins.items():
        theirs = {twins.get(other, other) for other in linked[original]}
        shared = not (linked[copy] and theirs) or any(
            twins.get(other, other) in theirs for other in linked[copy]
        )
        if shared and original not in linked[copy]:
            copies[copy] = original
    survey = survey.without(copies)
    heirs = {original for copy, original in survey.copies.items() if linked[copy]}
    unlinked = [pipe for pipe in survey.axes.lines if not linked[pipe] and pipe not in heirs]
    # A pipe that is not understood may run anywhere between its ends.
    known = [pipe for pipe in unlinked if (shape := elements[pipe].shape) and shape.understood]
    return survey.without(contained_pipes(survey, known))


def _repeated_ids(survey: Survey, linked: dict[int, list[int]]) -> dict[int, int]:
    """Results go by GlobalId, so only one can be kept even where the two are different pipes."""
    elements, files = survey.model.elements, survey.model.files
    pipework = [index for index, live in enumerate(survey.live) if live and survey.carries[index]]
    groups = _groups((elements[index].guid, index) for index in pipework)
    # Where it matters which is kept, the order of the files must not decide.
    differ = any(_lie_apart(elements[group[0]], elements[other]) for group in groups for other in group[1:])
    digests = {number: file.sha256 for number, file in enumerate(files) if differ}

    def rank(index: int) -> tuple[tuple[float, ...], int, str, int]:
        file = elements[index].file
        return (
            disfavour(elements[index], survey.roles[index]),
            -len(linked[index]),
            digests.get(file, ""),
            file,
        )

    copies: dict[int, int] = {}
    for group in groups:
        first = min(group, key=rank)
        copies |= {index: first for index in group if elements[index].file != elements[first].file}
    return copies


def _lie_apart(one: Element, other: Element) -> bool:
    """Whether two pipes plainly do not coincide. One may be drawn longer, or a little to the side."""
    if not one.shape or not other.shape or one.shape.axis == other.shape.axis:
        return False
    a, b = np.array(one.shape.axis), np.array(other.shape.axis)
    middles = (((own[0] + own[1]) / 2, line) for own, line in ((a, b), (b, a)))
    return all(
        norm(nearest_on_segment(at, line[:-1], line[1:]) - at).min() > _MOVED_M for at, line in middles
    )


def copied_bodies(survey: Survey, graph: JointGraph, solids: Solids) -> dict[int, int]:
    """Unjoined fittings and valves that fill the same space as another of their kind."""
    parts = np.array([index for index in solids.bodies if survey.carries[index]], np.intp)
    hulls = np.hstack([solids.low[parts], solids.high[parts]])
    copies = {}
    for group in _alike(hulls, solids.centre[parts], np.full(len(parts), SAME_M)):
        members = sorted(
            parts[group].tolist(), key=lambda index: (-len(graph.at[index]), keeping_order(survey, index))
        )
        for copy, original in _twins(survey, members).items():
            if not graph.at[copy]:
                copies[copy] = original
    return copies


def _groups(keyed: Iterable[tuple[Hashable, int]]) -> list[list[int]]:
    groups = defaultdict(list)
    for key, index in keyed:
        groups[key].append(index)
    return [group for group in groups.values() if len(group) > 1]


def _twins(survey: Survey, group: list[int]) -> dict[int, int]:
    """Map each of a group in one place to the first that could be the same thing."""
    twins, kept = {}, list[int]()
    for index in group:
        role = survey.roles[index]
        like = (k for k in kept if survey.roles[k].kind == role.kind)
        original = next((k for k in like if compatibility.agree(survey.roles[k].medium, role.medium)), None)
        if original is None:
            kept.append(index)
        else:
            twins[index] = original
    return twins


def _alike(rows: Floats, centres: Floats, within_m: Floats) -> list[list[int]]:
    """Groups of rows that agree in every column."""
    # Exact repeats are taken out first: a pile of thousands would make millions of pairs.
    seen: dict[bytes, int] = {}
    keys = np.ascontiguousarray(rows).view(f"V{rows.itemsize * rows.shape[1]}").ravel().tolist()
    leader = list(map(seen.setdefault, keys, range(len(rows))))
    firsts = np.fromiter(seen.values(), np.intp)
    i, j = (firsts[side] for side in near_pairs(centres[firsts], within_m[firsts] / 2))
    same = np.abs(rows[i] - rows[j]).max(1, initial=0) <= np.minimum(within_m[i], within_m[j])
    for a, b in sorted(zip(i[same].tolist(), j[same].tolist(), strict=True)):
        leader[b] = leader[a]
    if len(firsts) == len(rows) and not same.any():
        return []
    return _groups((leader[first], index) for index, first in enumerate(leader))


def _same_pipes(survey: Survey) -> list[list[int]]:
    """Pipes with the same two ends and length, whichever way they were drawn."""
    axes = survey.axes
    pipes = np.fromiter(axes.lines, np.intp)
    pipes = pipes[axes.length[pipes] > SAME_M]
    start, stop = axes.points[2 * pipes], axes.points[2 * pipes + 1]
    span = stop - start
    direction = span * span[:, [1, 2, 0]] / axes.length[pipes, None] / 2
    rows = np.hstack([np.minimum(start, stop), np.maximum(start, stop), direction, axes.length[pipes, None]])
    within_m = np.minimum(np.minimum(axes.radius[pipes], axes.length[pipes] / 4), survey.tolerance_m)
    return [pipes[group].tolist() for group in _alike(rows, (start + stop) / 2, within_m)]


def _same_ports(survey: Survey) -> list[list[int]]:
    """Fittings and valves whose ports are in the same places."""
    ports = survey.model.ports
    keyed = []
    for element, own in survey.ports.items():
        if survey.live[element] and survey.roles[element].kind in (v.FITTING, v.VALVE):
            places = frozenset([ports[port].position for port in own])
            if len(places) > 1:
                keyed.append((places, element))
    return _groups(keyed)


def copy_flags(survey: Survey) -> Iterator[Flag]:
    """A flag for the namesakes of several files, and one for each other duplicate."""
    copies, elements = survey.copies, survey.model.elements
    namesakes = [
        (elements[a], elements[b]) for a, b in copies.items() if elements[a].guid == elements[b].guid
    ]
    if apart := sorted({one.guid for one, other in namesakes if _lie_apart(one, other)}):
        yield flag("duplicate.pipes_apart", apart, severity=BLOCKED)
    if repeated := sorted({one.guid for one, _ in namesakes}.difference(apart)):
        yield flag("duplicate.in_two_files", repeated)
    for copy in sorted(copies, key=lambda index: elements[index].guid):
        guid, kept, shape = elements[copy].guid, elements[copies[copy]].guid, elements[copy].shape
        at = shape.axis[0] if shape else None
        own_m, kept_m = (disfavour(elements[each], survey.roles[each])[0] for each in (copy, copies[copy]))
        if max(own_m, kept_m) < math.inf and min(own_m, kept_m) < _SAME_SIZE * max(own_m, kept_m):
            guids, own_mm, kept_mm = tuple(dict.fromkeys((guid, kept))), 1000 * own_m, 1000 * kept_m
            if own_m < kept_m:
                yield flag(
                    "duplicate.thinner",
                    guids,
                    at=at,
                    severity=BLOCKED,
                    kept=kept,
                    own_mm=own_mm,
                    kept_mm=kept_mm,
                )
            else:
                yield flag("duplicate.wider", guids, at=at, kept=kept, own_mm=own_mm, kept_mm=kept_mm)
        elif guid != kept:
            yield flag("duplicate.pipework", (guid, kept), at=at, kind=survey.roles[copy].kind, kept=kept)
