"""Holds a centre line against the surface that it was found in. One that fails gives no length."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ifcsize.ifc.geometry.faces import cross, facets
from ifcsize.ifc.geometry.placements import Floats
from ifcsize.model.elements import Body, Point, Shape

REACH_RADII = 6  # how far from the axis a flange, clip or label may reach
_MOST_ASKEW = 0.1  # the share of the area that may face sideways, as no part of a round tube does
_ASKEW = 0.5  # the sine of the angle from which a face counts as that
_NARROWER = 0.97  # a mesh's rounding makes no neck
_MOST_STATIONS = 200
_BATCH = 500_000  # pairs of a point and a stretch


class Beside(NamedTuple):
    """Where points lie in relation to a centre line."""

    station: Floats  # how far along it the nearest point is
    offset: Floats  # from there
    heading: Floats  # its direction there

    @property
    def distance(self) -> Floats:
        """From the line."""
        return np.sqrt((self.offset * self.offset).sum(axis=1))


def beside(axis: Sequence[Point], points: Floats) -> Beside:
    """Each point's place by a polyline."""
    line = np.subtract(axis, axis[0])
    points = points - axis[0]
    starts, spans = line[:-1], np.diff(line, axis=0)
    lengths = np.linalg.norm(spans, axis=1)
    headings = spans / np.maximum(lengths, 1e-300)[:, None]
    nearest = np.zeros(len(points), np.intp)
    size = max(_BATCH // len(starts), 1)
    for first in range(0, len(points) if len(starts) > 1 else 0, size):
        some = points[first : first + size]
        ahead = some @ headings.T - (starts * headings).sum(axis=1)
        along = np.clip(ahead, 0, lengths)
        squared = (starts * starts).sum(axis=1) - 2 * some @ starts.T + along * (along - 2 * ahead)
        nearest[first : first + size] = squared.argmin(axis=1)
    offsets, heading = points - starts[nearest], headings[nearest]
    along = np.clip((offsets * heading).sum(axis=1), 0, lengths[nearest])
    return Beside(
        (np.cumsum(lengths) - lengths)[nearest] + along, offsets - along[:, None] * heading, heading
    )


def verified(shape: Shape, body: Body) -> Shape | None:
    """The shape, no wider than the body is at its thinnest; None unless the body is a round tube about it.

    No point may lie far from the axis, the faces must look away from it, and some must lie all along it.
    A shape of no diameter takes the body's.
    """
    corners, normals, areas = facets(body)
    if not len(areas) or not shape.length_m:
        return None
    centres = beside(shape.axis, corners.mean(axis=1))
    sideways = np.abs((cross(centres.heading, centres.offset) * normals).sum(axis=1))
    if areas[sideways > _ASKEW * centres.distance].sum() > _MOST_ASKEW * areas.sum():
        return None
    vertices = beside(shape.axis, body.vertices)
    thinnest = 2 * _least_radius(shape, vertices, body)
    outer = shape.outer_m or thinnest
    reach = max(vertices.distance[body.triangles].max(), centres.distance.max())
    if not thinnest or reach > REACH_RADII * max(outer, shape.outer_m or 0) / 2:
        return None
    if shape.outer_m is None and areas.sum() > 2.5 * math.pi * outer * (shape.length_m + outer):
        return None  # more than an outer and an inner wall, as in a coil
    if shape.outer_m is None or thinnest < _NARROWER * outer:
        return shape._replace(outer_m=thinnest, bore_m=None)
    return shape


def _least_radius(shape: Shape, vertices: Beside, body: Body) -> float:
    """Of the outside, short of a chamfer at either end. It is 0 if some stretch has no surface."""
    edges = np.stack((body.triangles, body.triangles[:, [1, 2, 0]]), axis=2).reshape(-1, 2)
    stations, radii = vertices.station[edges], vertices.distance[edges]
    margin = min(float(np.median(radii)), shape.length_m / 4)
    marks = (
        np.unique(np.round(np.clip(vertices.station, margin, shape.length_m - margin) / margin, 2)) * margin
    )
    marks = np.concatenate((marks, (marks[1:] + marks[:-1]) / 2))
    spans = stations[:, 1] - stations[:, 0]
    stations, radii, spans = stations[spans != 0], radii[spans != 0], spans[spans != 0]
    least = math.inf
    for mark in marks[:: len(marks) // _MOST_STATIONS + 1]:
        shares = (mark - stations[:, 0]) / spans
        over = np.abs(shares - 0.5) <= 0.5 + 1e-9
        there = radii[over, 0] + shares[over] * (radii[over, 1] - radii[over, 0])
        least = min(least, float(there.max(initial=0)))
    return least


def is_prism(shape: Shape, body: Body) -> bool:
    """Whether a body of any section runs straight from one end of a line to the other."""
    heights = beside(shape.axis, body.vertices).station / (shape.length_m or math.inf)
    _, normals, areas = facets(body)
    slopes = np.abs(normals @ np.subtract(shape.axis[-1], shape.axis[0])) / (shape.length_m or math.inf)
    return bool(len(areas) and max(np.minimum(each, 1 - each).max() for each in (heights, slopes)) < 1e-3)
