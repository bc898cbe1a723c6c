"""Fittings and valves that sit on one another, or on an unbroken pipe."""

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ifcsize.joints import compatibility
from ifcsize.joints.geometry.axes import PARALLEL, SAME_M, as_points
from ifcsize.joints.geometry.solids import Solids
from ifcsize.joints.geometry.spatial import Floats, Indices, dot, nearest_on_segment, norm, overlaps, unit
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.offers import Offer, ranked, step
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.joints import SET_ON_PIPE

_MOST_TOUCHING = 20  # on average; comparing two bodies is slow


def touching_offers(survey: Survey, graph: JointGraph, solids: Solids, parts: Indices) -> Iterator[Offer]:
    """Between bodies that touch, where both have room for another joint."""
    tolerance_m = survey.tolerance_m
    pairs = _touching(survey, graph, solids, parts)
    patches = dict(zip(pairs, solids.patches(pairs), strict=True))
    offers = []
    for (a, b), patch in patches.items():
        if patch.gap_m <= tolerance_m:
            rank = (
                not patch.is_face,
                step(patch.gap_m),
                step(float(norm(solids.centre[a] - solids.centre[b]))),
            )
            within_m = float(solids.size[a] + solids.size[b]) + tolerance_m
            (point,) = as_points(patch.centre[None])
            offers.append(Offer(rank, a, b, point, patch.gap_m, "body to body", within_m=within_m))
    for offer in ranked(survey, offers):
        # The more joints the two have already, the more squarely they must meet.
        full = [part for part in (offer.a, offer.b) if not graph.lacks(part)]
        patch = patches[offer.a, offer.b]
        if (
            all(_may_divide(survey, part) for part in full)
            and (True, patch.is_face, patch.is_round)[len(full)]
        ):
            yield offer


def _may_divide(survey: Survey, part: int) -> bool:
    """Whether it could have more joints than its category says, being of no stated make."""
    return survey.roles[part].category in ("fitting", "valve")


def _touching(survey: Survey, graph: JointGraph, solids: Solids, parts: Indices) -> list[tuple[int, int]]:
    """Pairs with room whose hulls are within the tolerance, and which no joint or short pipe joins yet."""
    parts = np.array(
        [part for part in parts.tolist() if _may_divide(survey, part) or graph.lacks(part)], np.intp
    )
    boxes = solids.boxes(parts, survey.tolerance_m / 2)
    a, b = (parts[side] for side in overlaps(*boxes, *boxes, _MOST_TOUCHING))
    a, b = a[a < b], b[a < b]
    close = solids.hulls_apart(a, b) <= survey.tolerance_m
    around = cache(lambda part: {part, *graph.neighbours(part)})
    return [
        (first, second) if survey.order[first] < survey.order[second] else (second, first)
        for first, second in zip(a[close].tolist(), b[close].tolist(), strict=True)
        if around(first).isdisjoint(around(second))
    ]


def saddle_offers(survey: Survey, graph: JointGraph, solids: Solids, parts: Indices) -> list[Offer]:
    """From a fitting or valve that lacks a joint to the unbroken pipe that it is set on."""
    axes, tolerance_m = survey.axes, survey.tolerance_m
    parts = np.array([part for part in parts.tolist() if _may_sit_on_a_pipe(survey, graph, part)], np.intp)
    if not len(parts):
        return []
    rows, pipes, start, stop = axes.passing(*solids.boxes(parts, tolerance_m))
    parts, along = parts[rows], unit(stop - start)
    enters, leaves = solids.pierce(start, along, parts)
    through = np.maximum(enters, 0) < np.minimum(leaves, norm(stop - start))
    seats, aimed = _seats(survey, graph, solids, parts, pipes, start, stop)
    near = (through | aimed) & (solids.hull_gap(seats, parts) <= axes.radius[pipes] + tolerance_m)
    parts, pipes, seats, through = parts[near], pipes[near], seats[near], through[near]
    gaps = np.where(through, 0, np.maximum(solids.distance(seats, parts) - axes.radius[pipes], 0))
    return [
        Offer(
            (not is_through, step(gap_m), step(float(norm(solids.centre[part] - seat)))),
            part,
            pipe,
            seat,
            gap_m,
            SET_ON_PIPE,
            within_m=2 * float(solids.size[part]) + tolerance_m,
            only_if_short=part,
        )
        for part, pipe, seat, gap_m, is_through in zip(
            parts.tolist(), pipes.tolist(), as_points(seats), gaps.tolist(), through.tolist(), strict=True
        )
        if gap_m <= tolerance_m and axes.nearest_end(pipe, seat)[0] > SAME_M
    ]


def _may_sit_on_a_pipe(survey: Survey, graph: JointGraph, part: int) -> bool:
    role = survey.roles[part]
    lone_fitting = role.kind == v.FITTING and role.category in compatibility.TERMINATIONS
    return bool(graph.lacks(part)) and not lone_fitting


def _seats(
    survey: Survey,
    graph: JointGraph,
    solids: Solids,
    parts: Indices,
    pipes: Indices,
    start: Floats,
    stop: Floats,
) -> tuple[Floats, NDArray[np.bool_]]:
    """The point of each pipe's axis that its part sits on, and whether the part's branch points there."""
    axes, along = survey.axes, unit(stop - start)
    origins, directions = solids.centre[parts], np.zeros((len(parts), 3))
    for row, part in enumerate(parts.tolist()):
        for joint in graph.at[part][:1]:
            other = joint.a + joint.b - part
            if joint.point and other in axes.lines:
                directions[row] = axes.outward[axes.nearest_end(other, joint.point)[1]]
                origins[row] = joint.point
            elif joint.point:
                directions[row] = unit(origins[row] - joint.point)
    cosine = dot(directions, along)
    across = directions.any(1) & (np.abs(cosine) <= PARALLEL)
    offset = start - origins
    ahead = (dot(offset, directions) - cosine * dot(offset, along)) / np.maximum(1 - cosine**2, 1e-9)
    crossing = origins + ahead[:, None] * directions
    foot = nearest_on_segment(crossing, start, stop)
    aimed = across & (ahead >= -axes.radius[pipes]) & (norm(foot - crossing) <= axes.radius[pipes])
    return np.where(aimed[:, None], foot, nearest_on_segment(solids.centre[parts], start, stop)), aimed
