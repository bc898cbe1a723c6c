"""The French simultaneity Y = 0.8/√(x − 1), for timed-flow fittings and as in NF DTU 60.11."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import ClassVar

import numpy as np

from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.remarks import Phrase, Remark, Source, cite, phrase
from ifcsize.services.water.methods.base import Draw, Method, Position, ReturnLimits, Tally
from ifcsize.settings.library import Fixture
from ifcsize.sizing.duty import SizeKey
from ifcsize.tables.builtin import builtin, curve

FLUSH_VALVE = "wc_flush_valve"
SMALL_INSTALLATION = 5  # outlets
OTHER_COEFFICIENT = 2.0  # that of a tap
HOTEL_FACTOR = 1.25
_RETURNS = Source("NF DTU 60.11 P1-2, clause 4", 2)


def split(tally: Tally) -> tuple[dict[Draw, int], dict[Draw, int]]:
    """The flush valves of a tally, and its other draws."""
    valves = {draw: count for draw, count in tally.counts.items() if draw.like == FLUSH_VALVE}
    return valves, {draw: count for draw, count in tally.counts.items() if draw not in valves}


class DtuTimedFlow(Method):
    """For self-closing fittings. Ordinary taps take the standard's base flows."""

    name = "dtu-timed-flow"
    flow_tables: ClassVar[tuple[str, ...]] = (name, "dtu-60.11")
    lists_every_outlet = True
    returns = ReturnLimits(50, 12, 0.2, 8, _RETURNS, _RETURNS, math.inf)
    sums_shower_rows: ClassVar[bool] = False
    max_pressure_kpa = 400
    max_pressure_source = Source("NF DTU 60.11: under 400 kPa", 1)
    velocity_source = Source("NF DTU 60.11: 2 m/s, and 1.5 m/s in risers", 2)
    own_settings = ("dtu_constant",)

    def describe(self) -> Phrase:
        return phrase("dtu.formula", method=self.name, constant=self.constant)

    @property
    def constant(self) -> float:
        """The numerator of Y."""
        return self.water.dtu_constant

    def figure(self, tally: Tally) -> float:
        valves, others = split(tally)
        running = curve("flush_valves_running")
        flow = sum(draw.flow_l_s * count for draw, count in others.items())
        if (count := sum(others.values())) > 1:
            factor = min(1.0, self.constant / math.sqrt(count - 1))
            flow = max(flow * factor, *(draw.flow_l_s for draw in others))
        if valves:
            at_once = running.y[bisect_right(running.x, sum(valves.values())) - 1]
            flow += at_once * max(draw.flow_l_s for draw in valves)
        return flow

    def figure_remarks(self, tally: Tally) -> Iterator[Remark]:
        yield cite("subject.peak", curve("flush_valves_running").source)
        if self.building in ("school", "cinema", "theatre") and self.constant == 0.8:
            yield self.out_of_range("range.crowds")

    def velocity_limit(self, position: Position, plastic: bool) -> float:
        return 1.5 if position.riser else 2.0


class Dtu6011(DtuTimedFlow):
    """The standard's base flows, and its least bores for five outlets or fewer."""

    name = "dtu-60.11"
    flow_tables = (name,)
    sums_shower_rows = True

    @property
    def _factor(self) -> float:
        """What French practice multiplies Y by, unless the settings give its constant."""
        is_given = "dtu_constant" in self.water.model_fields_set
        return HOTEL_FACTOR if self.building in ("hotel", "school") and not is_given else 1.0

    @property
    def constant(self) -> float:
        return self.water.dtu_constant * self._factor

    def draw(self, fixture: Fixture, medium: str, mixed: bool) -> Draw:
        draw = super().draw(fixture, medium, mixed)
        at_once = self.building == "school" and draw.like in ("washbasin", "shower")
        return draw._replace(continuous=True) if at_once else draw

    def draw_remarks(self, fixture: Fixture) -> Iterator[Remark]:
        yield from super().draw_remarks(fixture)
        if self.building == "school" and fixture.like in ("washbasin", "shower"):
            yield cite("subject.school", Source("NF DTU 60.11", 1))

    def figure_remarks(self, tally: Tally) -> Iterator[Remark]:
        yield from super().figure_remarks(tally)
        if self._factor > 1:
            yield cite("subject.hotel-factor", Source("French practice (xpair.com)", 1), factor=self._factor)
        elif self.building not in ("residential", "office") and self.constant == 0.8:
            yield self.out_of_range("range.dwellings-and-offices", building=self.building)

    def describe(self) -> Phrase:
        return phrase("dtu.least-bore", formula=super().describe())

    def size_key(self, tally: Tally) -> SizeKey:
        _, others = split(tally)
        if not 0 < sum(others.values()) <= SMALL_INSTALLATION:
            return ()
        rows = [row for row in builtin("method_flows") if row.text("method") == self.name]
        known = {row.text("category"): row.optional("coefficient") for row in rows}
        total = sum(
            (known.get(draw.category) or known.get(draw.like) or OTHER_COEFFICIENT) * count
            for draw, count in others.items()
        )
        return (total,)

    def allows(self, size: Size, key: SizeKey, run_m: float) -> bool:
        if not key:
            return True
        bores = curve("dtu_least_bore")
        return bool(size.bore_mm >= np.interp(key[0], bores.x, bores.y))

    def size_remarks(self, size: Size) -> Iterable[Remark]:
        yield cite("subject.least-bore", curve("dtu_least_bore").source)
