"""The pipes' centre lines as arrays, and the ways in which two of them can meet."""

import math
from collections.abc import Collection, Sequence
from copy import copy
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ifcsize.joints.geometry.spatial import (
    MOST_NEIGHBOURS,
    Floats,
    Indices,
    dot,
    expand,
    nearest_on_segment,
    norm,
    overlaps,
    unit,
)
from ifcsize.model.arrays import among, unique
from ifcsize.model.elements import Model, Point
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import PIPE

SAME_M = 0.001  # nearer than this is the same place
PARALLEL = math.cos(math.radians(15))
_USUAL_OUTER_M = 0.02
_PIECE_M = 0.5
_MOST_PIECES = 100


class Axes:
    """End `2 × element` is a pipe's first point, and `2 × element + 1` its last."""

    def __init__(self, model: Model, roles: Sequence[Role]) -> None:
        self.lines: dict[int, tuple[Point, ...]] = {}
        self.radius = np.zeros(len(roles))
        for index, (element, role) in enumerate(zip(model.elements, roles, strict=True)):
            shape = element.shape
            if role.kind == PIPE and shape and not role.override.ignore:
                self.lines[index] = shape.axis
                self.radius[index] = (shape.outer_m or role.outer_m or role.nominal_m or _USUAL_OUTER_M) / 2
        pipes = np.fromiter(self.lines, np.intp)
        corners = np.array([point for line in self.lines.values() for point in line], float).reshape(-1, 3)
        counts = np.fromiter(map(len, self.lines.values()), np.intp)
        last = np.cumsum(counts) - 1
        first = last - counts + 1
        self.points = np.zeros((2 * len(roles), 3))
        self.points[2 * pipes], self.points[2 * pipes + 1] = corners[first], corners[last]
        rows, steps = expand(counts - 1)
        self._pipe = pipes[rows]
        self._start, self._stop = corners[first[rows] + steps], corners[first[rows] + steps + 1]
        lengths = norm(self._stop - self._start)
        self.length = np.bincount(self._pipe, lengths, len(roles))
        # Where segments share a pipe the last one assigned stays. A pipe of no length has no direction.
        self.outward = np.zeros_like(self.points)
        real = np.flatnonzero(lengths > SAME_M / 10)
        along = unit(self._stop[real] - self._start[real])
        self.outward[2 * self._pipe[real] + 1] = along
        self.outward[2 * self._pipe[real[::-1]]] = -along[::-1]
        for pipe in pipes[~np.isfinite(self.length[pipes])].tolist():
            del self.lines[pipe]

    def without(self, pipes: Collection[int]) -> "Axes":
        """The same centre lines, less these."""
        axes = copy(self)
        axes.lines = {pipe: line for pipe, line in self.lines.items() if pipe not in pipes}
        axes.__dict__.pop("_pieces", None)
        return axes

    def ends(self) -> Indices:
        """Those of every pipe."""
        pipes = np.fromiter(self.lines, np.intp)
        return np.concatenate([2 * pipes, 2 * pipes + 1])

    def point(self, end: int) -> Point:
        """Where an end is."""
        return self.lines[end >> 1][-(end & 1)]

    def nearest_end(self, pipe: int, point: Point) -> tuple[float, int]:
        """The distance to the nearer end, and that end."""
        line = self.lines[pipe]
        return min((math.dist(line[0], point), 2 * pipe), (math.dist(line[-1], point), 2 * pipe + 1))

    def project(self, pipe: int, point: Point) -> Point:
        """The nearest point of the centre line."""
        feet = (_foot(point, start, stop) for start, stop in pairwise(self.lines[pipe]))
        return min(feet, key=lambda foot: math.dist(foot, point))

    def passing(
        self, low: Floats, high: Floats, most_each: float = MOST_NEIGHBOURS
    ) -> tuple[Indices, Indices, Floats, Floats]:
        """The straight stretches whose pipes may enter each box: box, pipe, start and stop."""
        segment, piece_low, piece_high = self._pieces
        boxes, pieces = overlaps(low, high, piece_low, piece_high, most_each)
        keys = unique(boxes * len(self._pipe) + segment[pieces])
        boxes, segments = np.divmod(keys, max(len(self._pipe), 1))
        return boxes, self._pipe[segments], self._start[segments], self._stop[segments]

    @cached_property
    def _pieces(self) -> tuple[Indices, Floats, Floats]:
        """Short pieces of each stretch, as a long sloping pipe's own box would hold half the building."""
        span = self._stop - self._start
        lengths = norm(span)
        usable = np.isfinite(lengths) & among(self._pipe, np.fromiter(self.lines, np.intp))
        counts = np.clip(np.ceil(np.where(usable, lengths, 0) / _PIECE_M), usable, _MOST_PIECES).astype(
            np.intp
        )
        segment, step = expand(counts)
        stride = span[segment] / counts[segment, None]
        start = self._start[segment] + stride * step[:, None]
        radius = self.radius[self._pipe[segment], None]
        return segment, np.minimum(start, start + stride) - radius, np.maximum(start, start + stride) + radius

    def end_to_end(self, a: Indices, b: Indices, tolerance_m: float) -> tuple[Floats, NDArray[np.bool_]]:
        """The gap between each two ends, infinite where they do not meet, and whether they are in line."""
        apart = self.points[b] - self.points[a]
        out_a, out_b = self.outward[a], self.outward[b]
        distance, cosine = norm(apart), dot(out_a, out_b)
        radius = np.maximum(self.radius[a >> 1], self.radius[b >> 1])
        ahead_a, ahead_b = dot(apart, out_a), -dot(apart, out_b)
        # In line, the two may overlap, but one must reach beyond the other at both ends.
        in_line = cosine < -PARALLEL
        aside = np.sqrt(np.maximum(distance**2 - ahead_a**2, 0))
        shorter = np.minimum(self.length[a >> 1], self.length[b >> 1])
        butts = (
            in_line & (aside <= np.maximum(radius, SAME_M)) & (ahead_a <= tolerance_m) & (-ahead_a < shorter)
        )
        # At a bend, the two centre lines meet near both ends, and the walls come within the tolerance.
        sine2 = np.maximum(1 - cosine**2, 1e-9)
        to_corner_a, to_corner_b = (ahead_a + cosine * ahead_b) / sine2, (ahead_b + cosine * ahead_a) / sine2
        skew = norm(apart + to_corner_b[:, None] * out_b - to_corner_a[:, None] * out_a)
        farther = np.maximum(np.abs(to_corner_a), np.abs(to_corner_b))
        turns = (np.abs(cosine) <= PARALLEL) & (skew <= radius) & (farther <= radius + tolerance_m)
        touches = (distance <= np.minimum(tolerance_m, radius)) & (cosine <= PARALLEL)
        blunt = ~out_a.any(1) | ~out_b.any(1)
        meets = np.where(blunt, distance <= tolerance_m, butts | turns | touches)
        return np.where(meets, distance, np.inf), in_line

    def end_to_side(self, ends: Indices, tolerance_m: float) -> tuple[Indices, Indices, Floats, Floats]:
        """Ends that run into the side of another pipe: end, pipe, the point on its axis, and the gap."""
        points = self.points[ends]
        rows, pipes, start, stop = self.passing(points - tolerance_m, points + tolerance_m)
        other = pipes != ends[rows] >> 1
        ends, pipes, start, stop = ends[rows][other], pipes[other], start[other], stop[other]
        points, outward, along = self.points[ends], self.outward[ends], unit(stop - start)
        foot = nearest_on_segment(points, start, stop)
        gap = norm(foot - points) - self.radius[pipes]
        skew = np.abs(dot(foot - points, unit(np.cross(outward, along))))
        # An end that lies across a pipe, or has passed through it, is a crossing.
        fits = (
            (gap <= tolerance_m) & (np.abs(dot(outward, along)) <= PARALLEL) & outward.any(1) & along.any(1)
        )
        fits &= (skew <= self.radius[pipes]) & (dot(points - foot, outward) <= self.radius[pipes] + SAME_M)
        return ends[fits], pipes[fits], foot[fits], np.maximum(gap[fits], 0)


def midpoint(a: Point, b: Point) -> Point:
    """Half way."""
    return ((a[0] + b[0]) / 2, (a[1] + b[1]) / 2, (a[2] + b[2]) / 2)


def as_points(rows: Floats) -> list[Point]:
    """Plain tuples."""
    return [(x, y, z) for x, y, z in rows.tolist()]


def _foot(point: Point, start: Point, stop: Point) -> Point:
    x, y, z = stop[0] - start[0], stop[1] - start[1], stop[2] - start[2]
    along = (point[0] - start[0]) * x + (point[1] - start[1]) * y + (point[2] - start[2]) * z
    share = min(max(along / (x * x + y * y + z * z or 1), 0), 1)
    return (start[0] + share * x, start[1] + share * y, start[2] + share * z)
