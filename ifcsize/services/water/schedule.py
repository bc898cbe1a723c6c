"""The fixtures of the whole building, piped or not: their schedule and their peak demand."""

from ifcsize.job import Job
from ifcsize.model.findings import INFO
from ifcsize.model.outcome import FixtureRow, MethodPeak, StoreyDemand
from ifcsize.model.vocabulary import COLD, HOT, OUTLET
from ifcsize.services.water.draws import Draws, Item
from ifcsize.services.water.methods import applicable_methods
from ifcsize.services.water.methods.base import Draw, Method


def peak_of(method: Method, items: list[Item], *media: str) -> float:
    """The peak flow in l/s of the draws on these media, through one pipe."""
    return method.peak(method.tally(item for item in items if item[0].medium in media))


def set_demand(job: Job, method: Method, outlets: dict[int, list[Item]], heated: set[int]) -> None:
    """The whole model's peaks. Cold includes the `heated` outlets' hot draws, which cold pipes carry."""
    items = [item for own in outlets.values() for item in own]
    through_cold = [
        item
        for element, own in outlets.items()
        for item in own
        if item[0].medium == COLD or element in heated
    ]
    for medium, peak in (
        (COLD, peak_of(method, through_cold, COLD, HOT)),
        (HOT, peak_of(method, items, HOT)),
    ):
        flows = [row.flow_l_s for network in job.networks for row in network.sections if row.medium == medium]
        if peak or flows:
            job.demand[medium] = max([peak, *flows])


def storeys_in_order(job: Job, names: set[str]) -> list[str]:
    """From the lowest up."""
    return sorted(names, key=lambda name: (job.model.storeys.get(name, float("inf")), name))


def storey_demand(job: Job, method: Method, outlets: dict[int, list[Item]]) -> list[StoreyDemand]:
    """The peaks of each storey, and last of the building."""
    groups: dict[str, list[int]] = {}
    for element in outlets:
        groups.setdefault(job.model.elements[element].storey, []).append(element)
    named: list[tuple[str | None, list[int]]] = [
        (name, groups[name]) for name in storeys_in_order(job, set(groups))
    ]
    rows = []
    for storey, elements in [*named, (None, list(outlets))] if outlets else ():
        items = [item for element in elements for item in outlets[element]]
        peaks = (peak_of(method, items, *media) for media in ((COLD,), (HOT,), (COLD, HOT)))
        rows.append(StoreyDemand(storey, len(elements), *peaks))
    return rows


def method_peaks(job: Job, chosen: Method, outlets: dict[int, list[Item]]) -> list[MethodPeak]:
    """The building's peak, cold and hot together, under every method that applies to it."""
    rows = []
    for method in applicable_methods(job.settings.water, chosen.building):
        draws = Draws(job, method)
        items = [
            (draws.of(element, draw.medium, len(own) > 1) or draw, draws.unit(element))
            for element, own in outlets.items()
            for draw, _ in own
        ]
        if items:
            peak = peak_of(method, items, COLD, HOT)
            notes = ["used here"] * (method.name == chosen.name) + [
                text for text, grade in method.remarks.items() if grade != INFO
            ]
            rows.append(MethodPeak(method.name, method.building, peak, "; ".join(notes)))
    return rows


def fixture_schedule(job: Job, method: Method, outlets: dict[int, list[Item]]) -> list[FixtureRow]:
    """Like outlets together, by storey."""
    groups: dict[tuple[str, str, tuple[Draw, ...], float], list[str]] = {}
    counts: dict[str, int] = {}
    for element in job.graph.order:
        role = job.roles[element]
        if role.kind == OUTLET or element in outlets:
            own = tuple(draw for draw, _ in outlets.get(element, ()))
            key = (
                job.model.elements[element].storey,
                own[0].category if own else role.category,
                own,
                0.0 if own else role.load_w or 0.0,
            )
            groups.setdefault(key, []).append(job.guid(element))
            counts[key[1]] = counts.get(key[1], 0) + 1
    levels = {name: place for place, name in enumerate(storeys_in_order(job, {key[0] for key in groups}))}
    rows = []
    for key in sorted(groups, key=lambda key: (levels[key[0]], *key[1:])):
        storey, category, own, load_w = key
        row = FixtureRow(storey, category, tuple(groups[key]), load_kw=load_w / 1000 or None)
        if own:
            flows = {draw.medium: draw.flow_l_s for draw in own}
            row.cold_l_s, row.hot_l_s, row.required_kpa = flows.get(COLD), flows.get(HOT), own[0].pressure_kpa
            row.supply_percent, row.drain_percent = method.percentages(own[0], counts[category])
        rows.append(row)
    return rows
