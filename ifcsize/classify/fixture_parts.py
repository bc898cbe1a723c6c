"""Whether two outlets can be one fixture, by what they are and where they stand."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ifcsize.errors import IfcSizeError
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Point

_FAMILIES = {
    "basin": ("washbasin", "hand_basin", "sink", "laundry_tub", "commercial_sink", "wall_sink"),
    "bath": ("sitz_bath", "foot_bath"),
    "shower": ("shower_head",),
    "wc": ("wc_cistern", "wc_flush_valve", "wc_flush_valve_dn15", "wc_flush_valve_dn25"),
    "urinal": ("urinal_siphonic", "urinal_automatic"),
    "tap": ("tap_dn20", "tap_dn25", "tap_aerator", "mixer_dn20"),
}
_FAMILY_OF = {category: family for family, categories in _FAMILIES.items() for category in categories}
_TAKES_A_TAP = frozenset(("basin", "bath", "shower", "bidet", v.UNKNOWN))
_FLUSHING = ("cistern", "flush_valve")
_HEIGHT_ORDER = {"tray": 0, "": 1, "head": 3}  # taps and cisterns come between
# How far the middle of a part can be above the foot of its fixture. All are less than a storey.
_RISE_M = {"shower": 2.5, "bath": 2.5, "wc": 2.3, "urinal": 2.0}
_USUAL_RISE_M = 1.5
REACH_M = 0.3  # in plan: a cistern or a mixer's body may be inside the wall
_NEAR_M = 0.15
_CELL_M = 2.0
_MOST_IN_A_CELL = 500  # each pair of them is tried
TOLD_BY_SHAPE = ("shower", "wc", "basin")


def family_of(category: str) -> str:
    """The name that like categories share."""
    return _FAMILY_OF.get(category, category)


class Piece(NamedTuple):
    """What an outlet is, as far as grouping goes."""

    family: str
    part: str
    file: int

    @classmethod
    def of(cls, category: str, part: str, file: int) -> "Piece":
        """The piece that a role stands for."""
        return cls(family_of(category), part or ("head" if category == "shower_head" else ""), file)


class Box(NamedTuple):
    """The bounds of a body."""

    low: Point
    high: Point

    def middle(self, axis: int) -> float:
        """The coordinate of its centre."""
        return (self.low[axis] + self.high[axis]) / 2

    @property
    def footprint_m(self) -> float:
        """Its diagonal in plan."""
        return math.dist(self.low[:2], self.high[:2])

    @property
    def width_m(self) -> float:
        """The shorter of its sides in plan."""
        return min(self.high[0] - self.low[0], self.high[1] - self.low[1])

    @property
    def height_m(self) -> float:
        """From its foot to its top."""
        return self.high[2] - self.low[2]


def _serves(part: Piece, fixture: Piece) -> bool:
    if part.family == "tap":
        return part.part == "tap" and fixture.family in _TAKES_A_TAP
    if part.family == "shower":
        return part.part in ("tap", "head", "handset") and fixture.family == "bath"
    return part.family == "wc" and part.part in _FLUSHING and fixture.family == "urinal" and not fixture.part


def complement(one: Piece, other: Piece) -> bool:
    """Whether two pieces are different parts of one kind of fixture."""
    if one.family == other.family:
        return one.part != other.part and one.family != "tap"
    return (_serves(one, other) or _serves(other, one)) and one.part != other.part


def repeat(one: Piece, other: Piece) -> bool:
    """Whether two pieces may be the same fixture as two files show it."""
    families = {one.family, other.family}
    return one.file != other.file and (len(families) == 1 or v.UNKNOWN in families)


def _outside_m(inner: Box, outer: Box) -> float:
    """How far the centre of one box lies outside the other, in plan."""
    gaps = (max(outer.low[k] - inner.middle(k), inner.middle(k) - outer.high[k], 0) for k in (0, 1))
    return math.hypot(*gaps)


def part_by_shape(family: str, fixture: Box, other: Box) -> str:
    """Of two elements that are both named as a whole fixture, the part that the second plainly is, or ""."""
    outside_m, rise_m = _outside_m(other, fixture), other.middle(2) - fixture.low[2]
    above_m = other.high[2] - fixture.high[2]
    if (outside_m > REACH_M and _outside_m(fixture, other)) or not other.footprint_m:
        return ""
    if family == "shower" and fixture.width_m >= 0.6 and other.footprint_m <= 0.7 and 0.7 <= rise_m <= 2.4:
        return "head" if rise_m >= 1.6 else "tap"
    if family == "shower" and not outside_m and other.height_m <= 0.25 and fixture.height_m >= 1.5:
        return "tray" if other.width_m >= 0.6 and abs(rise_m) <= 0.3 else ""
    if family == "basin" and other.footprint_m >= 1.5 * fixture.footprint_m and other.width_m >= 0.45:
        is_set_in = fixture.low[2] <= other.high[2] + 0.05 and other.low[2] <= fixture.high[2]
        is_within = all(
            other.low[k] - 0.1 <= fixture.low[k] <= fixture.high[k] <= other.high[k] + 0.1 for k in (0, 1)
        )
        return (
            "casework"
            if is_set_in and is_within and fixture.width_m >= 0.3 and fixture.height_m <= 0.55
            else ""
        )
    if family == "wc" and fixture.width_m >= 0.3 and 0.15 <= fixture.height_m <= 0.6:
        if other.height_m <= 0.12 and not outside_m and abs(above_m) <= _NEAR_M:
            return "seat"
        if other.width_m <= 0.3 and above_m >= _NEAR_M and rise_m <= _RISE_M["wc"]:
            return "cistern"
    if family == "basin" and not outside_m and other.footprint_m <= 0.7 * fixture.footprint_m:
        return "pedestal" if rise_m < 0 and other.high[2] >= fixture.low[2] - 0.05 else ""
    return ""


def distance_m(one: tuple[Piece, Box], other: tuple[Piece, Box]) -> float | None:
    """The distance in plan between two pieces that stand as one fixture would, else None."""
    (lower, foot), (upper, top) = sorted((one, other), key=lambda pair: _HEIGHT_ORDER.get(pair[0].part, 2))
    outside_m = _outside_m(*sorted((foot, top), key=lambda box: (box.footprint_m, box)))
    gap_m = max(foot.low[2] - top.high[2], top.low[2] - foot.high[2], 0)
    if complement(lower, upper):
        rise_m = _RISE_M.get(lower.family, _USUAL_RISE_M) if lower.part in ("", "tray") else _USUAL_RISE_M
        above = gap_m <= 0.05 or 0 <= top.middle(2) - foot.low[2] <= rise_m
        # A tap or a shower beside another kind of fixture is not that fixture's.
        alien = lower.family != upper.family and upper.part not in _FLUSHING
        fits = above and outside_m <= (_NEAR_M if alien else REACH_M)
    elif lower.family == upper.family:
        # An engineer's connection point may hang on the wall over the architect's tray or bath.
        over = (
            lower.family in ("shower", "bath")
            and max(foot.low[2], top.low[2]) - min(foot.low[2], top.low[2]) <= 1.5
        )
        fits = outside_m <= _NEAR_M and (gap_m <= REACH_M or over)
    else:
        fits = outside_m == 0 and gap_m == 0
    return math.hypot(*(foot.middle(k) - top.middle(k) for k in (0, 1))) if fits else None


def stands_on(tap: Box, basin: Box) -> bool:
    """Whether a tap is over a basin, and no higher than a tap is."""
    return _outside_m(tap, basin) <= _NEAR_M / 3 and basin.low[2] <= tap.middle(2) <= basin.high[2] + 0.5


def neighbours(boxes: dict[int, Box]) -> Iterator[tuple[int, int]]:
    """Pairs of boxes that share a cell of a coarse grid."""
    cells: dict[tuple[int, ...], list[int]] = defaultdict(list)
    for index, box in boxes.items():
        spans = (
            range(math.floor((low - margin) / _CELL_M), math.floor((high + margin) / _CELL_M) + 1)
            for low, high, margin in zip(box.low, box.high, (REACH_M, REACH_M, 1.25), strict=True)
        )
        for cell in itertools.product(*spans):
            cells[cell].append(index)
    if len(heap := max(cells.values(), key=len, default=[])) > _MOST_IN_A_CELL:
        x, y, z = boxes[heap[0]].low
        raise IfcSizeError(
            f"Hundreds of fixtures overlap near ({x:.2f}, {y:.2f}, {z:.2f}) m, too many to tell apart. "
            "Delete the copies or mend the placements there, or check the model's unit of length. "
            "To leave them out, set ignore = true on them."
        )
    yield from {pair for members in cells.values() for pair in itertools.combinations(members, 2)}
