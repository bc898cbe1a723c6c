"""Heat carried and lost by water, and the valves that balance it."""

import math

from ifcsize.hydraulics.fluids import GRAVITY_M_S2, WATER_HEAT_CAPACITY_J_KG_K

INSULATION_W_M_K = 0.035
SURFACE_W_M2_K = 10.0


def carrying_flow(
    load_w: float,
    drop_k: float,
    density_kg_m3: float,
    heat_capacity_j_kg_k: float = WATER_HEAT_CAPACITY_J_KG_K,
) -> float:
    """The flow in m³/s that gives up a load as it cools: Q/(ρ c ΔT).

    >>> round(carrying_flow(2700, 20, 975) * 1000, 3)
    0.033
    """
    return load_w / (density_kg_m3 * heat_capacity_j_kg_k * drop_k)


def gravity_head(height_m: float, supply_kg_m3: float, return_kg_m3: float) -> float:
    """The pressure in Pa that drives water cooled this far above its source: g h (ρ return − ρ supply).

    >>> round(gravity_head(30, 971.8, 983.2))
    3354
    """
    return GRAVITY_M_S2 * height_m * (return_kg_m3 - supply_kg_m3)


def pipe_conductance(outer_m: float, insulation_m: float) -> float:
    """Heat loss of an insulated pipe in W/(m K): π/(ln(D/d)/2λ + 1/αD), after DVGW W 553.

    >>> round(pipe_conductance(0.022, 0.020), 3)
    0.191
    """
    over = outer_m + 2 * insulation_m
    return math.pi / (math.log(over / outer_m) / (2 * INSULATION_W_M_K) + 1 / (SURFACE_W_M2_K * over))


def valve_kv(flow_m3_s: float, drop_pa: float, density_kg_m3: float) -> float:
    """The Kv in m³/h that loses this drop at this flow: q √(ρ/1000 kg/m³ × 1 bar/Δp).

    >>> round(valve_kv(0.1 / 3600, 10_000, 1000), 3)
    0.316
    """
    return flow_m3_s * 3600 * math.sqrt(density_kg_m3 / 1000 * 1e5 / drop_pa)
