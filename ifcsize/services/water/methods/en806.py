"""EN 806-3: loading units, with the design flow read off the standard's chart."""

import math
from collections.abc import Iterable, Iterator

from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.remarks import Phrase, Remark, Source, cite, phrase
from ifcsize.services.water.methods.base import Draw, Method, Position, Tally
from ifcsize.settings.library import Fixture
from ifcsize.tables.builtin import builtin, source_of
from ifcsize.tables.reading import Row

UNIT_L_S = 0.1
KNEE_UNITS, KNEE_L_S = 300, 1.7  # where the chart's lines meet
CHART_ENDS_UNITS = 5000
LEAST_PRESSURE_KPA = 100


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

    def velocity_limit(self, position: Position, plastic: bool) -> float:
        return 4.0 if position.single else 2.0

    def size_key(self, tally: Tally) -> float:
        return round(tally.sum_l_s / UNIT_L_S, 6)

    def allows(self, size: Size, key: float, run_m: float) -> bool:
        rows = _size_table(size)
        return not rows or any(
            row.number("outer_mm") <= size.outer_mm
            and key <= row.number("loading_units")
            and run_m <= (row.optional("length_m") or math.inf)
            for row in rows
        )

    def size_remarks(self, size: Size) -> Iterable[Remark]:
        return [cite("subject.loading-units", source_of(row)) for row in _size_table(size)[:1]]


def _size_table(size: Size) -> list[Row]:
    """The rows for a size's series, if they reach that size."""
    rows = [row for row in builtin("loading_limits") if row.text("series") == size.series.name]
    return rows if rows and size.outer_mm <= rows[-1].number("outer_mm") else []
