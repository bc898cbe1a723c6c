"""EN 806-3: loading units, with the design flow read off the standard's chart."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.remarks import Phrase, Remark, Source, cite, phrase
from ifcsize.services.water.methods.base import Draw, Method, Position, Tally
from ifcsize.settings.library import Fixture
from ifcsize.sizing.duty import SizeKey
from ifcsize.tables.builtin import builtin, source_of

UNIT_L_S = 0.1
KNEE_UNITS, KNEE_L_S = 300, 1.7  # where the chart's lines meet
CHART_ENDS_UNITS = 5000
LEAST_PRESSURE_KPA, GARDEN_TAP_MOST_KPA = 100, 1000


class En806(Method):
    """The European simplified method."""

    name = "en-806-3"
    flow_tables = (name,)
    lists_every_outlet = True
    max_pressure_kpa = 500
    max_pressure_source = Source("EN 806-3: at most 500 kPa", 2)
    velocity_source = Source("EN 806-3", 1)

    def describe(self) -> Phrase:
        return phrase("en-806-3.formula")

    def draw(self, fixture: Fixture, medium: str, mixed: bool) -> Draw:
        draw = super().draw(fixture, medium, mixed)
        return draw._replace(pressure_kpa=max(draw.pressure_kpa, LEAST_PRESSURE_KPA))

    def figure(self, tally: Tally) -> float:
        units, largest = tally.sum_l_s / UNIT_L_S, tally.largest_l_s / UNIT_L_S
        if units > KNEE_UNITS:
            return float(KNEE_L_S * (units / KNEE_UNITS) ** 0.588)
        if tally.largest_l_s >= KNEE_L_S:
            return tally.largest_l_s
        exponent = math.log(KNEE_L_S / tally.largest_l_s) / math.log(KNEE_UNITS / largest)
        return float(tally.largest_l_s * (units / largest) ** exponent)

    def figure_remarks(self, tally: Tally) -> Iterator[Remark]:
        yield cite("subject.peak", Source("EN 806-3, read off its chart", 2))
        if self.building not in ("residential", "office"):
            yield self.out_of_range("range.not-standard", building=self.building)
        if tally.continuous_l_s:
            yield self.out_of_range("range.continuous")
        if tally.sum_l_s / UNIT_L_S > CHART_ENDS_UNITS or tally.largest_l_s / UNIT_L_S > 15.01:
            yield self.out_of_range("range.past-chart", units=CHART_ENDS_UNITS)

    def most_kpa(self, draw: Draw) -> float:
        return GARDEN_TAP_MOST_KPA if draw.hose else self.max_pressure_kpa

    def velocity_limit(self, position: Position, plastic: bool) -> float:
        return 4.0 if position.single else 2.0

    def size_key(self, tally: Tally) -> SizeKey:
        figures = round(tally.sum_l_s / UNIT_L_S, 6), round(tally.largest_l_s / UNIT_L_S, 6)
        return figures if tally.counts else ()

    def allows(self, size: Size, key: SizeKey, run_m: float) -> bool:
        rows = _size_table(size)
        return not (rows and key) or any(
            row.fits_in(size)
            and key[0] <= row.units
            and key[1] <= row.largest_units
            and run_m <= row.length_m
            for row in rows
        )

    def size_remarks(self, size: Size) -> Iterator[Remark]:
        for row in _size_table(size)[:1]:
            yield cite("subject.loading-units", row.source)
            if size.series.material != "pp":
                yield cite(
                    "subject.largest-unit", Source("EN 806-3 size tables; from memory; unconfirmed", 0)
                )


class _Capacity(NamedTuple):
    """A row of the standard's size tables."""

    outer_mm: float
    bore_mm: float
    units: float
    largest_units: float  # of one outlet
    length_m: float
    source: Source

    def fits_in(self, size: Size) -> bool:
        """Whether a pipe is this size or larger, by its outside or by its bore."""
        return self.outer_mm <= size.outer_mm + 0.25 or self.bore_mm <= size.bore_mm + 0.05


@cache
def _capacities(material: str) -> tuple[_Capacity, ...]:
    return tuple(
        _Capacity(
            row.number("outer_mm"),
            row.number("outer_mm") - 2 * row.number("wall_mm"),
            row.number("loading_units"),
            row.optional("largest_units") or math.inf,
            row.optional("length_m") or math.inf,
            source_of(row),
        )
        for row in builtin("loading_limits")
        if row.text("material") == material
    )


def _size_table(size: Size) -> tuple[_Capacity, ...]:
    """The rows for a size's material, if they reach that size."""
    rows = _capacities(size.series.material)
    return rows if rows and size.outer_mm <= rows[-1].outer_mm + 0.25 else ()
