"""Joints to outlets and equipment, which pipes often stop short of or end inside."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ifcsize.joints import compatibility
from ifcsize.joints.geometry.axes import as_points
from ifcsize.joints.geometry.solids import Solids
from ifcsize.joints.geometry.spatial import Indices, norm, overlaps
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.inferred.loose_elements import may_be_a_tail
from ifcsize.joints.offers import NO_SLOT, Offer, is_open, media_allow, ranked, step
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v

_LARGEST_APPLIANCE_M = 3.0  # a proxy longer than this is part of the building
_SMALLEST_FIXTURE_M = 0.2  # in two directions, unlike a bracket or a post
_OFF_AIM = 2.0  # a fixture that a pipe points past counts as this many times as far
_DRAIN_RADIUS_M = 0.016


def host_offers(
    survey: Survey, graph: JointGraph, solids: Solids, parts: Indices, hosts: Indices
) -> Iterator[Offer]:
    """From each loose end to the likeliest outlet or piece of equipment within reach."""
    hosts = np.array([host for host in hosts.tolist() if may_host(survey, solids, host)], np.intp)
    if not len(hosts):
        return
    offers = _from_ends(survey, graph, solids, hosts) + _from_parts(survey, graph, solids, parts, hosts)
    runs = _Runs(survey, graph)

    def fits(offer: Offer) -> bool:
        return (
            is_open(graph, offer)
            and media_allow(survey, graph, offer)
            and _has_room(survey, graph, runs, offer)
        )

    at_furniture = defaultdict(list)
    for offer in ranked(survey, (offer for offer in offers if _is_telling(survey, graph, solids, offer))):
        if not survey.live[offer.b]:
            at_furniture[offer.b].append(offer)
        elif fits(offer):
            yield offer
    # One pipe may end behind any cupboard. Cold and hot, or supply and return, show a fixture.
    for own in at_furniture.values():
        media = {graph.labels[offer.a] for offer in own if fits(offer)}
        if media >= {v.COLD, v.HOT} or media >= {v.SUPPLY, v.RETURN}:
            yield from filter(fits, own)


def accessory_offers(survey: Survey, graph: JointGraph, solids: Solids) -> Iterator[Offer]:
    """From a tail that nothing else takes to the accessory that it ends on, if that is as large as a fixture.

    A WC's pipe may stop short of a whole WC that is typed as its seat.
    """
    hosts = [
        host
        for host in solids.bodies
        if solids.size[host] <= _LARGEST_APPLIANCE_M
        and np.median(solids.high[host, :3] - solids.low[host, :3]) >= _SMALLEST_FIXTURE_M
    ]
    for offer in ranked(survey, _from_ends(survey, graph, solids, np.array(hosts, np.intp))) if hosts else ():
        is_seat = survey.model.elements[offer.b].predefined_type == "WCSEAT"
        reaches = offer.gap_m <= survey.tolerance_m or (is_seat and graph.labels[offer.a] == v.COLD)
        if reaches and may_be_a_tail(survey, graph, offer.slot_a) and is_open(graph, offer):
            yield offer


def tap_offers(survey: Survey, graph: JointGraph, solids: Solids) -> Iterator[Offer]:
    """From a piped tap to the fixture that it is mounted on, if that has no supply of its own."""
    outlets = [host for host in solids.bodies if compatibility.is_water_outlet(survey.roles[host])]
    piped = {host for host in outlets if any(graph.labels[o] != v.OTHER for o in graph.neighbours(host))}
    taps = np.array([host for host in piped if compatibility.is_tap(survey.roles[host])], np.intp)
    bowls = np.array(
        [h for h in outlets if h not in piped and not compatibility.is_tap(survey.roles[h])], np.intp
    )
    rows, columns = overlaps(*solids.boxes(taps, survey.tolerance_m), *solids.boxes(bowls))
    pairs = list(zip(taps[rows].tolist(), bowls[columns].tolist(), strict=True))
    offers = []
    for (tap, bowl), patch in zip(pairs, solids.patches(pairs), strict=True):
        gap_m = max(float(solids.hulls_apart(np.array([tap]), np.array([bowl]))[0]), 0)
        if gap_m <= survey.tolerance_m and patch.gap_m <= survey.reach_m:
            (point,) = as_points(patch.centre[None])
            offers.append(Offer((step(patch.gap_m),), tap, bowl, point, patch.gap_m, "tap on a fixture"))
    mounted = set()
    for offer in ranked(survey, offers):
        if offer.a not in mounted:
            mounted.add(offer.a)
            yield offer


class _Runs:
    """Which run of pipework an element belongs to, found when first asked."""

    def __init__(self, survey: Survey, graph: JointGraph) -> None:
        self._carries, self._graph = survey.carries, graph
        self._run: dict[int, int] = {}

    def of(self, element: int) -> int:
        graph = self._graph
        if element not in self._run:
            self._run[element] = element
            pending = [element]
            while pending:
                for other in graph.neighbours(pending.pop()):
                    if other not in self._run and self._carries[other] and other not in graph.mixers:
                        self._run[other] = element
                        pending.append(other)
        return self._run[element]


def may_host(survey: Survey, solids: Solids, host: int) -> bool:
    """Whether it is known plumbing, or else too small to be part of the building."""
    return bool(survey.roles[host].kind) or solids.size[host] <= _LARGEST_APPLIANCE_M


def _is_telling(survey: Survey, graph: JointGraph, solids: Solids, offer: Offer) -> bool:
    """What has no name needs a pipe that ends on it, or a fixture's branch that points at it."""
    medium, end, axes = graph.labels[offer.a], offer.slot_a, survey.axes
    if survey.roles[offer.b].kind or offer.gap_m <= survey.tolerance_m or medium == v.GAS:
        return True
    # A wider pipe may be the service, whose open end is the source.
    if end == NO_SLOT or medium not in compatibility.SERVICE or axes.radius[offer.a] >= _DRAIN_RADIUS_M:
        return False
    enters, leaves = solids.pierce(axes.points[[end]], axes.outward[[end]], np.array([offer.b]))
    width_m = np.median(solids.high[offer.b, :3] - solids.low[offer.b, :3])
    return bool(width_m >= _SMALLEST_FIXTURE_M and max(enters[0], 0) <= min(leaves[0], survey.reach_m))


