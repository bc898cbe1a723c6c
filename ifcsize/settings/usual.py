"""The range that buildings have, for each key whose slip of a unit or decimal point would favour a pass.

A value outside it loads, and blocks. The limits are our own. 0 says "none", and is no slip.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

from ifcsize.settings.keys import Gas, Settings
from ifcsize.settings.loading import NAMED_BY_MODEL
from ifcsize.settings.section import Section

_Ranges = dict[str, tuple[float, float, str]]

# By table and key, the least, the most and the unit.
_OF_TABLES: dict[str, _Ranges] = {
    "sizing": {"reserve_percent": (1, 100, "%")},
    "water": {
        "supply_pressure_kpa": (0, 2500, "kPa"),
        "max_pressure_kpa": (0, 2500, "kPa"),
        "cold_temperature_c": (0, 45, "°C"),
        "hot_temperature_c": (25, 110, "°C"),
        "max_velocity_m_s": (0, 6, "m/s"),
        "max_velocity_single_m_s": (0, 6, "m/s"),
        "max_velocity_main_m_s": (0, 6, "m/s"),
        "minimum_bore_mm": (4, inf, "mm"),
    },
    "circulation": {
        "temperature_c": (25, 110, "°C"),
        "supply_drop_k": (0, 15, "K"),
        "ambient_temperature_c": (-60, 45, "°C"),
        "insulation_mm": (0, 150, "mm"),
        "design_velocity_m_s": (0, 3, "m/s"),
        "max_velocity_m_s": (0, 4, "m/s"),
        "valve_drop_kpa": (0.6, inf, "kPa"),
    },
    "heating": {
        "supply_temperature_c": (20, 110, "°C"),
        "return_temperature_c": (15, 110, "°C"),
        "glycol_percent": (5, 60, "%"),
        "max_gradient_pa_m": (0, 1000, "Pa/m"),
        "short_run_gradient_pa_m": (0, 2000, "Pa/m"),
        "short_run_m": (0, 15, "m"),
        "max_velocity_m_s": (0, 4, "m/s"),
        "pump_head_kpa": (0, 800, "kPa"),
        "valve_drop_kpa": (0.6, inf, "kPa"),
    },
    "gas": {
        "supply_pressure_mbar": (0, 5000, "mbar"),
        "calorific_value_mj_m3": (0, 135, "MJ/m³"),  # butane gives up to 134
        "density_kg_m3": (0, inf, "kg/m³"),  # but see `_least_density_kg_m3`
        "viscosity_mm2_s": (2, inf, "mm²/s"),
        "max_velocity_m_s": (0, 30, "m/s"),
        "large_appliance_factor": (0.2, 1, ""),
    },
}
# The same for the entries of elements, types and systems, by the service of what they apply to.
_OF_ANY: _Ranges = {
    "outer_mm": (0, 1000, "mm"),
    "bore_mm": (0, 1000, "mm"),
    "rated_flow_l_s": (0, 300, "l/s"),
    "discharge_l_s": (0.01, inf, "l/s"),
}
_OF_ENTRIES: dict[str, _Ranges] = {
    "water": {
        **_OF_ANY,
        "flow_l_s": (0.005, inf, "l/s"),
        "required_kpa": (5, inf, "kPa"),
        "supply_pressure_kpa": (0, 2500, "kPa"),
        "outlet_pressure_kpa": (0, 1600, "kPa"),
        "head_kpa": (0, 2500, "kPa"),
    },
    "heating": {
        **_OF_ANY,
        "flow_l_s": (0.0002, inf, "l/s"),
        "load_kw": (0.01, inf, "kW"),
        "head_kpa": (0, 800, "kPa"),
    },
    "gas": {
        **_OF_ANY,
        "flow_l_s": (0.002, inf, "l/s"),
        "load_kw": (0.1, inf, "kW"),
        "hot_water_load_kw": (1, inf, "kW"),
        "required_kpa": (0.2, inf, "kPa"),
        "supply_pressure_kpa": (0, 500, "kPa"),
    },
    "drainage": _OF_ANY,
}


class Unusual(NamedTuple):
    """A value that no building has."""

    heading: str  # of its table
    key: str
    value: float
    least: float
    most: float
    unit: str
    service: str  # that it bears on, or "" for all


def _least_density_kg_m3(gas: Gas) -> float:
    """A hydrocarbon gives at most 55 MJ a kilogram, and hydrogen adds at most 12 MJ a cubic metre."""
    return round(max(gas.calorific_value_mj_m3 - 12, 0) / 55, 2)


def _outside(table: Section, heading: str, service: str, ranges: _Ranges) -> Iterator[Unusual]:
    for key in sorted(table.model_fields_set & ranges.keys()):
        value, (least, most, unit) = getattr(table, key), ranges[key]
        if key == "density_kg_m3" and isinstance(table, Gas):
            least = _least_density_kg_m3(table)
        if value and not least <= value <= most:
            yield Unusual(heading, key, value, least, most, unit, service)


def unusual_in_tables(settings: Settings) -> Iterator[Unusual]:
    """Those among the keys of the services."""
    for name, ranges in _OF_TABLES.items():
        yield from _outside(getattr(settings, name), name, name * (name != "sizing"), ranges)


def unusual_in_entries(settings: Settings) -> Iterator[Unusual]:
    """Those among the entries, for each service in which they would be."""
    for name in NAMED_BY_MODEL:
        for own, entry in getattr(settings, name).items():
            for service, ranges in _OF_ENTRIES.items():
                yield from _outside(entry, f'{name}."{own}"', service, ranges)
