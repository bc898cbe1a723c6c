"""A pipe's centre line, length and diameters, from its body or else its axis."""

import math
from contextlib import suppress
from functools import cached_property

import numpy as np

from ifcsize.ifc.geometry.centreline import doubted, fit_tube, is_slender, other_than_a_tube, shape_of
from ifcsize.ifc.geometry.curves import Circle, Curves, Unsupported, area_and_girth
from ifcsize.ifc.geometry.cuts import above_plane, less_opening
from ifcsize.ifc.geometry.placements import (
    IDENTITY,
    Floats,
    Placements,
    axis_frames,
    coordinates,
    moved,
    unit_vectors,
)
from ifcsize.ifc.geometry.representations import (
    BOOLEANS,
    EXTRUSION,
    FACE_SETS,
    REVOLUTION,
    SHELLS,
    SWEPT_AREAS,
    SWEPT_DISKS,
    Geometry,
    Leaf,
)
from ifcsize.ifc.geometry.tubes import MAX_PIECES, fit_run, holds, lies_along, one_run, spans
from ifcsize.ifc.geometry.verification import verified
from ifcsize.ifc.step.index import FAULTS, UNSET
from ifcsize.ifc.step.scan import Integers
from ifcsize.ifc.step.values import Row
from ifcsize.model.arrays import among
from ifcsize.model.elements import Shape

AXIS_CHORDS = 48  # an arc's chords fall 0.07% short of it
MAX_BOOLEAN_DEPTH = 100
SHORTEST_PIPE_M = 1e-5
# An axis may run on to the centres of two fittings. One that is longer still contradicts the body.
AXIS_EXCESS_DIAMETERS, AXIS_EXCESS_M = 6, 0.2
TAPER, REVOLVED_TAPER = "IFCEXTRUDEDAREASOLIDTAPERED", "IFCREVOLVEDAREASOLIDTAPERED"
# A proxy is plainly a pipe if it is one round tube, this slender and no wider than this.
PROXY_SLENDERNESS = 2
PROXY_MAX_OUTER_M = 0.7
PROXY_MAX_FACES = 400
FINE_MAX_FACES, FINE_LEAST_M = 20_000, 1.0  # a fitting this large is fitted even if it is fine or coiled
_MESHED_HERE = frozenset((EXTRUSION, REVOLUTION, *SWEPT_AREAS, *SWEPT_DISKS, *FACE_SETS, *SHELLS))


def transformed(shape: Shape, matrix: Floats) -> Shape:
    """A shape under a matrix that may scale it. If that makes it oval, the narrow way counts."""
    (a, b, c, d), (e, f, g, h), (i, j, k, m), _ = matrix.tolist()
    axis = tuple(
        [
            (a * x + b * y + c * z + d, e * x + f * y + g * z + h, i * x + j * y + k * z + m)
            for x, y, z in shape.axis
        ]
    )
    length = sum(map(math.dist, axis, axis[1:]))
    across = math.hypot(a, e, i)
    skew = abs(a * b + e * f + i * j) + abs(a * c + e * g + i * k) + abs(b * c + f * g + j * k)
    uneven = abs(math.hypot(b, f, j) - across) + abs(math.hypot(c, g, k) - across)
    if length and (uneven > 1e-6 * across or skew > 1e-6 * across**2):
        linear, is_straight = matrix[:3, :3], len(axis) == 2
        if is_straight:
            heading = np.subtract(axis[1], axis[0]) / length
            linear = linear - np.outer(heading, heading @ linear)
        across = float(np.linalg.svd(linear, compute_uv=False)[1 if is_straight else 2])
    return Shape(
        axis, length, shape.outer_m and shape.outer_m * across, shape.bore_m and shape.bore_m * across
    )