def _has_room(survey: Survey, graph: JointGraph, runs: _Runs, offer: Offer) -> bool:
    """Whether the host could take this joint beside those that it has."""
    role, labels = survey.roles[offer.b], graph.labels
    medium, touches = labels[offer.a], offer.gap_m <= survey.tolerance_m
    if touches and role.kind == v.EQUIPMENT:
        return True
    others = [other for other in graph.neighbours(offer.b) if survey.carries[other]]
    if medium == v.OTHER:
        return touches or all(labels[other] != v.OTHER for other in others)
    if compatibility.is_settled(medium):
        rivals = [other for other in others if labels[other] == medium]
        return not rivals or (touches and _is_double(survey, graph, offer, rivals))
    rivals = [other for other in others if compatibility.agree(labels[other], medium)]
    if any(runs.of(other) == runs.of(offer.a) for other in rivals):
        return touches and role.category == v.RADIATOR and len(rivals) < 2
    if touches or role.kind == v.EQUIPMENT or role.category in v.HEATERS:
        return True
    is_drain = _is_wide(survey, graph, offer.a)
    most = 1 if is_drain or compatibility.is_cold_only(role) or role.category in v.GAS_OUTLETS else 2
    if role.category == v.RADIATOR:
        return len(rivals) < 2
    return sum(_is_wide(survey, graph, other) == is_drain for other in rivals) < most


def _is_wide(survey: Survey, graph: JointGraph, element: int) -> bool:
    return graph.labels[element] == v.UNKNOWN and bool(survey.axes.radius[element] >= _DRAIN_RADIUS_M)


def _is_double(survey: Survey, graph: JointGraph, offer: Offer, rivals: list[int]) -> bool:
    """Whether a second pipe of one medium plainly ends on the host too, as on a trough or a double sink."""
    linked = any(
        joint.basis != "geometry" and joint.a + joint.b - offer.b in rivals for joint in graph.at[offer.b]
    )
    return offer.slot_a != NO_SLOT and not linked and not compatibility.is_cold_only(survey.roles[offer.b])


def _from_ends(survey: Survey, graph: JointGraph, solids: Solids, hosts: Indices) -> list[Offer]:
    axes, ends = survey.axes, graph.free_ends()
    rows, columns = overlaps(axes.points[ends], axes.points[ends], *solids.boxes(hosts, survey.reach_m))
    ends, hosts = ends[rows], hosts[columns]
    hull_gaps = solids.hull_gap(axes.points[ends], hosts)
    keep = hull_gaps <= survey.reach_m
    ends, hosts, hull_gaps = ends[keep], hosts[keep], hull_gaps[keep]
    points = axes.points[ends]
    gaps = solids.distance(points, hosts)
    # A bath or a shower is mostly air: an end inside its outline is within reach however far its walls are.
    near = (gaps <= survey.reach_m) | (hull_gaps <= 0)
    enters, leaves = solids.pierce(points, axes.outward[ends], hosts)
    aimed = (enters <= leaves) & (leaves >= -survey.tolerance_m)
    # A hollow nozzle's wall is the pipe's radius from its centre.
    gaps = np.where(aimed, np.maximum(gaps - axes.radius[ends >> 1], np.maximum(hull_gaps, 0)), gaps)
    scores = np.where(aimed, gaps, _OFF_AIM * gaps)
    rises = np.where(gaps > survey.tolerance_m, np.maximum(solids.boxes(hosts)[0][:, 2] - points[:, 2], 0), 0)
    distances = norm(solids.centre[hosts] - points)
    table = (column[near].tolist() for column in (ends, hosts, gaps, scores, distances, rises))
    return [
        Offer(
            (not survey.roles[host].kind, step(score), 0, step(distance)),
            end >> 1,
            host,
            axes.point(end),
            gap_m,
            "end on a body" if gap_m <= survey.tolerance_m else "end short of a body",
            end,
            rise_m=rise_m,
        )
        for end, host, gap_m, score, distance, rise_m in zip(*table, strict=True)
    ]


def _from_parts(
    survey: Survey, graph: JointGraph, solids: Solids, parts: Indices, hosts: Indices
) -> list[Offer]:
    """From the last elbow or valve of a run."""
    parts = np.array([part for part in parts.tolist() if graph.at[part] and graph.lacks(part)], np.intp)
    rows, columns = overlaps(*solids.boxes(parts), *solids.boxes(hosts, survey.reach_m))
    parts, hosts = parts[rows], hosts[columns]
    close = solids.hulls_apart(parts, hosts) <= survey.reach_m
    pairs = list(zip(parts[close].tolist(), hosts[close].tolist(), strict=True))
    offers = []
    for (part, host), patch in zip(pairs, solids.patches(pairs), strict=True):
        if patch.gap_m <= survey.reach_m:
            distance = float(norm(solids.centre[host] - solids.centre[part]))
            rank = (not survey.roles[host].kind, step(_OFF_AIM * patch.gap_m), 1, step(distance))
            how = "body to body" if patch.gap_m <= survey.tolerance_m else "body short of a body"
            (point,) = as_points(patch.centre[None])
            offers.append(Offer(rank, part, host, point, patch.gap_m, how, only_if_short=part))
    return offers
