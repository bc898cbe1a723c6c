"""Pipes that are trimmed back from a node whose fitting is missing, or has no body."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ifcsize.joints import compatibility
from ifcsize.joints.geometry.axes import PARALLEL, SAME_M, as_points
from ifcsize.joints.geometry.solids import Solids, mesh
from ifcsize.joints.geometry.spatial import Floats, Indices, dot, near_pairs, norm, overlaps
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.offers import NO_SLOT, Offer, is_open, media_allow, ranked, step
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point

_LEG_DIAMETERS = 3  # from a fitting's centre to its pipes, at most
_SHORTEST_REACH_M, _LONGEST_REACH_M = 0.05, 0.25
_SHARPEST = math.cos(math.radians(40))  # two legs of a wye are 45° apart
_LARGEST_DEVICE_M = 0.35
_OUTSIDE_A_BEND_M = 0.03  # where the axes of its legs meet
_IN_THE_LINE = ("IfcPipeFitting", "IfcFlowFitting", "IfcValve", "IfcFlowController")
_MOST_AT_A_NODE = 3  # four ends may be two pipes that cross


def bodiless_offers(
    survey: Survey, graph: JointGraph, solids: Solids, loose: list[int]
) -> Iterator[list[Offer]]:
    """For each fitting or valve with no body, the ends that point at its origin, if there are two or more."""
    axes, elements = survey.axes, survey.model.elements
    parts = [part for part in loose if part not in solids.bodies and survey.live[part] and not graph.at[part]]
    placed = {part: at for part in parts if (at := elements[part].position) and math.isfinite(sum(at))}
    if not placed:
        return
    ends = _directed(survey, graph.free_ends())
    bodies = np.array([part for part in solids.bodies if survey.live[part]], np.intp)
    ends = np.delete(ends, _inside(solids, bodies, axes.points[ends], survey.tolerance_m))
    origins, reach_m = np.array(list(placed.values())), _reach_m(survey, ends)
    tips = axes.points[ends]
    rows, columns = overlaps(tips - reach_m[:, None], tips + reach_m[:, None], origins, origins)
    ends, apart = ends[rows], origins[columns] - tips[rows]
    ahead, radius = dot(apart, axes.outward[ends]), axes.radius[ends >> 1]
    aside = norm(apart - ahead[:, None] * axes.outward[ends])
    aimed = (aside <= radius / 2 + SAME_M) & (ahead >= -radius) & (ahead <= reach_m[rows])
    legs = defaultdict(list)
    table = (column[aimed].tolist() for column in (np.array(list(placed))[columns], ends, np.abs(ahead)))
    for part, end, gap_m in zip(*table, strict=True):
        how = "end short of a fitting with no body"
        legs[part].append(Offer((step(gap_m),), end >> 1, part, axes.point(end), gap_m, how, end))
    for part in sorted(legs, key=lambda part: (max(leg.rank for leg in legs[part]), survey.order[part])):
        chosen: list[Offer] = []
        for leg in ranked(survey, legs[part]):
            is_free = is_open(graph, leg) and media_allow(survey, graph, leg)
            if is_free and _fits_among(survey, graph, leg.slot_a, [other.slot_a for other in chosen]):
                chosen.append(leg)
        if len(chosen) > 1:
            yield chosen


def corner_offers(survey: Survey, graph: JointGraph, hosts: Solids) -> Iterator[Offer]:
    """Between two or three ends whose axes meet a fitting's length ahead of each."""
    free = graph.free_ends()
    if not len(free):
        return
    # Two of a tee's three ends may have been near enough to join as a bend.
    bent = [
        survey.axes.nearest_end(pipe, joint.point)[1]
        for joint in graph.joints
        if joint.detail.startswith("bend with")
        and joint.point
        and survey.live[joint.a]
        and survey.live[joint.b]
        for pipe in (joint.a, joint.b)
    ]
    ends = _directed(survey, np.array(sorted({*free.tolist(), *bent}), np.intp))
    for point, members in _nodes(survey, graph, _corners(survey, graph, ends, hosts)):
        hub, *others = sorted(members, key=lambda end: (end not in graph.taken, survey.order[end >> 1], end))
        for end in others if len(members) <= _MOST_AT_A_NODE else ():
            tips = survey.axes.point(end), survey.axes.point(hub)
            gap_m = sum(math.dist(tip, point) for tip in tips)  # round the corner
            slot = NO_SLOT if hub in graph.taken else hub
            how = "ends short of a missing fitting"
            offer = Offer((), end >> 1, hub >> 1, point, gap_m, how, end, slot, 2 * math.dist(*tips))
            if is_open(graph, offer) and media_allow(survey, graph, offer):
                yield offer


