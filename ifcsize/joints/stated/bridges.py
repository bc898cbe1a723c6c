"""Port links that reach over pipes: some exporters link fitting to fitting, and give the pipes no ports."""

from collections.abc import Sequence

import numpy as np

from ifcsize.joints.ledger import Ledger
from ifcsize.joints.solids import Solids, mesh
from ifcsize.joints.spatial import overlaps

_NEAR_M = 0.25  # from a link to the end of a pipe that it may have passed over
_LEAST_SPAN_M = 0.02

Link = tuple[int, int]


def hold_back_spans(ledger: Ledger, links: Sequence[Link]) -> tuple[list[Link], list[Link]]:
    """Split the links into those between elements that touch, and those that may stand for unlinked pipes."""
    axes, ports = ledger.axes, ledger.model.ports
    linked = {ports[port].element for link in links for port in link}
    pipes = np.array([pipe for pipe in axes.lines if pipe not in linked], np.intp)
    placed = [link for link in links if ports[link[0]].position] if len(pipes) else []
    if not placed:
        return list(links), []
    ends = axes.points[np.concatenate([2 * pipes, 2 * pipes + 1])]
    points = np.array([ports[link[0]].position for link in placed], float)
    rows, _ = overlaps(points, points, ends - _NEAR_M, ends + _NEAR_M)
    near = {link: (ports[link[0]].element, ports[link[1]].element) for link in map(placed.__getitem__, rows)}
    near = {
        link: pair for link, pair in near.items() if all(ledger.carries[e] and ledger.live[e] for e in pair)
    }
    ledger.unsure = {element for pair in near.values() for element in pair if element not in axes.lines}
    solids = mesh(ledger.model, sorted(ledger.unsure))
    least_m = max(ledger.tolerance_m, _LEAST_SPAN_M)
    spans = {link for link, (a, b) in near.items() if _apart_m(ledger, solids, a, b) > least_m}
    for a, b in spans:
        ledger.taken[ledger.port_slot(a)], ledger.taken[ledger.port_slot(b)] = near[a, b][::-1]
    return [link for link in links if link not in spans], [link for link in links if link in spans]


def unreplaced(ledger: Ledger, spans: Sequence[Link]) -> list[Link]:
    """The links whose elements have not been joined since through the pipes between them."""
    ports = ledger.model.ports
    return [(a, b) for a, b in spans if not _piped(ledger, ports[a].element, ports[b].element)]


def _apart_m(ledger: Ledger, solids: Solids, a: int, b: int) -> float:
    """The least that lies between two elements, or zero if that is not known."""
    axes = ledger.axes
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
    return 0


def _piped(ledger: Ledger, a: int, b: int) -> bool:
    """Whether pipes, and fittings with no ports, lead from one to the other."""
    a, b = ledger.copies.get(a, a), ledger.copies.get(b, b)
    seen, queue = {a}, [a]
    for element in queue:
        for other in ledger.neighbours(element):
            if other == b:
                return True
            passable = other in ledger.axes.lines or other not in ledger.ports
            if other not in seen and passable and ledger.carries[other]:
                seen.add(other)
                queue.append(other)
    return a == b
