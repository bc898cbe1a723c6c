"""The pressure along a network's critical path."""

import math
from itertools import pairwise

from ifcsize.model.outcome import NetworkRow
from ifcsize.report.pdf.formatting import fixed, is_closed, units_of
from ifcsize.report.pdf.labels import Labels
from ifcsize.report.pdf.lookup import Lookup
from ifcsize.report.pdf.page import CENTRE, GREEN, GREY, INK, RED, RIGHT, RULE, WASH, Box, Page, Spot
from ifcsize.report.pdf.symbols import DASH, MEDIUM_COLOURS
from ifcsize.wording.units import Unit

MOST_LABELS = 24
SMALLEST_SPAN = 0.01


def ticks(low: float, high: float, about: int) -> list[float]:
    """Round values that take in both ends."""
    span = max(high - low, SMALLEST_SPAN)
    power = 10.0 ** math.floor(math.log10(span / about))
    step = next(power * each for each in (1, 2, 5, 10) if power * each * about >= span * (1 - 1e-9))
    first = math.floor(low / step + 1e-9)
    return [step * each for each in range(first, max(first + 1, math.ceil(high / step - 1e-9)) + 1)]


class _Axes:
    def __init__(
        self, page: Page, box: Box, distance_m: float, values: list[float], unit: str, length: Unit
    ) -> None:
        self.length = length
        self.plot = plot = Box(box.x + 32, box.y + 10, box.width - 38, box.height - 34)
        margin = (max(values) - min(values)) * 0.1
        low = min(values) - margin
        self.across = ticks(0, length.of(distance_m), 12)
        self.up = ticks(max(low, 0) if min(values) > -1e-9 else low, max(values) + margin, 7)
        for value, text in zip(self.up, _tick_texts(self.up), strict=True):
            y = self.spot(0, value)[1]
            page.rule(plot.x, y, plot.width, WASH, 0.6)
            page.text(plot.x - 4, y + 2.3, text, 6.8, GREY, align=RIGHT)
        bottom = plot.y + plot.height
        for value, text in zip(self.across, _tick_texts(self.across), strict=True):
            x = self.spot(value / length.factor, 0)[0]
            page.lines([[(x, bottom), (x, bottom + 2)]], RULE, 0.5)
            page.text(x, bottom + 9.5, text, 6.8, GREY, align=CENTRE)
        page.lines([[plot[:2], (plot.x, bottom), (plot.x + plot.width, bottom)]], RULE, 0.6)
        page.text(plot.x - 4, box.y + 3, unit, 6.8, GREY, align=RIGHT)
        page.text(
            plot.x + plot.width / 2,
            bottom + 19,
            f"Pipe length from the source, {length.label}",
            6.8,
            GREY,
            align=CENTRE,
        )

    def spot(self, distance_m: float, value: float) -> Spot:
        share = (self.up[-1] - value) / (self.up[-1] - self.up[0])
        return self.plot.x + self.plot.width * self.length.of(distance_m) / self.across[
            -1
        ], self.plot.y + self.plot.height * share


def _tick_texts(values: list[float]) -> list[str]:
    decimals = max(0, -math.floor(math.log10(values[1] - values[0]) + 1e-9))
    return [fixed(each, decimals) if abs(each) < 1e6 else f"{each:.1e}" for each in values]


def _required(network: NetworkRow, lookup: Lookup) -> tuple[float | None, str, bool]:
    """The pressure that the path must have, what to call it, and whether it has it."""
    if is_closed(network):
        needed, head = network.needed_kpa, network.profile[0].pressure_kpa
        return needed, "Least pump head", needed is None or head >= needed - 1e-6
    outlet = lookup.outlets.get((network.critical_outlet, network.profile[-1].section))
    needed = outlet.required_kpa if outlet else None
    return (
        needed,
        "Required at the outlet",
        needed is None or network.profile[-1].pressure_kpa >= needed - 1e-9,
    )


def draw_profile(page: Page, box: Box, network: NetworkRow, lookup: Lookup) -> None:
    """Draw the flowing pressure, that with no flow, and what is required."""
    units, points = units_of(network.service, lookup.system), network.profile
    unit = lookup.system.unit(units.pressure_unit)
    scale = units.per_kpa * unit.factor
    required, words, is_met = _required(network, lookup)
    values = [*(each.pressure_kpa for each in points), *(each.static_kpa for each in points), required]
    shown = [value * scale for value in values if value is not None]
    axes = _Axes(page, box, points[-1].distance_m, shown, unit.label, lookup.system.unit("m"))
    labels = Labels(page, axes.plot)
    flowing = [axes.spot(each.distance_m, each.pressure_kpa * scale) for each in points]
    static = [
        axes.spot(each.distance_m, each.static_kpa * scale) for each in points if each.static_kpa is not None
    ]
    page.lines([static] if static else [], GREY, 0.6, DASH)
    labels.avoid([flowing, static])
    steps = list(zip(points[1:], pairwise(flowing), strict=True))
    for point, step in steps:
        section = lookup.sections.get(point.section)
        page.lines([step], MEDIUM_COLOURS[section.medium] if section else INK, 1.5)
    page.dots(flowing if len(flowing) < 100 else (), INK, 2)
    if required is not None:
        level, colour = axes.spot(0, required * scale)[1], GREEN if is_met else RED
        line = [(axes.plot.x + axes.plot.width * share, level) for share in (0, 0.25, 0.75, 1)]
        page.lines([line], colour, 0.9)
        labels.avoid([line])
        labels.place(
            line[1:3], f"{words}: {units.say_pressure(required)}", colour, 6.8, bold=True, insist=True
        )
    end = 0 if is_closed(network) else -1
    labels.place(
        [flowing[end]], units.say_pressure(points[end].pressure_kpa), INK, 6.8, bold=True, insist=True
    )
    if static:
        labels.place(static[len(static) // 2 :][:6], "With no flow", GREY, 6.8, insist=True)
    for point, (start, stop) in sorted(steps, key=lambda each: -math.dist(*each[1]))[:MOST_LABELS]:
        labels.place([((start[0] + stop[0]) / 2, (start[1] + stop[1]) / 2)], point.section, INK)
