"""The hydraulic figures that a model states of an element. The settings outrank them all."""

from typing import NamedTuple

from msgspec import Struct


class Figure(NamedTuple):
    """A stated figure, and the name of the property or system that states it."""

    value: float
    name: str


class StatedFluid(NamedTuple):
    """A stated fluid other than water, and the name of the property or system that states it."""

    kind: str  # "glycol", "ethylene_glycol", "propylene_glycol", "propane", "butane" or "natural_gas"
    name: str
    percent: float | None = None  # the share of glycol, if that is stated


class Figures(Struct, frozen=True):
    """What an element and its systems state, each figure with a unit that can be trusted."""

    kv_m3_h: Figure | None = None  # a Cv is converted; a Kvs stands in if there is neither
    zeta: Figure | None = None
    roughness_mm: Figure | None = None
    drop_pa: Figure | None = None  # not of pipes and fittings, whose drop is another program's result
    flow_l_s: Figure | None = None  # an outlet's draw, or the flow at which a device loses `drop_pa`
    cold_flow_l_s: Figure | None = None
    hot_flow_l_s: Figure | None = None
    required_pressure_pa: Figure | None = None
    supply_c: Figure | None = None
    return_c: Figure | None = None
    temperature_c: Figure | None = None  # of the fluid in it, on whichever side it lies
    fluid: StatedFluid | None = None


NOTHING_STATED = Figures()
