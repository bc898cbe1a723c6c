"""The pressure class that a plastic pipe's material or name gives: "PE 80 SDR 17", "PN 6", "25×1.8"."""

import re
from functools import lru_cache
from typing import NamedTuple

from ifcsize.classify.cues import titles
from ifcsize.model.annotation import SIZING
from ifcsize.model.elements import Element
from ifcsize.model.roles import Role

_PN = re.compile(r"(?<![a-z])pn[ _=-]?(\d{1,2}(?:[.,][35])?)(?![\d/]|-?[a-z]-\d)")  # not PN-92/B-01706
_SDR = re.compile(r"(?<![a-z])sdr[ _=-]?(\d{1,2}(?:[.,][456])?)(?!\d)")
_WALL = re.compile(r"(?<![\d.,])(\d{2,3}) ?[x×] ?(\d{1,2}(?:[.,]\d\d?)?)(?![\d.,]*\d| ?m\b| ?[x×/])")
_PE_80 = re.compile(r"(?<![a-z])(?:pe[ _-]?80(?!\d)|mdpe)")
_PE_40 = re.compile(r"(?<![a-z])(?:ldpe|pe[ _-]?ld)(?![a-z])")


class PressureClass(NamedTuple):
    """Each figure is 0 where it is not named. Of two, the weaker holds."""

    nominal_kpa: float = 0.0
    sdr: float = 0.0  # outer diameter over wall
    strength_mpa: float = 0.0  # of a polyethylene that is weaker than PE 100


UNNAMED = PressureClass()


@lru_cache(maxsize=1 << 10)
def _read(*texts: str) -> PressureClass:
    text = " | ".join(texts).casefold()
    bars, ratios = ([float(each.replace(",", ".")) for each in own.findall(text)] for own in (_PN, _SDR))
    ratios += [int(outer) / (float(wall.replace(",", ".")) or 1) for outer, wall in _WALL.findall(text)]
    return PressureClass(
        100 * min((bar for bar in bars if 2 <= bar <= 32), default=0.0),
        max((ratio for ratio in ratios if 5 <= ratio <= 51), default=0.0),
        4 if _PE_40.search(text) else 8 if _PE_80.search(text) else 0,
    )


def pressure_class(element: Element, role: Role) -> PressureClass:
    """A pipe's class. A series that the settings give, or that an earlier run wrote, outranks its names."""
    named = _read(role.material, *titles(element))
    if named == UNNAMED or role.override.series:
        return UNNAMED
    for prop in element.properties:
        if prop.set_name == SIZING and prop.name == "Series":
            return UNNAMED
    return named
