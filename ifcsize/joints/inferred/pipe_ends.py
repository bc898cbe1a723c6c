"""What a loose pipe end runs into: a fitting, another pipe's end, or another pipe's side."""

from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray

from ifcsize.joints import compatibility
from ifcsize.joints.geometry.axes import PARALLEL, SAME_M, as_points
from ifcsize.joints.geometry.solids import Solids
from ifcsize.joints.geometry.spatial import Floats, Indices, dot, near_pairs, norm, overlaps, unit
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.offers import NO_SLOT, Offer, media_allow, ranked, step
from ifcsize.joints.survey import Survey
from ifcsize.model.arrays import among, unique

_MOST_ON_A_PLAIN_FITTING = 4
_FEW_SOCKETS = 12
_LARGE_M = 0.5  # the hull of a larger body may hold much air
_BETWEEN_SOCKETS_M = 0.005  # the least between the walls of two pipes that enter one body side by side


def end_offers(survey: Survey, graph: JointGraph, solids: Solids, parts: Indices) -> list[Offer]:
    """From loose pipe ends to fittings, valves and in-line devices, and to one another."""
    ends = graph.free_ends()
    return _one_to_a_socket(survey, graph, solids, _end_to_part(survey, solids, ends, parts)) + _end_to_end(
        survey, graph, ends
    )


def pipe_to_pipe(survey: Survey, graph: JointGraph, a: Indices, b: Indices) -> list[Offer]:
    """Offers for those pairs of ends that meet. A fitting in the same place ranks ahead of them."""
    axes = survey.axes
    gaps, in_line = axes.end_to_end(a, b, survey.tolerance_m)
    meets = np.isfinite(gaps) & (a >> 1 != b >> 1)
    meets[meets] = ~_branch_together(survey, graph, a[meets], b[meets])
    a, b, gaps, in_line = a[meets], b[meets], gaps[meets], in_line[meets]
    overlap = in_line & (dot(axes.points[b] - axes.points[a], axes.outward[a]) < 0)
    stubs = ~axes.outward[a].any(1) | ~axes.outward[b].any(1)
    within_m = np.maximum(axes.radius[a >> 1], axes.radius[b >> 1]) + 2 * survey.tolerance_m
    points = as_points((axes.points[a] + axes.points[b]) / 2)
    columns = (column.tolist() for column in (a, b, gaps, in_line, overlap, stubs, within_m))
    return [
        Offer(
            (-stub, step(gap_m), 2, not straight),
            end_a >> 1,
            end_b >> 1,
            point,
            0 if overlaps_it else gap_m,
            "end to end" if straight or stub else "bend with no fitting",
            end_a,
            end_b,
            near_m,
        )
        for point, end_a, end_b, gap_m, straight, overlaps_it, stub, near_m in zip(
            points, *columns, strict=True
        )
    ]


def _branch_together(survey: Survey, graph: JointGraph, a: Indices, b: Indices) -> NDArray[np.bool_]:
    """Whether both ends lie inside one unbroken pipe, and so are its branches."""
    axes, mains = survey.axes, defaultdict(set)
    if len(a):
        ends, pipes, feet, gaps = axes.end_to_side(unique(np.concatenate([a, b])), 0)
        from_its_ends = np.minimum(
            norm(feet - axes.points[2 * pipes]), norm(feet - axes.points[2 * pipes + 1])
        )
        along = (gaps == 0) & (from_its_ends > 2 * axes.radius[pipes] + survey.tolerance_m)
        for end, pipe in zip(ends[along].tolist(), pipes[along].tolist(), strict=True):
            if compatibility.may_meet(graph.labels[end >> 1], graph.labels[pipe]):
                mains[end].add(pipe)
    pairs = zip(a.tolist(), b.tolist(), strict=True)
    return np.array([first in mains and bool(mains[first] & mains[second]) for first, second in pairs], bool)


def _near_ends(survey: Survey, ends: Indices, others: Indices) -> tuple[Indices, Indices]:
    axes = survey.axes
    margin_a, margin_b = ((axes.radius[side >> 1] + survey.tolerance_m)[:, None] for side in (ends, others))
    at_a, at_b = axes.points[ends], axes.points[others]
    i, j = overlaps(at_a - margin_a, at_a + margin_a, at_b - margin_b, at_b + margin_b)
    return ends[i], others[j]


def _end_to_end(survey: Survey, graph: JointGraph, ends: Indices) -> list[Offer]:
    """Among loose ends: those near each other, and those that lie inside each other's pipes."""
    axes = survey.axes
    a, b = _near_ends(survey, ends, ends)
    rows, pipes, _, _ = axes.passing(axes.points[ends], axes.points[ends])
    a, b = np.concatenate([a, ends[rows], ends[rows]]), np.concatenate([b, 2 * pipes, 2 * pipes + 1])
    loose = np.zeros(len(axes.points), bool)
    loose[ends] = True
    keep = loose[b] & (a >> 1 != b >> 1)
    keys = unique(np.minimum(a, b)[keep] * len(loose) + np.maximum(a, b)[keep])
    return pipe_to_pipe(survey, graph, *np.divmod(keys, len(loose)))


