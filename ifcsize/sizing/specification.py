"""The pipe specification: each pipe's series and drawn size, whether it may change, and what it costs."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

from ifcsize.classify.pressure_class import PressureClass, pressure_class
from ifcsize.errors import IfcSizeError
from ifcsize.hydraulics.catalogue import Series, Size, drawn_size, find_series, with_class, with_drawn_wall
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import CIRCULATION, COLD, GAS, HOT, PIPE, RETURN, SUPPLY, WASTE
from ifcsize.network.graph import Graph
from ifcsize.settings.keys import Settings
from ifcsize.settings.library import Library
from ifcsize.sizing.duty import Loading
from ifcsize.tables.builtin import builtin

USE_OF = {COLD: "cold", HOT: "hot", CIRCULATION: "hot", SUPPLY: "heating", RETURN: "heating", GAS: "gas"}


class Drawn(NamedTuple):
    """A pipe's size in the model."""

    size: Size | None
    estimated: bool  # its bore is in proportion to the nearest size of its series
    by_trade: bool = False  # it is drawn as wide as the inches that it is sold by


def local_series(method: str) -> dict[str, str]:
    """The series that a method's country has in place of others, and those usual for "cold" and "hot"."""
    rows = (row for row in builtin("method_series") if row.text("method") == method)
    return {row.text("in_place_of"): row.text("series") for row in rows}


def _sold_as(series: Series, width_mm: float) -> Size | None:
    """The size whose trade inches are exactly this width."""
    return next(
        (each for each in series.sizes if each.inches and abs(each.nominal_mm - width_mm) < 0.1), None
    )


def wall_l_m(size: Size) -> float:
    """The wall in a metre. Never less than a smaller size's, as in a series defined by its bores."""
    sizes = size.series.sizes
    return max(each.wall_l_m for each in sizes[: sizes.index(size) + 1]) if size in sizes else size.wall_l_m


