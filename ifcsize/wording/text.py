"""Figures and names as messages and reports word them."""

import re

# What XML cannot hold, and what would hide or reorder the text around it.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """The text on one line, with control characters spelt out as in Python."""
    return text if text.isprintable() else _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def place(point: tuple[float, float, float] | None) -> str:
    """A position as messages give it."""
    return "an unknown place" if point is None else "x {:.2f}, y {:.2f}, z {:.2f} m".format(*point)


def counted(number: int, noun: str) -> str:
    """A number with its noun: "1 pipe", "2 pipes"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def spoken(name: str) -> str:
    """A medium or category in plain words."""
    return name.replace("_", " ")
