"""Finds the centre line and diameters of a pipe that was exported as a mesh."""

import math
from collections.abc import Iterator

import numpy as np

from ifcsize.ifc.geometry.curves import ROUNDNESS
from ifcsize.ifc.geometry.faces import Triangles, facets, welded
from ifcsize.ifc.geometry.placements import Floats
from ifcsize.ifc.geometry.tracing import from_one_end, traced
from ifcsize.ifc.geometry.verification import beside, is_prism, verified
from ifcsize.model.elements import Body, Shape

PARALLEL = 0.02  # the sine of the angle within which a face runs along the axis
SHARP = 0.5  # the cosine of the angle between faces that makes a rim
TWO_TUBES = 24  # the fewest vertices that they can have
THICKEST_WALL = 0.45  # a bore that is a smaller share of the outside is a pipe in its insulation
THINNEST_INSULATION = 0.85  # and a greater share is never that


def shape_of(points: Floats, outer: float | None, bore: float | None) -> Shape:
    """A shape along a polyline."""
    axis = tuple(map(tuple, points.tolist()))
    return Shape(axis, sum(map(math.dist, axis, axis[1:])), outer, bore)


def doubted(shape: Shape) -> Shape:
    """What can be said of a shape that is not understood: its ends, and the least that lies between them."""
    ends = shape.axis[0], shape.axis[-1]
    return Shape(ends, math.dist(*ends), shape.outer_m, shape.bore_m, understood=False)


def fit_tube(body: Body, thorough: bool = True) -> Shape | None:
    """The round tube, straight or bent, that a mesh shows; None if it shows none."""
    if len(body.vertices) < 12:
        return None
    proven = (verified(shape, body) for shape in _candidates(body, thorough))
    shape = _two_rings(body) or next(filter(None, proven), None)
    if shape and shape.bore_m and _is_insulated(shape, shape.bore_m, body):
        return shape._replace(outer_m=shape.bore_m, bore_m=None)
    return shape


def _is_insulated(shape: Shape, bore_m: float, body: Body) -> bool:
    """Whether what seems a bore is a pipe's outside: it is too narrow, or has end faces of its own."""
    if not THICKEST_WALL <= bore_m / (shape.outer_m or bore_m) < THINNEST_INSULATION:
        return bore_m < THICKEST_WALL * (shape.outer_m or 0)
    places = beside(shape.axis, body.vertices)
    within = (places.distance[body.triangles] < (1 + ROUNDNESS) * bore_m / 2).all(axis=1)
    centres = body.vertices[body.triangles[within]].mean(axis=1)
    return bool((beside(shape.axis, centres).distance < 0.7 * bore_m / 2).any())


def _candidates(body: Body, thorough: bool) -> Iterator[Shape]:
    """Tubes that the mesh may be, the most exact first."""
    origin = body.vertices[0]
    local = Body(body.vertices - origin, body.triangles)
    corners, normals, areas = facets(local)
    if not len(areas):
        return
    for axis in _likely_axes(corners, normals, areas):
        if found := _cylinder(corners, normals, areas, axis):
            yield shape_of(found[0] + origin, *found[1:])
    if found := _bent(corners, normals):
        yield shape_of(found[0] + origin, *found[1:])
    if thorough and (course := traced(local)):
        yield shape_of(course[0] + origin, course[1], None)


def other_than_a_tube(body: Body) -> Shape:
    """A straight duct or channel has a length. Anything else is not understood, and has only its ends."""
    extent = _longest_extent(body)
    is_straight = is_prism(extent, body)
    if is_straight and len(body.vertices) < TWO_TUBES:
        return extent
    if found := from_one_end(body):
        if is_straight:  # and in one piece, unlike two pipes side by side
            return extent
        (vertices, _), distances = found
        ends = shape_of(vertices[[distances.argmin(), distances.argmax()]], None, None)
        if distances.max() > 1.5 * extent.length_m and ends.length_m:  # it bends
            return doubted(ends)
    return doubted(extent)


def is_slender(body: Body) -> bool:
    """Whether a mesh spreads much further in one direction than in the others."""
    offsets = body.vertices - body.vertices.mean(axis=0)
    _, middle, high = np.linalg.eigvalsh(offsets.T @ offsets)
    return bool(high > 3 * middle)


