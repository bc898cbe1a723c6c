"""Triangles from polygons and from rows of rings. Winding is arbitrary, and holes in a face are filled."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ifcsize.ifc.geometry.placements import Floats
from ifcsize.ifc.step.scan import Integers
from ifcsize.model.elements import Body

Triangles = NDArray[np.int32]
MAX_VERTICES = 5_000_000


def cross(a: Floats, b: Floats) -> Floats:
    """As np.cross, without its overhead on small arrays."""
    return a[..., [1, 2, 0]] * b[..., [2, 0, 1]] - a[..., [2, 0, 1]] * b[..., [1, 2, 0]]


def facets(body: Body, keep_flat: bool = False) -> tuple[Floats, Floats, Floats]:
    """The corners, unit normals and areas of the triangles; unless asked, only of those that have an area."""
    corners = body.vertices[body.triangles]
    normals = cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    sizes = np.linalg.norm(normals, axis=1)
    real = (sizes > 1e-12 * sizes.max()) | keep_flat
    return corners[real], normals[real] / np.maximum(sizes[real, None], 1e-300), sizes[real] / 2


def welded(body: Body) -> Body:
    """With one vertex for each place that a triangle uses."""
    points = body.vertices[body.triangles].reshape(-1, 3)
    offsets = points - points[0]
    _, firsts, indices = np.unique(
        np.round(offsets / (1e-6 * np.ptp(offsets) or 1)), axis=0, return_index=True, return_inverse=True
    )
    return Body(points[firsts], indices.reshape(-1, 3).astype(np.int32))


def joined(bodies: Sequence[Body]) -> Body:
    """Several bodies as one."""
    if len(bodies) == 1:
        return bodies[0]
    if not bodies:
        raise ValueError("it has no surface")
    offsets = np.cumsum([0, *(len(body.vertices) for body in bodies)]).tolist()
    if offsets[-1] > MAX_VERTICES:
        raise ValueError(f"it has over {MAX_VERTICES:,} vertices")
    triangles = [body.triangles + offset for body, offset in zip(bodies, offsets, strict=False)]
    return Body(np.concatenate([body.vertices for body in bodies]), np.concatenate(triangles))


def from_polygons(vertices: Floats, corners: Integers, sizes: Integers) -> Body:
    """A body from polygons, given as one run of vertex indices and the number that each polygon takes."""
    corners, sizes = corners[np.repeat(sizes > 2, sizes)], sizes[sizes > 2]
    if not len(sizes):
        raise ValueError("it has no surface")
    if sizes.max() == 3:
        return Body(vertices, corners.reshape(-1, 3).astype(np.int32))
    starts = np.cumsum(sizes) - sizes
    owners = np.repeat(np.arange(len(sizes)), sizes)
    following = np.arange(1, len(corners) + 1)
    following[starts + sizes - 1] = starts
    points = vertices[corners] - vertices[corners[starts]][owners]
    normals = np.add.reduceat(cross(points, points[following]), starts)
    edges = points[following] - points
    turns = (cross(edges, edges[following]) * normals[owners]).sum(axis=1)
    concave = np.minimum.reduceat(turns, starts) < -1e-6 * (normals * normals).sum(axis=1)
    ranks = np.arange(len(corners)) - starts[owners]
    fanned = np.flatnonzero((ranks > 1) & ~concave[owners])
    triangles = [np.column_stack((starts[owners[fanned]], fanned - 1, fanned))]
    for face in np.flatnonzero(concave):
        flat = np.delete(points[starts[face] :][: sizes[face]], np.abs(normals[face]).argmax(), axis=1)
        triangles.append(_concave(flat) + starts[face])
    return Body(vertices, corners[np.concatenate(triangles)].astype(np.int32))


def _concave(points: Floats) -> Integers:
    import shapely

    index = {(x, y): number for number, (x, y) in enumerate(points.tolist())}
    try:
        pieces = shapely.constrained_delaunay_triangles(shapely.polygons(points))
        found = [index[x, y] for x, y in shapely.get_coordinates(pieces).tolist()]
    except (shapely.errors.GEOSException, KeyError):  # it crosses itself; a fan still covers it
        return np.array([(0, corner - 1, corner) for corner in range(2, len(points))])
    return np.array(found, np.int64).reshape(-1, 4)[:, :3]


@lru_cache(maxsize=256)
def _sides(ring_count: int, size: int) -> Triangles:
    here = np.arange((ring_count - 1) * size)
    beside = here - here % size + (here + 1) % size
    halves = (
        np.column_stack((here, beside, beside + size)),
        np.column_stack((here, beside + size, here + size)),
    )
    return np.concatenate(halves).astype(np.int32)


@lru_cache(maxsize=256)
def _round_tube(ring_count: int, size: int) -> Triangles:
    here = np.arange(size)
    last, centre = (ring_count - 1) * size, ring_count * size
    caps = (
        np.column_stack((np.full(size, centre), (here + 1) % size, here)),
        np.column_stack((np.full(size, centre + 1), here + last, (here + 1) % size + last)),
    )
    return np.concatenate((_sides(ring_count, size), *caps)).astype(np.int32)


def from_rings(rings: Floats, is_round: bool) -> Body:
    """A closed tube through rings (k × n × 3). Round ends get a vertex at their centre."""
    count, size, _ = rings.shape
    vertices = rings.reshape(-1, 3)
    if is_round:
        return Body(
            np.concatenate((vertices, rings[:: count - 1].sum(axis=1) / size)), _round_tube(count, size)
        )
    cap = from_polygons(rings[0], np.arange(size), np.array([size])).triangles
    return Body(vertices, np.concatenate((_sides(count, size), cap[:, ::-1], cap + (count - 1) * size)))


def rings_along(path: Floats, ring: Floats) -> Floats:
    """A ring in the xy plane carried along a path, mitred at its corners."""
    legs = path[1:] - path[:-1]
    legs /= np.linalg.norm(legs, axis=1, keepdims=True)
    if not len(legs):
        raise ValueError("its path has no length")
    side = cross(legs[0], np.eye(3)[np.abs(legs[0]).argmin()])
    side /= np.linalg.norm(side)
    rings = [path[0] + ring[:, :2] @ np.array([side, cross(legs[0], side)])]
    for point, leg, plane in zip(path[1:], legs, legs + np.concatenate((legs[1:], legs[-1:])), strict=True):
        rings.append(rings[-1] + ((point - rings[-1]) @ plane / (leg @ plane))[:, None] * leg)
    return np.array(rings)
