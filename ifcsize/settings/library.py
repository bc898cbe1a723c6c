"""The tables of one run: the built-in ones with the user's laid over them."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from msgspec import Struct

from ifcsize.errors import IfcSizeError, suggestion
from ifcsize.hydraulics.catalogue import (
    FITTINGS_OF,
    METALS,
    PLASTICS,
    USES,
    Rating,
    Series,
    Size,
    find_series,
)
from ifcsize.hydraulics.devices import DeviceTable
from ifcsize.hydraulics.local import STAND_INS, ZetaRows
from ifcsize.model import vocabulary
from ifcsize.model.remarks import Source
from ifcsize.settings import keys as settings
from ifcsize.settings.device_table import device_table
from ifcsize.settings.files import read_table
from ifcsize.tables.builtin import builtin, source_of
from ifcsize.tables.reading import Row

# Required and optional columns of the tables that users may extend.
_COLUMNS = {
    "fixtures": (
        ("category", "cold_l_s", "pressure_kpa"),
        ("hot_l_s", "alone_l_s", "pp_outer_mm", "like", "continuous"),
    ),
    "series": (
        ("series", "material", "roughness_mm"),
        ("closed_roughness_mm", "uses", "strength_mpa", "fittings", "max_pressure_kpa", "max_temperature_c"),
    ),
    "pipes": (("series", "outer_mm", "wall_mm"), ("label", "dn", "inches")),
    "zeta": (("table", "item", "zeta"), ("from_dn",)),
    "devices": (
        ("device",),
        (
            "service",
            "type",
            "size",
            "dn",
            "max_flow_m3_h",
            "fixed_kpa",
            "loss_kpa",
            "rated_flow_m3_h",
            "kv_m3_h",
        ),
    ),
    "prices": (("series", "outer_mm", "price_per_m"), ()),
}
_DEVICE_KEYS = ("service", "type", "size", "max_flow_m3_h")
# A user who defines a series of one of these names, with its sizes, means that series alone.
_NATIONAL = {
    "hu-pp",
    "pvc",
    "pvc-sch40",
    "cpvc",
    "cpvc-cts",
    "pex-sdr9",
    "steel-sch40",
    *(f"copper-{x}" for x in "klm"),
}


class Fixture(NamedTuple):
    """A kind of water outlet."""

    category: str
    cold_l_s: float
    hot_l_s: float | None  # None unless it is a mixer
    alone_l_s: float  # when it has one supply only
    pressure_kpa: float
    pp_outer_mm: float
    like: str  # the category that it counts as where a method does not name it
    source: Source
    continuous: bool = False  # it runs so long that it is added in full


class Library(Struct, frozen=True):
    """Fixtures, pipes, loss coefficients, prices and devices."""

    fixtures: dict[str, Fixture]
    series: dict[str, Series]
    zeta: ZetaRows
    prices: dict[tuple[str, float], float]  # by series and outer diameter
    devices: DeviceTable

    def price(self, size: Size) -> float | None:
        """The user's price a metre."""
        return self.prices.get((size.series.name, size.outer_mm))


def load_library(tables: settings.Tables) -> Library:
    """Read and validate the tables."""
    series = _series(tables)
    devices = device_table(_rows("devices", tables.devices, "device", *_DEVICE_KEYS))
    return Library(
        _fixtures(tables.fixtures), series, _zeta(tables.zeta), _prices(tables.prices, series), devices
    )


def _rows(name: str, path: Path | None, *keys: str) -> Iterator[tuple[Row, Source | None]]:
    """Built-in rows, then the user's. The source is None for a built-in row that names none."""
    if name != "prices":
        for row in builtin(name):
            yield row, source_of(row) if row.text("source") else None
    if path:
        required, optional = _COLUMNS[name]
        rows = read_table(path, required, (*optional, "source", "grade"))
        if not rows:
            raise IfcSizeError(f"{path} has no rows under its header. Fill it in, or remove tables.{name}.")
        seen = set()
        for row in rows:
            key = tuple(_key(row, column) for column in keys)
            if key in seen:
                raise IfcSizeError(f"{row.place} repeats an earlier row's {' and '.join(keys)}. Keep one.")
            seen.add(key)
            yield row, Source(row.text("source") or path.name, None)


def _key(row: Row, column: str) -> str | float | None:
    if column in ("outer_mm", "from_dn"):
        return row.optional(column)
    return row.text(column).lower() if column in _DEVICE_KEYS else row.name(column)


def _one_of(row: Row, column: str, value: str, known: set[str] | tuple[str, ...]) -> str:
    if value not in known:
        raise IfcSizeError(f'{row.place}: unknown {column} "{value}". {suggestion(value, known)}')
    return value


