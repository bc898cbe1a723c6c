"""What adds or takes pressure in drinking water: the supply, meters, heaters and boosters."""

import math
from collections.abc import Container, Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from ifcsize.hydraulics.devices import DeviceTable
from ifcsize.hydraulics.fluids import ATMOSPHERE_PA
from ifcsize.model.remarks import Judged, Remarking, assume, flag
from ifcsize.model.vocabulary import COLD, HEATERS, HOT, PIPE
from ifcsize.network.graph import Graph
from ifcsize.network.sources import TANK, Inlet
from ifcsize.network.tree import DEVICE, Link
from ifcsize.services.common.defaults import assume_defaults
from ifcsize.services.common.devices import device_losses, losses_of
from ifcsize.services.common.materials import WEIGHT_PA_M
from ifcsize.services.common.pressurised import SupplyPressure, highest_supply
from ifcsize.services.common.sheets import added
from ifcsize.settings.keys import Water
from ifcsize.sizing.duty import LIVE, Device, Loading

PREVENTER_INLET_KPA = 150
_LEAST_CREST_M = 0.1
STEEP_PA_M = 5000  # a pipe that gains less than this from its fall may lose more by friction
TANK_DROP_M = 2.0  # how far sideways the pipe down from a tank may run


class Devices(Struct, frozen=True):
    """The devices of one tree, by link."""

    losing: Mapping[int, Device]
    head_pa: Mapping[int, float]  # of the pumps whose head is known
    boosters: Sequence[int]  # the other pumps

    @property
    def loss_pa(self) -> dict[int, float]:
        """A pump counts negative."""
        return added(losses_of(self.losing), {link: -head for link, head in self.head_pa.items()})


def water_devices(graph: Graph, table: DeviceTable, loading: Loading, inlet: Inlet) -> Remarking[Devices]:
    """The devices and pumps. The supply pressure holds behind a meter or heater that is the source."""
    sources = [each.reference for each in loading.tree.entries.values() or [inlet]]
    unlisted = [each for each in sources if graph.roles[each].category in ("meter", *HEATERS)]
    losing = yield from device_losses(graph, table, loading, unlisted=unlisted)
    heads, boosters = {}, []
    for index, link in enumerate(loading.tree.links):
        if link.kind != DEVICE or loading.states[index] != LIVE:
            continue
        role = graph.roles[link.element]
        if role.category == "pump" and role.head_pa is None:
            boosters.append(index)
        elif role.category == "pump" and role.head_pa:
            heads[index] = role.head_pa
            if role.override.head_kpa is None:
                yield assume("assumed.booster", 0, name=graph.name(link.element), kpa=role.head_pa / 1000)
        elif (
            (index in losing and losing[index].loss_pa) or role.has_own_loss or role.override.zeta is not None
        ):
            continue
        elif role.category == "meter" and link.element in sources:
            yield assume("assumed.source-meter", 1)
        elif role.category in HEATERS and link.element not in sources:
            yield assume("assumed.storage-heater")
    return Devices(losing, heads, boosters)


def supply_of(
    graph: Graph, water: Water, loading: Loading, inlet: Inlet, devices: Devices, is_check: bool
) -> Remarking[tuple[SupplyPressure, Devices]]:
    """The pressure at a source, and the devices less any pump that is that supply."""
    tree, boosters = loading.tree, devices.boosters
    given, supply_pa = "supply_pressure_kpa" in water.model_fields_set, water.supply_pressure_kpa * 1000
    yield Judged("assumed-pressure", is_check)
    # A pump at the very start is the supply.
    beyond = replace(
        devices, boosters=[link for link in boosters if tree.links[link].element != inlet.element]
    )
    if (own := graph.roles[inlet.reference].override.supply_pressure_kpa) is not None:
        return SupplyPressure(own * 1000, False, (yield from _highest(water, own * 1000))), beyond
    if inlet.basis == TANK:
        yield assume("assumed.tank", 0, name=graph.name(inlet.element))
        is_filled = len(graph.on(inlet.element, COLD)) > sum(visit.parent == 0 for visit in tree.walk.visits)
        serves_all = boosters and loading.flows[boosters[0]].outlet_count == loading.flows[0].outlet_count
        if serves_all and given and not is_filled:
            yield assume("assumed.tank-pump", 0, name=graph.name(tree.links[boosters[0]].element))
            devices = replace(
                devices, head_pa={**devices.head_pa, boosters[0]: supply_pa}, boosters=boosters[1:]
            )
            # The pump's head is the supply pressure, so what that may rise by comes on top of the tank's.
            return SupplyPressure(0.0, False, (yield from _highest(water, supply_pa)) - supply_pa), devices
        return SupplyPressure(0.0, False, 0.0), devices
    yield from assume_defaults(water, 0, "supply_pressure_kpa")
    if is_check and not given:
        yield flag("assumed-pressure.water", [inlet.reference], kpa=water.supply_pressure_kpa)
    if tree.links[0].medium == HOT:
        yield assume("assumed.hot-supply", 1)
    return SupplyPressure(supply_pa, not given, (yield from _highest(water, supply_pa))), beyond


