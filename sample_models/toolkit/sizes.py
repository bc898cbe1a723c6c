"""The sizes that pipes are drawn at."""

from typing import NamedTuple

PP_PN20_WALL_MM = {
    16: 2.7,
    20: 3.4,
    25: 4.2,
    32: 5.4,
    40: 6.7,
    50: 8.4,
    63: 10.5,
    75: 12.5,
    90: 15,
    110: 18.4,
}
PP_HT_WALL_MM = {32: 1.8, 40: 1.8, 50: 1.8, 75: 1.9, 90: 2.2, 110: 2.7, 125: 3.1, 160: 3.9}
# EN 10255, medium series: DN to outside diameter and wall.
STEEL_MM = {
    15: (21.3, 2.6),
    20: (26.9, 2.6),
    25: (33.7, 3.2),
    32: (42.4, 3.2),
    40: (48.3, 3.2),
    50: (60.3, 3.6),
}


class Size(NamedTuple):
    outer_mm: float
    bore_mm: float
    nominal_mm: float
    material: str


def pp(outer_mm: int) -> Size:
    """Polypropylene, PN 20."""
    return Size(outer_mm, round(outer_mm - 2 * PP_PN20_WALL_MM[outer_mm], 1), outer_mm, "PP-R PN20")


def pp_ht(outer_mm: int) -> Size:
    """Polypropylene waste pipe."""
    return Size(outer_mm, round(outer_mm - 2 * PP_HT_WALL_MM[outer_mm], 1), outer_mm, "PP-HT")


def steel(dn: int) -> Size:
    """Threaded steel tube."""
    outer_mm, wall_mm = STEEL_MM[dn]
    return Size(outer_mm, round(outer_mm - 2 * wall_mm, 1), dn, "Steel")
