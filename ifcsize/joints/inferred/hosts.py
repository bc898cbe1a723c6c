"""Joints to outlets and equipment, which pipes often stop short of or end inside."""

from collections import defaultdict

import numpy as np

from ifcsize.joints import mixing
from ifcsize.joints.axes import as_points
from ifcsize.joints.ledger import NO_SLOT, Ledger, Offer, step
from ifcsize.joints.solids import Solids
from ifcsize.joints.spatial import Indices, norm, overlaps
from ifcsize.model import vocabulary as v

_LARGEST_APPLIANCE_M = 3.0  # a proxy longer than this is part of the building
_SMALLEST_FIXTURE_M = 0.2  # in two directions, unlike a bracket or a post
_OFF_AIM = 2.0  # a fixture that a pipe points past counts as this many times as far
_DRAIN_RADIUS_M = 0.016


def join_hosts(ledger: Ledger, solids: Solids, parts: Indices, hosts: Indices) -> None:
    """Give each loose end to the likeliest outlet or piece of equipment within reach."""
    hosts = np.array([host for host in hosts.tolist() if may_host(ledger, solids, host)], np.intp)
    if not len(hosts):
        return
    offers = _from_ends(ledger, solids, hosts) + _from_parts(ledger, solids, parts, hosts)
    runs = _Runs(ledger)

    def fits(offer: Offer) -> bool:
        return ledger.is_open(offer) and ledger.media_allow(offer) and _has_room(ledger, runs, offer)

    at_furniture = defaultdict(list)
    for offer in ledger.ranked(offer for offer in offers if _is_telling(ledger, solids, offer)):
        if not ledger.live[offer.b]:
            at_furniture[offer.b].append(offer)
        elif fits(offer):
            ledger.take(offer)
    # One pipe may end behind any cupboard. Cold and hot, or supply and return, show a fixture.
    for host, own in at_furniture.items():
        media = {ledger.labels[offer.a] for offer in own if fits(offer)}
        if media >= {v.COLD, v.HOT} or media >= {v.SUPPLY, v.RETURN}:
            ledger.live[host] = True
            for offer in filter(fits, own):
                ledger.take(offer)


def join_taps(ledger: Ledger, solids: Solids) -> None:
    """Join a piped tap to the fixture that it is mounted on, if that has no supply of its own."""
    outlets = [host for host in solids.bodies if mixing.is_water_outlet(ledger.roles[host])]
    piped = {host for host in outlets if any(ledger.labels[o] != v.OTHER for o in ledger.neighbours(host))}
    taps = np.array([host for host in piped if mixing.is_tap(ledger.roles[host])], np.intp)
    bowls = np.array([h for h in outlets if h not in piped and not mixing.is_tap(ledger.roles[h])], np.intp)
    rows, columns = overlaps(*solids.boxes(taps, ledger.tolerance_m), *solids.boxes(bowls))
    pairs = list(zip(taps[rows].tolist(), bowls[columns].tolist(), strict=True))
    offers = []
    for (tap, bowl), patch in zip(pairs, solids.patches(pairs), strict=True):
        gap_m = max(float(solids.hulls_apart(np.array([tap]), np.array([bowl]))[0]), 0)
        if gap_m <= ledger.tolerance_m and patch.gap_m <= ledger.reach_m:
            (point,) = as_points(patch.centre[None])
            offers.append(Offer((step(patch.gap_m),), tap, bowl, point, gap_m, "tap on a fixture"))
    mounted = set()
    for offer in ledger.ranked(offers):
        if offer.a not in mounted:
            mounted.add(offer.a)
            ledger.take(offer)


class _Runs:
    """Which run of pipework an element belongs to, found when first asked."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._run: dict[int, int] = {}

    def of(self, element: int) -> int:
        ledger = self._ledger
        if element not in self._run:
            self._run[element] = element
            pending = [element]
            while pending:
                for other in ledger.neighbours(pending.pop()):
                    if other not in self._run and ledger.carries[other] and other not in ledger.mixers:
                        self._run[other] = element
                        pending.append(other)
        return self._run[element]


def may_host(ledger: Ledger, solids: Solids, host: int) -> bool:
    """Whether it is known plumbing, or else too small to be part of the building."""
    return bool(ledger.roles[host].kind) or solids.size[host] <= _LARGEST_APPLIANCE_M


def _is_telling(ledger: Ledger, solids: Solids, offer: Offer) -> bool:
    """What has no name needs a pipe that ends on it, or a fixture's branch that points at it."""
    medium, end, axes = ledger.labels[offer.a], offer.slot_a, ledger.axes
    if ledger.roles[offer.b].kind or offer.gap_m <= ledger.tolerance_m or medium == v.GAS:
        return True
    # A wider pipe may be the service, whose open end is the source.
    if end == NO_SLOT or medium not in mixing.SERVICE or axes.radius[offer.a] >= _DRAIN_RADIUS_M:
        return False
    enters, leaves = solids.pierce(axes.points[[end]], axes.outward[[end]], np.array([offer.b]))
    width_m = np.median(solids.high[offer.b, :3] - solids.low[offer.b, :3])
    return bool(width_m >= _SMALLEST_FIXTURE_M and max(enters[0], 0) <= min(leaves[0], ledger.reach_m))


