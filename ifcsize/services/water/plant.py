"""What adds or takes pressure in drinking water: the supply, meters, heaters, boosters and reducers."""

import math

from ifcsize.job import Job
from ifcsize.model.findings import BLOCKED
from ifcsize.model.remarks import Source
from ifcsize.model.vocabulary import COLD, HEATERS, HOT, PIPE
from ifcsize.network.sources import TANK, Feed
from ifcsize.network.tree import DEVICE, LIVE, Tree
from ifcsize.services.fed import say_assumed_pressure
from ifcsize.services.pressures import Fed, Supply
from ifcsize.services.water.methods.base import Method
from ifcsize.tables.builtin import curve

INSTANT_HEATER_KPA = 50.0
_INSTANT_HEATERS = ("instant_water_heater", "gas_water_heater")


def charge_equipment(job: Job, tree: Tree, feed: Feed) -> list[int]:
    """Meters, instantaneous heaters and pumps. Gives the links of the pumps whose head is not known."""
    boosters = []
    for index, link in enumerate(tree.links):
        role = job.roles[link.element]
        if link.kind != DEVICE or link.state != LIVE:
            continue
        if role.category == "pump" and role.head_pa is None:
            boosters.append(index)
        elif role.category == "pump" and role.head_pa:
            link.equipment_pa -= role.head_pa
            if role.override.head_kpa is None:
                job.assume(
                    f"The booster {job.label(link.element)} gives the {role.head_pa / 1000:g} kPa that the "
                    "model states.",
                    0,
                )
        elif role.override.loss_kpa is not None or role.override.zeta is not None:
            continue
        elif role.category == "meter" and link.element == feed.reference:
            job.assume(
                "The supply pressure holds behind a meter that is the source, unless it has a loss_kpa.", 1
            )
        elif role.category == "meter":
            link.equipment_pa += meter_loss_pa(link.flow_m3_s)
            link.rating = f"Q3 {_meter_for(link.flow_m3_s)[0]:g} m³/h"
            job.sources.add(("Water meter loss", curve("meter_loss_at_q3").source))
            job.assume(
                "A water meter with no loss_kpa is the smallest whose Q3 takes the flow, and loses 63 kPa "
                "at Q3.",
                1,
            )
        elif role.category in _INSTANT_HEATERS and index:
            link.equipment_pa += INSTANT_HEATER_KPA * 1000
            job.sources.add(("Instantaneous heater loss", Source("DIN 1988-3, guide value", 0)))
            job.assume(f"An instantaneous heater with no loss_kpa loses {INSTANT_HEATER_KPA:g} kPa.", 1)
        elif role.category in HEATERS and index:
            job.assume("A storage heater with no loss_kpa loses only the ζ of entering and leaving a vessel.")
    return boosters


def _meter_for(flow_m3_s: float) -> tuple[float, float]:
    """The smallest meter that takes this flow: its permanent flow Q3 in m³/h, and its loss there in kPa."""
    meters = curve("meter_loss_at_q3")
    pairs = list(zip(meters.x, meters.y, strict=True))
    return next((pair for pair in pairs if pair[0] >= flow_m3_s * 3600), pairs[-1])


def meter_loss_pa(flow_m3_s: float) -> float:
    """The loss in that meter: Δp_ref (q/Q3)²."""
    rated_m3_h, loss_kpa = _meter_for(flow_m3_s)
    return loss_kpa * 1000 * (flow_m3_s * 3600 / rated_m3_h) ** 2


def supply_of(job: Job, tree: Tree, feed: Feed, boosters: list[int]) -> tuple[Supply, list[int]]:
    """The pressure at a source, and the boosters whose head is still to be found."""
    water = job.settings.water
    given = "supply_pressure_kpa" in water.model_fields_set
    own = job.roles[feed.reference].override.supply_pressure_kpa
    job.checked["assumed-pressure"] += job.mode == "check"
    others = [index for index in boosters if index]  # a pump at the very start is the supply itself
    if own is not None:
        return Supply(own * 1000, False), others
    if feed.basis == TANK:
        job.assume(
            f"The tank {job.label(feed.element)} gives no pressure beyond the height of its outlet.", 0
        )
        pump = tree.links[boosters[0]] if boosters else None
        is_filled = len(job.graph.on(feed.element, COLD)) > sum(
            visit.parent == 0 for visit in tree.walk.visits
        )
        if pump and given and not is_filled and pump.outlet_count == tree.links[0].outlet_count:
            job.assume(f"The supply pressure is the head of {job.label(pump.element)}, behind the tank.", 0)
            pump.equipment_pa -= water.supply_pressure_kpa * 1000
            return Supply(0.0, False), boosters[1:]
        return Supply(0.0, False), boosters
    if not given:
        job.assume_default("water", "supply_pressure_kpa", "The water supply is at {} kPa", 0)
        say_assumed_pressure(
            job, feed.reference, f"The supply pressure of {water.supply_pressure_kpa:g} kPa is assumed"
        )
    if tree.links[0].medium == HOT:
        job.assume(
            "Hot water that no cold pipe feeds starts at the supply pressure, and no cold pipe carries it.", 1
        )
    return Supply(water.supply_pressure_kpa * 1000, not given), others


def guard_high_points(job: Job, tree: Tree, floor_pa: float) -> None:
    """Ask for a least pressure where the outlets' needs do not imply it: on a crest, and before a pump."""
    links = tree.links
    implied = [-math.inf] * len(links)  # at each link's end
    for index in reversed(range(len(links))):
        link = links[index]
        if link.state != LIVE:
            continue
        if link.kind == PIPE and link.height_pa >= 0 and implied[index] < floor_pa:
            link.need_pa = floor_pa
        if index and job.roles[link.element].category != "pump":
            implied[link.parent] = max(
                implied[link.parent], max(implied[index], link.need_pa) + link.height_pa
            )


def check_high_pressure(job: Job, fed: Fed, method: Method) -> None:
    """Judge each outlet with no flow."""
    limit = job.settings.water.max_pressure_kpa or method.max_pressure_kpa
    if job.settings.water.max_pressure_kpa is None:
        job.sources.add(("Highest pressure at an outlet", method.max_pressure_source))
    tree = fed.sized.sheet.tree
    unset = {
        tree.feeder[element]: element
        for element in tree.feeder
        if job.roles[element].category == "pressure_reducer" and job.roles[element].outlet_pressure_pa is None
    }
    for element in unset.values():
        what = f"The pressure reducer {job.label(element)} has no outlet_pressure_kpa"
        job.flag(
            "unset-device",
            f"{what}. It is taken as fully open, so a lower setting is not checked.",
            [element],
        )
    for index, row in fed.outlets.items():
        row.maximum_kpa = limit
        if row.static_kpa is None:
            continue
        job.checked["high-pressure"] += 1
        if row.static_kpa > limit + 1e-9:
            behind = bool(unset) and not unset.keys().isdisjoint(tree.upstream(index))
            job.flag(
                "high-pressure",
                f"{job.label(row.index)} stands at {row.static_kpa:.0f} kPa with no flow; the limit is "
                f"{limit:g}." + (" The setting of the reducer before it is not known." if behind else ""),
                [row.index],
                BLOCKED if behind else "",
            )
