"""Placements on a design grid: where two of its axes cross."""

import math
from contextlib import suppress

import numpy as np

from ifcsize.ifc.geometry.curves import Curves, Unsupported
from ifcsize.ifc.geometry.placements import (
    Floats,
    Frames,
    Relative,
    X,
    Z,
    frames_from,
    in_space,
    unit_vectors,
)
from ifcsize.ifc.step.index import BROKEN, FAULTS, Step

ARC_CHORDS = 1440  # a chord is within 0.12 mm of an arc of 50 m radius
MAX_OFFSET_DEPTH = 200
MAX_PAIRS = 10**6
_SLACK = 1e-6


def grid_placements(step: Step, angle_rad: float, turned: bool = True) -> Relative:
    """Each IfcGridPlacement in the frame of its grid. It is NaN unless its axes cross at just one point.

    One that states no direction is `turned` along its first axis, or else lies as the grid does.
    """
    ids, grids = step.all("IfcGridPlacement"), step.all("IfcGrid")
    frames, above = np.full((len(ids), 4, 4), math.nan), np.full(len(ids), BROKEN)
    if not len(ids):
        return Relative(ids, frames, above)
    placement_of: dict[int, int] = {}
    for attribute in (8, 9, 10):
        owners, axes = step.members(grids, attribute)
        placement_of.update(zip(axes.tolist(), step.column(grids, 6)[owners].tolist(), strict=True))
    curves = Curves(step, Frames(step), angle_rad, ARC_CHORDS)
    for index, key in enumerate(ids.tolist()):
        with suppress(Unsupported, *FAULTS):
            location, towards = step[key][-2:]
            origin, x_axis = _crossing(step, curves, location)
            if step[towards][0] == "IFCDIRECTION":
                x_axis = in_space([step[towards][1]])[0]
            elif towards is not None:
                x_axis = _crossing(step, curves, towards)[0] - origin
            elif not turned:
                x_axis = X
            (above[index],) = {placement_of[axis] for axis in step[location][1]}
            frames[index] = frames_from(origin[None], Z[None], x_axis[None] * (1, 1, 0))[0]
    return Relative(ids, frames, above)


def _crossing(step: Step, curves: Curves, intersection: int) -> tuple[Floats, Floats]:
    """An IfcVirtualGridIntersection's point, and the direction of its first axis there."""
    _, axes, offsets = step[intersection]
    first_offset, second_offset, height = [*(offsets or ()), 0, 0, 0][:3]
    (starts, runs), (other_starts, other_runs) = (
        _chords(step, curves, axis, offset)
        for axis, offset in zip(axes, (first_offset, second_offset), strict=True)
    )
    if len(runs) * len(other_runs) > MAX_PAIRS:
        raise ValueError("both axes are curved")
    gaps, turns = other_starts - starts[:, None], np.cross(runs[:, None], other_runs)[..., 2]
    shares, other_shares = (np.cross(gaps, each)[..., 2] / turns for each in (other_runs, runs[:, None]))
    crosses = np.abs(turns) > _SLACK * np.outer(
        *(np.linalg.norm(each, axis=1) for each in (runs, other_runs))
    )
    for own, count in ((shares, len(runs)), (other_shares, len(other_runs))):
        if count > 1:  # a straight axis runs on beyond its ends
            crosses &= np.abs(own - 0.5) <= 0.5 + _SLACK
    rows, columns = np.nonzero(crosses)
    points = starts[rows] + runs[rows] * shares[rows, columns, None]
    if np.ptp(points, axis=0).max() > 1e-3 * np.linalg.norm(runs[rows[0]]):
        raise ValueError("the axes cross twice")
    return points[0] + height * Z, runs[rows[0]]


def _chords(step: Step, curves: Curves, axis: int, offset: float) -> tuple[Floats, Floats]:
    """The starts and vectors of an axis's chords, moved to its left by the offset."""
    _, _, curve, same_sense = step[axis]
    sense = -1 if same_sense == "F" else 1
    for _ in range(MAX_OFFSET_DEPTH):
        if step[curve][0] != "IFCOFFSETCURVE2D":
            break
        curve, offset = step[curve][1], offset + sense * step[curve][2]
    row = step[curve]
    if row[0] == "IFCLINE":
        start, direction = (in_space([step[key][1]])[0] for key in (row[1], step[row[2]][1]))
        points = np.array([start, start + direction])
    else:
        points = curves.points(curve)
    points = points[::sense] * (1, 1, 0)
    lefts = np.cross(Z, unit_vectors(np.diff(points, axis=0)))
    before, after = np.vstack((lefts[:1], lefts)), np.vstack((lefts, lefts[-1:]))
    if offset:
        points = points + offset * (before + after) / (1 + (before * after).sum(axis=1, keepdims=True))
    return points[:-1], np.diff(points, axis=0)