def _has_room(ledger: Ledger, runs: _Runs, offer: Offer) -> bool:
    """Whether the host could take this joint beside those that it has."""
    role, labels = ledger.roles[offer.b], ledger.labels
    medium, touches = labels[offer.a], offer.gap_m <= ledger.tolerance_m
    if touches and role.kind == v.EQUIPMENT:
        return True
    others = [other for other in ledger.neighbours(offer.b) if ledger.carries[other]]
    if medium == v.OTHER:
        return touches or all(labels[other] != v.OTHER for other in others)
    if mixing.is_settled(medium):
        rivals = [other for other in others if labels[other] == medium]
        return not rivals or (touches and _is_double(ledger, offer, rivals))
    rivals = [other for other in others if mixing.agree(labels[other], medium)]
    if any(runs.of(other) == runs.of(offer.a) for other in rivals):
        return touches and role.category == v.RADIATOR and len(rivals) < 2
    if touches or role.kind == v.EQUIPMENT or role.category in v.HEATERS:
        return True
    is_drain = _is_wide(ledger, offer.a)
    most = 1 if is_drain or mixing.is_cold_only(role) or role.category in v.GAS_OUTLETS else 2
    if role.category == v.RADIATOR:
        return len(rivals) < 2
    return sum(_is_wide(ledger, other) == is_drain for other in rivals) < most


def _is_wide(ledger: Ledger, element: int) -> bool:
    return ledger.labels[element] == v.UNKNOWN and bool(ledger.axes.radius[element] >= _DRAIN_RADIUS_M)


def _is_double(ledger: Ledger, offer: Offer, rivals: list[int]) -> bool:
    """Whether a second pipe of one medium plainly ends on the host too, as on a trough or a double sink."""
    linked = any(
        joint.basis != "geometry" and joint.a + joint.b - offer.b in rivals for joint in ledger.at[offer.b]
    )
    return offer.slot_a != NO_SLOT and not linked and not mixing.is_cold_only(ledger.roles[offer.b])


def _from_ends(ledger: Ledger, solids: Solids, hosts: Indices) -> list[Offer]:
    axes, ends = ledger.axes, ledger.free_ends()
    rows, columns = overlaps(axes.points[ends], axes.points[ends], *solids.boxes(hosts, ledger.reach_m))
    ends, hosts = ends[rows], hosts[columns]
    hull_gaps = solids.hull_gap(axes.points[ends], hosts)
    keep = hull_gaps <= ledger.reach_m
    ends, hosts, hull_gaps = ends[keep], hosts[keep], hull_gaps[keep]
    points = axes.points[ends]
    gaps = solids.distance(points, hosts)
    # A bath or a shower is mostly air: an end inside its outline is within reach however far its walls are.
    near = (gaps <= ledger.reach_m) | (hull_gaps <= 0)
    enters, leaves = solids.pierce(points, axes.outward[ends], hosts)
    aimed = (enters <= leaves) & (leaves >= -ledger.tolerance_m)
    # A hollow nozzle's wall is the pipe's radius from its centre.
    gaps = np.where(aimed, np.maximum(gaps - axes.radius[ends >> 1], np.maximum(hull_gaps, 0)), gaps)
    scores = np.where(aimed, gaps, _OFF_AIM * gaps)
    table = (
        column[near].tolist() for column in (ends, hosts, gaps, scores, norm(solids.centre[hosts] - points))
    )
    return [
        Offer(
            (not ledger.roles[host].kind, step(score), 0, step(distance)),
            end >> 1,
            host,
            axes.point(end),
            gap_m,
            "end on a body" if gap_m <= ledger.tolerance_m else "end short of a body",
            end,
        )
        for end, host, gap_m, score, distance in zip(*table, strict=True)
    ]


def _from_parts(ledger: Ledger, solids: Solids, parts: Indices, hosts: Indices) -> list[Offer]:
    """From the last elbow or valve of a run."""
    parts = np.array([part for part in parts.tolist() if ledger.at[part] and ledger.lacks(part)], np.intp)
    rows, columns = overlaps(*solids.boxes(parts), *solids.boxes(hosts, ledger.reach_m))
    parts, hosts = parts[rows], hosts[columns]
    close = solids.hulls_apart(parts, hosts) <= ledger.reach_m
    pairs = list(zip(parts[close].tolist(), hosts[close].tolist(), strict=True))
    offers = []
    for (part, host), patch in zip(pairs, solids.patches(pairs), strict=True):
        if patch.gap_m <= ledger.reach_m:
            distance = float(norm(solids.centre[host] - solids.centre[part]))
            rank = (not ledger.roles[host].kind, step(_OFF_AIM * patch.gap_m), 1, step(distance))
            how = "body to body" if patch.gap_m <= ledger.tolerance_m else "body short of a body"
            (point,) = as_points(patch.centre[None])
            offers.append(Offer(rank, part, host, point, patch.gap_m, how, only_if_short=part))
    return offers
