"""Figures and names as messages and reports word them."""

import re

from ifcsize.wording.units import US, Unit

# What XML cannot hold, and what would hide or reorder the text around it.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out as in Python."""
    return text if text.isprintable() else _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def place(point: tuple[float, float, float] | None, us: bool = False) -> str:
    """A position as messages give it."""
    if point is None:
        return "an unknown place"
    unit = US["m"] if us else Unit("m")
    x, y, z = map(unit.of, point) if us else point
    return f"x {x:.2f}, y {y:.2f}, z {z:.2f} {unit.label}"


def counted(number: int, noun: str) -> str:
    """A number with its noun: "1 pipe", "2 pipes"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def spoken(name: str) -> str:
    """A medium or category in plain words."""
    return name.replace("_", " ")