class Specification:
    """Worked out once from its arguments, and never changed."""

    def __init__(
        self,
        graph: Graph,
        settings: Settings,
        library: Library,
        mode: str,
        least_bores_mm: Mapping[int, float] | None = None,
    ) -> None:
        self.least_bores_mm = least_bores_mm or {}  # by pipe, beside the limits of its service
        roles, media = graph.roles, graph.media
        self._elements = graph.elements
        self._locked = {index for index, role in enumerate(roles) if role.override.lock}
        self._roles, self._media, self._library = roles, media, library
        self.is_check, self.strategy, self.prices = mode == "check", settings.sizing.strategy, library.prices
        self.reserve = settings.sizing.reserve_percent / 100
        water, circulation = settings.water, settings.circulation
        named = {
            COLD: ("water.cold_series", water.cold_series),
            HOT: ("water.hot_series", water.hot_series),
            CIRCULATION: ("circulation.series", circulation.series or water.hot_series),
            SUPPLY: ("heating.series", settings.heating.series),
            RETURN: ("heating.series", settings.heating.series),
            GAS: ("gas.series", settings.gas.series),
        }
        self.keys = {medium: key for medium, (key, _) in named.items()}
        self.given = {medium: self._named(name, key, medium) for medium, (key, name) in named.items() if name}
        self._local = local_series(water.method)
        lengths: dict[str, Counter[str]] = {medium: Counter() for medium in USE_OF}
        self._fitting: dict[tuple[str, str], Series | None] = {}
        for role, medium in zip(roles, media, strict=True):
            if role.override.series:
                self._named(role.override.series, "series", medium)
            elif role.kind == PIPE and medium in USE_OF and (own := self._fit(role, medium)):
                lengths[medium][own.name] += round((role.length_m or 0) * 1000) + 1
        self.usual = {
            medium: library.series[max(sorted(found), key=found.__getitem__)]
            for medium, found in lengths.items()
            if found
        }
        self._drawn: dict[tuple[object, ...], Drawn] = {}
        self._drawn_pipes: dict[str, dict[int, Drawn]] = defaultdict(dict)
        self._find = cache(lambda name: find_series(library.series, name, "series"))

    def _named(self, name: str, key: str, medium: str) -> Series:
        series = find_series(self._library.series, name, key)
        if medium == GAS and "gas" not in series.uses:
            fit = ", ".join(each.name for each in self._library.series.values() if "gas" in each.uses)
            raise IfcSizeError(f'{key}: the series "{name}" is not fit for gas. Choose one of {fit}.')
        return series

    def own(self, role: Role, medium: str) -> str:
        """The series of a pipe's own material. "Copper" is another one in the US than in Europe."""
        is_given = medium in self.given and self.given[medium].name == role.series
        return role.series if is_given else self._local.get(role.series, role.series)

    def _fit(self, role: Role, medium: str) -> Series | None:
        """The series of a pipe's own material, if that is fit for the medium."""
        if (key := (role.series, medium)) not in self._fitting:
            own = self._library.series.get(self.own(role, medium))
            self._fitting[key] = own if own and USE_OF[medium] in own.uses else None
        return self._fitting[key]

    def is_locked(self, element: int) -> bool:
        """Whether a pipe keeps its drawn size even in `size`."""
        return element in self._locked

    def is_kept(self, loading: Loading, link: int) -> bool:
        """Whether a pipe is judged as drawn, rather than sized."""
        return (
            self.is_check
            or link in loading.shut
            or (bool(self._locked) and loading.tree.links[link].element in self._locked)
        )

    def fallback(self, medium: str) -> Series:
        """The series of a pipe whose own material does not tell."""
        if medium == WASTE:
            return self._library.series["pp-ht"]
        plain = "steel" if medium == GAS else "pp-pn20"
        default = self._library.series[self._local.get(USE_OF[medium], self._local.get(plain, plain))]
        return self.given.get(medium) or self.usual.get(medium) or default

    def series(self, element: int, medium: str) -> Series:
        """The series that a pipe is sized in."""
        role = self._roles[element]
        if role.override.series:
            return self._find(role.override.series)
        if medium == WASTE:
            named, listed = self._library.series.get(role.series), self._library.series.values()
            alike = (each for each in (named, *listed) if named and each and each.material == named.material)
            return next((each for each in alike if "drain" in each.uses), self.fallback(medium))
        if medium not in self.given and (own := self._fit(role, medium)):
            return own
        return self.fallback(medium)

    def drawn(self, element: int, medium: str) -> Drawn:
        """A pipe's drawn size, in the series of its own material."""
        if known := self._drawn_pipes[medium].get(element):
            return known
        role = self._roles[element]
        figures = role.outer_m, role.bore_m, role.nominal_m, role.override.outer_mm
        named = pressure_class(self._elements[element], role)
        key = medium, role.series, role.material, role.override.series, figures, named
        if (known := self._drawn.get(key)) is None:
            known = self._work_out_drawn(element, medium, self.series(element, medium))
            if known.size and medium in USE_OF:
                known = known._replace(size=self._as_named(known.size, role, medium, named))
            self._drawn[key] = known
        self._drawn_pipes[medium][element] = known
        return known

    def _as_named(self, size: Size, role: Role, medium: str, named: PressureClass) -> Size:
        """A drawn size, with what the name of its material says of its strength."""
        if role.override.series or self.given.get(medium) is size.series:
            return size
        if role.series in self._library.series:
            return with_class(size, *named)
        return replace(size, foreign=role.material) if role.material else size

    @cached_property
    def _draws_trade_sizes(self) -> bool:
        """Whether the model's widths are trade inches: some can only be that, and none only an outside."""
        tube = self._library.series["copper-l"]
        widths = {
            role.outer_m * 1000
            for role, medium in zip(self._roles, self._media, strict=True)
            if role.kind == PIPE and role.outer_m and medium in USE_OF and not role.override.outer_mm
        }
        readings = {
            (bool(_sold_as(tube, mm)), any(abs(size.outer_mm - mm) < 0.1 for size in tube.sizes))
            for mm in widths
        }
        return (True, False) in readings and (False, True) not in readings

    def _narrowest(self, size: Size) -> Size:
        """A size with the least bore that any series has for its outside."""
        found = (
            drawn_size(each, size.outer_mm, None, None)
            for each in self._library.series.values()
            if "cold" in each.uses and bool(each.sizes[0].inches) == bool(size.series.sizes[0].inches)
        )
        listed = [size, *(each for each, estimated in found if each and not estimated)]
        least = min(listed, key=lambda each: each.bore_mm)
        if least is size:
            return size
        return replace(least, series=size.series, label=f"Ø{size.outer_mm:g}", outer_mm=size.outer_mm)

    def _work_out_drawn(self, element: int, medium: str, series: Series) -> Drawn:
        role = self._roles[element]
        own = None if medium == WASTE else self._library.series.get(self.own(role, medium))
        # "PP" does not say which wall, so there the series of the settings holds.
        if own and not role.override.series and (own.material != series.material or role.bore_m):
            series = own
        outer, bore, nominal = (
            each and round(each * 1000, 2) for each in (role.outer_m, role.bore_m, role.nominal_m)
        )
        size, estimated = drawn_size(series, outer, bore, nominal)
        sold = _sold_as(series, outer) if outer and not (bore or role.override.outer_mm) else None
        # 12.7 mm is the trade size of 1/2 in tube, and also the outside of 3/8 in.
        if sold and not (nominal == sold.dn if nominal else self._draws_trade_sizes):
            sold = None
        if sold:
            size, estimated = sold, False
        is_foreign = estimated and series.sizes[0].inches and not (own or role.override.series)
        if size and medium != WASTE and (is_foreign or self.borrows_bore(element, medium)):
            size = self._narrowest(size)
        if sold:
            return Drawn(size, False, by_trade=not nominal)
        if own and not role.override.series and size and size not in series.sizes:
            # An inch pipe under a metric method, or the other way round.
            for other in self._library.series.values():
                if other.material == own.material and bool(other.sizes[0].inches) != bool(
                    series.sizes[0].inches
                ):
                    found, _ = drawn_size(other, outer, bore, nominal)
                    if found in other.sizes and "drain" not in other.uses:
                        return Drawn(found, False)
            size = with_drawn_wall(size)  # only here: with no material named, a thin wall may be a metal's
        return Drawn(size, estimated)

    def borrows_bore(self, element: int, medium: str) -> bool:
        """Whether a drawn pipe is of a material with no series, and so has the bore of another."""
        role = self._roles[element]
        is_stated = role.bore_m or role.override.series or role.series in self._library.series
        return bool(role.material) and not is_stated and medium not in self.given

    def price(self, size: Size) -> float:
        """The cost of a metre: the user's price, else the volume of the wall.

        A size that the user's list lacks costs, by its wall, what the nearest priced size does.
        """
        if not self._library.prices:
            return wall_l_m(size)
        if (price := self._library.price(size)) is not None:
            return price
        priced = [
            each
            for series in self._library.series.values()
            for each in series.sizes
            if self._library.price(each) is not None
        ]
        nearest = min(
            priced, key=lambda each: (each.series is not size.series, abs(each.outer_mm - size.outer_mm))
        )
        return (self._library.price(nearest) or 0) * size.wall_l_m / nearest.wall_l_m
