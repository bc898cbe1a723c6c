"""Joints between unlinked ports that lie in one place."""

import math
from collections import Counter

import numpy as np

from ifcsize.joints.geometry.axes import midpoint
from ifcsize.joints.geometry.spatial import near_pairs
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.inferred.pipe_ends import pipe_to_pipe
from ifcsize.joints.offers import Offer, step
from ifcsize.joints.survey import Survey
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point

_MOST_IN_ONE_PLACE = 16  # more ports than this were never placed


def port_offers(survey: Survey, graph: JointGraph) -> list[Offer]:
    """Offers between unused ports that are within the tolerance."""
    sites = _sites(survey, graph)
    crowd = Counter(point for _, _, point in sites)
    sites = [site for site in sites if crowd[site[2]] <= _MOST_IN_ONE_PLACE]
    if len(sites) < 2:
        return []
    lines, tolerance_m = survey.axes.lines, survey.tolerance_m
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
        elif a not in lines and _is_piled(survey, a) and _is_piled(survey, b):
            continue
        elif survey.carries[a] or survey.carries[b] or _plumbed(survey, a, b):
            point = survey.axes.point(slot_a) if a in lines else midpoint(at_a, at_b)
            stub = a in lines and not survey.axes.outward[slot_a].any()
            rank = (-stub, step(gap_m), (a not in lines) + (not survey.carries[b]) / 2)
            gap_m = max(gap_m, math.dist(point, at_b))  # a pipe's port may lie beyond its end
            offers.append(Offer(rank, a, b, point, gap_m, "port to port", slot_a, slot_b, 2 * tolerance_m))
    if pipe_ends:
        ends = np.array(pipe_ends)
        offers += pipe_to_pipe(survey, graph, ends[:, 0], ends[:, 1])
    return [offer._replace(basis="position") for offer in offers]


def _is_piled(survey: Survey, element: int) -> bool:
    """Whether its ports are all in one place, as when they were left at its origin."""
    places = [survey.model.ports[port].position for port in survey.ports[element]]
    return len(places) > 1 and len(set(places)) == 1


def _plumbed(survey: Survey, a: int, b: int) -> bool:
    """Whether two hosts may be joined with no pipe between, as a boiler and its vessel are."""
    return v.EQUIPMENT in (survey.roles[a].kind, survey.roles[b].kind)


def _sites(survey: Survey, graph: JointGraph) -> list[tuple[int, int, Point]]:
    """Element, slot and position of each unused port. A pipe's port stands for the end that it is on."""
    axes, ports, taken = survey.axes, survey.model.ports, graph.taken
    unlinked = {port.element for slot, port in enumerate(ports, len(axes.points)) if slot not in taken}
    sites = {}
    for element in sorted(unlinked):
        if not survey.live[element] or survey.roles[element].kind == v.ACCESSORY:
            continue
        for port in graph.free_ports(element):
            point, slot = ports[port].position, survey.port_slot(port)
            if point is None or not math.isfinite(sum(point)):
                continue
            if element in axes.lines:
                distance, slot = axes.nearest_end(element, point)
                if slot in sites and axes.length[element] <= survey.tolerance_m:
                    slot ^= 1
                if distance > axes.radius[element] + survey.tolerance_m or slot in taken:
                    continue
            sites[slot] = (element, slot, point)
    return list(sites.values())
