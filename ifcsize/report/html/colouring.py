"""The ways to colour the pipes. Each sorts them into the bands of a legend."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from plotly.colors import sample_colorscale

from ifcsize.model import vocabulary as v
from ifcsize.model.outcome import Outcome, PipeRow
from ifcsize.report.html.figures import BASES, Figures, velocity_m_s
from ifcsize.wording.text import printable, spoken

_RED, _ORANGE, _YELLOW, _GREEN, _TEAL, _BLUE = (
    "#d7191c",
    "#f07c00",
    "#d4b000",
    "#3fa34d",
    "#12a5b8",
    "#2b5fc7",
)
_PURPLE, _GREY, _PALE = "#9b3fc0", "#4b5563", "#aab2bd"
_MEDIA = {
    v.COLD: _BLUE,
    v.HOT: _RED,
    v.CIRCULATION: _PURPLE,
    v.SUPPLY: _ORANGE,
    v.RETURN: _TEAL,
    v.GAS: _YELLOW,
    v.WASTE: _GREEN,
    v.OTHER: _PALE,
    v.UNKNOWN: _GREY,
}
_VELOCITIES_M_S = (0.5, 1.0, 1.5, 2.0)
_SPARE = {"kPa": (0, 20, 50, 100), "mbar": (0, 0.5, 1, 2)}
_EVIDENCE = dict(zip(BASES, (_PURPLE, _BLUE, _GREEN, _TEAL, _ORANGE, _RED), strict=True))


class Band(NamedTuple):
    """A line of a legend."""

    order: float
    label: str
    colour: str


_NO_FIGURE = Band(1e7, "Not known, or does not apply", _PURPLE)
_NOT_CALCULATED, _NOT_IN_SCOPE = Band(1e8, "Not calculated", _GREY), Band(1e9, "Not in scope", _PALE)


class Colouring(NamedTuple):
    """A way to colour, with each pipe's band by its GlobalId."""

    name: str
    note: str
    bands: dict[str, Band]

    def as_content(self, number: Mapping[str, int]) -> dict[str, Any]:
        """Its legend, each line with the numbers of its pipes."""
        pipes: dict[Band, list[int]] = {}
        for guid, band in self.bands.items():
            pipes.setdefault(band, []).append(number[guid])
        bands = [{"label": each.label, "colour": each.colour, "pipes": pipes[each]} for each in sorted(pipes)]
        return {"name": self.name, "note": self.note, "bands": bands}


def colourings(outcome: Outcome, figures: Figures) -> Iterator[Colouring]:
    """Every way to colour an outcome's pipes."""

    def every(band: Callable[[PipeRow], Band]) -> dict[str, Band]:
        return {guid: band(pipe) for guid, pipe in figures.pipes.items()}

    def calculated(band: Callable[[PipeRow], Band]) -> dict[str, Band]:
        return every(
            lambda pipe: band(pipe) if pipe.size else _NOT_CALCULATED if pipe.in_scope else _NOT_IN_SCOPE
        )

    drawn_or_chosen = "As drawn" if outcome.mode == "check" else "As chosen"
    yield Colouring("Medium", "What each pipe carries", every(_medium))
    yield Colouring("Size", drawn_or_chosen, calculated(_by_size(outcome)))
    yield Colouring("Velocity", "At the design flow", calculated(_by_velocity(outcome, figures)))
    yield Colouring("Spare pressure", "The least of the outlets served", calculated(_by_spare(figures)))
    yield Colouring(
        "Evidence: length", "Where the length came from", every(lambda pipe: _basis(pipe.length_basis))
    )
    yield Colouring(
        "Evidence: diameter",
        "Where the drawn size came from",
        every(lambda pipe: _basis(pipe.diameter_basis)),
    )


def _medium(pipe: PipeRow) -> Band:
    order = v.MEDIA.index(pipe.medium) if pipe.medium in v.MEDIA else len(v.MEDIA)
    return Band(order, spoken(pipe.medium).capitalize(), _MEDIA.get(pipe.medium, _GREY))


def _basis(basis: str) -> Band:
    if basis not in BASES:
        return Band(len(BASES), basis.capitalize() or "Not known", _GREY)
    return Band([*BASES].index(basis), BASES[basis].capitalize(), _EVIDENCE[basis])


def _by_size(outcome: Outcome) -> Callable[[PipeRow], Band]:
    outer_mm = {pipe.size.label: pipe.size.outer_mm for pipe in outcome.pipes if pipe.size}
    labels = sorted(outer_mm, key=lambda label: (outer_mm[label], label))
    steps = [0.08 + 0.9 * rank / max(len(labels) - 1, 1) for rank in range(len(labels))]
    bands = {
        label: Band(rank, printable(label), colour)
        for rank, (label, colour) in enumerate(zip(labels, sample_colorscale("Turbo", steps), strict=True))
    }
    return lambda pipe: bands[pipe.size.label] if pipe.size else _NOT_CALCULATED


def _ranges(figures: Figures, steps: Sequence[float], unit: str, decimals: int) -> list[str]:
    """The labels of what lies below, between and above some steps."""
    numbers = [figures.units.number(each, unit, decimals) for each in steps]
    label = figures.units.unit(unit).label
    between = (f"{low} to {high} {label}" for low, high in pairwise(numbers))
    return [f"Under {numbers[0]} {label}", *between, f"{numbers[-1]} {label} or more"]


def _by_velocity(outcome: Outcome, figures: Figures) -> Callable[[PipeRow], Band]:
    labels, colours = _ranges(figures, _VELOCITIES_M_S, "m/s", 1), (_BLUE, _TEAL, _GREEN, _YELLOW, _ORANGE)
    too_fast = {guid for each in outcome.findings if each.rule == "velocity" for guid in each.elements}

    def band(pipe: PipeRow) -> Band:
        if pipe.guid in too_fast:
            return Band(len(labels), "Over its limit", _RED)
        if (velocity := velocity_m_s(pipe)) is None:
            return _NO_FIGURE
        rank = bisect_right(_VELOCITIES_M_S, velocity)
        return Band(rank, labels[rank], colours[rank])

    return band


def _by_spare(figures: Figures) -> Callable[[PipeRow], Band]:
    colours = (_RED, _ORANGE, _YELLOW, _GREEN, _BLUE)
    labels = {
        unit: _ranges(figures, steps, unit, 1 if unit == "mbar" else 0) for unit, steps in _SPARE.items()
    }

    def band(pipe: PipeRow) -> Band:
        kpa, is_gas = figures.spare_kpa.get(pipe.section), pipe.medium == v.GAS
        if kpa is None:
            return _NO_FIGURE
        unit = "mbar" if is_gas else "kPa"
        rank = bisect_right(_SPARE[unit], kpa * 10 if is_gas else kpa)
        if not rank:
            return Band(0, "Too little pressure", _RED)
        return Band(rank + 10 * is_gas, "Gas: " * is_gas + labels[unit][rank], colours[rank])

    return band
