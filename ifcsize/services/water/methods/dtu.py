"""The French simultaneity Y = 0.8/√(x − 1), for timed-flow fittings and as in NF DTU 60.11."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from typing import ClassVar

import numpy as np

from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.remarks import Phrase, Remark, Source, cite, phrase
from ifcsize.services.water.methods.base import Draw, Method, Position, ReturnLimits, Tally
from ifcsize.tables.builtin import builtin, curve

FLUSH_VALVE = "wc_flush_valve"
SMALL_INSTALLATION = 5  # outlets
OTHER_COEFFICIENT = 2.0  # that of a tap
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
    own_settings = ("dtu_constant",)

    def describe(self) -> Phrase:
        return phrase("dtu.formula", method=self.name, constant=self.water.dtu_constant)

    def figure(self, tally: Tally) -> float:
        valves, others = split(tally)
        running = curve("flush_valves_running")
        flow = sum(draw.flow_l_s * count for draw, count in others.items())
        if (count := sum(others.values())) > 1:
            factor = min(1.0, self.water.dtu_constant / math.sqrt(count - 1))
            flow = max(flow * factor, *(draw.flow_l_s for draw in others))
        if valves:
            at_once = running.y[bisect_right(running.x, sum(valves.values())) - 1]
            flow += at_once * max(draw.flow_l_s for draw in valves)
        return flow

    def figure_remarks(self, tally: Tally) -> Iterator[Remark]:
        yield cite("subject.peak", curve("flush_valves_running").source)
        if self.building in ("school", "cinema", "theatre") and self.water.dtu_constant == 0.8:
            yield self.out_of_range("range.crowds")

    def velocity_limit(self, position: Position, plastic: bool) -> float:
        return 2.0


class Dtu6011(DtuTimedFlow):
    """The standard's base flows, and its least bores for five outlets or fewer."""

    name = "dtu-60.11"
    flow_tables = (name,)

    def describe(self) -> Phrase:
        return phrase("dtu.least-bore", formula=super().describe())

    def size_key(self, tally: Tally) -> float:
        _, others = split(tally)
        if sum(others.values()) > SMALL_INSTALLATION:
            return 0.0
        rows = [row for row in builtin("method_flows") if row.text("method") == self.name]
        known = {row.text("category"): row.optional("coefficient") for row in rows}
        return sum(
            (known.get(draw.category) or known.get(draw.like) or OTHER_COEFFICIENT) * count
            for draw, count in others.items()
        )

    def allows(self, size: Size, key: float, run_m: float) -> bool:
        if not key:
            return True
        bores = curve("dtu_least_bore")
        return bool(size.bore_mm >= np.interp(key, bores.x, bores.y))

    def size_remarks(self, size: Size) -> Iterable[Remark]:
        yield cite("subject.least-bore", curve("dtu_least_bore").source)
