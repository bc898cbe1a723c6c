"""What the water methods share: outlet flows, the tally of outlets served, and the bounds on a peak."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from functools import cache
from typing import ClassVar, NamedTuple

from ifcsize.hydraulics.catalogue import Size
from ifcsize.hydraulics.devices import DeviceTable
from ifcsize.hydraulics.fluids import Fluid
from ifcsize.hydraulics.local import Coefficients
from ifcsize.model.findings import WARNING
from ifcsize.model.remarks import Flag, Phrase, Remark, Remarking, Source, assume, cite, flag, phrase
from ifcsize.model.vocabulary import HOT
from ifcsize.settings.keys import Water
from ifcsize.settings.library import Fixture, Library
from ifcsize.sizing.duty import Physics, SizeKey
from ifcsize.tables.builtin import builtin, source_of
from ifcsize.tables.reading import Row


class Draw(NamedTuple):
    """One outlet on one medium."""

    category: str
    like: str
    medium: str
    flow_l_s: float
    pressure_kpa: float
    pp_outer_mm: float
    continuous: bool = False
    taps: int = 1  # how many such draws the outlet is
    hose: bool = False
    traits: tuple[str, ...] = ()  # those of its names that the method knows

    def singly(self) -> list["Draw"]:
        """One draw for each of its taps."""
        return [self] if self.taps == 1 else [self._replace(taps=1)] * self.taps


class Tally:
    """The draws that a pipe serves."""

    def __init__(self) -> None:
        self.counts: Counter[Draw] = Counter()  # without the continuous draws
        self.continuous_l_s = 0.0
        self.kinds: set[Draw] = set()  # with them
        self.largest_l_s = 0.0  # of the intermittent outlets
        self._sum_l_s: float | None = None

    def add(self, draw: Draw, unit: str = "") -> None:
        """Count one more draw, which may belong to a usage unit."""
        if draw.continuous or draw.flow_l_s <= 0:
            self.kinds.add(draw)
            self.continuous_l_s += draw.flow_l_s * draw.continuous
            return
        count = self.counts[draw] = self.counts.get(draw, 0) + 1
        self._sum_l_s = None
        if count == 1:
            self.kinds.add(draw)
            self.largest_l_s = max(self.largest_l_s, draw.flow_l_s)

    @property
    def sum_l_s(self) -> float:
        """The flow with every intermittent outlet open. Rounded, so that the order of adding cannot show."""
        if self._sum_l_s is None:
            self._sum_l_s = round(sum([draw.flow_l_s * count for draw, count in self.counts.items()]), 9)
        return self._sum_l_s


class FixtureTally(Tally):
    """A tally that knows which draws are of one fixture. The unit of a draw is "home/fixture"."""

    def __init__(self) -> None:
        super().__init__()
        self.fixtures: Counter[tuple[Draw, ...]] = Counter()  # by their one or two draws
        self.homes: set[str] = set()  # "" for fixtures of no named home
        self._unpaired: dict[str, list[Draw]] = {}

    def add(self, draw: Draw, unit: str = "") -> None:
        super().add(draw)
        if draw.continuous or draw.flow_l_s <= 0:
            return
        self.homes.add(unit.rpartition("/")[0])
        waiting = self._unpaired.setdefault(unit, []) if unit else []
        if waiting and waiting[-1].medium != draw.medium:
            other = waiting.pop()
            self.fixtures[other,] -= 1
            if not self.fixtures[other,]:
                del self.fixtures[other,]
            self.fixtures[tuple(sorted((other, draw)))] += 1
        else:
            waiting.append(draw)
            self.fixtures[draw,] += 1


class Position(NamedTuple):
    """Where in a network a pipe lies, as far as velocity limits care."""

    single: bool  # it feeds one outlet
    main: bool  # it lies ahead of the risers
    service: bool  # it is the first run from the source
    continuous: bool
    throttled: bool  # its run has a fitting with ζ of 2.5 or more
    riser: bool = False


class ReturnLimits(NamedTuple):
    """What a method asks of a hot-water circulation."""

    least_temperature_c: float  # in every loop
    least_bore_mm: float
    least_velocity_m_s: float  # 0 where a low velocity is only advised against
    longest_branch_m: float  # uncirculated, to an outlet
    temperature_source: Source
    size_source: Source  # of the other figures
    most_cooling_k: float = 5  # below the heater


@cache
def _method_flows() -> dict[tuple[str, str], Row]:
    return {(row.text("method"), row.text("category")): row for row in builtin("method_flows")}


class Method:
    """A way to get the design flow from the outlets served. A subclass is one method.

    Its formulas are pure. Beside each stands a function that gives its sources and its range.
    """

    name: ClassVar[str]
    flow_tables: ClassVar[tuple[str, ...]] = ()  # its rows of method_flows.csv, the first with priority
    lists_every_outlet: ClassVar[bool] = False  # if so, a PN-92 flow is a stand-in
    max_pressure_kpa: ClassVar[float] = 600
    max_pressure_source: ClassVar[Source] = Source("PN-92/B-01706: at most 600 kPa", 1)
    hose_pressure_kpa: ClassVar[float] = 150  # at a tap with a hose, by note 2 of PN-92's table of outlets
    network_pressure_kpa: ClassVar[float] = 0  # the least anywhere in the pipes
    service_bore_mm: ClassVar[float] = 0  # the least of the service pipe
    counts_fixtures: ClassVar[bool] = False  # its tally must know which draws are of one fixture
    flush_valves_are_usual: ClassVar[bool] = False  # so a plain WC may well have one
    sums_shower_rows: ClassVar[bool] = True
    velocity_source: ClassVar[Source | None] = None  # where its limits are not those of the ASPOL guide
    returns: ClassVar[ReturnLimits] = ReturnLimits(
        55, 10, 0, math.inf, Source("DVGW W 551", 2), Source("DVGW W 553: a bore of at least 10 mm", 0)
    )
    own_settings: ClassVar[tuple[str, ...]] = ()  # the keys of [water] that it alone reads

    def __init__(self, water: Water, building: str) -> None:
        self.water = water
        self.building = building

    @classmethod
    def buildings(cls) -> tuple[str, ...] | None:
        """The building types it knows, or None if it is the same for all."""
        return None

    def describe(self) -> Phrase:
        """The formula, for the report."""
        raise NotImplementedError

    def figure(self, tally: Tally) -> float:
        """The method's own flow in l/s for two or more intermittent draws."""
        raise NotImplementedError

    def figure_remarks(self, tally: Tally) -> Iterator[Remark]:
        """What that figure rests on."""
        raise NotImplementedError

    def out_of_range(self, key: str, severity: str = WARNING, **figures: object) -> Flag:
        """The finding that the method is used outside its range."""
        return flag("method-range.water", severity=severity, method=self.name, why=phrase(key, **figures))

    def tally(self, draws: Iterable[tuple[Draw, str]] = ()) -> Tally:
        """A tally of draws and their usage units."""
        tally = self._empty_tally()
        for draw, unit in draws:
            tally.add(draw, unit)
        return tally

    def _empty_tally(self) -> Tally:
        return Tally()

    def peak(self, tally: Tally) -> float:
        """Design flow in l/s: the figure held between the largest draw and the sum, plus continuous draws."""
        flow = tally.sum_l_s
        if tally.counts.total() > 1:
            flow = min(max(self.figure(tally), tally.largest_l_s), self._most_l_s(tally))
        return round(flow + tally.continuous_l_s, 9)

    def _most_l_s(self, tally: Tally) -> float:
        return tally.sum_l_s

    def peak_remarks(self, tally: Tally) -> Iterable[Remark]:
        """What a peak rests on."""
        return self.figure_remarks(tally) if tally.counts.total() > 1 else ()

    def draw(self, fixture: Fixture, medium: str, mixed: bool) -> Draw:
        """A fixture's draw on one medium. `mixed` says that it has both supplies."""
        flow = fixture.alone_l_s
        if mixed and fixture.hot_l_s is not None:
            flow = fixture.hot_l_s if medium == HOT else fixture.cold_l_s
        pressure = fixture.pressure_kpa
        if row := self._own_row(fixture):
            flow, pressure = row.number("flow_l_s"), row.optional("pressure_kpa") or pressure
        return Draw(
            fixture.category, fixture.like, medium, flow, pressure, fixture.pp_outer_mm, fixture.continuous
        )

    def as_named(self, draw: Draw, traits: Set[str]) -> Remarking[Draw]:
        """A draw, with the figures that the method has for a fixture of these traits."""
        yield from ()
        return draw

    def draw_remarks(self, fixture: Fixture) -> Iterator[Remark]:
        """What a fixture's draw rests on."""
        row = self._own_row(fixture)
        yield cite("subject.outlets", source_of(row) if row else fixture.source)
        if self.flush_valves_are_usual and fixture.category == "wc_cistern":
            yield assume("assumed.wc-tank", 1)
        if self.lists_every_outlet and not (row or fixture.continuous) and fixture.source.grade is not None:
            yield self.out_of_range("range.no-flow", category=fixture.category)

    def _own_row(self, fixture: Fixture) -> Row | None:
        """The method's own figures for a fixture. A user's row holds under every method."""
        return None if fixture.source.grade is None else self.listed(fixture.category, fixture.like)

    def listed(self, category: str, like: str, tables: tuple[str, ...] = ()) -> Row | None:
        """The row of method_flows.csv for a category, or for the one that it is like."""
        keys = ((table, name) for table in tables or self.flow_tables for name in (category, like))
        return next(filter(None, map(_method_flows().get, keys)), None)

    def devices(self, table: DeviceTable) -> DeviceTable:
        """The table of devices, with any that the method has its own figures for."""
        return table

    def physics(self, fluids: Mapping[str, Fluid], library: Library) -> Physics:
        """How friction and fittings are calculated: by Colebrook-White and ζ, unless it has its own way."""
        return Physics(fluids, Coefficients(library.zeta), closed=False, allows=self.allows)

    def most_kpa(self, draw: Draw) -> float:
        """The highest pressure at an outlet, with no flow."""
        return self.max_pressure_kpa

    def velocity_limit(self, position: Position, plastic: bool) -> float:
        """The limit in m/s: by the ASPOL guide, unless the method has its own."""
        if plastic:
            return 3.0 if position.single else 2.0
        return 2.5 if position.single else 1.0 if position.main else 1.5

    def size_key(self, tally: Tally) -> SizeKey:
        """The figures, if any, by which the method reads a smallest size from a table."""
        return ()

    def allows(self, size: Size, key: SizeKey, run_m: float) -> bool:
        """Whether that table allows a size for a run of this length."""
        return True

    def size_remarks(self, size: Size) -> Iterable[Remark]:
        """What that table rests on."""
        return ()

    def percentages(self, draw: Draw, count: int) -> Remarking[tuple[float | None, float | None]]:
        """The share of `count` like outlets in use, for supply and for drains, where the method has one."""
        yield from ()
        return None, None
