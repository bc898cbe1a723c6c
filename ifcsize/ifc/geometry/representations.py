"""A product's representations, and the meshes of their items, in the file's unit."""

import math
from itertools import chain

import numpy as np

from ifcsize.ifc.geometry import faces
from ifcsize.ifc.geometry.curves import Curves, Unsupported
from ifcsize.ifc.geometry.kernel import Kernel
from ifcsize.ifc.geometry.placements import (
    IDENTITY,
    Floats,
    Frames,
    coordinates,
    in_space,
    moved,
    unit_vectors,
)
from ifcsize.ifc.step.index import Step, text_of
from ifcsize.ifc.step.scan import Integers
from ifcsize.ifc.step.units import Units
from ifcsize.ifc.step.values import Row
from ifcsize.model.arrays import among, unique
from ifcsize.model.elements import Body

MAX_MAPPING_DEPTH = 32
MAX_ITEMS = 50_000  # in one body, with its mapped items multiplied out
MESH_CHORDS = 16
EXTRUSION = "IFCEXTRUDEDAREASOLID"
BOOLEANS = ("IFCBOOLEANRESULT", "IFCBOOLEANCLIPPINGRESULT")
SWEPT_DISKS = ("IFCSWEPTDISKSOLID", "IFCSWEPTDISKSOLIDPOLYGONAL")
SWEPT_AREAS = ("IFCSURFACECURVESWEPTAREASOLID", "IFCFIXEDREFERENCESWEPTAREASOLID")
REVOLUTION = "IFCREVOLVEDAREASOLID"
FACE_SETS = {"IFCTRIANGULATEDFACESET": 4, "IFCPOLYGONALFACESET": 3}  # the attribute that lists the faces
SHELLS = (
    "IFCFACETEDBREP",
    "IFCFACETEDBREPWITHVOIDS",
    "IFCSHELLBASEDSURFACEMODEL",
    "IFCFACEBASEDSURFACEMODEL",
)
_NOT_BODIES = frozenset(
    (
        "axis",
        "box",
        "boundingbox",
        "footprint",
        "annotation",
        "plan",
        "clearance",
        "lighting",
        "profile",
        "cog",
    )
)

Leaf = tuple[int, Floats]  # an item that is not mapped, and its matrix in the product's frame