def _longest_extent(body: Body) -> Shape:
    """The line through the mesh along its greatest spread."""
    centre = body.vertices.mean(axis=0)
    directions = np.linalg.eigh(np.cov((body.vertices - centre).T))[1].T[::-1]
    spread = (body.vertices - centre) @ directions.T
    low, high = spread.min(axis=0), spread.max(axis=0)
    ends = np.array([(low + high) / 2] * 2)
    ends[:, 0] = low[0], high[0]
    return shape_of(centre + ends @ directions, None, None)


def _two_rings(body: Body) -> Shape | None:
    """The commonest mesh, an even ring at each end, told from its points alone at a tenth of the cost."""
    points = np.array(list(dict.fromkeys(map(tuple, body.vertices.tolist()))))
    if not 12 <= len(points) <= len(body.triangles) + 2:  # with more, some are another mesh's
        return None
    centre = points.sum(axis=0) / len(points)
    points -= centre
    (low, middle, high), directions = np.linalg.eigh(points.T @ points)
    axis = directions[:, 2 if high - middle > middle - low else 0]
    heights = points @ axis
    half = float(heights.max())
    distances = list(map(math.hypot, *(points - heights[:, None] * axis).T.tolist()))
    radii = sorted(distances)
    margin = 1e-3 * radii[-1]
    if min(high - middle, middle - low) > 1e-3 * middle or not half - np.abs(heights).min() < margin < half:
        return None
    outer = [radius for radius in radii if radius > radii[-1] - margin]
    inner = [radius for radius in radii[: -len(outer)] if radius > margin]
    if len(outer) < 12 or (inner and (len(inner) != len(outer) or inner[-1] - inner[0] > margin)):
        return None
    if abs(heights @ distances) > len(points) * half * margin:  # one end is wider
        return None
    ends = np.array([centre - half * axis, centre + half * axis])
    return shape_of(ends, 2 * sum(outer) / len(outer), 2 * sum(inner) / len(inner) if inner else None)


