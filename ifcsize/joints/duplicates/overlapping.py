"""Pipes that are drawn along other pipes. Each finder maps a duplicate to its original."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ifcsize.joints import compatibility
from ifcsize.joints.geometry.axes import SAME_M, as_points, midpoint
from ifcsize.joints.geometry.spatial import Floats, Indices, dot, nearest_on_segment, norm
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.survey import Survey, disfavour
from ifcsize.model.arrays import unique

_LONGEST_STUB_M = 0.05  # by which a double may stick out of its original
_LIKE_RADIUS = 0.75  # a pipe inside a wider one is in a sleeve


def keeping_order(survey: Survey, index: int, joints: int = 0) -> tuple[Any, ...]:
    """The one to keep comes first: what the user has set, the thinner, the longer, the better joined."""
    role, element = survey.roles[index], survey.model.elements[index]
    return (
        not role.override.model_fields_set,
        disfavour(element, role),
        -joints,
        not compatibility.is_settled(role.medium),
        role.category,
        element.materials,
        survey.order[index],
    )


def contained_pipes(survey: Survey, unlinked: list[int]) -> dict[int, int]:
    """Straight pipes that lie wholly within a longer one of their size, or wholly round a thinner one."""
    axes, roles = survey.axes, survey.roles
    pipes = np.array([pipe for pipe in unlinked if len(axes.lines[pipe]) == 2], np.intp)
    pipes = pipes[axes.length[pipes] > SAME_M]
    if not len(pipes):
        return {}
    middles = (axes.points[2 * pipes] + axes.points[2 * pipes + 1]) / 2
    rows, outer, start, stop = axes.passing(middles, middles)
    inner = pipes[rows]
    small = np.minimum(axes.radius[inner], axes.radius[outer])
    inside = axes.length[outer] > axes.length[inner] + SAME_M
    inside &= axes.radius[inner] >= _LIKE_RADIUS * axes.radius[outer]
    within_m = np.minimum(np.minimum(small, axes.length[inner] / 4), survey.tolerance_m)
    for end in (axes.points[2 * inner], axes.points[2 * inner + 1]):
        inside &= norm(nearest_on_segment(end, start, stop) - end) <= within_m
    overlong = _overlong(survey, sorted(set(outer[inside].tolist()).intersection(pipes.tolist())))
    copies = dict(overlong)
    pairs = zip(inner[inside].tolist(), outer[inside].tolist(), strict=True)
    for copy, original in sorted(
        pairs, key=lambda pair: (-math.floor(axes.length[pair[1]]), keeping_order(survey, pair[1]))
    ):
        if (
            copy not in copies
            and original not in overlong
            and compatibility.agree(roles[copy].medium, roles[original].medium)
        ):
            copies[copy] = original
    return copies


def _overlong(survey: Survey, pipes: list[int]) -> dict[int, int]:
    """Of pipes that hold a whole other, those that also stop part of the way along a third."""
    axes = survey.axes
    copies: dict[int, int] = {}
    covers = _covers(survey, np.array(pipes, np.intp)) if pipes else {}
    for pipe in sorted(covers, key=lambda pipe: keeping_order(survey, pipe), reverse=True):
        stretches = sorted(cover for cover in covers[pipe] if cover[2] not in copies)
        reached_m, widest_gap_m, partly = 0.0, 0.0, False
        for from_m, to_m, other in stretches:
            reached_m, widest_gap_m = max(reached_m, to_m), max(widest_gap_m, from_m - reached_m)
            partly |= min(to_m - from_m, axes.length[other] - (to_m - from_m)) > _LONGEST_STUB_M
        is_whole = max(widest_gap_m / 2, axes.length[pipe] - reached_m) <= _LONGEST_STUB_M
        if len(stretches) > 1 and partly and is_whole:
            copies[pipe] = _most_of(survey, stretches)
    return copies


def straddling_pipes(survey: Survey, graph: JointGraph) -> dict[int, int]:
    """Unjoined straight pipes that lie along several others, which are joined without it."""
    axes = survey.axes
    loose = [
        pipe
        for pipe in unique(graph.free_ends() >> 1).tolist()
        if len(axes.lines[pipe]) == 2 and not graph.at[pipe]
    ]
    covers = _covers(survey, np.array(loose, np.intp)) if loose else {}
    copies: dict[int, int] = {}
    for pipe in sorted(covers, key=lambda pipe: keeping_order(survey, pipe), reverse=True):
        stretches = sorted(cover for cover in covers[pipe] if cover[2] not in copies)
        if len(stretches) > 1 and _is_covered(survey, graph, pipe, stretches):
            copies[pipe] = _most_of(survey, stretches)
    return copies


def _is_covered(
    survey: Survey, graph: JointGraph, pipe: int, stretches: list[tuple[float, float, int]]
) -> bool:
    """Whether they reach from its start to its end, each joined to the last."""
    axes = survey.axes
    (from_m, reached_m, last), *rest = stretches
    for start_m, stop_m, other in rest:
        if stop_m > reached_m:
            middle = axes.points[[2 * pipe]] + axes.outward[2 * pipe + 1] * (start_m + reached_m) / 2
            within_m = abs(start_m - reached_m) / 2 + _LONGEST_STUB_M
            if not graph.leads_to(last, other, as_points(middle)[0], within_m):
                return False
            reached_m, last = stop_m, other
    return bool(max(from_m, axes.length[pipe] - reached_m) <= _LONGEST_STUB_M)


def _covers(survey: Survey, pipes: Indices) -> dict[int, list[tuple[float, float, int]]]:
    """For each pipe: from where to where along it a like pipe lies on its axis, and which."""
    axes = survey.axes
    first, last = axes.points[2 * pipes], axes.points[2 * pipes + 1]
    # A copy has another pipe at its start, give or take a stub.
    rows, others, start, stop = axes.passing(first - _LONGEST_STUB_M, first + _LONGEST_STUB_M)
    begun = unique(rows[_shared(survey, pipes[rows], others, start, stop)[0]])
    rows, others, start, stop = axes.passing(np.minimum(first, last)[begun], np.maximum(first, last)[begun])
    pipes = pipes[begun][rows]
    shared, low, high = _shared(survey, pipes, others, start, stop)
    covers = defaultdict(list)
    table = (column[shared].tolist() for column in (pipes, others, low, high))
    for pipe, other, from_m, to_m in zip(*table, strict=True):
        if compatibility.agree(survey.roles[pipe].medium, survey.roles[other].medium):
            covers[pipe].append((from_m, to_m, other))
    return covers


def _shared(
    survey: Survey, pipes: Indices, others: Indices, start: Floats, stop: Floats
) -> tuple[NDArray[np.bool_], Floats, Floats]:
    """Whether each straight pipe shares a length with another's stretch, and from where to where."""
    axes = survey.axes
    origin, along = axes.points[2 * pipes], axes.outward[2 * pipes + 1]
    places = np.sort([dot(start - origin, along), dot(stop - origin, along)], axis=0)
    low, high = np.clip(places, 0, axes.length[pipes])
    small, large = np.sort([axes.radius[pipes], axes.radius[others]], axis=0)
    # The run may step down a size under its copy, but a sleeve is wider still.
    shared = (pipes != others) & (high - low > SAME_M) & (small >= _LIKE_RADIUS**2 * large)
    for place in (low, high):
        point = origin + place[:, None] * along
        shared &= norm(nearest_on_segment(point, start, stop) - point) <= np.minimum(
            small, survey.tolerance_m
        )
    return shared, low, high


