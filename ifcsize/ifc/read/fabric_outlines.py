"""The plan outlines and levels of products, from their bodies."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ifcsize.ifc.geometry.curves import Curves
from ifcsize.ifc.geometry.placements import Floats, moved
from ifcsize.ifc.geometry.representations import BOOLEANS, EXTRUSION, MESH_CHORDS, Leaf
from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.step.index import FAULTS
from ifcsize.model.elements import Body

GRID_M = 1e-4  # outlines are snapped to this, which closes the seams between triangles
MAX_TRIANGLES = (
    20_000  # a body that shows more from above and below has the hull of its points for an outline
)
MAX_CUTS = 200
MAX_SPAN_M = 10_000


class Prism(NamedTuple):
    """An outline between two levels."""

    outline: shapely.Geometry
    bottom_m: float
    top_m: float


def areas_of(geometry: shapely.Geometry) -> shapely.Geometry:
    """A geometry without the lines and points that an overlay leaves."""
    if geometry.geom_type in ("Polygon", "MultiPolygon"):
        return geometry
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return shapely.MultiPolygon([part for part in parts if part.geom_type == "Polygon"])


def merged(prisms: Sequence[Prism]) -> Prism:
    """The prism around several."""
    if len(prisms) == 1:
        return prisms[0]
    outlines, bottoms, tops = zip(*prisms, strict=True)
    return Prism(areas_of(shapely.union_all(outlines, grid_size=GRID_M)), min(bottoms), max(tops))


class Outlines:
    """Reads the prisms of one file's products, and counts those whose bodies are unusable."""

    def __init__(self, file: SourceFile) -> None:
        self._file = file
        self._curves = Curves(file.step, file.geometry.frames, file.units.angle_rad, MESH_CHORDS)
        self.unread: set[int] = set()

    def of(self, ids: Sequence[int], hull: bool = False) -> dict[int, Prism]:
        """By id, the prisms of the products that have a body. A `hull` is convex, and far quicker."""
        file, found = self._file, {}
        worlds = file.placements.matrices(file.step.column(ids, 6))
        for key, product_shape, world in zip(ids, file.step.column(ids, 7).tolist(), worlds, strict=True):
            file.step.trim()
            try:
                if product_shape >= 0 and (leaves := file.geometry.solids(product_shape)):
                    found[key] = self._prism(leaves, world, hull)
            except (*FAULTS, shapely.errors.GEOSException):
                self.unread.add(key)
        return found

    def _prism(self, leaves: list[Leaf], world: Floats, hull: bool) -> Prism:
        uncut = [(self._uncut(item), matrix) for item, matrix in leaves]
        body = self._file.geometry.body(uncut, world)
        if np.ptp(body.vertices, axis=0).max() > MAX_SPAN_M:
            raise ValueError("it is larger than a building")
        outline = _hull(body) if hull else _shadow(body)
        if len(uncut) == 1 and (holes := self._holes(uncut[0][0], world @ uncut[0][1])):
            outline = areas_of(outline.difference(shapely.union_all(shapely.make_valid(holes))))
        if outline.is_empty:
            raise ValueError("it has no surface")
        return Prism(outline, float(body.vertices[:, 2].min()), float(body.vertices[:, 2].max()))

    def _uncut(self, item: int) -> int:
        """The solid that a boolean cuts from. Cuts seldom change a plan, and would need the slow kernel."""
        for _ in range(MAX_CUTS):
            row = self._file.step[item]
            if row[0] not in BOOLEANS or row[1] != "DIFFERENCE":
                break
            item = row[2]
        return item

    def _holes(self, item: int, matrix: Floats) -> list[shapely.Geometry]:
        """The voids in the profile of an upright extrusion, which its mesh fills in."""
        step = self._file.step
        row = step[item]
        if row[0] != EXTRUSION or step[row[1]][0] != "IFCARBITRARYPROFILEDEFWITHVOIDS":
            return []
        frame = matrix @ self._file.geometry.frames[row[2]]
        if abs(frame[2, 2]) < 0.99 * np.linalg.norm(frame[:3, 2]):
            return []
        try:
            return [shapely.Polygon(moved(self._curves.points(c), frame)[:, :2]) for c in step[row[1]][4]]
        except FAULTS:
            return []


def _hull(body: Body) -> shapely.Geometry:
    hull = shapely.linestrings(body.vertices[:, :2]).convex_hull
    return hull if hull.area > 1e-6 else hull.buffer(0.01, cap_style="square")


def _shadow(body: Body) -> shapely.Geometry:
    """What a body covers, seen from above. One of upright faces alone is given a little thickness."""
    corners = body.vertices[body.triangles][:, :, :2]
    (ax, ay), (bx, by) = (corners[:, 1] - corners[:, 0]).T, (corners[:, 2] - corners[:, 0]).T
    areas = np.abs(ax * by - ay * bx) / 2
    if areas.max() <= 1e-7:
        edges = shapely.multilinestrings(shapely.linestrings(corners))
        return areas_of(edges.buffer(0.01, cap_style="square", join_style="mitre").simplify(0.001))
    hull = _hull(body)
    is_box = len(body.vertices) == 8 and abs(areas.sum() - 2 * hull.area) < 1e-6 * hull.area
    if is_box or (areas > 1e-7).sum() > MAX_TRIANGLES:
        return hull
    shadow = shapely.union_all(shapely.polygons(corners[areas > 1e-7]), grid_size=GRID_M)
    return areas_of(shapely.make_valid(shadow.simplify(5 * GRID_M)))