def _likely_axes(corners: Floats, normals: Floats, areas: Floats) -> list[Floats]:
    """The direction that faces least look in; those that tell short pipes apart; edges, for mitred ones."""
    principal = np.linalg.eigh((normals.T * areas) @ normals)[1].T
    largest = np.argsort(-areas, kind="stable")[:: max(1, len(areas) // 4)]
    edges = (corners[largest] - corners[largest][:, [1, 2, 0]]).reshape(-1, 3)
    return [principal[0], principal[2], *(edges / np.linalg.norm(edges, axis=1, keepdims=True))]


def _centre(points: Floats) -> Floats:
    """The centre of the least-squares circle through 2D points."""
    mean = points.mean(axis=0)
    offsets = points - mean
    return mean + np.linalg.lstsq(2 * offsets, (offsets * offsets).sum(axis=1), rcond=None)[0]


def _goes_round(offsets: Floats) -> bool:
    angles = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
    return bool(np.diff(angles, append=angles[0] + math.tau).max() < math.radians(66))


def _cylinder(
    corners: Floats, normals: Floats, areas: Floats, axis: Floats
) -> tuple[Floats, float, float | None] | None:
    sides = np.abs(normals @ axis) < PARALLEL
    if sides.sum() < 12:
        return None
    # The side faces give the axis exactly, however the ends are cut.
    basis = np.linalg.eigh((normals[sides].T * areas[sides]) @ normals[sides])[1]
    local = corners[sides] @ basis
    flat = local[:, :, 1:].reshape(-1, 2)
    centre = _centre(flat)
    for _ in range(2):  # again on the outermost ring alone, as rings may differ in their points
        radii = np.linalg.norm(flat - centre, axis=1)
        outermost = radii > (1 - 2 * ROUNDNESS) * radii.max()
        centre = _centre(flat[outermost]) if _goes_round(flat[outermost] - centre) else centre
    radii = np.linalg.norm(flat - centre, axis=1).reshape(-1, 3)
    low, high = (corners @ basis[:, 0]).min(), (corners @ basis[:, 0]).max()
    walls = []  # radii at which the surface runs along most of the pipe
    left = np.ptp(radii, axis=1) < ROUNDNESS * radii[:, 0]
    while left.any():
        wall = left & (radii[:, 0] > (1 - ROUNDNESS) * radii[left, 0].max())
        left &= ~wall
        radius = float(radii[wall].mean())
        covered = areas[sides][wall].sum() / (math.tau * radius * (high - low))
        if covered > 0.45 and _goes_round(local[wall][:, :, 1:].reshape(-1, 2) - centre):
            walls.append(radius)
    reach = np.linalg.norm(corners @ basis[:, 1:] - centre, axis=2).max()
    if (
        not walls
        or reach > 4 * walls[0]
        or areas[sides].sum() < 0.8 * areas[np.abs(normals @ axis) < SHARP].sum()
    ):
        return None
    if reach < 1.05 * walls[0]:
        low, high = _mitred_ends(corners @ basis, normals @ basis, centre, low, high)
    ends = np.array([(low, *centre), (high, *centre)]) @ basis.T
    return ends, 2 * walls[-2:][0], 2 * walls[-1] if len(walls) > 1 else None


def _mitred_ends(corners: Floats, normals: Floats, centre: Floats, low: float, high: float) -> list[float]:
    """Where the axis meets the end faces, which for a slanted cut is short of the tip."""
    ends = []
    for tip in (low, high):
        caps = np.flatnonzero((np.abs(normals[:, 0]) > SHARP) & (corners[:, :, 0] == tip).any(axis=1))
        if len(caps):
            normal, corner = normals[caps[0]], corners[caps[0], 0]
            tip = min(max(corner[0] + (corner[1:] - centre) @ normal[1:] / normal[0], low), high)
        ends.append(tip)
    return ends


def _bent(corners: Floats, normals: Floats) -> tuple[Floats, float, float | None] | None:
    """Walk ring by ring from a rim. Exporters build bent tubes from rings of equal numbers of points."""
    points, triangles = welded(
        Body(corners.reshape(-1, 3), np.arange(3 * len(corners), dtype=np.int32).reshape(-1, 3))
    )
    edges = np.sort(np.stack((triangles, triangles[:, [1, 2, 0]]), axis=2).reshape(-1, 2), axis=1)
    edges, firsts, owners, counts = np.unique(
        edges, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    agreement = np.abs((np.repeat(normals, 3, axis=0) * normals[firsts // 3][owners.ravel()]).sum(axis=1))
    is_rim = counts == 1
    is_rim[owners.ravel()[agreement < 0.3]] = True
    rims, neighbours = _neighbours(edges[is_rim]), _neighbours(edges)
    for _ in range(min(8, len(rims))):
        ring = [vertex for layer in _layers(rims, [min(rims)]) for vertex in layer] if rims else []
        if len(ring) >= 6 and (found := _walk(points, neighbours, ring)):
            return found
        for vertex in ring:
            del rims[vertex]
    return None


def _neighbours(edges: Triangles) -> dict[int, list[int]]:
    found: dict[int, list[int]] = {}
    for a, b in edges.tolist():
        found.setdefault(a, []).append(b)
        found.setdefault(b, []).append(a)
    return found


def _layers(neighbours: dict[int, list[int]], start: list[int]) -> list[list[int]]:
    layers, seen = [start], set(start)
    while layer := sorted({other for vertex in layers[-1] for other in neighbours[vertex]} - seen):
        layers.append(layer)
        seen.update(layer)
    return layers


def _walk(
    points: Floats, neighbours: dict[int, list[int]], ring: list[int]
) -> tuple[Floats, float, float | None] | None:
    centre = points[ring].mean(axis=0)
    radii = np.linalg.norm(points[ring] - centre, axis=1)
    if np.ptp(radii) > 2 * ROUNDNESS * radii.max():
        return None
    normal = np.linalg.svd(points[ring] - centre, full_matrices=False)[2][2]
    distances = np.linalg.norm(points - centre, axis=1)
    end_face = np.flatnonzero(
        (np.abs((points - centre) @ normal) < 0.01 * radii[0]) & (distances < 1.7 * radii[0])
    )
    rim = distances[end_face][distances[end_face] > 0.1 * radii[0]]
    layers = _layers(neighbours, end_face.tolist())[1:]
    if sum(map(len, layers)) + len(end_face) < len(points):
        return None
    layers = [layer for layer in layers if len(layer) > 1]  # not the centre of the far cap
    if not layers or any(len(layer) != len(rim) for layer in layers):
        return None
    path = np.array([centre, *(points[layer].mean(axis=0) for layer in layers)])
    if abs(np.linalg.norm(points[layers[-1]] - path[-1], axis=1).max() / rim.max() - 1) > 2 * ROUNDNESS:
        return None
    return path, 2 * float(rim.max()), 2 * float(rim.min()) if len(rim) > len(ring) else None
