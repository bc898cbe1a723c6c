"""The International Plumbing Code, appendix E: fixture units, and Hunter's demand for their sum."""

import math
from collections.abc import Iterable, Iterator, Mapping, Set
from functools import cache
from typing import ClassVar, NamedTuple

import numpy as np

from ifcsize.classify.traits import PUBLIC
from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.remarks import Phrase, Remark, Remarking, Source, assume, cite, phrase
from ifcsize.model.vocabulary import HOT
from ifcsize.services.water.methods.base import Draw, FixtureTally, Method, Position, Tally
from ifcsize.settings.library import Fixture
from ifcsize.sizing.duty import SizeKey
from ifcsize.tables.builtin import builtin, curve, source_of
from ifcsize.tables.reading import Row
from ifcsize.wording.units import FOOT_M, GPM_L_S, PSI_KPA

PRIVATE = ("residential", "hotel", "nursing-home")
FLUSHOMETERS = ("wc_flush_valve", "urinal")
# The bore in mm that a metric pipe needs to count as an inch size: that of PEX, which is the narrowest.
_BORE_OF_INCHES = {0.375: 8.89, 0.5: 12.06, 0.75: 17.04, 1.0: 21.89}


class FixtureUnits(NamedTuple):
    """What a fixture counts as on each supply, and on a pipe that feeds both."""

    cold: float
    hot: float
    total: float
    source: Source | None = None


@cache
def _listed_units(category: str, like: str, use: str) -> FixtureUnits | None:
    """The row for this use, or for the other where the table has only that."""
    for name in (category, like):
        if rows := [row for row in builtin("ipc_fixture_units") if row.text("category") == name]:
            row = min(rows, key=lambda each: each.text("use") != use)
            return FixtureUnits(row.number("cold"), row.number("hot"), row.number("total"), source_of(row))
    return None


@cache
def _variants(like: str, traits: tuple[str, ...]) -> list[Row]:
    """The rows for fixtures that ask more than the usual one of their kind."""
    rows = builtin("ipc_variants")
    return [row for row in rows if row.text("category") == like and row.text("trait") in traits]


def _of_variant(draw: Draw, column: str) -> float:
    """A figure of the draw's variant, or 0."""
    rows = _variants(draw.category, draw.traits) or _variants(draw.like, draw.traits)
    return max((row.optional(column) or 0.0 for row in rows), default=0.0)


def demand_gpm(units: float, flushometers: bool) -> float:
    """Table E103.3(3), in a straight line between its rows, and along its last two beyond them."""
    table = curve("ipc_flushometer_gpm" if flushometers else "ipc_tank_gpm")
    slope = (table.y[-1] - table.y[-2]) / (table.x[-1] - table.x[-2])
    return float(np.interp(units, table.x, table.y)) + slope * max(0.0, units - table.x[-1])