def _fixtures(path: Path | None) -> dict[str, Fixture]:
    fixtures: dict[str, Fixture] = {}
    taken = {*vocabulary.FITTINGS, *vocabulary.VALVES, *vocabulary.EQUIPMENTS, *vocabulary.GAS_OUTLETS}
    for row, source in _rows("fixtures", path, "category"):
        assert source
        category, cold = row.name("category"), row.number("cold_l_s")
        if category in {*taken, vocabulary.RADIATOR, vocabulary.UNKNOWN, vocabulary.PIPE}:
            raise IfcSizeError(
                f'{row.place}: "{category}" names something that is no water outlet. Rename it.'
            )
        like = _one_of(row, "like", row.name("like"), set(fixtures)) if row.text("like") else category
        earlier = fixtures.get(category)
        fixtures[category] = Fixture(
            category,
            cold,
            row.optional("hot_l_s") or None,
            row.optional("alone_l_s") or cold or row.number("hot_l_s"),
            row.number("pressure_kpa"),
            row.optional("pp_outer_mm") or (earlier.pp_outer_mm if earlier else 20),
            like,
            source,
            _one_of(row, "continuous", row.text("continuous").lower(), ("yes", "no")) == "yes"
            if row.text("continuous")
            else like in fixtures and fixtures[like].continuous,
        )
    return fixtures


def _series(tables: settings.Tables) -> dict[str, Series]:
    catalogue: dict[str, Series] = {}
    for row, source in _rows("series", tables.series, "series"):
        assert source
        roughness = row.number("roughness_mm")
        uses = row.text("uses").lower().replace(",", " ").split() or ["cold", "hot", "heating"]
        closed = row.optional("closed_roughness_mm")
        material = _one_of(row, "material", row.name("material"), PLASTICS + METALS)
        fittings = row.text("fittings").lower()
        catalogue[row.name("series")] = Series(
            row.name("series"),
            material,
            roughness,
            roughness if closed is None else closed,
            frozenset(_one_of(row, "use", use, USES) for use in uses),
            row.number("strength_mpa") if "gas" in uses else row.optional("strength_mpa"),
            source._replace(grade=int(row.text("strength_grade"))) if row.text("strength_grade") else source,
            source,
            _one_of(row, "fittings", fittings, _zeta_tables()) if fittings else FITTINGS_OF.get(material, ""),
            _ratings(row, source),
        )
    sizes: dict[str, dict[float, Size]] = {name: {} for name in catalogue}
    pipes = list(_rows("pipes", tables.pipes, "series", "outer_mm"))
    listed = {row.name("series") for row, source in pipes if source and source.grade is None}
    own = {name for name in listed & _NATIONAL if catalogue[name].source.grade is None}
    for row, source in pipes:
        if row.name("series") in own and not (source and source.grade is None):
            continue
        series = catalogue.get(row.name("series")) or find_series(catalogue, row.name("series"), row.place)
        outer, wall = row.number("outer_mm"), row.number("wall_mm")
        if not 0 < 2 * wall < outer:
            raise IfcSizeError(
                f"{row.place}: wall_mm must be above 0 and under half of outer_mm. Correct it."
            )
        bore = round(outer - 2 * wall, 3)
        label = row.text("label") or f"{outer:g}×{wall:g}"
        dn = row.optional("dn") or round(bore)
        sizes[series.name][outer] = Size(
            series, label, outer, bore, dn, source or series.source, row.optional("inches")
        )
    for name, series in catalogue.items():
        series.sizes = tuple(size for _, size in sorted(sizes[name].items()))
        bores = [size.bore_mm for size in series.sizes]
        if not bores:
            raise IfcSizeError(f'The series "{name}" has no sizes. List them in the file of tables.pipes.')
        if bores != sorted(set(bores)):
            raise IfcSizeError(
                f'In the series "{name}" a larger pipe has no larger bore. Correct tables.pipes.'
            )
    return catalogue


def _ratings(row: Row, source: Source) -> tuple[Rating, ...]:
    """The one rating that a user's row gives, else the built-in ones of that name."""
    if row.text("max_pressure_kpa") or row.text("max_temperature_c"):
        return (Rating(row.number("max_temperature_c"), row.number("max_pressure_kpa"), source),)
    return tuple(
        Rating(each.number("temperature_c"), each.number("allowed_kpa"), source_of(each))
        for each in builtin("ratings")
        if each.text("series") == row.name("series")
    )


def _zeta_tables() -> set[str]:
    return {row.text("table") for row in builtin("zeta")}


def _zeta(path: Path | None) -> ZetaRows:
    tables = _zeta_tables()
    items = {row.text("item") for row in builtin("zeta")} | set(STAND_INS) | {"flange"}
    rows: dict[tuple[str, str], dict[float, tuple[float, float, Source]]] = {}
    for row, source in _rows("zeta", path, "table", "item", "from_dn"):
        assert source
        key = _one_of(row, "table", row.name("table"), tables), _one_of(row, "item", row.name("item"), items)
        start = row.optional("from_dn") or 0.0
        # A user's row holds from its size up, so it displaces the built-in rows above it.
        kept = {dn: old for dn, old in rows.get(key, {}).items() if dn < start or old[2].grade is None}
        rows[key] = kept | {start: (start, row.number("zeta"), source)}
    return {key: [value[dn] for dn in sorted(value)] for key, value in rows.items()}


def _prices(path: Path | None, catalogue: dict[str, Series]) -> dict[tuple[str, float], float]:
    prices = {}
    for row, _ in _rows("prices", path, "series", "outer_mm"):
        series, outer = find_series(catalogue, row.name("series"), row.place), row.number("outer_mm")
        outers = [size.outer_mm for size in series.sizes]
        if outer not in outers:
            known = ", ".join(f"{each:g}" for each in outers)
            raise IfcSizeError(f"{row.place}: {series.name} has no outer_mm {outer:g}. Known are: {known}.")
        prices[series.name, outer] = row.number("price_per_m")
    return prices
