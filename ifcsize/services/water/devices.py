"""What adds or takes pressure in drinking water: the supply, meters, heaters and boosters."""

import math
from collections.abc import Mapping, Sequence

from msgspec import Struct
from msgspec.structs import replace

from ifcsize.model.remarks import Judged, Phrase, Remarking, Source, assume, cite, flag, phrase
from ifcsize.model.vocabulary import COLD, HEATERS, HOT, PIPE
from ifcsize.network.graph import Graph
from ifcsize.network.sources import TANK, Inlet
from ifcsize.network.tree import DEVICE
from ifcsize.services.common.defaults import assume_defaults
from ifcsize.services.common.pressurised import SupplyPressure
from ifcsize.settings.keys import Water
from ifcsize.sizing.duty import LIVE, Loading
from ifcsize.tables.builtin import curve

INSTANT_HEATER_KPA = 50.0
_INSTANT_HEATERS = ("instant_water_heater", "gas_water_heater")


class Devices(Struct, frozen=True):
    """The devices of one tree, by link."""

    loss_pa: Mapping[int, float]  # a pump counts negative
    ratings: Mapping[int, Phrase]
    boosters: Sequence[int]  # the pumps whose head is not known


def device_losses(graph: Graph, loading: Loading, inlet: Inlet) -> Remarking[Devices]:
    """Meters, instantaneous heaters and pumps, where the settings give them no loss."""
    losses, ratings, boosters = {}, {}, []
    for index, link in enumerate(loading.tree.links):
        if link.kind != DEVICE or loading.states[index] != LIVE:
            continue
        role, flow = graph.roles[link.element], loading.flows[index].m3_s
        if role.category == "pump" and role.head_pa is None:
            boosters.append(index)
        elif role.category == "pump" and role.head_pa:
            losses[index] = -role.head_pa
            if role.override.head_kpa is None:
                yield assume("assumed.booster", 0, name=graph.name(link.element), kpa=role.head_pa / 1000)
        elif role.override.loss_kpa is not None or role.override.zeta is not None:
            continue
        elif role.category == "meter" and link.element == inlet.reference:
            yield assume("assumed.source-meter", 1)
        elif role.category == "meter":
            losses[index], ratings[index] = (
                meter_loss_pa(flow),
                phrase("rating.meter", q3=_meter_for(flow)[0]),
            )
            yield cite("subject.water-meter", curve("meter_loss_at_q3").source)
            yield assume("assumed.water-meter", 1)
        elif role.category in _INSTANT_HEATERS and index:
            losses[index] = INSTANT_HEATER_KPA * 1000
            yield cite("subject.instant-heater", Source("DIN 1988-3, guide value", 0))
            yield assume("assumed.instant-heater", 1, kpa=INSTANT_HEATER_KPA)
        elif role.category in HEATERS and index:
            yield assume("assumed.storage-heater")
    return Devices(losses, ratings, boosters)


def _meter_for(flow_m3_s: float) -> tuple[float, float]:
    """The smallest meter that takes this flow: its permanent flow Q3 in m³/h, and its loss there in kPa."""
    meters = curve("meter_loss_at_q3")
    pairs = list(zip(meters.x, meters.y, strict=True))
    return next((pair for pair in pairs if pair[0] >= flow_m3_s * 3600), pairs[-1])


def meter_loss_pa(flow_m3_s: float) -> float:
    """The loss in that meter: Δp_ref (q/Q3)²."""
    rated_m3_h, loss_kpa = _meter_for(flow_m3_s)
    return loss_kpa * 1000 * (flow_m3_s * 3600 / rated_m3_h) ** 2


def supply_of(
    graph: Graph, water: Water, loading: Loading, inlet: Inlet, devices: Devices, is_check: bool
) -> Remarking[tuple[SupplyPressure, Devices]]:
    """The pressure at a source, and the devices less any pump that is that supply."""
    tree, boosters = loading.tree, devices.boosters
    given, supply_pa = "supply_pressure_kpa" in water.model_fields_set, water.supply_pressure_kpa * 1000
    yield Judged("assumed-pressure", is_check)
    beyond = replace(
        devices, boosters=[link for link in boosters if link]
    )  # one at the very start is the supply
    if (own := graph.roles[inlet.reference].override.supply_pressure_kpa) is not None:
        return SupplyPressure(own * 1000, False), beyond
    if inlet.basis == TANK:
        yield assume("assumed.tank", 0, name=graph.name(inlet.element))
        is_filled = len(graph.on(inlet.element, COLD)) > sum(visit.parent == 0 for visit in tree.walk.visits)
        serves_all = boosters and loading.flows[boosters[0]].outlet_count == loading.flows[0].outlet_count
        if serves_all and given and not is_filled:
            yield assume("assumed.tank-pump", 0, name=graph.name(tree.links[boosters[0]].element))
            devices = replace(
                devices, loss_pa={**devices.loss_pa, boosters[0]: -supply_pa}, boosters=boosters[1:]
            )
        return SupplyPressure(0.0, False), devices
    yield from assume_defaults(water, 0, "supply_pressure_kpa")
    if is_check and not given:
        yield flag("assumed-pressure.water", [inlet.reference], kpa=water.supply_pressure_kpa)
    if tree.links[0].medium == HOT:
        yield assume("assumed.hot-supply", 1)
    return SupplyPressure(supply_pa, not given), beyond


def high_points(
    graph: Graph, loading: Loading, height_pa: Sequence[float], need_pa: Mapping[int, float], floor_pa: float
) -> dict[int, float]:
    """A least pressure where the outlets' needs do not imply it: on a crest, and before a pump."""
    links, guarded = loading.tree.links, {}
    implied = [need_pa.get(index, -math.inf) for index in range(len(links))]  # at each link's end
    for index in reversed(range(len(links))):
        link = links[index]
        if loading.states[index] != LIVE:
            continue
        if link.kind == PIPE and height_pa[index] >= 0 and implied[index] < floor_pa:
            guarded[index] = implied[index] = floor_pa
        if index and graph.roles[link.element].category != "pump":
            implied[link.parent] = max(implied[link.parent], implied[index] + height_pa[index])
    return guarded