def _pipe_jointed(survey: Survey, graph: JointGraph) -> Indices:
    """The ends that are joined to another pipe."""
    axes = survey.axes
    ends, others = (
        np.fromiter(each, np.intp, len(graph.taken)) for each in (graph.taken, graph.taken.values())
    )
    return ends[(ends < len(axes.points)) & among(others, list(axes.lines))]


def third_end_offers(survey: Survey, graph: JointGraph) -> list[Offer]:
    """A third pipe that ends where two meet. All join the one that is first in the survey's order."""
    ends = graph.free_ends()
    if not len(ends):
        return []
    offers = pipe_to_pipe(survey, graph, *_near_ends(survey, ends, _pipe_jointed(survey, graph)))
    return [
        offer._replace(
            rank=(offer.rank[1], survey.order[offer.b]), slot_b=NO_SLOT, how="pipes meeting at a point"
        )
        for offer in offers
    ]


def overshoot_offers(survey: Survey, graph: JointGraph) -> list[Offer]:
    """A pipe drawn right through a fitting and into the pipe beyond it belongs to that fitting."""
    ends = graph.free_ends()
    if not len(ends):
        return []
    axes = survey.axes
    rows, pipes, _, _ = axes.passing(axes.points[ends], axes.points[ends])
    a, b = np.tile(ends[rows], 2), np.concatenate([2 * pipes, 2 * pipes + 1])
    gaps, in_line = axes.end_to_end(a, b, survey.tolerance_m)
    keep = in_line & (gaps <= survey.reach_m) & (a >> 1 != b >> 1)
    return [
        Offer(
            (step(gap_m),), end >> 1, part, axes.point(end), 0, "end through a body", end, NO_SLOT, 2 * gap_m
        )
        for end, other, gap_m in zip(a[keep].tolist(), b[keep].tolist(), gaps[keep].tolist(), strict=True)
        if (part := graph.taken.get(other)) is not None and survey.carries[part] and part not in axes.lines
    ]


def cross_offers(survey: Survey, graph: JointGraph) -> list[Offer]:
    """Four ends in one place have been joined as two pairs. These make them one."""
    guessed = {pipe for joint in graph.joints if joint.basis != "ports" for pipe in (joint.a, joint.b)}
    ends = np.array([end for end in _pipe_jointed(survey, graph).tolist() if end >> 1 in guessed], np.intp)
    if len(ends) < 4:
        return []
    a, b = _near_ends(survey, ends, ends)
    partner = np.array([graph.taken[end] for end in a.tolist()], np.intp)
    apart = norm(survey.axes.points[a] - survey.axes.points[b])
    keep = (
        (a < b) & (partner != b >> 1) & (apart <= np.minimum(survey.axes.radius[a >> 1], survey.tolerance_m))
    )
    offers = pipe_to_pipe(survey, graph, a[keep], b[keep])
    return [
        offer._replace(slot_a=NO_SLOT, slot_b=NO_SLOT, how="pipes meeting at a point") for offer in offers
    ]


def side_branch_offers(survey: Survey, graph: JointGraph) -> list[Offer]:
    """A pipe that ends on the side of another."""
    ends = graph.free_ends()
    if not len(ends):
        return []
    axes = survey.axes
    ends, pipes, feet, gaps = axes.end_to_side(ends, survey.tolerance_m)
    distances = norm(feet - axes.points[ends])
    within_m = axes.radius[pipes] + axes.radius[ends >> 1] + 2 * survey.tolerance_m
    columns = (column.tolist() for column in (ends, pipes, gaps, distances, within_m))
    return [
        Offer((step(gap_m), step(distance)), end >> 1, pipe, foot, gap_m, "side branch", end, NO_SLOT, near_m)
        for foot, end, pipe, gap_m, distance, near_m in zip(as_points(feet), *columns, strict=True)
    ]


def _end_to_part(survey: Survey, solids: Solids, ends: Indices, parts: Indices) -> list[Offer]:
    axes, tolerance_m = survey.axes, survey.tolerance_m
    rows, columns = overlaps(axes.points[ends], axes.points[ends], *solids.boxes(parts, tolerance_m))
    ends, parts = ends[rows], parts[columns]
    gaps = np.maximum(solids.hull_gap(axes.points[ends], parts), 0)
    ends, parts, gaps = (column[gaps <= tolerance_m] for column in (ends, parts, gaps))
    enters, leaves = solids.pierce(axes.points[ends], axes.outward[ends], parts)
    # A pipe that points past a fitting may be running beside it, and is taken only if the fitting lacks one.
    aimed = (enters <= leaves) | ~axes.outward[ends].any(1)
    doubtful = np.flatnonzero(_contested(survey, ends, parts) | ~aimed | (solids.size[parts] > _LARGE_M))
    gaps[doubtful] = np.maximum(gaps[doubtful], _rim_gap(survey, solids, ends[doubtful], parts[doubtful]))
    to_centre = solids.centre[parts] - axes.points[ends]
    behind = dot(to_centre, axes.outward[ends]) < -tolerance_m
    stubs = ~axes.outward[ends].any(1)
    table = (column.tolist() for column in (ends, parts, gaps, aimed, behind, norm(to_centre), stubs))
    return [
        Offer(
            (-stub if is_aimed else 1, step(gap_m), _reluctance(survey, part, is_behind), step(distance)),
            end >> 1,
            part,
            axes.point(end),
            gap_m,
            "end on a body",
            end,
            NO_SLOT,
            2 * tolerance_m,
            -1 if is_aimed else part,
        )
        for end, part, gap_m, is_aimed, is_behind, distance, stub in zip(*table, strict=True)
        if gap_m <= tolerance_m
    ]