class Shapes:
    """Reads pipes. Until the last step a Shape here is in the file's unit and a local frame."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        self._step = geometry.step
        self._frames = geometry.frames
        self._curves = Curves(
            geometry.step, geometry.frames, geometry.units.angle_rad, AXIS_CHORDS, exact=True
        )
        self._openings: dict[int, list[tuple[int, int]]] = {}  # by product shape: product and opening
        hosts, openings = self._step.pairs("IfcRelVoidsElement", 5, 6)
        columns = (column.tolist() for column in (self._step.column(hosts, 7), hosts, openings))
        for product_shape, host, opening in zip(*columns, strict=True):
            self._openings.setdefault(product_shape, []).append((host, opening))
        self._sections: dict[int, tuple[Circle, float | None] | None] = {}
        self._fits: dict[tuple[int, bool], Shape | None] = {}

    def of_plain_pipes(self, product_shapes: Integers, worlds: Floats) -> dict[int, Shape]:
        """By index, the shapes of those that are one sound, round extrusion, as most pipes are.

        This is `of_segment` on arrays, and leaves all other pipes to it.
        """
        step = self._step
        owners, representations = step.members(product_shapes, 3)
        names = [name.lower() for name in step.texts(representations, 2)]
        is_body, is_axis = (np.array([name == kind for name in names], bool) for kind in ("body", "axis"))
        with_axis = owners[is_axis].tolist()
        holders, items = step.members(representations[is_body], 4)
        owners = owners[is_body][holders]
        plain = (np.bincount(owners)[owners] == 1) & among(items, step.all("IfcExtrudedAreaSolid"))
        plain &= ~among(items, step.all("IfcExtrudedAreaSolidTapered"))
        if self._openings:
            plain &= ~among(product_shapes[owners], np.array(list(self._openings)))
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
        sound &= np.abs(runs[:, 2]) >= (1 - 1e-6) * np.abs(depths)  # not aslant
        axes = zip(*(zip(*points[sound].T.tolist(), strict=True) for points in (starts, ends)), strict=True)
        outers, bores = (sections[sound, 2:] * unit_m).T.tolist()
        shapes = map(Shape, axes, lengths[sound].tolist(), outers, [bore or None for bore in bores])
        found = dict(zip(owners[sound].tolist(), shapes, strict=True))
        for index in found.keys() & with_axis:
            with suppress(*FAULTS):
                found[index] = _against(
                    found[index], self._of_axis(int(product_shapes[index]), worlds[index])
                )
        return found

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
            if leaves and not fault and not (shape and shape.understood):
                shape = self._of_odd_body(product_shape, leaves, world, shape)
            elif not shape or not shape.length_m:
                axis = self._of_axis(product_shape, world)
                shape = (doubted(axis) if fault else axis) if axis else shape
            else:
                with suppress(*FAULTS):
                    shape = _against(shape, self._of_axis(product_shape, world))
            if shape and shape.understood and product_shape in self._openings:
                shape = self._voided(shape, self._openings[product_shape], world)
        except FAULTS as error:
            fault = fault or explain(error)
        return shape, fault

    def _of_odd_body(
        self, product_shape: int | None, leaves: list[Leaf], world: Floats, run: Shape | None
    ) -> Shape:
        """A body that gave no centre line may still bear out its axis representation."""
        body = self._geometry.body(leaves, world)
        with suppress(*FAULTS):
            axis = self._of_axis(product_shape, world)
            if axis and axis.understood and not run and (shape := verified(axis, body)):
                return shape
        return run or other_than_a_tube(body)

    @cached_property
    def _placements(self) -> Placements:
        return Placements(self._step, self._geometry.units.length_m)

    def _voided(self, shape: Shape, openings: list[tuple[int, int]], world: Floats) -> Shape:
        if len({host for host, _ in openings}) > 1:  # products that share a shape are cut differently
            return doubted(shape)
        try:
            for host, opening in openings:
                own, its = self._placements.matrices(self._step.column([host, opening], 6))
                for leaf in self._geometry.solids(self._step[opening][7]):
                    body = self._geometry.body([leaf], world @ np.linalg.solve(own, its))
                    shape = less_opening(shape, body) if shape.understood else shape
        except FAULTS:
            return doubted(shape)
        return shape

    def of_proxy(self, product_shape: int | None, world: Floats, in_line: bool = False) -> Shape | None:
        """The shape of a proxy, or of a part `in_line` such as a fitting, if it is plainly a pipe."""
        try:
            leaves = self._geometry.solids(product_shape)
            if not all(self._swept(item) for item, _ in leaves):
                (item, _), *more = leaves
                faces = math.inf if more else self._geometry.face_count(item)
                is_plain = faces <= PROXY_MAX_FACES and is_slender(self._geometry.mesh(item))
                may_fit = in_line and faces <= FINE_MAX_FACES
                if not (is_plain or (may_fit and self._extent_m(leaves, world) >= FINE_LEAST_M)):
                    return None
            shape = self._of_body(leaves, world, strict=True)
        except FAULTS:
            return None  # reported if its body is ever needed
        outer_m = shape.outer_m if shape else None
        plain = shape and outer_m and outer_m <= min(PROXY_MAX_OUTER_M, shape.length_m / PROXY_SLENDERNESS)
        return shape if shape and plain and shape.understood else None

    def outer_m(self, representation: int, world: Floats) -> float | None:
        """The diameter of the tube that one representation shows."""
        leaves = self._geometry.leaves([representation])
        shape = self._of_body(leaves, world) if leaves else None
        return shape.outer_m if shape else None

    def quick_extent_m(self, product_shape: int | None, world: Floats) -> float:
        """The longest side of a body's bounds; 0 if it is unusable, or if only the kernel can mesh it."""
        with suppress(*FAULTS):
            leaves = self._geometry.solids(product_shape)
            if leaves and all(self._step[item][0] in _MESHED_HERE for item, _ in leaves):
                return self._extent_m(leaves, world)
        return 0.0

    def _extent_m(self, leaves: list[Leaf], world: Floats) -> float:
        return float(np.ptp(self._geometry.body(leaves, world).vertices, axis=0).max())

    def _of_body(self, leaves: list[Leaf], world: Floats, strict: bool = False) -> Shape | None:
        pieces, others = [], []
        for item, matrix in leaves[:MAX_PIECES]:
            piece, frame = self._swept(item) or (self._fitted(item, not strict), IDENTITY)
            if piece:
                pieces.append(transformed(piece, (world if matrix is IDENTITY else world @ matrix) @ frame))
            else:
                others.append((item, matrix))
        if pieces:
            _check_count(len(leaves))
        if len(pieces) < len(leaves):  # one tube may be spread over several meshes
            whole = fit_tube(self._geometry.body(leaves, world), not strict) if len(leaves) > 1 else None
            if whole and pieces:
                return one_run([whole, *pieces])
            if whole or not pieces:
                return whole
        if not all(math.isfinite(piece.length_m + (piece.outer_m or 0)) for piece in pieces):
            raise ValueError("a point or placement in it is unusable")
        shape = one_run(pieces) if pieces else None
        if shape and others and not spans(shape, self._geometry.body(others, world)):
            bodies = (self._geometry.body([leaf], world) for leaf in others)
            if strict or not all(spans(shape, body) or holds(pieces, body) for body in bodies):
                return None
        sizes = [piece.outer_m or 0 for piece in pieces]
        return None if strict and sizes and min(sizes) < 0.99 * max(sizes) else shape

    def _fitted(self, item: int, thorough: bool) -> Shape | None:
        if (item, thorough) not in self._fits:
            mesh = self._geometry.mesh(item)
            unit_m = self._geometry.units.length_m
            self._fits[item, thorough] = fit_run(mesh, unit_m) if thorough else fit_tube(mesh, thorough=False)
        return self._fits[item, thorough]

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
            if row[0] in (EXTRUSION, TAPER, REVOLUTION, REVOLVED_TAPER, *SWEPT_AREAS):
                shape = self._swept_area(row)
                return (shape, self._frames[row[2]]) if shape else None
            if row[0] in SWEPT_DISKS:
                path = self._curves.directrix(row[1], row[4], row[5])
                path = path if len(path) > 1 else path[[0, 0]]
                if row[0].endswith("POLYGONAL") and row[6]:
                    path = self._curves.filleted(path, row[6])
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
            rest = self._cut(transformed(*first), row[3], depth)
            return (rest, IDENTITY) if rest else None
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
            if row[0] != EXTRUSION or _is_drawn_sideways(outline, abs(row[4])):
                return None
        if row[0] in (TAPER, REVOLVED_TAPER):
            end = self._curves.section(row[5])
            if not outer or not end or math.dist(end[0][:2], (x, y)) > 0.01 * outer:
                return None
            outer, bore = min((outer, bore), _diameters(end[0].radius, end[1]), key=lambda pair: pair[0] or 0)
        if row[0] in (EXTRUSION, TAPER):
            dx, dy, dz = self._geometry.extrusion_vector(row)
            if row[4] and (upright := abs(dz / row[4])) < 1 - 1e-6:  # aslant, it is narrower than its profile
                outer, bore = outer and outer * upright, bore and bore * upright
            return Shape(((x, y, 0.0), (x + dx, y + dy, dz)), abs(row[4]), outer, bore)
        if row[0] in (REVOLUTION, REVOLVED_TAPER):
            return shape_of(
                self._geometry.revolved(np.array([(x, y, 0)]), row, AXIS_CHORDS)[:, 0], outer, bore
            )
        if outer is None or math.hypot(x, y) > 0.01 * outer:
            return None
        return shape_of(self._curves.directrix(row[3], row[4], row[5]), outer, bore)

    def _cut(self, shape: Shape, tool: int, depth: int) -> Shape | None:
        """A shape less its bore, or less an end beyond a plane. Any other cut is left to be meshed."""
        row = self._step[tool]
        if "HALFSPACE" not in row[0]:
            bore = None if row[0] in (*BOOLEANS, "IFCCSGSOLID") else self._swept(tool, depth + 1)
            hole = transformed(*bore) if bore else None
            if not hole or not 0 < (hole.outer_m or 0) < (shape.outer_m or 0):
                return None
            is_bore = hole.length_m > 0.9 * shape.length_m and (
                lies_along(shape, hole) or lies_along(hole, shape)
            )
            return shape._replace(bore_m=hole.outer_m) if is_bore else None
        if self._step[row[1]][0] != "IFCPLANE" or not self._bounds(row, shape):
            return None
        plane = self._frames[self._step[row[1]][1]]
        # The half space lies on the side that the normal points away from, if its flag is true.
        return above_plane(shape, plane[:3, 3], plane[:3, 2] * (1 if row[2] == "T" else -1))

    def _bounds(self, half_space: Row, shape: Shape) -> bool:
        """Whether a half space's boundary, if it has one, takes in the whole axis."""
        if half_space[0] != "IFCPOLYGONALBOUNDEDHALFSPACE":
            return True
        import shapely

        frame = self._frames[half_space[3]]
        boundary = shapely.polygons(self._curves.points(half_space[4])[:, :2])
        local = shapely.linestrings(((np.array(shape.axis) - frame[:3, 3]) @ frame[:3, :3])[:, :2])
        return bool(boundary.buffer(1e-4 * boundary.length).covers(local.convex_hull))


def _against(shape: Shape, axis: Shape | None) -> Shape:
    """A body's shape, which is not understood if its axis representation is plainly longer."""
    excess_m = max(AXIS_EXCESS_DIAMETERS * (shape.outer_m or 0), AXIS_EXCESS_M)
    return doubted(shape) if axis and axis.length_m > 1.02 * shape.length_m + excess_m else shape


def _is_drawn_sideways(outline: Floats, depth: float) -> bool:
    """Whether a profile is a long strip, as when the plan of a run is extruded by its height."""
    area, girth = area_and_girth(outline - outline[0])
    return girth > 2 * depth and girth * girth > 30 * area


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
