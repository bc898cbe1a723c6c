"""How large a body is, whichever way it is turned, and which fixtures are that large."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ifcsize.classify.fixture_parts import Box, family_of
from ifcsize.model.elements import Body, Model

_TURNS = np.radians(np.arange(0, 90, 2.5))
_ALONG, _ACROSS = np.array([np.cos(_TURNS), np.sin(_TURNS)]), np.array([-np.sin(_TURNS), np.cos(_TURNS)])

Member = TypeVar("Member")
Fault = TypeVar("Fault")
Span = tuple[float, float]
# Length, width and height in m. They are model-labelled, from what makers commonly offer.
_USUAL: dict[str, tuple[tuple[Span, Span, Span], ...]] = {
    "bath": (((1.4, 2.1), (0.65, 1.1), (0.35, 0.8)), ((1.3, 1.6), (1.3, 1.6), (0.45, 0.75))),
    "shower": (((0.72, 1.25), (0.72, 1.05), (0.02, 0.22)), ((0.72, 1.25), (0.72, 1.05), (1.8, 2.4))),
    "wc_cistern": (((0.48, 0.8), (0.33, 0.43), (0.32, 0.48)), ((0.62, 0.8), (0.33, 0.52), (0.65, 0.9))),
    "washbasin": (((0.45, 0.75), (0.36, 0.56), (0.12, 0.28)),),
}
# What a whole fixture of each family can be at all.
_POSSIBLE: dict[str, tuple[Span, Span, Span]] = {
    "bath": ((0.9, 3.0), (0.5, 2.6), (0.25, 2.4)),
    "shower": ((0.65, 3.0), (0.65, 2.0), (0.0, 2.8)),
    "wc": ((0.35, 1.1), (0.28, 0.8), (0.2, 2.4)),
    "cistern": ((0.3, 0.7), (0.06, 0.3), (0.2, 1.3)),
    "basin": ((0.25, 3.0), (0.18, 0.9), (0.05, 1.3)),
    "urinal": ((0.22, 4.0), (0.15, 0.6), (0.3, 1.6)),
    "bidet": ((0.4, 0.8), (0.28, 0.5), (0.2, 0.7)),
    "dishwasher": ((0.4, 1.5), (0.4, 1.0), (0.4, 2.2)),
    "washing_machine": ((0.4, 1.5), (0.35, 1.2), (0.55, 2.0)),
}
_STANDING_BASIN = ((0.45, 0.75), (0.36, 0.56), (0.85, 1.15))
_SMALLEST_M = {"bath": 0.6, "wc": 0.3, "basin": 0.2, "urinal": 0.2, "bidet": 0.3, "washing_machine": 0.3}
_SHEET_M = 0.06
_APART_M, _ALIKE_M, _LONGEST_ROW = 0.02, 0.08, 30
_TAP_M, _TAP_RISE_M, _BETWEEN_TAPS_M = 0.35, 0.04, 0.25


class Bulk(NamedTuple):
    """The sides of the least upright box round a body, and its bounds along the axes."""

    length_m: float
    width_m: float
    height_m: float
    box: Box
    body: Body

    @classmethod
    def of(cls, body: Body) -> "Bulk":
        """Measure a body."""
        low, high = body.vertices.min(axis=0), body.vertices.max(axis=0)
        plan = (body.vertices - low)[:, :2]
        along, across = np.ptp(plan @ _ALONG, axis=0), np.ptp(plan @ _ACROSS, axis=0)
        best = int(np.argmin(along * across))
        width_m, length_m = sorted((float(along[best]), float(across[best])))
        return cls(
            length_m, width_m, float(high[2] - low[2]), Box(tuple(low.tolist()), tuple(high.tolist())), body
        )

    @property
    def sides_m(self) -> tuple[float, ...]:
        """Its length, width and height, to the centimetre."""
        return tuple(round(side, 2) for side in self[:3])

    def _within(self, spans: Iterable[Span]) -> bool:
        return all(low <= side <= high for side, (low, high) in zip(self.sides_m, spans, strict=True))

    def usual_for(self) -> str:
        """The category whose usual size this is, or ""."""
        return next((category for category, sizes in _USUAL.items() if any(map(self._within, sizes))), "")

    def can_be(self, category: str, part: str = "") -> bool:
        """Whether a fixture of this category comes in this size. One whose sizes are not known does."""
        spans = _POSSIBLE.get(part or family_of(category))
        return spans is None or self._within(spans)

    def is_of_a_fixture(self) -> bool:
        """Whether it has the usual size of a fixture, or that of a basin on its pedestal, with a tap."""
        return bool(self.usual_for()) or (self._within(_STANDING_BASIN) and taps_on(self.body) == 1)

    def exceeds(self, category: str) -> bool:
        """Whether it covers more floor than one fixture of this category can."""
        spans = _POSSIBLE.get(family_of(category), ())
        return any(side > most for side, (_, most) in zip(self.sides_m[:2], spans, strict=False))

    def rules_out(self, category: str) -> bool:
        """Whether it is plainly no such fixture: a holder, a sign, a screen or a cubicle."""
        family = family_of(category)
        if family == "shower":  # a small one is the head
            return self.width_m < _SHEET_M and self.length_m > 0.6 and self.height_m > 1.2
        if family not in _SMALLEST_M:
            return False
        is_cubicle = family == "wc" and self.width_m > 0.8 and self.length_m > 1.1 and self.height_m > 1.7
        return is_cubicle or max(self.sides_m) < _SMALLEST_M[family] or self.width_m < _SHEET_M


def bulks(model: Model, indices: Iterable[int]) -> Mapping[int, Bulk]:
    """Mesh and measure those of these elements that have a body."""
    wanted = sorted(indices)
    bodies = model.bodies(wanted).bodies if wanted else {}
    return {
        index: Bulk.of(body)
        for index, body in bodies.items()
        if len(body.vertices) and np.isfinite(body.vertices).all() and np.ptp(body.vertices, axis=0).any()
    }


def amiss(
    groups: Iterable[Sequence[Member]], faults: Callable[[Sequence[Member]], Mapping[Member, Fault]]
) -> Mapping[Member, Fault]:
    """What `faults` finds among groups of like things. Meshing is slow, so it is asked of the first of each
    group, and of the others only if that one is amiss.
    """
    filled = [group for group in groups if group]
    found = faults([group[0] for group in filled]) if filled else {}
    return faults([each for group in filled if group[0] in found for each in group]) if found else {}


def taps_on(body: Body) -> int:
    """How many taps stand on a body: small things, apart from each other, that rise above all else."""
    corners = body.vertices[body.triangles]
    if not len(corners):
        return 0
    top = corners[corners[:, :, 2].max(axis=1) > body.vertices[:, 2].max() - _TAP_RISE_M][:, :, :2]
    if np.ptp(top, axis=1).max() > _TAP_M:
        return 0
    points = top.reshape(-1, 2)
    points = points[np.argsort(points[:, np.argmax(np.ptp(points, axis=0))])]
    gaps = np.flatnonzero(np.diff(points[:, np.argmax(np.ptp(points, axis=0))]) > _BETWEEN_TAPS_M)
    taps = np.split(points, gaps + 1)
    return len(taps) if all(np.ptp(tap, axis=0).max() <= _TAP_M for tap in taps) else 0


def in_a_row(bulk: Bulk, category: str) -> int:
    """How many like fixtures a body is: pieces of one size that stand apart along it. Otherwise 1."""
    vertices, triangles = bulk.body
    if not len(triangles) or family_of(category) not in _POSSIBLE:
        return 1
    plan = (vertices - vertices.min(axis=0))[:, :2]
    best = int(np.argmin(np.ptp(plan @ _ALONG, axis=0) * np.ptp(plan @ _ACROSS, axis=0)))
    along = max((plan @ way[:, best] for way in (_ALONG, _ACROSS)), key=lambda each: float(np.ptp(each)))
    order = np.argsort(along[triangles].min(axis=1))
    spans = along[triangles[order]]
    gaps = np.flatnonzero(spans.min(axis=1)[1:] > np.maximum.accumulate(spans.max(axis=1))[:-1] + _APART_M)
    if not 0 < len(gaps) < _LONGEST_ROW:
        return 1
    pieces = [
        Bulk.of(Body(vertices[np.unique(own)], own[:0])) for own in np.split(triangles[order], gaps + 1)
    ]
    are_alike = np.ptp([piece.sides_m for piece in pieces], axis=0).max() <= _ALIKE_M
    return len(pieces) if are_alike and pieces[0].can_be(category) else 1


def face_areas_m2(body: Body) -> NDArray[np.float64]:
    """The area of each triangle."""
    a, b, c = body.vertices[body.triangles].transpose(1, 0, 2)
    return np.asarray(np.linalg.norm(np.cross(b - a, c - a), axis=1) / 2)


def girth_m(body: Body) -> float:
    """The diameter of the rod that has its surface, and is as long as the diagonal of its bounds."""
    return float(face_areas_m2(body).sum() / (math.pi * np.linalg.norm(np.ptp(body.vertices, axis=0))))


def gap_m(one: Box, other: Box) -> tuple[float, float]:
    """How far two boxes are apart, in plan and in height."""
    x, y, z = (max(one.low[k] - other.high[k], other.low[k] - one.high[k], 0) for k in range(3))
    return math.hypot(x, y), z
