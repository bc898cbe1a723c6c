"""Which way an element on a grid faces, where its placement does not say.

The standard turns it along the first axis. Some programs leave it as the grid lies. Neither changes a length
or a level, so the reading is taken under which the file's elements meet.
"""

import numpy as np

from ifcsize.ifc.geometry.grids import grid_placements
from ifcsize.ifc.geometry.placements import Floats, Placements
from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.read.pipes import read_shapes
from ifcsize.ifc.step.scan import Integers
from ifcsize.model.elements import Element

REACH_M = 1.0  # an end that is further from all others meets nothing
CLEARLY_NEARER_M = 0.1
MAX_ENDS = 200  # that are tried


def choose_grid_turns(file: SourceFile) -> None:
    """Leave the file with the placements that fit best."""
    step, standard = file.step, file.placements
    if not len(step.all("IfcGridPlacement")):
        return
    unturned = Placements(step, file.units.length_m, grid_placements(step, file.units.angle_rad, False))
    owners, points = _ends(file)
    file.placements = unturned
    other_owners, other_points = _ends(file)
    if np.array_equal(owners, other_owners):
        tried = np.flatnonzero(np.linalg.norm(points - other_points, axis=1) > 1e-6)[:MAX_ENDS]
        if _gaps_m(owners, other_points, tried) < _gaps_m(owners, points, tried) - CLEARLY_NEARER_M:
            return
    file.placements = standard


def _ends(file: SourceFile) -> tuple[Integers, Floats]:
    """The ends of all pipes, and the origins of other elements and of ports, each beside its owner's id."""
    step = file.step
    pipes = [Element("", "", step_id=key) for key in step.all("IfcFlowSegment").tolist()]
    ids = step.all("IfcDistributionElement", "IfcBuildingElementProxy", "IfcPort")
    owners, points = ids.tolist(), file.placements.origins(step.column(ids, 6)).tolist()
    owner_of: dict[int, int] = {}
    for relation, port, owner in (("IfcRelNests", 6, 5), ("IfcRelConnectsPortToElement", 5, 6)):
        wholes, ports = step.pairs(relation, owner, port)
        owner_of.update(zip(ports.tolist(), wholes.tolist(), strict=True))
    for pipe, shape, _ in read_shapes(file, pipes, ids[:0]):
        if shape:
            owners += [pipe.step_id] * 2
            points += [shape.axis[0], shape.axis[-1]]
    return np.array([owner_of.get(key, key) for key in owners], np.int64), np.reshape(points, (-1, 3))


def _gaps_m(owners: Integers, points: Floats, tried: Integers) -> float:
    gaps = (np.linalg.norm(points[owners != owners[end]] - points[end], axis=1) for end in tried.tolist())
    return sum(float(np.fmin.reduce(each, initial=REACH_M)) for each in gaps)