def _highest(water: Water, supply_pa: float) -> Remarking[float]:
    given_kpa = water.max_supply_pressure_kpa
    return highest_supply(supply_pa, given_kpa and given_kpa * 1000, "water.max_supply_pressure_kpa")


def least_pressures(graph: Graph, loading: Loading, inlet: Inlet, network_pa: float) -> list[float]:
    """By link, what a pipe must keep. Behind a tank that is only more than a vacuum.

    A method's pressure for the whole network holds there too, but for the tank's drop and a suction pipe.
    """
    links = loading.tree.links
    if inlet.basis != TANK or not network_pa:
        return [-ATMOSPHERE_PA if inlet.basis == TANK else network_pa] * len(links)
    sucks = [graph.roles[link.element].category == "pump" for link in links]
    for index in reversed(range(1, len(links))):
        sucks[links[index].parent] |= sucks[index]
    level_m: list[float] = []  # the run from the tank, without its falls
    for link in links:
        fall_m = max(0.0, link.path[0][2] - link.path[-1][2]) if link.path else 0.0
        own_m = math.sqrt(max(0.0, link.length_m**2 - fall_m**2))
        level_m.append(own_m + (level_m[link.parent] if link.parent >= 0 else 0.0))
    return [
        -ATMOSPHERE_PA if is_suction or run_m <= TANK_DROP_M else network_pa
        for is_suction, run_m in zip(sucks, level_m, strict=True)
    ]


def high_points(
    graph: Graph,
    loading: Loading,
    height_pa: Sequence[float],
    need_pa: Mapping[int, float],
    floor_pa: Sequence[float],
) -> dict[int, float]:
    """A least pressure where the outlets' needs do not imply it: on a crest, and before a pump."""
    links, guarded = loading.tree.links, {}
    implied = [need_pa.get(index, -math.inf) for index in range(len(links))]  # at each link's end
    for index in reversed(range(len(links))):
        link = links[index]
        if loading.states[index] != LIVE:
            continue
        may_run_dry = link.kind == PIPE or index in loading.rings.flows
        is_flat = height_pa[index] >= -STEEP_PA_M * link.length_m
        if may_run_dry and is_flat and implied[index] < floor_pa[index]:
            guarded[index] = implied[index] = floor_pa[index]
        if link.kind == PIPE and (shape := graph.elements[link.element].shape) and len(shape.axis) > 2:
            least_pa = floor_pa[index] + _crest_m(link) * WEIGHT_PA_M
            if least_pa > max(floor_pa[index], implied[index]):
                guarded[index] = implied[index] = least_pa
        if index and graph.roles[link.element].category != "pump":
            implied[link.parent] = max(implied[link.parent], implied[index] + height_pa[index])
    return guarded


def _crest_m(link: Link) -> float:
    """How far above its end a bent pipe's summit lies, if it has one between its ends."""
    top_m = max(point[2] for point in link.path)
    return (
        top_m - link.path[-1][2] if top_m > max(link.path[0][2], link.path[-1][2]) + _LEAST_CREST_M else 0.0
    )


def preventer_inlets(graph: Graph, loading: Loading, ahead: Container[int]) -> dict[int, float]:
    """By the link of each backflow preventer, the pressure that it needs at its inlet."""
    inlets = {}
    for index, link in enumerate(loading.tree.links):
        if link.kind == DEVICE and loading.states[index] == LIVE and index not in ahead:
            role = graph.roles[link.element]
            if role.category == "backflow_preventer":
                given_kpa = role.override.required_kpa
                inlets[index] = (PREVENTER_INLET_KPA if given_kpa is None else given_kpa) * 1000
    return inlets