def _one_to_a_socket(survey: Survey, graph: JointGraph, solids: Solids, offers: list[Offer]) -> list[Offer]:
    """Leave out an end that only lies beside the pipe which a body takes from that direction."""
    outward = survey.axes.outward.tolist() if offers else []
    kept, seated, sockets = [], set(), defaultdict[int, set[int]](set)
    # On a manifold only the ends close by can be in the way.
    counts, close = Counter(offer.b for offer in offers), defaultdict(set)
    crowd = unique(np.array([offer.slot_a for offer in offers if counts[offer.b] > _FEW_SOCKETS], np.intp))
    i, j = near_pairs(survey.axes.points[crowd], 2 * survey.axes.radius[crowd >> 1] + survey.tolerance_m)
    for one, other in zip(crowd[i].tolist(), crowd[j].tolist(), strict=True):
        close[one].add(other)
        close[other].add(one)
    for offer in ranked(survey, offers):
        end, (x, y, z) = offer.slot_a, outward[offer.slot_a]
        if not any(
            x * outward[rival][0] + y * outward[rival][1] + z * outward[rival][2] > PARALLEL
            and _is_crowded_out(survey, graph, solids, offer, rival)
            for rival in (
                sockets[offer.b] & close[end] if counts[offer.b] > _FEW_SOCKETS else sockets[offer.b]
            )
        ):
            kept.append(offer)
            if end not in seated and media_allow(survey, graph, offer):
                seated.add(end)
                sockets[offer.b].add(end)
    return kept


def _is_crowded_out(survey: Survey, graph: JointGraph, solids: Solids, offer: Offer, rival: int) -> bool:
    """Whether the body has no room for it beside a parallel end. One on that end's axis may be a copy."""
    axes, end = survey.axes, offer.slot_a
    apart = axes.points[end] - axes.points[rival]
    aside = apart - dot(apart, axes.outward[rival]) * axes.outward[rival]
    spacing_m, walls_m = float(norm(aside)), axes.radius[end >> 1] + axes.radius[rival >> 1]
    alike = compatibility.may_meet(graph.labels[end >> 1], graph.labels[rival >> 1])
    if not alike or not walls_m / 4 < spacing_m <= 2 * walls_m:
        return False
    far_wall = axes.points[[end]] + unit(aside) * (axes.radius[end >> 1] - 2 * SAME_M)
    enters, leaves = solids.pierce(far_wall, axes.outward[[end]], np.array([offer.b]))
    return bool(spacing_m < walls_m + _BETWEEN_SOCKETS_M or enters[0] > leaves[0])


def _reluctance(survey: Survey, part: int, is_behind: bool) -> float:
    """Of two bodies that an end touches, it takes the one ahead of it, and a cap last."""
    return is_behind + 3 * (survey.roles[part].category == "cap")


def _contested(survey: Survey, ends: Indices, parts: Indices) -> NDArray[np.bool_]:
    """Where hulls are too coarse to decide: an end near two bodies, or a body near too many ends."""
    room = [
        _MOST_ON_A_PLAIN_FITTING if role.category == "fitting" else compatibility.usual_joints(role)
        for role in map(survey.roles.__getitem__, parts.tolist())
    ]
    return (np.bincount(ends)[ends] > 1) | (np.bincount(parts)[parts] > room)


def _rim_gap(survey: Survey, solids: Solids, ends: Indices, parts: Indices) -> Floats:
    """From the pipe's cut face to the body. The rim counts too, as bodies are often hollow."""
    axes = survey.axes
    outward = axes.outward[ends]
    across = unit(np.cross(outward, np.eye(3)[np.abs(outward).argmin(1)]))
    radius = axes.radius[ends >> 1, None]
    gaps = solids.distance(axes.points[ends], parts)
    for offset in (across, -across, np.cross(outward, across), np.cross(across, outward)):
        rows = np.flatnonzero(gaps > 1e-4)
        rim = (axes.points[ends] + offset * radius)[rows]
        gaps[rows] = np.minimum(gaps[rows], solids.distance(rim, parts[rows]))
    return gaps
