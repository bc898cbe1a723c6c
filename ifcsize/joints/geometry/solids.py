"""Meshed bodies, and how near points and other bodies come to them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ifcsize.joints.geometry.axes import SAME_M
from ifcsize.joints.geometry.spatial import Floats, Indices, norm, solid_angle, triangle_distance, unit
from ifcsize.model.elements import Body, Meshes, Model
from ifcsize.model.remarks import Flag

# A body's hull is bounded by two planes across each of a cube's axes, face diagonals and space diagonals.
_DIAGONALS = [(1, 1, 0), (1, -1, 0), (1, 0, 1), (1, 0, -1), (0, 1, 1), (0, 1, -1)]
_CORNERS = [(1, 1, 1), (1, 1, -1), (1, -1, 1), (1, -1, -1)]
_NORMALS = unit(np.vstack([np.eye(3), _DIAGONALS, _CORNERS]))
_BATCH = 100_000  # vertices or triangles worked on at once
_SMALL_MESH = 150  # triangles
_SAMPLES = 10
_LEAST_FACE_M = 0.004


class Patch(NamedTuple):
    """Where two bodies come nearest."""

    gap_m: float
    centre: Floats
    is_face: bool  # they meet over an area, not along a line or at a point
    is_round: bool  # that area has more corners than the side of a box


class Solids:
    """Bodies by element. The arrays have a row for every element of the model."""

    def __init__(self, bodies: Mapping[int, Body], elements: int, flags: Sequence[Flag] = ()) -> None:
        self.flags = flags  # for the bodies that would not mesh
        self.bodies = {index: body for index, body in bodies.items() if len(body.triangles)}
        self.low, self.high = np.zeros((2, elements, len(_NORMALS)))
        indices = list(self.bodies)
        counts = [len(body.vertices) for body in self.bodies.values()]
        for batch in _batches(counts):
            heights = _NORMALS @ np.concatenate([self.bodies[index].vertices for index in indices[batch]]).T
            starts = np.cumsum(counts[batch]) - counts[batch]
            self.low[indices[batch]] = np.minimum.reduceat(heights, starts, axis=1).T
            self.high[indices[batch]] = np.maximum.reduceat(heights, starts, axis=1).T
        for index in np.flatnonzero(~np.isfinite(self.low + self.high).all(1)).tolist():
            del self.bodies[index]
        self.centre = (self.low[:, :3] + self.high[:, :3]) / 2
        self.size = (self.high[:, :3] - self.low[:, :3]).max(1)

    def boxes(self, elements: Indices, margin_m: float = 0) -> tuple[Floats, Floats]:
        """The lowest and highest corner of each."""
        return self.low[elements, :3] - margin_m, self.high[elements, :3] + margin_m

    def hull_gap(self, points: Floats, elements: Indices | int) -> Floats:
        """From each point to its element's hull: never more than to the body, and negative inside."""
        heights = points @ _NORMALS.T
        return np.maximum(self.low[elements] - heights, heights - self.high[elements]).max(1)

    def hulls_apart(self, a: Indices, b: Indices) -> Floats:
        """The gap between two hulls, which is never more than that between the bodies."""
        return np.maximum(self.low[a] - self.high[b], self.low[b] - self.high[a]).max(1)

    def pierce(self, points: Floats, directions: Floats, elements: Indices) -> tuple[Floats, Floats]:
        """How far along each line it enters and leaves its element's hull. A miss leaves before it enters."""
        heights, rates = points @ _NORMALS.T, directions @ _NORMALS.T
        rates = np.where(np.abs(rates) < 1e-9, 1e-9, rates)
        low = (self.low[elements] - SAME_M / 10 - heights) / rates
        high = (self.high[elements] + SAME_M / 10 - heights) / rates
        return np.minimum(low, high).max(1), np.maximum(low, high).min(1)

    def distance(self, points: Floats, elements: Indices) -> Floats:
        """From each point to its element's surface, or zero inside it."""
        distances = np.zeros(len(points))
        bodies = [self.bodies[element] for element in elements.tolist()]
        in_hull = self.hull_gap(points, elements) < 0
        for batch in _batches([len(body.triangles) for body in bodies]):
            corners = [
                _near_triangles(body, point) for body, point in zip(bodies[batch], points[batch], strict=True)
            ]
            corner, starts = _stack(corners, points[batch])
            distances[batch] = np.minimum.reduceat(triangle_distance(*corner), starts)
        rows = np.flatnonzero(in_hull & (distances > SAME_M / 10))
        bodies = [bodies[row] for row in rows.tolist()]
        for batch in _batches([len(body.triangles) for body in bodies]):
            corner, starts = _stack(
                [body.vertices[body.triangles] for body in bodies[batch]], points[rows[batch]]
            )
            turns = np.add.reduceat(solid_angle(*corner), starts) / (4 * np.pi)
            distances[rows[batch][np.abs(turns) > 0.5]] = 0
        return distances

    def patches(self, pairs: Sequence[tuple[int, int]]) -> list[Patch]:
        """For each pair, judged on the vertices of each that lie nearest to the other's hull."""
        if not pairs:
            return []
        sides = [(own, other) for a, b in pairs for own, other in ((a, b), (b, a))]
        nearest = [self._nearest_vertices(own, other) for own, other in sides]
        samples = [_spread(points) for points in nearest]
        counts = [len(points) for points in samples]
        distances = self.distance(np.concatenate(samples), np.repeat([other for _, other in sides], counts))
        found = list(map(_patch, nearest, samples, np.split(distances, np.cumsum(counts)[:-1])))
        return [
            min(both, key=lambda item: (round(item[0].gap_m / SAME_M), not item[0].is_face, item[1]))[0]
            for both in zip(found[::2], found[1::2], strict=True)
        ]

    def _nearest_vertices(self, own: int, other: int) -> Floats:
        vertices = self.bodies[own].vertices
        gaps = self.hull_gap(vertices, other)
        return vertices[gaps <= max(gaps.min(), 0) + SAME_M / 2]


