"""A pipe's centre line, length and diameters, from its body or else its axis."""

import math
from contextlib import suppress

import numpy as np

from ifcsize.ifc.geometry.centreline import fit_tube, is_slender, longest_extent, shape_of
from ifcsize.ifc.geometry.curves import Circle, Curves, Unsupported
from ifcsize.ifc.geometry.placements import IDENTITY, Floats, axis_frames, coordinates, moved, unit_vectors
from ifcsize.ifc.geometry.representations import (
    BOOLEANS,
    EXTRUSION,
    REVOLUTION,
    SWEPT_AREAS,
    SWEPT_DISKS,
    Geometry,
    Leaf,
)
from ifcsize.ifc.geometry.tubes import in_line, one_run, spans
from ifcsize.ifc.step.index import FAULTS, UNSET
from ifcsize.ifc.step.scan import Integers
from ifcsize.ifc.step.values import Row
from ifcsize.model.arrays import among
from ifcsize.model.elements import Shape

AXIS_CHORDS = 48  # an arc's chords fall 0.07% short of it
MAX_BOOLEAN_DEPTH = 100
SHORTEST_PIPE_M = 1e-5
MAX_PIECES = 200
# A proxy is plainly a pipe if it is one round tube, this slender and no wider than this.
PROXY_SLENDERNESS = 2
PROXY_MAX_OUTER_M = 0.7
PROXY_MAX_FACES = 400


def transformed(shape: Shape, matrix: Floats) -> Shape:
    """A shape under a matrix that may scale it, along and across."""
    (a, b, c, d), (e, f, g, h), (i, j, k, m), _ = matrix.tolist()
    axis = tuple(
        [
            (a * x + b * y + c * z + d, e * x + f * y + g * z + h, i * x + j * y + k * z + m)
            for x, y, z in shape.axis
        ]
    )
    length = sum(map(math.dist, axis, axis[1:]))
    volume = abs(a * (f * k - g * j) - b * (e * k - g * i) + c * (e * j - f * i))
    across = math.sqrt(volume * shape.length_m / length) if length else math.cbrt(volume)
    return Shape(
        axis, length, shape.outer_m and shape.outer_m * across, shape.bore_m and shape.bore_m * across
    )


