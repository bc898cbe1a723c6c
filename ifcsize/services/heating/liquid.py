"""What a plant is filled with: water, or water with glycol."""

from collections.abc import Iterable
from typing import NamedTuple

from ifcsize.hydraulics import fluids
from ifcsize.model.remarks import Remarking, assume, cite, flag
from ifcsize.network.graph import Graph
from ifcsize.settings.keys import Heating

USUAL_PERCENT = 40


class Liquid(NamedTuple):
    """A heat carrier."""

    percent: float = 0.0
    glycol: str = "propylene"

    @property
    def name(self) -> str:
        """What the report calls it."""
        return f"{self.percent:g}% {self.glycol} glycol" if self.percent else "water"

    def at(self, temperature_c: float) -> tuple[fluids.Fluid, float]:
        """Its density and viscosity, and its heat capacity in J/(kg K)."""
        if self.percent:
            return fluids.glycol(self.glycol, self.percent, temperature_c)
        return fluids.water(temperature_c), fluids.WATER_HEAT_CAPACITY_J_KG_K


def liquid_of(graph: Graph, heating: Heating, members: Iterable[int]) -> Remarking[Liquid]:
    """The settings' share of glycol, or else the greatest that any of these elements states."""
    stating = {
        element: fluid
        for element in members
        if (fluid := graph.roles[element].stated.fluid) and fluid.kind.endswith("glycol")
    }
    kinds = {fluid.kind for fluid in stating.values()} - {"glycol"}
    liquid = Liquid(heating.glycol_percent, "ethylene" if kinds == {"ethylene_glycol"} else "propylene")
    if stating and "glycol_percent" not in heating.model_fields_set:
        percent, name = max((fluid.percent or 0.0, fluid.name) for fluid in stating.values())
        liquid = liquid._replace(percent=min(percent or USUAL_PERCENT, fluids.MOST_GLYCOL_PERCENT))
        if liquid.percent == percent:
            yield assume("assumed.stated-glycol", 1, fluid=liquid.name, property=name)
        else:
            yield flag("assumed-fluid.glycol", stating, fluid=liquid.name, property=name)
    if liquid.percent:
        yield cite("subject.glycol", fluids.glycol_source(liquid.glycol), glycol=liquid.glycol)
        if not kinds:
            yield assume("assumed.propylene", 2)
    return liquid
