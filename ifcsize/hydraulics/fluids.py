"""Properties of water, glycol mixtures and gas."""

import math
from typing import NamedTuple

from ifcsize.model.remarks import Source
from ifcsize.tables.builtin import builtin, source_of

GRAVITY_M_S2 = 9.80665
ATMOSPHERE_PA = 101_325.0
AIR_DENSITY_KG_M3 = 1.225  # standard atmosphere, 15 °C
WATER_HEAT_CAPACITY_J_KG_K = 4190.0  # within 0.7% from 5 to 100 °C
MOST_GLYCOL_PERCENT = 60
# The share and the temperature about which Melinder's polynomials are written.
_GLYCOL_CENTRES = {"propylene": (30.7031, 32.7083), "ethylene": (30.8462, 31.728)}


class Fluid(NamedTuple):
    """What friction needs to know."""

    density_kg_m3: float
    viscosity_m2_s: float  # kinematic


def water(temperature_c: float) -> Fluid:
    """Liquid water, from 0 to 110 °C.

    Density is by Kell (1975). Viscosity is by Vogel's equation, μ = 0.02939 mPa s × exp(507.88/(T − 149.3))
    with T in K, which is within 1% of IAPWS from 5 to 100 °C.

    >>> round(water(10).density_kg_m3, 1), round(water(20).viscosity_m2_s * 1e6, 2)
    (999.7, 1.01)
    """
    t = temperature_c
    powers = (999.83952, 16.945176, -7.9870401e-3, -46.170461e-6, 105.56302e-9, -280.54253e-12)
    density = sum(factor * t**power for power, factor in enumerate(powers)) / (1 + 16.879850e-3 * t)
    return Fluid(density, 2.939e-5 * math.exp(507.88 / (t + 273.15 - 149.3)) / density)


def glycol(kind: str, percent: float, temperature_c: float) -> tuple[Fluid, float]:
    """Water with "propylene" or "ethylene" glycol, up to 60% by mass and 100 °C, and its c in J/(kg K).

    Each property is Melinder's (2010) sum of a (x − x₀)^i (t − t₀)^j, with a from tables/glycol.csv. That for
    viscosity gives ln(μ/mPa s).

    >>> fluid, heat_capacity = glycol("propylene", 40, 70)
    >>> round(fluid.density_kg_m3), round(fluid.viscosity_m2_s * 1e6, 2), round(heat_capacity)
    (999, 1.05, 3865)
    """
    x, t = percent - _GLYCOL_CENTRES[kind][0], min(temperature_c, 100) - _GLYCOL_CENTRES[kind][1]
    terms = [
        (row, x ** int(row.number("percent_power")) * t ** int(row.number("temperature_power")))
        for row in builtin("glycol")
        if row.text("glycol") == kind
    ]
    density, heat_capacity, log_viscosity = (
        sum(row.number(column, signed=True) * power for row, power in terms)
        for column in ("density", "heat_capacity", "log_viscosity")
    )
    return Fluid(density, math.exp(log_viscosity) / 1000 / density), heat_capacity


def glycol_source(kind: str) -> Source:
    """Where those coefficients come from."""
    return next(source_of(row) for row in builtin("glycol") if row.text("glycol") == kind)


def gas_compression(gauge_pa: float) -> float:
    """A gas's volume at this pressure over its volume at one atmosphere.

    At a given mass flow and temperature, velocity and pressure loss both scale by this factor.

    >>> round(gas_compression(8500), 3)
    0.923
    """
    return ATMOSPHERE_PA / (ATMOSPHERE_PA + max(gauge_pa, 0.0))