class Shapes:
    """Reads pipes. Until the last step a Shape here is in the file's unit and a local frame."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._step = geometry.step
        self._frames = geometry.frames
        self._curves = Curves(geometry.step, geometry.frames, geometry.units.angle_rad, AXIS_CHORDS)
        self._sections: dict[int, tuple[Circle, float | None] | None] = {}
        self._fits: dict[int, Shape | None] = {}

    def of_plain_pipes(self, product_shapes: Integers, worlds: Floats) -> dict[int, Shape]:
        """By index, the shapes of those that are one sound, round extrusion, as most pipes are.

        This is `of_segment` on arrays, and leaves all other pipes to it.
        """
        step = self._step
        owners, representations = step.members(product_shapes, 3)
        is_body = np.array([name.lower() == "body" for name in step.texts(representations, 2)], bool)
        holders, items = step.members(representations[is_body], 4)
        owners = owners[is_body][holders]
        plain = (np.bincount(owners)[owners] == 1) & among(items, step.all("IfcExtrudedAreaSolid"))
        plain &= ~among(items, step.all("IfcExtrudedAreaSolidTapered"))
        owners, items = owners[plain], items[plain]
        profiles, back = np.unique(step.column(items, 1), return_inverse=True)
        sections = np.reshape([self._round_section(profile) for profile in profiles.tolist()], (-1, 4))[back]
        positions = step.column(items, 2)
        frames = np.where((positions == UNSET)[:, None, None], IDENTITY, axis_frames(step, positions))
        frames = worlds[owners] @ frames
        depths = np.array([_number(token) for token in step.tokens(items, 4)])
        runs = unit_vectors(coordinates(step, step.column(items, 3))) * depths[:, None]
        starts = np.einsum("nij,nj->ni", frames[:, :3, :2], sections[:, :2]) + frames[:, :3, 3]
        ends = starts + np.einsum("nij,nj->ni", frames[:, :3, :3], runs)
        unit_m = self._geometry.units.length_m
        lengths = np.abs(depths) * unit_m
        sound = np.isfinite(ends.sum(axis=1)) & (lengths >= SHORTEST_PIPE_M)
        axes = zip(*(zip(*points[sound].T.tolist(), strict=True) for points in (starts, ends)), strict=True)
        outers, bores = (sections[sound, 2:] * unit_m).T.tolist()
        shapes = map(Shape, axes, lengths[sound].tolist(), outers, [bore or None for bore in bores])
        return dict(zip(owners[sound].tolist(), shapes, strict=True))

    def _round_section(self, profile: int) -> tuple[float, float, float, float]:
        """A profile's centre, outer diameter and bore (0 for none); NaN unless it is round and sound."""
        with suppress(*FAULTS):
            if section := self._curves.section(profile):
                (x, y, radius), inner = section
                outer, bore = _diameters(radius, inner)
                if outer and math.isfinite(outer):
                    return float(x), float(y), float(outer), float(bore or 0)
        return math.nan, math.nan, math.nan, math.nan

    def of_segment(self, product_shape: int | None, world: Floats) -> tuple[Shape | None, str]:
        """A flow segment's shape, and what is wrong with its body, if anything."""
        shape, fault, leaves = None, "", []
        try:
            leaves = self._geometry.solids(product_shape)
            shape = self._of_body(leaves, world)
        except FAULTS as error:
            fault = explain(error)
        try:
            if shape is None or shape.outer_m is None or not shape.length_m:
                shape = self._of_axis(product_shape, world) or shape
            if shape is None and leaves and not fault:
                shape = longest_extent(self._geometry.body(leaves, world))
        except FAULTS as error:
            fault = fault or explain(error)
        return shape, fault

    def of_proxy(self, product_shape: int | None, world: Floats) -> Shape | None:
        """A proxy's shape, if it is plainly a pipe."""
        try:
            leaves = self._geometry.solids(product_shape)
            if not all(self._swept(item) for item, _ in leaves):
                (item, _), *more = leaves
                if more or self._geometry.face_count(item) > PROXY_MAX_FACES:
                    return None
                if not is_slender(self._geometry.mesh(item)):
                    return None
            shape = self._of_body(leaves, world, strict=True)
        except FAULTS:
            return None  # reported if its body is ever needed
        outer_m = shape.outer_m if shape else None
        plain = shape and outer_m and outer_m <= min(PROXY_MAX_OUTER_M, shape.length_m / PROXY_SLENDERNESS)
        return shape if plain else None

    def _of_body(self, leaves: list[Leaf], world: Floats, strict: bool = False) -> Shape | None:
        pieces = []
        for item, matrix in leaves[:MAX_PIECES]:
            piece, frame = self._swept(item) or (self._fitted(item), IDENTITY)
            if piece:
                pieces.append(transformed(piece, (world if matrix is IDENTITY else world @ matrix) @ frame))
        if len(pieces) < len(leaves):  # one tube may be spread over several meshes
            whole = fit_tube(self._geometry.body(leaves, world)) if len(leaves) > 1 else None
            if whole or not pieces:
                return whole
        _check_count(len(leaves))
        if not all(math.isfinite(piece.length_m + (piece.outer_m or 0)) for piece in pieces):
            raise ValueError("a point or placement in it is unusable")
        shape = one_run(pieces) if pieces else None
        if shape and len(leaves) > 1:
            others = [leaf for leaf in leaves if not self._swept(leaf[0]) and not self._fitted(leaf[0])]
            if others and not spans(shape, self._geometry.body(others, world)):
                return None
            if strict and any(
                not math.isclose(p.outer_m or 0, shape.outer_m or 1, rel_tol=0.01) for p in pieces
            ):
                return None
        return shape

    def _fitted(self, item: int) -> Shape | None:
        if item not in self._fits:
            self._fits[item] = fit_tube(self._geometry.mesh(item))
        return self._fits[item]

    def _of_axis(self, product_shape: int | None, world: Floats) -> Shape | None:
        pieces = []
        for item, matrix in self._geometry.leaves(self._geometry.representations(product_shape, axis=True)):
            row = self._step[item]
            for curve in row[1] if row[0] in ("IFCGEOMETRICCURVESET", "IFCGEOMETRICSET") else [item]:
                pieces.append(shape_of(moved(self._curves.points(curve), world @ matrix), None, None))
        pieces = [piece for piece in pieces if 0 < piece.length_m < math.inf]
        _check_count(len(pieces))
        return one_run(pieces) if pieces else None

    def _swept(self, item: int, depth: int = 0) -> tuple[Shape, Floats] | None:
        """An item that states its own centre line, and the frame that this is in."""
        row = self._step[item]
        try:
            if row[0] == EXTRUSION or row[0] == REVOLUTION or row[0] in SWEPT_AREAS:
                shape = self._swept_area(row)
                return (shape, self._frames[row[2]]) if shape else None
            if row[0] in SWEPT_DISKS:
                path = self._curves.directrix(row[1], row[4], row[5])
                path = path if len(path) > 1 else path[[0, 0]]
                return shape_of(path, *_diameters(row[2], row[3])), IDENTITY
        except Unsupported:
            return None
        if depth > MAX_BOOLEAN_DEPTH:
            raise ValueError("its solids form a cycle, or nest too deep")
        if row[0] == "IFCCSGSOLID":
            return self._swept(row[1], depth + 1)
        if row[0] == "IFCRIGHTCIRCULARCYLINDER":
            return Shape(((0, 0, 0), (0, 0, row[2])), row[2], *_diameters(row[3], None)), self._frames[row[1]]
        if row[0] in BOOLEANS and row[1] == "DIFFERENCE" and (first := self._swept(row[2], depth + 1)):
            return self._cut(transformed(*first), row[3]), IDENTITY
        return None

    def _swept_area(self, row: Row) -> Shape | None:
        if row[1] not in self._sections:
            self._sections[row[1]] = self._curves.section(row[1])
        section = self._sections[row[1]]
        if section:
            (x, y, radius), inner = section
            outer, bore = _diameters(radius, inner)
        else:
            outline = self._curves.outline(row[1])
            x, y, _ = ((outline.min(axis=0) + outline.max(axis=0)) / 2).tolist()
            outer = bore = None
        if row[0] == EXTRUSION:
            dx, dy, dz = self._geometry.extrusion_vector(row)
            return Shape(((x, y, 0.0), (x + dx, y + dy, dz)), abs(row[4]), outer, bore)
        if row[0] == REVOLUTION:
            return shape_of(
                self._geometry.revolved(np.array([(x, y, 0)]), row, AXIS_CHORDS)[:, 0], outer, bore
            )
        if outer is None or math.hypot(x, y) > 0.01 * outer:
            return None
        return shape_of(self._curves.directrix(row[3], row[4], row[5]), outer, bore)

    def _cut(self, shape: Shape, tool: int) -> Shape:
        """A shape less a half space, or less the cylinder that is its bore. Other cuts leave its axis be."""
        row = self._step[tool]
        if "HALFSPACE" not in row[0]:
            bore = None if row[0] in (*BOOLEANS, "IFCCSGSOLID") else self._swept(tool)
            hole = transformed(*bore) if bore else None
            if hole and hole.length_m > 0.9 * shape.length_m and in_line(shape, hole):
                return shape._replace(bore_m=hole.outer_m)
            return shape
        plane = self._frames[self._step[row[1]][1]]
        points = np.array(shape.axis)
        # The half space lies on the side that the normal points away from, if its flag is true.
        heights = (points - plane[:3, 3]) @ plane[:3, 2] * (1 if row[2] == "T" else -1)
        for _ in range(2):
            if heights[0] < 0 < heights.max() and self._bounds(row, points[0]):
                kept = int(np.argmax(heights > 0))
                share = heights[kept] / (heights[kept] - heights[kept - 1])
                points, heights = points[kept - 1 :].copy(), heights[kept - 1 :].copy()
                points[0], heights[0] = points[1] + share * (points[0] - points[1]), 0
            points, heights = points[::-1], heights[::-1]
        return shape_of(points, shape.outer_m, shape.bore_m)

    def _bounds(self, half_space: Row, point: Floats) -> bool:
        if half_space[0] != "IFCPOLYGONALBOUNDEDHALFSPACE":
            return True
        import shapely

        frame = self._frames[half_space[3]]
        boundary = shapely.polygons(self._curves.points(half_space[4])[:, :2])
        local = shapely.points(((point - frame[:3, 3]) @ frame[:3, :3])[:2])
        return bool(boundary.distance(local) <= 1e-4 * boundary.length)


def explain(error: Exception) -> str:
    """Why a body is unusable. Our own errors say; Python's would mean nothing to a user."""
    own = type(error) is ValueError and str(error).startswith(("it ", "its ", "a ", "part "))
    return str(error) if own else "its geometry is incomplete, malformed or of a kind that is not supported"


def _check_count(pieces: int) -> None:
    """Joining pieces costs the square of their number, and the first few alone would give a short pipe."""
    if pieces > MAX_PIECES:
        raise ValueError(f"it is drawn in over {MAX_PIECES} pieces, too many to join")


def _number(token: bytes) -> float:
    try:
        return float(token)
    except ValueError:
        return math.nan


def _diameters(radius: float, inner_radius: float | None) -> tuple[float | None, float | None]:
    if not radius > 0:
        return None, None
    return 2 * radius, 2 * inner_radius if inner_radius and 0 < inner_radius < radius else None