def _most_of(survey: Survey, stretches: list[tuple[float, float, int]]) -> int:
    """The pipe of the longest stretch."""
    return min(stretches, key=lambda each: (-round(each[1] - each[0], 4), survey.order[each[2]]))[2]


def doubled_branches(survey: Survey, graph: JointGraph) -> dict[int, int]:
    """Pipes that start where another does, run inside it, and lead nowhere else."""
    axes = survey.axes
    ends = graph.free_ends()
    ends = ends[np.array([len(graph.at[pipe]) == 1 for pipe in (ends >> 1).tolist()], bool)]
    ends = ends[axes.length[ends >> 1] > 2 * _LONGEST_STUB_M]
    inner = axes.points[ends] - axes.outward[ends] * axes.length[ends >> 1, None] / 2
    doubled = ends[_lies_in_a_pipe(survey, ends, inner)]
    buried = set(doubled[_lies_in_a_pipe(survey, doubled, axes.points[doubled])].tolist())
    copies: dict[int, int] = {}
    for end in sorted(doubled.tolist(), key=lambda end: keeping_order(survey, end >> 1), reverse=True):
        pipe, tip = end >> 1, axes.point(end)
        middle = midpoint(tip, axes.point(end ^ 1))
        starts = [first for first in graph.neighbours(pipe) if first not in copies]
        for other in [other for first in starts for other in graph.neighbours(first)]:
            if other != pipe and other in axes.lines and pipe not in copies and other not in copies:
                inside = math.dist(axes.project(other, middle), middle) <= axes.radius[other] / 2
                covered = end in buried or math.dist(axes.project(other, tip), tip) <= _LONGEST_STUB_M
                if inside and covered and compatibility.agree(graph.labels[other], graph.labels[pipe]):
                    copies[pipe] = other
    return copies


def _lies_in_a_pipe(survey: Survey, ends: Indices, points: Floats) -> NDArray[np.bool_]:
    """Whether each point is on the axis of a pipe other than its end's."""
    found = np.zeros(len(ends), bool)
    if len(ends):
        rows, pipes, start, stop = survey.axes.passing(points, points)
        offsets = norm(nearest_on_segment(points[rows], start, stop) - points[rows])
        found[rows[(offsets <= survey.axes.radius[pipes] / 2) & (pipes != ends[rows] >> 1)]] = True
    return found
