"""Joints between unlinked ports that lie in one place."""

import math
from collections import Counter

import numpy as np

from ifcsize.joints.axes import midpoint
from ifcsize.joints.inferred.contacts import pipe_to_pipe
from ifcsize.joints.ledger import Ledger, Offer, step
from ifcsize.joints.spatial import near_pairs
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point

_MOST_IN_ONE_PLACE = 16  # more ports than this were never placed


def join_positions(ledger: Ledger) -> None:
    """Join each unused port to the nearest other within the tolerance."""
    sites = _sites(ledger)
    crowd = Counter(point for _, _, point in sites)
    sites = [site for site in sites if crowd[site[2]] <= _MOST_IN_ONE_PLACE]
    if len(sites) < 2:
        return
    lines, tolerance_m = ledger.axes.lines, ledger.tolerance_m
    offers, pipe_ends = [], []
    first, second = near_pairs(np.array([point for _, _, point in sites]), tolerance_m / 2)
    for i, j in zip(first.tolist(), second.tolist(), strict=True):
        if sites[j][0] in lines:
            i, j = j, i
        (a, slot_a, at_a), (b, slot_b, at_b) = sites[i], sites[j]
        gap_m = math.dist(at_a, at_b)
        if a == b or gap_m > tolerance_m:
            continue
        if b in lines:
            pipe_ends.append((slot_a, slot_b))
        elif a not in lines and _is_piled(ledger, a) and _is_piled(ledger, b):
            continue
        elif ledger.carries[a] or ledger.carries[b] or _plumbed(ledger, a, b):
            point = ledger.axes.point(slot_a) if a in lines else midpoint(at_a, at_b)
            stub = a in lines and not ledger.axes.outward[slot_a].any()
            rank = (-stub, step(gap_m), (a not in lines) + (not ledger.carries[b]) / 2)
            offers.append(Offer(rank, a, b, point, gap_m, "port to port", slot_a, slot_b, 2 * tolerance_m))
    if pipe_ends:
        ends = np.array(pipe_ends)
        offers += pipe_to_pipe(ledger, ends[:, 0], ends[:, 1])
    ledger.accept([offer._replace(basis="position") for offer in offers])


def _is_piled(ledger: Ledger, element: int) -> bool:
    """Whether its ports are all in one place, as when they were left at its origin."""
    places = [ledger.model.ports[port].position for port in ledger.ports[element]]
    return len(places) > 1 and len(set(places)) == 1


def _plumbed(ledger: Ledger, a: int, b: int) -> bool:
    """Whether two hosts may be joined with no pipe between, as a boiler and its vessel are."""
    return v.EQUIPMENT in (ledger.roles[a].kind, ledger.roles[b].kind)


def _sites(ledger: Ledger) -> list[tuple[int, int, Point]]:
    """Element, slot and position of each unused port. A pipe's port stands for the end that it is on."""
    axes, ports, taken = ledger.axes, ledger.model.ports, ledger.taken
    unlinked = {port.element for slot, port in enumerate(ports, len(axes.points)) if slot not in taken}
    sites = {}
    for element in sorted(unlinked):
        if not ledger.live[element] or ledger.roles[element].kind == v.ACCESSORY:
            continue
        for port in ledger.free_ports(element):
            point, slot = ports[port].position, ledger.port_slot(port)
            if point is None or not math.isfinite(sum(point)):
                continue
            if element in axes.lines:
                distance, slot = axes.nearest_end(element, point)
                if slot in sites and axes.length[element] <= ledger.tolerance_m:
                    slot ^= 1
                if distance > axes.radius[element] + ledger.tolerance_m or slot in taken:
                    continue
            sites[slot] = (element, slot, point)
    return list(sites.values())
