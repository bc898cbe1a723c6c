"""Curves and profiles as lists of points, in the file's unit."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ifcsize.ifc.geometry.placements import Floats, Frames, in_space, moved
from ifcsize.ifc.step.index import Step
from ifcsize.ifc.step.values import Row

MAX_CURVE_DEPTH = 8
MAX_CURVE_POINTS = 100_000
ROUNDNESS = 0.02  # how far off the circle a point of a round outline may lie, as a share of the radius
CONICS = ("IFCCIRCLE", "IFCELLIPSE")
SPLINES = ("IFCBSPLINECURVEWITHKNOTS", "IFCRATIONALBSPLINECURVEWITHKNOTS")
BEZIERS = ("IFCBEZIERCURVE", "IFCRATIONALBEZIERCURVE")
COMPOSITES = ("IFCCOMPOSITECURVE", "IFC2DCOMPOSITECURVE")


class Unsupported(ValueError):
    """Geometry that is left to IfcOpenShell."""


class Circle(NamedTuple):
    """A circle in a plane."""

    x: float
    y: float
    radius: float


def circle_through(points: Sequence[Sequence[float]]) -> Circle | None:
    """The circle that an outline's corners go round, if any. A square is not round; a hexagon is."""
    if math.dist(points[0], points[-1]) < 1e-6 * math.dist(points[0], points[1]):
        points = points[:-1]
    if len(points) < 6:
        return None
    (ax, ay), (bx, by), (cx, cy) = (points[len(points) * third // 3][:2] for third in range(3))
    bx, by, cx, cy = bx - ax, by - ay, cx - ax, cy - ay
    twice_area = 2 * (bx * cy - by * cx)
    if not twice_area:
        return None
    b_squared, c_squared = bx * bx + by * by, cx * cx + cy * cy
    x, y = (cy * b_squared - by * c_squared) / twice_area, (bx * c_squared - cx * b_squared) / twice_area
    radius = math.hypot(x, y)
    x, y = x + ax, y + ay
    before = points[-1]
    for point in points:
        off_circle = abs(math.hypot(point[0] - x, point[1] - y) - radius) > ROUNDNESS * radius
        if off_circle or math.dist(point, before) > 1.1 * radius:
            return None
        before = point
    return Circle(x, y, radius)


def without_repeats(points: Floats) -> Floats:
    """A polyline without points that lie on the one before."""
    steps = np.abs(points[1:] - points[:-1]).max(axis=1)
    return points[np.concatenate(([True], ~(steps <= 1e-7 * steps.max(initial=0))))]


def between(points: Floats, start: float, end: float, marks: Floats | None = None) -> Floats:
    """The part of a polyline between two lengths along it, or between two values of its points' marks."""
    marks = stations(points) if marks is None else marks
    at = np.unique(np.clip(marks, start, end))
    return np.column_stack([np.interp(at, marks, values) for values in points.T])


def stations(points: Floats) -> Floats:
    """How far along a polyline each of its points lies."""
    return np.concatenate(([0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))))


def area_and_girth(outline: Floats) -> tuple[float, float]:
    """Of a closed polygon in the plane of x and y."""
    x, y = outline.T[:2]
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    return float(area), float(np.hypot(x - np.roll(x, 1), y - np.roll(y, 1)).sum())


class Curves:
    """Reads curves and profiles, with arcs cut into `chords` for a full turn.

    Where lengths are to be `exact`, it refuses a path that it would have to guess at.
    """

    def __init__(
        self, step: Step, frames: Frames, angle_rad: float, chords: int, exact: bool = False
    ) -> None:
        self._exact = exact
        self._step = step
        self._frames = frames
        self._angle_rad = angle_rad
        self._chords = chords
        self._known: dict[int, Floats] = {}
        self.ring = self._arc(0, math.tau)[:-1]  # of radius 1

    def _arc(self, start: float, sweep: float) -> Floats:
        count = 2 * max(1, math.ceil(abs(sweep) / math.tau * self._chords / 2 - 1e-6))
        angles = start + sweep / count * np.arange(count + 1)
        return np.column_stack((np.cos(angles), np.sin(angles), np.zeros(count + 1)))

    def points(self, curve: int, depth: int = 0) -> Floats:
        """A bounded curve as n × 3 points."""
        if curve not in self._known:
            if depth > MAX_CURVE_DEPTH:
                raise ValueError("its curves are nested too deep")
            self._known[curve] = without_repeats(self._points(self._step[curve], depth))
        return self._known[curve]

    def _points(self, row: Row, depth: int) -> Floats:
        step = self._step
        if row[0] == "IFCPOLYLINE":
            return in_space([step[point][1] for point in row[1]])
        if row[0] == "IFCINDEXEDPOLYCURVE":
            return self._indexed(in_space(step[row[1]][1]), row[2])
        if row[0] in CONICS:
            return self._on_conic(row, 0, math.tau)
        if row[0] == "IFCTRIMMEDCURVE":
            return self._trimmed(step[row[1]], row[2], row[3], row[4] != "F", row[5] == "CARTESIAN")
        if row[0] in SPLINES:
            return self._spline(row)
        if row[0] in BEZIERS and len(row[2]) == row[1] + 1:  # a spline of one span
            return self._spline([*row[:6], [len(row[2])] * 2, [0, 1], None, *row[6:]])
        if row[0] in COMPOSITES:
            segments = [step[segment] for segment in row[1]]
            if all("COMPOSITECURVESEGMENT" in segment[0] for segment in segments):
                return _end_to_end(
                    [self.points(part[3], depth + 1)[:: -1 if part[2] == "F" else 1] for part in segments]
                )
        raise Unsupported(row[0])

    def _indexed(self, points: Floats, segments: list[Any] | None) -> Floats:
        if not segments:
            return points
        parts = [(kind, points[np.array(indices) - 1]) for kind, indices in segments]
        return np.concatenate(
            [self._through(*part) if kind == "IFCARCINDEX" else part for kind, part in parts]
        )

    def _through(self, start: Floats, middle: Floats, end: Floats) -> Floats:
        """The arc through three points."""
        a, b = middle - start, end - start
        aa, ab, bb = a @ a, a @ b, b @ b
        determinant = aa * bb - ab * ab
        if determinant <= 1e-12 * aa * bb:
            return np.array([start, middle, end])
        inward = (bb * (aa - ab) * a + aa * (bb - ab) * b) / (2 * determinant)
        squared = inward @ inward
        onward = a - inward * (a @ inward / squared)
        onward *= math.sqrt(squared / (onward @ onward))
        sweep = math.atan2(b @ onward, squared - b @ inward) % math.tau
        return start + inward + self._arc(0, sweep)[:, :2] @ np.array([-inward, onward])

    def _spline(self, row: Row, start: float = -math.inf, end: float = math.inf) -> Floats:
        from scipy.interpolate import BSpline

        degree, controls = row[1], in_space([self._step[point][1] for point in row[2]])
        if len(controls) * self._chords > MAX_CURVE_POINTS or sum(row[6]) != len(controls) + degree + 1:
            raise Unsupported(row[0])
        weights = np.array(row[9] if "RATIONAL" in row[0] else [1] * len(controls), float)[:, None]
        knots = np.repeat(np.array(row[7], float), row[6])
        breaks = np.unique(np.clip(knots[degree:-degree], start, end))
        at = np.linspace(breaks[:-1], breaks[1:], self._chords, endpoint=False).T.ravel()
        curve = BSpline(knots, np.hstack(((controls - controls[0]) * weights, weights)), degree)
        values = curve(np.append(at, breaks[-1]))
        return controls[0] + values[:, :3] / values[:, 3:]

    def filleted(self, path: Floats, radius: float) -> Floats:
        """A polyline with each corner rounded, where its legs have room for that."""
        parts = [path[:1]]
        for corner, after in pairwise(path[1:]):
            legs = np.array([parts[-1][-1] - corner, after - corner])
            lengths = np.linalg.norm(legs, axis=1)
            legs /= np.maximum(lengths, 1e-300)[:, None]
            half = math.acos(np.clip(legs[0] @ legs[1], -1, 1)) / 2
            if not 1e-3 < half < math.pi / 2 - 1e-3 or radius / math.tan(half) > 1.000001 * lengths.min():
                parts.append(corner[None])
                continue
            start, end = corner + legs * radius / math.tan(half)
            inward = legs.sum(axis=0) / np.linalg.norm(legs.sum(axis=0))
            parts.append(self._through(start, corner + inward * radius * (1 / math.sin(half) - 1), end))
        return without_repeats(np.concatenate((*parts, path[-1:])))

    def _on_conic(self, conic: Row, start: float, sweep: float) -> Floats:
        return moved(self._arc(start, sweep) * (conic[2], conic[-1], 0), self._frames[conic[1]])

    def _trimmed(
        self, basis: Row, first: list[Any], last: list[Any], forward: bool, by_point: bool
    ) -> Floats:
        trims = [self._trim(choices, by_point) for choices in (first, last)]
        if basis[0] == "IFCLINE":
            _, direction, magnitude = self._step[basis[2]]
            origin, along = in_space([self._step[basis[1]][1], self._step[direction][1]])
            along *= magnitude / np.linalg.norm(along)
            return np.array([trim if np.ndim(trim) else origin + trim * along for trim in trims])
        if basis[0] in ("IFCPOLYLINE", *SPLINES) and not any(map(np.ndim, trims)):
            return self._by_parameter(basis, *sorted(trims))[:: 1 if trims[0] < trims[1] else -1]
        if basis[0] not in CONICS:
            raise Unsupported(basis[0])
        start, end = (self._angle(basis, trim) for trim in trims)
        if max(abs(start), abs(end)) > 2.001 * math.tau and not any(map(np.ndim, trims)):
            start, end = map(math.radians, trims)  # degrees in a project that declares radians
        sweep = (end - start if forward else start - end) % math.tau
        sweep = math.tau if sweep < 1e-9 else sweep
        return self._on_conic(basis, start, sweep if forward else -sweep)

    def _by_parameter(self, row: Row, start: float, end: float) -> Floats:
        if row[0] in SPLINES:
            return self._spline(row, start, end)
        points = self._points(row, 0)
        return between(points, start, end, np.arange(len(points), dtype=float))

    def _trim(self, choices: list[Any], by_point: bool) -> Any:
        """A point or a parameter."""
        points = [in_space([self._step[choice][1]])[0] for choice in choices if type(choice) is int]
        parameters = [float(choice[1]) for choice in choices if type(choice) is list]
        return [*points, *parameters][0 if by_point else -1]

    def _angle(self, conic: Row, trim: Any) -> float:
        if not np.ndim(trim):
            return float(trim * self._angle_rad)
        frame = self._frames[conic[1]]
        x, y, _ = (trim - frame[:3, 3]) @ frame[:3, :3]
        return math.atan2(y / conic[-1], x / conic[2])

    def directrix(self, curve: int, start: Any, end: Any) -> Floats:
        """A sweep's path, between two parameters or, since IFC4X3, two lengths."""
        row = self._step[curve]
        if self._exact and row[0] in COMPOSITES:
            try:
                whole = stations(self.points(curve))[-1]
            except Unsupported:  # IfcOpenShell would leave that segment out, and give a short pipe
                raise ValueError("its path has a segment of a kind that is not supported") from None
            if sum(stations(self.points(self._step[part][3]))[-1] for part in row[1]) < 0.98 * whole:
                raise ValueError("its path has gaps between its segments")
        if start is None and end is None:
            return self.points(curve)
        by_length = any(type(value) is list and "LENGTH" in value[0] for value in (start, end))
        start, end = (value[1] if type(value) is list else value for value in (start or 0, end))
        if row[0] in ("IFCLINE", *CONICS) and end is not None and not (by_length and row[0] == "IFCELLIPSE"):
            rate = 1.0
            if by_length:
                rate = self._step[row[2]][2] if row[0] == "IFCLINE" else row[2] * self._angle_rad
            return self._trimmed(row, [["", start / rate]], [["", end / rate]], True, False)
        points = self.points(curve)
        start, end = sorted((start, math.inf if end is None else end))
        if by_length:
            return between(points, start, end)
        if row[0] in SPLINES:
            return without_repeats(self._spline(row, start, end))
        # For the whole of a path, exporters write its range, its length, its count of segments, or 1.
        ranges = [self._range(row, angle_rad) for angle_rad in (self._angle_rad, 1, math.radians(1))]
        wholes = [1, *ranges, stations(points)[-1], len(row[1]) if row[0] in COMPOSITES else 1]
        if row[0] == "IFCINDEXEDPOLYCURVE" and row[2]:
            wholes.append(len(row[2]))
        if start <= 0 and (end >= ranges[0] or any(math.isclose(end, each, rel_tol=2e-3) for each in wholes)):
            return points
        if row[0] == "IFCTRIMMEDCURVE" and end - start >= 0.998 * ranges[0]:
            return points
        if row[0] == "IFCPOLYLINE":
            return without_repeats(self._by_parameter(row, start, end))
        if row[0] == "IFCINDEXEDPOLYCURVE" and not row[2]:
            return between(points, start, end, np.arange(len(points), dtype=float))
        if self._exact:
            raise ValueError("its path is trimmed by parameters that exporters count in different ways")
        return points

    def _range(self, row: Row, angle_rad: float) -> float:
        """How far a curve's parameter runs: by 1 for each straight leg, and by its angle along an arc."""
        if row[0] in COMPOSITES:
            return sum(self._range(self._step[self._step[part][3]], angle_rad) for part in row[1])
        if row[0] == "IFCINDEXEDPOLYCURVE" and row[2]:
            points = in_space(self._step[row[1]][1])
            arcs = [self._through(*points[np.array(at) - 1]) for kind, at in row[2] if kind == "IFCARCINDEX"]
            legs = sum(len(at) - 1 for kind, at in row[2] if kind != "IFCARCINDEX")
            return float(legs + sum(map(_turn, arcs)) / angle_rad)
        if row[0] in SPLINES:
            return float(row[7][-1] - row[7][0])
        points = self._points(row, 0)
        if row[0] != "IFCTRIMMEDCURVE":
            return len(points) - 1
        if (basis := self._step[row[1]])[0] == "IFCLINE":
            return float(stations(points)[-1] / self._step[basis[2]][2])
        return _turn(points) / angle_rad if basis[0] in CONICS else 1

    def outline(self, profile: int) -> Floats:
        """A profile's outer edge as n × 3 points, the first not repeated."""
        row = self._step[profile]
        if row[0] in ("IFCCIRCLEPROFILEDEF", "IFCCIRCLEHOLLOWPROFILEDEF", "IFCELLIPSEPROFILEDEF"):
            second = row[5] if "ELLIPSE" in row[0] else row[4]
            return moved(self.ring * (row[4], second, 0), self._frames[row[3]])
        if "RECTANGLE" in row[0]:
            corners = np.array([(-0.5, -0.5, 0), (0.5, -0.5, 0), (0.5, 0.5, 0), (-0.5, 0.5, 0)])
            return moved(corners * (row[4], row[5], 0), self._frames[row[3]])
        if row[0] in ("IFCARBITRARYCLOSEDPROFILEDEF", "IFCARBITRARYPROFILEDEFWITHVOIDS"):
            points = self.points(row[3])
            closed = np.abs(points[0] - points[-1]).max() < 1e-6 * np.abs(points[0] - points[1]).max()
            return points[:-1] if closed else points
        raise Unsupported(row[0])

    def section(self, profile: int) -> tuple[Circle, float | None] | None:
        """A round profile's outer circle and inner radius; None for any other profile."""
        row = self._step[profile]
        if row[0] in ("IFCCIRCLEPROFILEDEF", "IFCCIRCLEHOLLOWPROFILEDEF"):
            x, y = (0.0, 0.0) if row[3] is None else self._step[self._step[row[3]][1]][1][:2]
            return Circle(x, y, row[4]), row[4] - row[5] if "HOLLOW" in row[0] else None
        if row[0] == "IFCELLIPSEPROFILEDEF" and self._exact:  # it counts as its narrow way
            x, y = self._frames[row[3]][:2, 3].tolist()
            return Circle(x, y, min(row[4], row[5])), None
        if row[0] not in ("IFCARBITRARYCLOSEDPROFILEDEF", "IFCARBITRARYPROFILEDEFWITHVOIDS"):
            return None
        outer = self._circle(row[3])
        if not outer:
            return None
        return outer, min(map(self._void_radius, row[4] if "VOIDS" in row[0] else ()), default=None)

    def _void_radius(self, curve: int) -> float:
        """Of a hole that is not round, that of the circle with the same ratio of area to girth."""
        if circle := self._circle(curve):
            return circle.radius
        area, girth = area_and_girth(self.points(curve))
        return 2 * area / (girth or 1)

    def _circle(self, curve: int) -> Circle | None:
        row = self._step[curve]
        if row[0] == "IFCINDEXEDPOLYCURVE" and row[2] and all(kind == "IFCARCINDEX" for kind, _ in row[2]):
            points = self._step[row[1]][1]  # the arcs' own points mostly tell, at a tenth of the cost
            if circle := circle_through([points[index - 1] for _, arc in row[2] for index in arc[:2]]):
                return circle
        return circle_through(self.points(curve).tolist())


def _turn(arc: Floats) -> float:
    """The angle of an arc that is cut into equal chords."""
    first, second = arc[1] - arc[0], arc[2] - arc[1]
    return (len(arc) - 1) * math.acos(np.clip(first @ second / (first @ first or 1), -1, 1))


def _end_to_end(parts: list[Floats]) -> Floats:
    """Join the segments of a composite curve, turning those that the exporter gave the wrong sense."""
    if sum(map(len, parts)) > MAX_CURVE_POINTS:
        raise ValueError("a curve has too many points")
    if len(parts) > 1:
        head, tail = (min(math.dist(parts[0][tip], parts[1][end]) for end in (0, -1)) for tip in (0, -1))
        parts[0] = parts[0][::-1] if head < tail / 1000 else parts[0]
    for index in range(1, len(parts)):
        tip = parts[index - 1][-1]
        if math.dist(tip, parts[index][-1]) < math.dist(tip, parts[index][0]):
            parts[index] = parts[index][::-1]
    return np.concatenate(parts)
