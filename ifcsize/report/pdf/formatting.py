"""Numbers and words as the report prints them."""

import math
from typing import NamedTuple

from ifcsize.model.outcome import NetworkRow, SectionRow
from ifcsize.model.vocabulary import GAS
from ifcsize.report.pdf.font import short
from ifcsize.report.units import SI, UnitSystem
from ifcsize.wording.text import spoken

NOT_KNOWN = "–"
COMPLETE_LISTS = "The XLSX result has them all."
GLOBAL_IDS = "GlobalIds are in the XLSX and JSON results."


class Figure(str):
    """A figure as it is printed in SI. It keeps its value, so that a table can print it in other units."""

    __slots__ = ("decimals", "sign", "value")
    value: float
    decimals: int
    sign: str


def fixed(value: float | None, decimals: int, sign: str = "") -> str:
    """A figure with a true minus sign, and no "−0". A `sign` of "+" marks positive ones too."""
    if value is None or not math.isfinite(value):
        return NOT_KNOWN
    text = Figure(f"{value:{sign}z.{decimals}f}".replace("-", "−"))
    text.value, text.decimals, text.sign = value, decimals, sign
    return text


def significant(value: float | None, digits: int = 4) -> str:
    """A figure with at least so many significant digits, as far as six decimals give them."""
    if value is None or not math.isfinite(value) or value == 0:
        return fixed(value, 0)
    return fixed(value, max(0, min(6, digits - 1 - math.floor(math.log10(abs(value))))))


def titled(name: str) -> str:
    """A medium or category in plain words, to begin a line."""
    words = spoken(name).replace("wc ", "WC ")
    return words[:1].upper() + words[1:]


def listed(names: list[str], most: int) -> str:
    """The first names, and how many more there are."""
    more = len(names) - most
    return ", ".join(names[:most]) + (f" and {more:,} more" if more > 0 else "")


def section_label(section: SectionRow) -> str:
    """A section's name and size, as the drawings give them."""
    has_size = section.size and section.pipes and not section.is_unsized
    return f"{section.name}: {short(section.size.label, 20)}" if section.size and has_size else section.name


class Units(NamedTuple):
    """The units of a service, and their factors from the outcome's l/s, kPa and Pa."""

    flow_unit: str = "l/s"
    per_l_s: float = 1
    pressure_unit: str = "kPa"
    per_kpa: float = 1
    pressure_decimals: int = 1
    loss_unit: str = "Pa"
    per_pa: float = 1
    loss_decimals: int = 0
    system: UnitSystem = SI  # for a figure with its unit; a table converts the others by its titles

    def _say(self, text: str, unit: str) -> str:
        return self.system.say(text.value, unit, text.decimals) if isinstance(text, Figure) else text

    def say_loss(self, pa: float) -> str:
        """A loss with its unit."""
        return self._say(self.loss(pa), self.loss_unit)

    def flow(self, l_s: float | None, digits: int = 4) -> str:
        """A flow, without its unit."""
        return significant(l_s and l_s * self.per_l_s, digits)

    def pressure(self, kpa: float | None, more_decimals: int = 0) -> str:
        """A pressure, without its unit."""
        return fixed(kpa and kpa * self.per_kpa, self.pressure_decimals + more_decimals)

    def loss(self, pa: float | None) -> str:
        """A loss, without its unit."""
        return fixed(pa and pa * self.per_pa, self.loss_decimals)

    def gradient(self, pa_m: float | None) -> str:
        """A loss a metre, without its unit."""
        return significant(pa_m and pa_m * self.per_pa)

    def say_flow(self, l_s: float) -> str:
        """A flow with its unit."""
        return self._say(self.flow(l_s, 3), self.flow_unit)

    def say_pressure(self, kpa: float | None, more_decimals: int = 0) -> str:
        """A pressure with its unit."""
        return (
            "not known" if kpa is None else self._say(self.pressure(kpa, more_decimals), self.pressure_unit)
        )


_CLOSED = Units(pressure_decimals=2, loss_decimals=1)
_UNITS = {"heating": _CLOSED, "circulation": _CLOSED, GAS: Units("m³/h", 3.6, "mbar", 10, 2, "mbar", 0.01, 4)}


def units_of(service: str, system: UnitSystem) -> Units:
    """The units of a service. Gas is in m³/h and mbar."""
    return _UNITS.get(service, Units())._replace(system=system)


def is_closed(network: NetworkRow) -> bool:
    """Whether a pump drives it round a circuit."""
    return network.service in ("heating", "circulation")
