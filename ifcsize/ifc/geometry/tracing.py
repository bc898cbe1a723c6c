"""Follows a meshed tube of any course and any triangulation, by slices at even distances from one end."""

import numpy as np

from ifcsize.ifc.geometry.faces import cross, facets, welded
from ifcsize.ifc.geometry.placements import Floats
from ifcsize.model.elements import Body

_MOST_SLICES = 20_000
_MOST_CUTS = 1_000_000  # of a slice through a triangle
_CLOSED = 0.72  # mean over greatest distance from the centre: 0.6 for half a ring, 0.8 for a thick wall
_OVAL = 0.2  # the share of a slice's normals that may favour one or two directions


def _edges(body: Body) -> tuple[np.ndarray, np.ndarray]:
    """Each edge, and how many triangles have it."""
    pairs = np.stack((body.triangles, body.triangles[:, [1, 2, 0]]), axis=2).reshape(-1, 2)
    return np.unique(np.sort(pairs), axis=0, return_counts=True)


def shells(body: Body, most: int) -> list[Body]:
    """The pieces of a mesh that share no vertex. There are none if it has over `most`."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    vertices, triangles = body = welded(body)
    edges = _edges(body)[0]
    graph = csr_array((np.ones(len(edges)), tuple(edges.T.astype(np.int32))), shape=(len(vertices),) * 2)
    count, labels = connected_components(graph, directed=False)
    owners = labels[triangles[:, 0]]
    return [
        welded(Body(vertices, triangles[owners == each])) for each in range(count if count <= most else 0)
    ]


def from_one_end(body: Body) -> tuple[Body, Floats] | None:
    """The welded mesh, and each vertex's distance along its edges from an end. None if it is in pieces."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    body = welded(body)
    edges, _ = _edges(body)
    lengths = np.linalg.norm(body.vertices[edges[:, 0]] - body.vertices[edges[:, 1]], axis=1)
    graph = csr_array((lengths, tuple(edges.T.astype(np.int32))), shape=(len(body.vertices),) * 2)
    distances = dijkstra(graph, directed=False, indices=0)
    if not np.isfinite(distances).all():
        return None
    return body, dijkstra(graph, directed=False, indices=distances.argmax())


def traced(body: Body) -> tuple[Floats, float] | None:
    """The centre line and the usual outer diameter, if most slices are round."""
    if not (found := from_one_end(body)):
        return None
    body, distances = found
    _, normals, areas = facets(body, keep_flat=True)
    if not areas.any():
        return None
    levels = distances[body.triangles]
    # A tube's area is its length times its girth. Slices are a twelfth of that apart.
    pitch = max(
        areas.sum() / distances.max() / 12,
        distances.max() / _MOST_SLICES,
        np.ptp(levels, axis=1).sum() / _MOST_CUTS,
    )
    order = np.argsort(levels, axis=1)
    levels = np.take_along_axis(levels, order, 1) / pitch
    corners = body.vertices[np.take_along_axis(body.triangles, order, 1)] - body.vertices[0]
    slices, faces, starts, stops = _cuts(corners, levels)
    if not len(slices):
        return None
    centres, headings, radii, is_round = _circles(slices, normals[faces], starts, stops)
    edges, uses = _edges(body)
    for low, high in np.sort(distances[edges[uses == 1]] / pitch).astype(np.intp).tolist():
        is_round[low + 1 : high + 1] = False  # they cross a rim, and so are open
    if is_round.sum() < max(4, 0.5 * len(is_round)):
        return None
    radius = float(np.median(radii[is_round]))
    path, headings = centres[is_round] + body.vertices[0], headings[is_round]
    # The slices near an end do not go round, so the line is carried on to the last of the surface.
    first, last = (np.flatnonzero(is_round)[[0, -1]] * pitch).tolist()
    ends = []
    for tip, inner, beyond in ((0, 3, distances <= first), (-1, -4, distances >= last)):
        outward = headings[tip] * np.sign(headings[tip] @ (path[tip] - path[inner]))
        ends.append(path[tip] + outward * ((body.vertices[beyond] - path[tip]) @ outward).max(initial=0))
    return _simplified(np.vstack((ends[0], path, ends[1])), radius / 20), 2 * radius


def _cuts(corners: Floats, levels: Floats) -> tuple[np.ndarray, np.ndarray, Floats, Floats]:
    """Where whole levels cut triangles whose corners are in rising order: level, triangle, and two points."""
    firsts = np.floor(levels[:, 0]).astype(np.intp) + 1
    counts = np.floor(levels[:, 2]).astype(np.intp) + 1 - firsts
    faces = np.repeat(np.arange(len(levels)), counts)
    slices = firsts[faces] + np.arange(len(faces)) - (np.cumsum(counts) - counts)[faces]

    def on_edge(low: np.ndarray | int, high: np.ndarray | int) -> Floats:
        share = (slices - levels[faces, low]) / (levels[faces, high] - levels[faces, low])
        return corners[faces, low] + share[:, None] * (corners[faces, high] - corners[faces, low])

    upper = (slices > levels[faces, 1]).astype(np.intp)
    return slices, faces, on_edge(0, 2), on_edge(upper, upper + 1)


def _circles(
    slices: np.ndarray, normals: Floats, starts: Floats, stops: Floats
) -> tuple[Floats, Floats, Floats, np.ndarray]:
    """Each slice's centre, the tube's direction and radius there, and whether it is round."""

    def means(values: Floats, weights: Floats) -> Floats:
        sums = np.column_stack([np.bincount(slices, column * weights) for column in values.T])
        return sums / np.maximum(np.bincount(slices, weights), 1e-300)[:, None]

    products = (normals[:, :, None] * normals[:, None, :]).reshape(-1, 9)
    spreads, frames = np.linalg.eigh(
        means(products, np.linalg.norm(stops - starts, axis=1)).reshape(-1, 3, 3)
    )
    headings = frames[slices, :, 0]
    widths = np.linalg.norm(cross(stops - starts, headings), axis=1)  # as seen along the tube
    centres = means((starts + stops) / 2, widths)
    radii = np.zeros(len(centres))
    np.maximum.at(radii, slices, np.linalg.norm(cross(starts - centres[slices], headings), axis=1))
    angles = np.arctan2(*np.einsum("ni,nij->jn", normals, frames[slices, :, 1:]))
    waves = means(np.column_stack([wave(n * angles) for n in (2, 4) for wave in (np.cos, np.sin)]), widths)
    is_round = (radii > 0) & (spreads[:, 0] < 0.05) & (np.linalg.norm(waves, axis=1) < _OVAL)
    offsets = np.linalg.norm(cross((starts + stops) / 2 - centres[slices], headings), axis=1)
    is_round &= means(offsets[:, None], widths)[:, 0] > _CLOSED * radii
    return centres, frames[:, :, 0], radii, is_round


def _simplified(path: Floats, tolerance: float) -> Floats:
    """Without the points that lie on the line between their neighbours (Douglas and Peucker)."""
    kept, waiting = {0, len(path) - 1}, [(0, len(path) - 1)]
    while waiting:
        first, last = waiting.pop()
        chord, offsets = path[last] - path[first], path[first + 1 : last] - path[first]
        shares = np.clip(offsets @ chord / max(chord @ chord, 1e-300), 0, 1)
        apart = np.linalg.norm(offsets - np.outer(shares, chord), axis=1)
        if apart.max(initial=0) > tolerance:
            middle = first + 1 + int(apart.argmax())
            kept.add(middle)
            waiting += [(first, middle), (middle, last)]
    return path[sorted(kept)]
