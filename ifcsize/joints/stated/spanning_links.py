"""Port links that reach over pipes: some exporters link fitting to fitting, and give the pipes no ports."""

import math
from collections.abc import Iterable, Iterator, Sequence, Set
from typing import NamedTuple

import numpy as np
from msgspec.structs import replace

from ifcsize.joints.geometry.solids import Solids, mesh
from ifcsize.joints.geometry.spatial import overlaps
from ifcsize.joints.graph import JointGraph
from ifcsize.joints.offers import StatedJoint
from ifcsize.joints.survey import Link, Survey
from ifcsize.model.remarks import Flag

_NEAR_M = 0.25  # from a link to the end of a pipe that it may have passed over
_LEAST_SPAN_M = 0.02


class Spans(NamedTuple):
    """The links that may stand for unlinked pipes, as their elements do not touch."""

    links: Sequence[Link] = ()
    unsure: Set[int] = frozenset()  # linked fittings beside a pipe that has no link
    flags: Sequence[Flag] = ()  # for those that would not mesh


def find_spans(survey: Survey, links: Sequence[Link]) -> Spans:
    """The links to hold back until the pipes beside them have been joined."""
    axes, ports = survey.axes, survey.model.ports
    linked = {ports[port].element for link in links for port in link}
    pipes = np.array([pipe for pipe in axes.lines if pipe not in linked], np.intp)
    placed = [link for link in links if ports[link[0]].position] if len(pipes) else []
    if not placed:
        return Spans()
    ends = axes.points[np.concatenate([2 * pipes, 2 * pipes + 1])]
    points = np.array([ports[link[0]].position for link in placed], float)
    rows, _ = overlaps(points, points, ends - _NEAR_M, ends + _NEAR_M)
    near = {link: (ports[link[0]].element, ports[link[1]].element) for link in map(placed.__getitem__, rows)}
    near = {
        link: pair for link, pair in near.items() if all(survey.carries[e] and survey.live[e] for e in pair)
    }
    unsure = {element for pair in near.values() for element in pair if element not in axes.lines}
    solids = mesh(survey.model, sorted(unsure))
    least_m = max(survey.tolerance_m, _LEAST_SPAN_M)
    spans = {link for link, (a, b) in near.items() if (apart_m(survey, solids, a, b) or 0) > least_m}
    return Spans([link for link in links if link in spans], unsure, solids.flags)


def unreplaced(survey: Survey, graph: JointGraph, spans: Sequence[Link]) -> list[Link]:
    """The links whose elements have not been joined since through the pipes between them."""
    ports = survey.model.ports
    return [(a, b) for a, b in spans if not _piped(survey, graph, ports[a].element, ports[b].element)]


def by_their_bodies(joints: Iterable[StatedJoint]) -> Iterator[StatedJoint]:
    """The joints of links that no pipe replaced. Their ports may meet, so the bodies must tell the gap."""
    return ((replace(joint, gap_m=joint.gap_m or math.inf), a, b) for joint, a, b in joints)


def apart_m(survey: Survey, solids: Solids, a: int, b: int) -> float | None:
    """The least that lies between two elements' bodies, if that is known."""
    axes = survey.axes
    if a in axes.lines and b in axes.lines:
        ends = [(end, a + b - pipe) for pipe in (a, b) for end in (axes.lines[pipe][0], axes.lines[pipe][-1])]
        nearest_m = min(np.linalg.norm(np.subtract(axes.project(pipe, end), end)) for end, pipe in ends)
        return float(nearest_m - max(axes.radius[a], axes.radius[b]))
    for pipe, part in ((a, b), (b, a)):
        if pipe in axes.lines and part in solids.bodies:
            line = axes.lines[pipe]
            points = np.array([line[0], line[-1], axes.project(pipe, tuple(solids.centre[part]))])
            return float(solids.hull_gap(points, part).min() - axes.radius[pipe])
    if a in solids.bodies and b in solids.bodies:
        return float(solids.hulls_apart(np.array([a]), np.array([b]))[0])
    return None


def _piped(survey: Survey, graph: JointGraph, a: int, b: int) -> bool:
    """Whether pipes, and fittings with no ports, lead from one to the other."""
    a, b = survey.copies.get(a, a), survey.copies.get(b, b)
    seen, queue = {a}, [a]
    for element in queue:
        for other in graph.neighbours(element):
            if other == b:
                return True
            passable = other in survey.axes.lines or other not in survey.ports
            if other not in seen and passable and survey.carries[other]:
                seen.add(other)
                queue.append(other)
    return a == b
