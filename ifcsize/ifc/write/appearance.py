"""Colours pipes and redraws their bodies.

A pipe gets a new body representation of its own. The drawn one moves, unchanged, into an IfcShapeAspect,
which viewers do not show, and from which the next run puts it back.
"""

import io
import math
import re
from collections import Counter
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from ifcsize.ifc.geometry.placements import Floats, moved
from ifcsize.ifc.geometry.representations import Geometry
from ifcsize.ifc.geometry.shapes import Shapes
from ifcsize.ifc.read.file import SourceFile
from ifcsize.ifc.step.index import FAULTS, Step
from ifcsize.ifc.write.literals import real, references
from ifcsize.ifc.write.sets import named
from ifcsize.ifc.write.splice import Splice
from ifcsize.model.elements import Element
from ifcsize.model.findings import BLOCKED, ERROR, WARNING
from ifcsize.model.outcome import Outcome, PipeRow, SizeRow

DRAWN_BODY = "IfcSize_DrawnBody"
# Gravest first. From the Okabe-Ito palette, which people with colour blindness can tell apart.
COLOURS = {
    "Error": (0.835, 0.369, 0.0),
    "Blocked": (0.8, 0.475, 0.655),
    "Warning": (0.941, 0.894, 0.259),
    "Passed": (0.0, 0.62, 0.451),
}
_COLOUR_OF = {ERROR: "Error", BLOCKED: "Blocked", WARNING: "Warning"}


class Look(NamedTuple):
    """How a pipe is to be shown."""

    element: Element
    colour: str  # a key of COLOURS, or "" to leave it
    size: SizeRow | None  # to redraw it at


def colours(rows: dict[int, PipeRow], outcome: Outcome) -> dict[int, str]:
    """Each pipe's colour, by the gravest finding on it or on the outlet that its section ends at."""
    gravest: dict[str, str] = {}
    for severity in (WARNING, BLOCKED, ERROR):
        found = (
            finding for finding in outcome.findings if finding.severity == severity and not finding.waiver
        )
        flagged = {guid for finding in found for guid in finding.elements}
        sections = (section for network in outcome.networks for section in network.sections)
        flagged.update([guid for section in sections if section.outlet in flagged for guid in section.pipes])
        gravest |= dict.fromkeys(flagged, _COLOUR_OF[severity])
    result = {}
    for index, row in rows.items():
        if row.in_scope or row.status != "unsized":
            own = "Blocked" if row.status == "unsized" else "Passed"
            result[index] = min(own, gravest.get(row.guid, own), key=list(COLOURS).index)
    return result


def _is_as_left(element: Element | None, noted: str) -> bool:
    """Whether a pipe still has the length and diameter that were noted when its body was replaced."""
    figures = [float(figure) for figure in re.findall(r"\d+\.\d+", noted)]
    if not (element and element.shape and len(figures) == 2):
        return True
    shown = (element.shape.length_m * 1000, (element.shape.outer_m or 0) * 1000)
    return math.dist(figures, shown) < 0.05


def with_drawn_bodies(file: SourceFile, elements: Collection[Element]) -> Step:
    """The file with the bodies that an earlier run replaced put back, unless they were remodelled since."""
    step = file.step
    aspects = named(step, "IfcShapeAspect", 2, DRAWN_BODY)
    if not aspects:
        return step
    splice = Splice(step)
    splice.remove(aspects)
    product_shapes = step.column([element.step_id for element in elements], 7).tolist()
    element_of = dict(zip(product_shapes, elements, strict=True))
    owners = step.column(aspects, 5).tolist()
    for product_shape, drawn, noted in zip(
        owners, step.lists(aspects, 1), step.texts(aspects, 3), strict=True
    ):
        if not _is_as_left(element_of.get(product_shape), noted) or not drawn:
            continue
        try:
            shown = file.geometry.representations(product_shape)
        except FAULTS:
            shown = []
        splice.keep(drawn if shown else [])
        for representation in shown:
            splice.release(product_shape, [representation])
            splice.rewrite(product_shape, {representation: drawn if representation == shown[0] else ()})
    splice.collect()
    restored = io.BytesIO()
    splice.write(restored)
    return Step(step.name, restored.getvalue(), step.code_page)