def _directed(survey: Survey, ends: Indices) -> Indices:
    return ends[survey.axes.outward[ends].any(1)]


def _reach_m(survey: Survey, ends: Indices) -> Floats:
    return np.clip(2 * _LEG_DIAMETERS * survey.axes.radius[ends >> 1], _SHORTEST_REACH_M, _LONGEST_REACH_M)


def _inside(solids: Solids, elements: Indices, points: Floats, margin_m: float) -> Indices:
    """The rows of the points that lie in the hull of one of the elements."""
    rows, columns = overlaps(points, points, *solids.boxes(elements, margin_m))
    return rows[solids.hull_gap(points[rows], elements[columns]) <= margin_m]


def _fits_among(survey: Survey, graph: JointGraph, end: int, others: list[int]) -> bool:
    """Whether it comes from a direction of its own, with a medium that may meet theirs."""
    outward, labels = survey.axes.outward, graph.labels
    return all(
        outward[end] @ outward[other] <= _SHARPEST
        and compatibility.may_meet(labels[end >> 1], labels[other >> 1])
        for other in others
    )


def _corners(survey: Survey, graph: JointGraph, ends: Indices, hosts: Solids) -> list[Offer]:
    """The pairs of ends whose axes meet at an angle just ahead of both, where no device stands."""
    axes, labels = survey.axes, graph.labels
    a, b = (ends[side] for side in near_pairs(axes.points[ends], 2 * _reach_m(survey, ends)))
    cosine = dot(axes.outward[a], axes.outward[b])
    turns = (cosine >= -PARALLEL) & (cosine <= _SHARPEST) & (a >> 1 != b >> 1)
    a, b, cosine = a[turns], b[turns], cosine[turns]
    apart = axes.points[b] - axes.points[a]
    along_a, along_b = dot(apart, axes.outward[a]), -dot(apart, axes.outward[b])
    ahead = np.array([along_a + cosine * along_b, along_b + cosine * along_a]) / (1 - cosine**2)
    on_a = axes.points[a] + ahead[0][:, None] * axes.outward[a]
    on_b = axes.points[b] + ahead[1][:, None] * axes.outward[b]
    points, radius = (on_a + on_b) / 2, np.minimum(axes.radius[a >> 1], axes.radius[b >> 1])
    meets = (norm(on_a - on_b) <= radius / 2 + SAME_M) & (ahead.min(0) >= -radius)
    meets &= ahead.max(0) <= np.maximum(_reach_m(survey, a), _reach_m(survey, b))
    devices = [
        host
        for host in hosts.bodies
        if hosts.size[host] <= _LARGEST_DEVICE_M or survey.roles[host].kind == v.EQUIPMENT
    ]
    meets[_inside(hosts, np.array(devices, np.intp), points, 0)] = False
    if meets.any() and (gone := _left_out(survey)).bodies:
        meets[_inside(gone, np.fromiter(gone.bodies, np.intp), points, _OUTSIDE_A_BEND_M)] = False
    table = (column[meets].tolist() for column in (a, b, ahead.max(0)))
    return [
        Offer(
            (labels[one >> 1] != labels[other >> 1], step(leg_m)), one >> 1, other >> 1, at, 0, "", one, other
        )
        for at, one, other, leg_m in zip(as_points(points[meets]), *table, strict=True)
    ]


def _left_out(survey: Survey) -> Solids:
    """The fittings and valves that are ignored or to be demolished, and so open the network."""
    elements = survey.model.elements
    return mesh(
        survey.model,
        [
            index
            for index, role in enumerate(survey.roles)
            if role.override.ignore and elements[index].ifc_class in _IN_THE_LINE
        ],
    )


def _nodes(survey: Survey, graph: JointGraph, corners: list[Offer]) -> list[tuple[Point, list[int]]]:
    """Each end goes to its nearest corner, with the others that meet it there."""
    nodes: list[tuple[Point, list[int]]] = []
    node_of: dict[int, tuple[Point, list[int]]] = {}
    for corner in ranked(survey, corners):
        known, new = sorted((corner.slot_a, corner.slot_b), key=lambda end: end not in node_of)
        point, members = node = node_of.get(known, (corner.point, [known]))
        is_there = math.dist(point, corner.point) <= survey.axes.radius[known >> 1]
        if new not in node_of and is_there and _fits_among(survey, graph, new, members):
            nodes += [] if known in node_of else [node]
            members.append(new)
            node_of[known] = node_of[new] = node
    return nodes
