"""What is left of a tube that a plane or an opening cuts."""

import math

import numpy as np

from ifcsize.ifc.geometry.centreline import doubted, shape_of
from ifcsize.ifc.geometry.curves import between
from ifcsize.ifc.geometry.faces import facets
from ifcsize.ifc.geometry.placements import Floats
from ifcsize.model.elements import Body, Shape

_FLATTEST_CUT = 0.25  # the sine of the angle between a cut and the axis; a flatter one slits the tube
_MOST_FACES = 2000


def above_plane(shape: Shape, origin: Floats, normal: Floats) -> Shape | None:
    """The part on the side that the normal points to. None unless the plane cuts off one end, or misses."""
    points = np.array(shape.axis)
    heights, lengths = (points - origin) @ normal, np.linalg.norm(np.diff(points, axis=0), axis=1)
    slopes = np.abs(np.diff(heights)) / np.maximum(lengths, 1e-300)
    grazed = np.minimum(heights[1:], heights[:-1]) < (shape.outer_m or 0) / 2
    grazed &= np.maximum(heights[1:], heights[:-1]) > 0
    crossings = np.flatnonzero((heights[1:] > 0) != (heights[:-1] > 0))
    if heights.max() <= 0 or len(crossings) > 1 or (slopes[grazed] < _FLATTEST_CUT).any():
        return None
    if not len(crossings):
        return shape
    at = int(crossings[0])
    station = lengths[:at].sum() + lengths[at] * heights[at] / (heights[at] - heights[at + 1])
    start, end = (0, station) if heights[0] > 0 else (station, math.inf)
    return shape_of(between(points, start, end), shape.outer_m, shape.bore_m)


def less_opening(shape: Shape, opening: Body) -> Shape:
    """A convex opening may take off an end, or drill a hole. With any other, the rest is not understood."""
    points = np.array(shape.axis)
    low, high = opening.vertices.min(axis=0), opening.vertices.max(axis=0)
    if (low > points.max(axis=0)).any() or (high < points.min(axis=0)).any():
        return shape
    corners, normals, _ = facets(opening)
    if len(normals) > _MOST_FACES:
        return doubted(shape)
    origin = opening.vertices.mean(axis=0)
    depths = ((corners[:, 0] - origin) * normals).sum(axis=1)
    normals, depths = normals * np.sign(depths)[:, None], np.abs(depths) + 1e-6
    if ((opening.vertices - origin) @ normals.T > depths + 1e-4).any():
        return doubted(shape)
    heights = (points - origin) @ normals.T - depths
    rates = np.diff(heights, axis=0)
    shares = -heights[:-1] / np.where(rates == 0, 1e-30, rates)
    enters, leaves = np.where(rates < 0, shares, 0).max(axis=1), np.where(rates >= 0, shares, 1).min(axis=1)
    enters, leaves = np.maximum(enters, 0), np.minimum(leaves, 1)
    lengths = np.linalg.norm(np.diff(points, axis=0), axis=1)
    inside = enters < leaves
    removed = float(((leaves - enters) * lengths)[inside].sum())
    if not removed:
        return shape
    starts = (np.cumsum(lengths) - lengths)[inside]
    first, last = starts[0] + (enters * lengths)[inside][0], starts[-1] + (leaves * lengths)[inside][-1]
    at_start, at_end = first < 1e-6, last > lengths.sum() - 1e-6
    if at_start != at_end and last - first < removed + 1e-6:
        kept = between(points, last, math.inf) if at_start else between(points, 0, first)
        return shape_of(kept, shape.outer_m, shape.bore_m)
    return shape if removed <= (shape.outer_m or 0) else doubted(shape)
