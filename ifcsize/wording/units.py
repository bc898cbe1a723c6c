"""The US customary unit that stands for each SI one, where a report is in those."""

import math
from typing import NamedTuple

GALLON_L, PSI_KPA, FOOT_M, INCH_MM = 3.785411784, 6.894757293, 0.3048, 25.4
GPM_L_S = GALLON_L / 60
_WATER_INCH_MBAR, _BTU_H_W = 2.4908891, 0.29307107


class Unit(NamedTuple):
    """A unit, and how a figure in SI becomes one in it."""

    label: str
    factor: float = 1
    offset: float = 0

    def of(self, value: float) -> float:
        """An SI figure in this unit."""
        return value * self.factor + self.offset

    def decimals(self, in_si: int) -> int:
        """As many decimals as keep the precision that the SI figure has."""
        return max(0, in_si - math.floor(math.log10(self.factor)))


US = {
    "l/s": Unit("gpm", 1 / GPM_L_S),
    "m³/h": Unit("ft³/h", FOOT_M**-3),
    "l": Unit("gal", 1 / GALLON_L),
    "litres": Unit("gallons", 1 / GALLON_L),
    "kPa": Unit("psi", 1 / PSI_KPA),
    "Pa": Unit("psi", 1e-3 / PSI_KPA),
    "Pa/m": Unit("psi/100 ft", 0.1 * FOOT_M / PSI_KPA),
    "mbar": Unit("in WC", 1 / _WATER_INCH_MBAR),
    "mbar/m": Unit("in/100 ft", 100 * FOOT_M / _WATER_INCH_MBAR),
    "m": Unit("ft", 1 / FOOT_M),
    "mm": Unit("in", 1 / INCH_MM),
    "m/s": Unit("ft/s", 1 / FOOT_M),
    "°C": Unit("°F", 1.8, 32),
    "K": Unit("°F", 1.8),
    "W": Unit("Btu/h", 1 / _BTU_H_W),
    "kW": Unit("kBtu/h", 1 / _BTU_H_W),
    "W/(m K)": Unit("Btu/(h ft °F)", FOOT_M / 1.8 / _BTU_H_W),
    "kg/m³": Unit("lb/ft³", FOOT_M**3 / 0.45359237),
}