class Painter:
    """Gives pipes their looks. Call `paint` after `Splice.collect`."""

    def __init__(self, splice: Splice, file: SourceFile) -> None:
        self._splice = splice
        self._file = file
        self._step = step = splice.step
        self._geometry = Geometry(step, file.units)
        self._shapes = Shapes(self._geometry)
        self._is_2x3 = step.schema.family == "IFC2X3"
        products, shapes = step.all("IfcProduct"), step.all("IfcProductRepresentation")
        # How many products have each shape, and how many shapes and maps have each representation.
        self._users = Counter(step.members(products, 7)[1].tolist() + step.members(shapes, 3)[1].tolist())
        self._users.update(step.members(step.all("IfcRepresentationMap"), 2)[1].tolist())
        assignments = step.all("IfcPresentationLayerAssignment")
        owners, members = step.members(assignments, 3)
        self._layer_of = dict(zip(members.tolist(), assignments[owners].tolist(), strict=True))
        self._on_layer: dict[int, list[int]] = {}
        styled = step.all("IfcStyledItem")
        owners, items = step.members(styled, 1)
        self._styled_item_of = dict(zip(items.tolist(), styled[owners].tolist(), strict=True))
        self._maps: dict[tuple[int, str], int] = {}

    def paint(self, looks: list[Look]) -> None:
        """Change the pipes that have a readable body."""
        ids = [look.element.step_id for look in looks]
        worlds = self._file.placements.matrices(self._step.column(ids, 6))
        for look, product_shape, world in zip(looks, self._step.column(ids, 7).tolist(), worlds, strict=True):
            try:
                leaves = self._geometry.solids(product_shape) if product_shape >= 0 else []
            except FAULTS:
                continue  # reported as bad-geometry when it was read
            if leaves and all(self._step[item][0] for item, _ in leaves):
                self._paint(look, product_shape, world, leaves[0][0])
        for member, added in self._on_layer.items():
            self._splice.rewrite(self._layer_of[member], {member: [member, *added]})

    def _paint(self, look: Look, product_shape: int, world: Floats, first_item: int) -> None:
        splice, shape, size = self._splice, look.element.shape, look.size
        drawn = self._geometry.representations(product_shape)
        if size and size.outer_mm > 0 and shape and shape.understood and shape.length_m > 0:
            shape = shape._replace(outer_m=size.outer_mm / 1000)
            axis = moved(np.array(shape.axis), np.linalg.inv(world).astype(float))
            shown = [self._redrawn(drawn[0], axis, size, look.colour, first_item)]
        elif look.colour:
            if shape and self._step is not self._file.step:  # it was read with a redrawn body
                shape = self._shapes.of_segment(product_shape, world)[0]
            shown = [self._beside(key, self._coloured(key, look.colour)) for key in drawn]
        else:
            return
        changes = {key: shown if key == drawn[0] else [] for key in drawn}
        if self._claim(product_shape):
            kept = [key if self._claim(key) else self._copy(key) for key in drawn]
            for key, new in changes.items():
                splice.rewrite(product_shape, {key: new})
        else:
            kept = [self._copy(key) for key in drawn]
            changes |= {key: [self._copy(key)] for key in self._step[product_shape][3] if key not in drawn}
            own_shape = splice.copy(product_shape, changes)
            splice.rewrite(look.element.step_id, {product_shape: [own_shape]})
            product_shape = own_shape
        noted = (
            f"'Shown {shape.length_m * 1000:.2f} mm long, {(shape.outer_m or 0) * 1000:.2f} mm across'"
            if shape
            else "$"
        )
        splice.add(f"IFCSHAPEASPECT({references(kept)},'{DRAWN_BODY}',{noted},.F.,#{product_shape})")

    def _claim(self, key: int) -> bool:
        """Whether this is the last user of an instance, who may have it; the others take copies."""
        self._users[key] -= 1
        return self._users[key] <= 0

    def _copy(self, representation: int) -> int:
        return self._beside(representation, self._splice.copy(representation))

    def _beside(self, old: int, new: int) -> int:
        """Put a new representation on the layer of an old one, or of its items."""
        if not self._layer_of:
            return new
        for member in (old, *self._step.lists([old], 4)[0]):
            if member in self._layer_of:
                self._on_layer.setdefault(member, []).append(new)
                break
        return new

    def _coloured(self, representation: int, colour: str) -> int:
        """A copy with copies of its items. Maps are copied too, as a style inside one would win."""
        copies = {}
        for item in dict.fromkeys(self._step[representation][4]):
            row = self._step[item]
            inner = {}
            if row[0] == "IFCMAPPEDITEM":
                if (row[1], colour) not in self._maps:
                    mapped = self._step[row[1]][2]
                    self._maps[row[1], colour] = self._splice.copy(
                        row[1], {mapped: [self._coloured(mapped, colour)]}
                    )
                inner = {row[1]: [self._maps[row[1], colour]]}
            copies[item] = [self._styled(self._splice.copy(item, inner), colour)]
        return self._splice.copy(representation, copies)

    def _styled(self, item: int, colour: str) -> int:
        share = self._splice.share
        rgb = share(f"IFCCOLOURRGB($,{','.join(map(real, COLOURS[colour]))})")
        shading = share(f"IFCSURFACESTYLERENDERING(#{rgb},0.,$,$,$,$,$,$,.NOTDEFINED.)")
        style = share(f"IFCSURFACESTYLE('IfcSize_{colour}',.BOTH.,(#{shading}))")
        if self._is_2x3:
            style = share(f"IFCPRESENTATIONSTYLEASSIGNMENT((#{style}))")
        self._splice.add(f"IFCSTYLEDITEM(#{item},(#{style}),$)")
        return item

    def _redrawn(self, drawn: int, axis: Floats, size: SizeRow, colour: str, drawn_item: int) -> int:
        per_mm = 0.001 / self._file.units.length_m
        radius = size.outer_mm / 2 * per_mm
        inner = size.bore_mm / 2 * per_mm if 0 < size.bore_mm < size.outer_mm else None
        if len(axis) == 2:
            item, kind = self._extrusion(axis, radius, inner), "SweptSolid"
        else:
            path = self._splice.add(f"IFCPOLYLINE({references([self._point(point) for point in axis])})")
            disk = f"{real(radius)},{real(inner) if inner else '$'},0.,{real(len(axis) - 1)}"
            item, kind = self._splice.add(f"IFCSWEPTDISKSOLID(#{path},{disk})"), "AdvancedSweptSolid"
        if colour:
            self._styled(item, colour)
        elif drawn_item in self._styled_item_of:
            self._splice.copy(self._styled_item_of[drawn_item], {drawn_item: [item]})
        context = self._step[drawn][1]
        context_text = f"#{context}" if type(context) is int else "$"
        return self._beside(
            drawn, self._splice.add(f"IFCSHAPEREPRESENTATION({context_text},'Body','{kind}',(#{item}))")
        )

    def _point(self, point: Floats) -> int:
        # Fixed decimals, since ten significant digits are too few on a national grid.
        decimals = 7 + round(math.log10(self._file.units.length_m))
        text = ",".join(
            f"{round(value, decimals) + 0.0:#.{max(decimals, 0)}f}".rstrip("0") for value in point.tolist()
        )
        return self._splice.add(f"IFCCARTESIANPOINT(({text}))")

    def _direction(self, vector: Floats) -> int:
        return self._splice.share(f"IFCDIRECTION(({','.join(map(real, vector.round(10).tolist()))}))")

    def _extrusion(self, axis: Floats, radius: float, inner: float | None) -> int:
        share = self._splice.share
        centre = share(f"IFCAXIS2PLACEMENT2D(#{share('IFCCARTESIANPOINT((0.,0.))')},$)")
        if inner:
            profile = share(
                f"IFCCIRCLEHOLLOWPROFILEDEF(.AREA.,$,#{centre},{real(radius)},{real(radius - inner)})"
            )
        else:
            profile = share(f"IFCCIRCLEPROFILEDEF(.AREA.,$,#{centre},{real(radius)})")
        length = math.dist(*axis)
        along = (axis[1] - axis[0]) / length
        across = np.eye(3)[int(abs(along[0]) > 0.9)]
        position = f"#{self._point(axis[0])},#{self._direction(along)},#{self._direction(across)}"
        frame = self._splice.add(f"IFCAXIS2PLACEMENT3D({position})")
        up = self._direction(np.eye(3)[2])
        return self._splice.add(f"IFCEXTRUDEDAREASOLID(#{profile},#{frame},#{up},{real(length)})")