class Geometry:
    """The shapes of one file. Each item is meshed once, however many products map it."""

    def __init__(self, step: Step, units: Units) -> None:
        self.step = step
        self.units = units
        self.frames = Frames(step)
        self.kernel = Kernel(step, units.length_m)
        self._curves = Curves(step, self.frames, units.angle_rad, MESH_CHORDS)
        self._flat = step.schema.subtypes(
            "IfcCurve", "IfcPoint", "IfcGeometricSet", "IfcBoundingBox", "IfcTextLiteral", "IfcLightSource"
        ) | step.schema.subtypes("IfcAnnotationFillArea", "IfcStyledItem", "IfcEdge", "IfcVertex")
        self._meshes: dict[tuple[int, ...], Body] = {}
        self._maps: dict[int, list[Leaf]] = {}
        self._point_list: tuple[int, Floats] = (-1, np.zeros((0, 3)))
        self._outer_bounds: Integers | None = None

    def expect(self, product_shapes: Integers) -> None:
        """Parse the outer instances of some bodies in one go."""
        step = self.step
        representations = step.members(product_shapes, 3)[1]
        items = step.members(representations, 4)[1]
        mapped = items[among(items, step.all("IfcMappedItem"))]
        step.trim()
        step.read(np.concatenate((product_shapes, representations, mapped))[:MAX_ITEMS])

    def representations(self, product_shape: int | None, axis: bool = False) -> list[int]:
        """The ids of a product's body representations, or of its axis representations."""
        if product_shape is None:
            return []
        named: dict[str, list[int]] = {}
        for representation in self.step[product_shape][3]:
            row = self.step[representation]
            if not row[0]:
                raise ValueError("its representation is missing from the file")
            named.setdefault(text_of(row[2]).lower(), []).append(representation)
        if axis:
            return named.get("axis", [])
        return named.get("body") or [key for name in named if name not in _NOT_BODIES for key in named[name]]

    def leaves(self, representations: list[int], depth: int = 0) -> list[Leaf]:
        """The items of representations, with mapped items resolved."""
        found: list[Leaf] = []
        for representation in representations:
            for item in self.step[representation][4]:
                row = self.step[item]
                if row[0] != "IFCMAPPEDITEM":
                    found.append((item, IDENTITY))
                    continue
                target = self.frames[row[2]]
                found += [(leaf, target @ matrix) for leaf, matrix in self._mapped(row[1], depth + 1)]
                if len(found) > MAX_ITEMS:
                    raise ValueError(f"its mapped items multiply to over {MAX_ITEMS:,}")
        return found

    def _mapped(self, source: int, depth: int) -> list[Leaf]:
        if source not in self._maps:
            if depth > MAX_MAPPING_DEPTH:
                raise ValueError(f"its mapped items form a cycle, or nest deeper than {MAX_MAPPING_DEPTH}")
            _, origin, representation = self.step[source][:3]
            inner = self.leaves([representation], depth)
            self._maps[source] = [(leaf, self.frames[origin] @ matrix) for leaf, matrix in inner]
        return self._maps[source]

    def solids(self, product_shape: int | None) -> list[Leaf]:
        """The items of a product's body that have a surface."""
        leaves = self.leaves(self.representations(product_shape))
        return [leaf for leaf in leaves if self.step[leaf[0]][0] not in self._flat]

    def body(self, leaves: list[Leaf], world: Floats) -> Body:
        """The mesh of some items under a matrix."""
        first = leaves[0][1]
        if all(matrix is first or matrix.tobytes() == first.tobytes() for _, matrix in leaves):
            key = tuple(item for item, _ in leaves)
            if key not in self._meshes:
                self._meshes[key] = faces.joined([self.mesh(item) for item in key])
            parts = [(self._meshes[key], first)]
        else:
            parts = [(self.mesh(item), matrix) for item, matrix in leaves]
            if sum(len(part.vertices) for part, _ in parts) > faces.MAX_VERTICES:
                raise ValueError(f"it has over {faces.MAX_VERTICES:,} vertices")
        body = faces.joined([Body(moved(part.vertices, world @ at), part.triangles) for part, at in parts])
        if not math.isfinite(body.vertices.sum()):
            raise ValueError("a point or placement in it is unusable")
        return body

    def mesh(self, item: int) -> Body:
        """An item's mesh in its representation's frame."""
        if (item,) not in self._meshes:
            row = self.step[item]
            if not row[0]:
                raise ValueError("part of it is missing from the file")
            try:
                self._meshes[item,] = self._direct(item, row)
            except Unsupported:
                self._meshes[item,] = self.kernel.mesh(item)
        return self._meshes[item,]

    def face_count(self, item: int) -> float:
        """How many faces a mesh item has, without meshing it; infinite for other items."""
        row = self.step[item]
        if row[0] in FACE_SETS:
            return len(row[FACE_SETS[row[0]]])
        if row[0] in SHELLS:
            return sum(len(self.step[shell][1]) for shell in (row[1] if type(row[1]) is list else [row[1]]))
        return math.inf

    def _direct(self, item: int, row: Row) -> Body:
        if row[0] in FACE_SETS:
            return self._face_set(row)
        if row[0] in SHELLS:
            return self._shells(item)
        if row[0] in SWEPT_DISKS:
            path = self._curves.directrix(row[1], row[4], row[5])
            return faces.from_rings(faces.rings_along(path, self._curves.ring * row[2]), True)
        if row[0] not in (EXTRUSION, REVOLUTION, *SWEPT_AREAS):
            raise Unsupported(row[0])
        section = self._curves.section(row[1])
        if row[0] in SWEPT_AREAS:
            if not section or math.hypot(section[0].x, section[0].y) > 0.01 * section[0].radius:
                raise Unsupported(row[0])
            path = self._curves.directrix(row[3], row[4], row[5])
            rings = faces.rings_along(path, self._curves.ring * section[0].radius)
        elif row[0] == REVOLUTION:
            rings = self.revolved(self._curves.outline(row[1]), row, MESH_CHORDS)
        else:
            outline = self._curves.outline(row[1])
            rings = np.array([outline, outline + self.extrusion_vector(row)])
        return faces.from_rings(moved(rings, self.frames[row[2]]), section is not None)

    def extrusion_vector(self, extrusion: Row) -> tuple[float, float, float]:
        """From an extrusion's first face to its last."""
        x, y, z = self.step[extrusion[3]][1]
        scale = extrusion[4] / math.hypot(x, y, z)
        return x * scale, y * scale, z * scale

    def revolved(self, points: Floats, revolution: Row, chords: int) -> Floats:
        """Points (n × 3) at each step of a revolution: k × n × 3."""
        _, location, direction = self.step[revolution[3]]
        origin = in_space([self.step[location][1]])[0]
        axis = unit_vectors(in_space([(0, 0, 1) if direction is None else self.step[direction][1]])[0])
        sweep = revolution[4] * self.units.angle_rad
        if abs(sweep) > 1.001 * math.tau:  # degrees in a project that declares radians
            sweep = math.radians(max(-360, min(revolution[4], 360)))
        angles = np.linspace(0, sweep, 1 + max(2, math.ceil(abs(sweep) / math.tau * chords - 1e-6)))
        centres = origin + np.outer((points - origin) @ axis, axis)
        arms = points - centres
        return (
            centres
            + np.multiply.outer(np.cos(angles), arms)
            + np.multiply.outer(np.sin(angles), faces.cross(axis, arms))
        )

    def _face_set(self, row: Row) -> Body:
        if self._point_list[0] != row[1]:  # face sets that share a list mostly follow one another
            self._point_list = (row[1], in_space(self.step[row[1]][1]))
        points = self._point_list[1]
        polygons = row[4] if "TRIANGULATED" in row[0] else [self.step[face][1] for face in row[3]]
        corners = np.fromiter(chain.from_iterable(polygons), np.int64) - 1
        # The first release of IFC4 had NormalIndex, a list of lists, where PnIndex is now.
        if (index := row[FACE_SETS[row[0]] + 1]) and type(index[0]) is int:
            corners = np.array(index)[corners] - 1
        used = unique(corners)
        if used[0] < 0 or used[-1] >= len(points):
            raise ValueError("its faces name points that do not exist")
        sizes = np.fromiter(map(len, polygons), np.int64)
        return faces.from_polygons(points[used], np.searchsorted(used, corners), sizes)

    def _shells(self, item: int) -> Body:
        step = self.step
        if self._outer_bounds is None:
            self._outer_bounds = step.is_a("IfcFaceOuterBound").astype(np.int64)
        owners, bounds = step.members(step.members(step.members([item], 1)[1], 1)[1], 1)
        order = np.lexsort((-self._outer_bounds[step.places(bounds)], owners))
        loops = step.column(bounds[order][np.diff(owners, prepend=-1) != 0], 1)
        if len(loops) and step[int(loops[0])][0] != "IFCPOLYLOOP":
            raise Unsupported("IFCEDGELOOP")
        owners, points = step.members(loops, 1)
        points, corners = np.unique(points, return_inverse=True)
        vertices = coordinates(step, points)
        if np.isnan(vertices).any():
            raise ValueError("a point in it is unusable")
        return faces.from_polygons(vertices, corners, np.bincount(owners))
