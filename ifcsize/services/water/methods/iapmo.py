"""IAPMO's Water Demand Calculator: the flow that is passed 1% of the time in which anything runs."""

import math
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ifcsize.model.remarks import Phrase, Remark, Source, cite, phrase
from ifcsize.services.water.methods import ipc
from ifcsize.services.water.methods.base import Draw, FixtureTally, Tally
from ifcsize.tables.builtin import builtin, source_of
from ifcsize.tables.reading import Row
from ifcsize.wording.units import GPM_L_S

PERCENTILE, Z = 0.99, 2.326
STEP_GPM = 0.1
MOST_HOMES = 20  # p falls no further
HIGHEST_P = 0.055  # for a fixture that the calculator lacks
EXACT_BELOW, MODIFIED_BELOW = 1.25, 5  # the mean count of fixtures that run


class Kind(NamedTuple):
    """Like fixtures: each one's flow, the chance that it runs, and how many there are."""

    gpm: float
    p: float
    number: int


def _exact_gpm(kinds: tuple[Kind, ...], idle: float) -> float:
    """By convolution. So few run at once here that the chance of over 20 of a kind is nil."""
    chances = np.ones(1)
    for gpm, p, n in kinds:
        step, most = max(1, math.ceil(round(gpm / STEP_GPM, 2))), min(n, 20)
        summed = np.zeros(len(chances) + step * most)
        for k in range(most + 1):
            summed[k * step : k * step + len(chances)] += (
                chances * math.comb(n, k) * p**k * (1 - p) ** (n - k)
            )
        chances = summed
    return float(1 + np.searchsorted(np.cumsum(chances[1:]), PERCENTILE * (1 - idle))) * STEP_GPM


@lru_cache(maxsize=4096)
def demand_gpm(kinds: tuple[Kind, ...]) -> float:
    """The exact distribution for few fixtures, and Wistort's normal one for many.

    >>> round(demand_gpm((Kind(2.0, 0.05, 200),)), 1)  # 20 + 2.326 √38
    34.3
    """
    running = sum(n * p for _, p, n in kinds)
    mean = sum(n * p * q for q, p, n in kinds)
    variance = sum(n * p * (1 - p) * q**2 for q, p, n in kinds)
    idle = math.prod((1 - p) ** n for _, p, n in kinds)
    if running < EXACT_BELOW:
        return _exact_gpm(kinds, idle)
    if running < MODIFIED_BELOW:
        return (mean + (1 + idle) * Z * math.sqrt((1 - idle) * variance - idle * mean**2)) / (1 - idle)
    return mean + Z * math.sqrt(variance)


@lru_cache(maxsize=256)
def _use(category: str, like: str) -> Row | None:
    rows = {row.text("category"): row for row in builtin("iapmo_use")}
    return rows.get(category) or rows.get(like)


def _chance(draw: Draw, homes: int) -> float:
    """p for one home, and A p h^B for h of them."""
    if not (row := _use(draw.category, draw.like)):
        return HIGHEST_P
    fall = row.number("a") * min(homes, MOST_HOMES) ** row.number("b", signed=True) if homes > 1 else 1
    return float(row.number("p") * fall)


class Iapmo(ipc.Ipc):
    """For dwellings with water-saving fixtures. Its limits are those of the IPC."""

    name = "iapmo"
    flow_tables = (name, "ipc")

    @classmethod
    def buildings(cls) -> tuple[str, ...]:
        return ("residential",)

    def describe(self) -> Phrase:
        return phrase("iapmo.formula")

    def figure(self, tally: Tally) -> float:
        assert isinstance(tally, FixtureTally)
        homes = 1 if "" in tally.homes else len(tally.homes)
        kinds: Counter[tuple[float, float]] = Counter()
        for draws, count in tally.fixtures.items():
            draw = max(draws, key=lambda each: each.flow_l_s)
            kinds[round(draw.flow_l_s / GPM_L_S, 3), _chance(draw, homes)] += count
        gpm = demand_gpm(tuple(Kind(*key, count) for key, count in sorted(kinds.items())))
        return max(gpm, self._flushometers_gpm(tally)) * GPM_L_S

    def _flushometers_gpm(self, tally: FixtureTally) -> float:
        """The calculator has no flushometers, so the IPC's demand for them alone is the least peak."""
        valves = {
            draws: count for draws, count in tally.fixtures.items() if draws[0].like in ipc.FLUSHOMETERS
        }
        return ipc.demand_gpm(self._units_of(valves), flushometers=True) if valves else 0.0

    def figure_remarks(self, tally: Tally) -> Iterator[Remark]:
        assert isinstance(tally, FixtureTally)
        yield cite("subject.peak", Source("IAPMO Water Demand Calculator; its study's results reproduced", 2))
        if len(tally.homes) > 1 and "" not in tally.homes:
            yield cite("subject.homes", Source("A public program of the Water Demand Calculator", 1))
        for draw in tally.counts:
            if row := _use(draw.category, draw.like):
                yield cite("subject.chances", source_of(row))
            else:
                yield self.out_of_range("range.no-chance", category=draw.category, p=HIGHEST_P)