def mesh(model: Model, elements: list[int]) -> Solids:
    """The bodies of these elements, where they have one."""
    bodies, flags = model.bodies(elements) if elements else Meshes({})
    return Solids({index: bodies[index] for index in elements if index in bodies}, len(model.elements), flags)


def _batches(sizes: Sequence[int]) -> Iterator[slice]:
    start = total = 0
    for stop, size in enumerate(sizes, 1):
        total += size
        if total >= _BATCH or stop == len(sizes):
            yield slice(start, stop)
            start, total = stop, 0


def _near_triangles(body: Body, point: Floats) -> Floats:
    """The corners of the triangles that could be nearer to the point than a corner known to be near."""
    triangles = body.triangles
    if len(triangles) > _SMALL_MESH:
        offsets = body.vertices - point
        bound = norm(offsets)[triangles[:, 0]].min()
        beyond = (np.hstack([offsets > bound, offsets < -bound]) @ (1 << np.arange(6, dtype=np.uint8)))[
            triangles
        ]
        triangles = triangles[(beyond[:, 0] & beyond[:, 1] & beyond[:, 2]) == 0]
    return body.vertices[triangles]


def _stack(corners: list[Floats], points: Floats) -> tuple[Floats, Indices]:
    """All triangles as seen from their points, by corner, and where each point's begin."""
    counts = np.array([len(triangles) for triangles in corners])
    seen = np.concatenate(corners) - np.repeat(points, counts, axis=0)[:, None]
    return np.ascontiguousarray(seen.transpose(1, 0, 2)), np.cumsum(counts) - counts


def _spread(points: Floats) -> Floats:
    """A few of the points, far from one another."""
    if len(points) <= _SAMPLES:
        return points
    heights = (points - points[0]) @ _NORMALS[-4:].T
    extremes = {*heights.argmin(0).tolist(), *heights.argmax(0).tolist()}
    return points[sorted(extremes | {len(points) // 3, 2 * len(points) // 3})]


def _patch(points: Floats, samples: Floats, distances: Floats) -> tuple[Patch, float]:
    """The patch that one body's vertices show, and its width."""
    gap_m = float(distances.min())
    touches = distances <= gap_m + 2 * SAME_M
    touching = samples[touches] - samples[0]
    _, _, directions = np.linalg.svd(touching - touching.mean(0))
    length_m, width_m, _ = np.sort(np.ptp(touching @ directions.T, axis=0))[::-1]
    whole = points if touches.all() else samples[touches]
    is_face = bool(width_m >= max(_LEAST_FACE_M, length_m / 3))
    is_round = is_face and len({*map(tuple, (whole - whole[0]).round(4).tolist())}) > 4
    return Patch(gap_m, (whole.min(0) + whole.max(0)) / 2, is_face, is_round), float(length_m)
