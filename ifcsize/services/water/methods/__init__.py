"""Design flow from the outlets served, one file a method."""

from ifcsize.errors import IfcSizeError, suggestion
from ifcsize.services.water.methods.base import Method
from ifcsize.services.water.methods.din1988 import Din1988
from ifcsize.services.water.methods.dtu import Dtu6011, DtuTimedFlow
from ifcsize.services.water.methods.en806 import En806
from ifcsize.services.water.methods.hungarian import HungarianSimultaneity
from ifcsize.services.water.methods.iapmo import Iapmo
from ifcsize.services.water.methods.ipc import Ipc
from ifcsize.services.water.methods.nbr5626 import Nbr5626
from ifcsize.services.water.methods.pn92 import Pn92
from ifcsize.settings.keys import Water

METHODS: dict[str, type[Method]] = {
    method.name: method
    for method in (Pn92, Din1988, En806, Dtu6011, DtuTimedFlow, HungarianSimultaneity, Nbr5626, Ipc, Iapmo)
}


def choose_method(water: Water) -> Method:
    """The method of the settings, for their building type."""
    building = "-".join(water.building.lower().replace("_", " ").split())
    known = {name for method in METHODS.values() for name in method.buildings() or ()}
    if building not in known:
        raise IfcSizeError(f'water.building: unknown type "{water.building}". {suggestion(building, known)}')
    method = METHODS[water.method]
    if building not in (buildings := method.buildings() or known):
        raise IfcSizeError(
            f'water.building: {method.name} has no figures for "{building}". '
            f"Set one of {', '.join(sorted(buildings))}, or choose another water.method."
        )
    return method(water, building)


def applicable_methods(water: Water, building: str) -> list[Method]:
    """Every method that has figures for a building type."""
    return [
        method(water, building)
        for method in METHODS.values()
        if building in (method.buildings() or (building,))
    ]