class Ipc(Method):
    """The US model code."""

    name = "ipc"
    flow_tables: ClassVar[tuple[str, ...]] = (name,)
    lists_every_outlet = True
    flush_valves_are_usual = True
    counts_fixtures = True
    max_pressure_kpa = round(80 * PSI_KPA, 3)
    max_pressure_source = Source("IPC 604.8: at most 80 psi", 2)
    hose_pressure_kpa = 0
    service_bore_mm = _BORE_OF_INCHES[0.75]
    velocity_source = Source("US practice: 8 ft/s", 2)

    @property
    def _use(self) -> str:
        return "private" if self.building in PRIVATE else "public"

    def describe(self) -> Phrase:
        return phrase("ipc.formula", use=self._use)

    def draw(self, fixture: Fixture, medium: str, mixed: bool) -> Draw:
        """A hose bibb has no fixture units, and is added as a continuous flow."""
        draw = super().draw(fixture, medium, mixed)
        is_bibb = fixture.like.startswith("tap") and not _listed_units(draw.category, draw.like, self._use)
        return draw._replace(continuous=draw.continuous or is_bibb, pp_outer_mm=0)

    def as_named(self, draw: Draw, traits: Set[str]) -> Remarking[Draw]:
        named = tuple(sorted(traits))
        rows = _variants(draw.category, named) or _variants(draw.like, named)
        known = [row.text("trait") for row in rows]
        for row in rows:
            yield cite("subject.outlets", source_of(row))
            yield assume("assumed.variant", 2, category=draw.category, trait=row.text("trait"))
        if PUBLIC in traits and self._use != PUBLIC and self.name == Ipc.name:
            known.append(PUBLIC)
            yield assume("assumed.public-fixture", 1)
        draw = draw._replace(traits=tuple(known))
        is_listed = self.listed(draw.category, draw.like) is self.listed(draw.category, draw.like, ("ipc",))
        return draw._replace(
            flow_l_s=max(draw.flow_l_s, is_listed * _of_variant(draw, "flow_gpm") * GPM_L_S),
            pressure_kpa=max(draw.pressure_kpa, _of_variant(draw, "pressure_psi") * PSI_KPA),
        )

    def _empty_tally(self) -> Tally:
        return FixtureTally()

    def _units(self, draw: Draw) -> FixtureUnits:
        """The table's. An outlet that it lacks, or that draws more, has at least the units of its flow."""
        use = PUBLIC if PUBLIC in draw.traits else self._use
        row, units = self.listed(draw.category, draw.like), _listed_units(draw.category, draw.like, use)
        if more := _of_variant(draw, "units"):
            units = FixtureUnits(more, 0, more)
        if (
            row
            and units
            and draw.flow_l_s <= max(row.number("flow_l_s"), _of_variant(draw, "flow_gpm") * GPM_L_S)
        ):
            return units
        table = curve("ipc_tank_gpm")
        own = float(np.interp(draw.flow_l_s / GPM_L_S, (0, *table.y), (0, *table.x)))
        cold, hot, total, source = units or FixtureUnits(0, 0, 0)
        return FixtureUnits(max(own, cold), max(own, hot), max(own, total), source)

    def total_units(self, tally: Tally) -> float:
        assert isinstance(tally, FixtureTally)
        return self._units_of(tally.fixtures)

    def _units_of(self, fixtures: Mapping[tuple[Draw, ...], int]) -> float:
        """A fixture that a pipe feeds on both supplies counts its total, which is less than their sum."""
        total = 0.0
        for draws, count in fixtures.items():
            units = [self._units(draw) for draw in draws]
            side = units[0].hot if draws[0].medium == HOT else units[0].cold
            total += count * (side if side and len(draws) == 1 else max(each.total for each in units))
        return round(total, 6)

    def figure(self, tally: Tally) -> float:
        flushometers = any(draw.like in FLUSHOMETERS for draw in tally.counts)
        return demand_gpm(self.total_units(tally), flushometers) * GPM_L_S

    def _most_l_s(self, tally: Tally) -> float:
        """The code reads the table even where that gives more than all the fixtures' flows."""
        return math.inf

    def figure_remarks(self, tally: Tally) -> Iterator[Remark]:
        table = curve("ipc_tank_gpm")
        yield cite("subject.peak", table.source)
        sources = {source for draw in tally.counts if (source := self._units(draw).source)}
        yield from (cite("subject.fixture-units", source) for source in sources)
        if self.total_units(tally) > table.x[-1]:
            yield self.out_of_range("range.past-units", most=table.x[-1])

    def velocity_limit(self, position: Position, plastic: bool) -> float:
        return 8 * FOOT_M

    def size_key(self, tally: Tally) -> SizeKey:
        """The largest of the least supply sizes of its outlets, in inches."""
        rows = (self.listed(draw.category, draw.like, ("ipc",)) for draw in tally.kinds)
        usual = max((row.number("least_inches") if row else 0.5 for row in rows), default=0.5)
        return (max([usual, *(_of_variant(draw, "least_inches") for draw in tally.kinds if draw.traits)]),)

    def allows(self, size: Size, key: SizeKey, run_m: float) -> bool:
        return size.inches >= key[0] if size.inches else size.bore_mm >= _BORE_OF_INCHES[key[0]] - 0.1

    def size_remarks(self, size: Size) -> Iterable[Remark]:
        yield cite("subject.least-supply", Source("IPC table 604.5", 2))
