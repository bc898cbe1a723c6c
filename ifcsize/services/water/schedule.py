"""The fixtures of the whole building, piped or not: their schedule and their peak demand."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from msgspec import Struct

from ifcsize.model.findings import INFO
from ifcsize.model.outcome import FixtureRow, MethodPeak, ServiceEstimate, StoreyDemand
from ifcsize.model.remarks import Flag, Judged, Remarking, explain, gather, phrase
from ifcsize.model.vocabulary import COLD, HOT, OUTLET
from ifcsize.network.graph import Graph
from ifcsize.services.common.defaults import assume_defaults
from ifcsize.services.common.pressures import PressureNetwork
from ifcsize.services.water.draws import Draws, UnitDraw
from ifcsize.services.water.estimate import estimate_service
from ifcsize.services.water.methods import applicable_methods, choose_method
from ifcsize.services.water.methods.base import Draw, Method
from ifcsize.settings.keys import Water
from ifcsize.settings.library import Library
from ifcsize.sizing.specification import Specification
from ifcsize.wording.sentences import word

Outlets = Mapping[int, Sequence[UnitDraw]]  # by element


class BuildingDemand(Struct, frozen=True):
    """The water demand of the building as a whole."""

    outlets: Outlets
    peaks: Mapping[str, float]  # medium to l/s
    storeys: list[StoreyDemand]
    methods: list[MethodPeak]
    estimate: ServiceEstimate | None


NO_DEMAND = BuildingDemand({}, {}, [], [], None)


def building_demand(
    graph: Graph, water: Water, library: Library, spec: Specification, networks: Sequence[PressureNetwork]
) -> Remarking[BuildingDemand]:
    """The peaks by medium, storey and method; and for fixtures with no pipes, an estimate of the service."""
    method = choose_method(water)
    draws = Draws(graph, library.fixtures, method)
    outlets = {element: own for element in draws.outlets() if (own := draws.of(element))}
    if not outlets and not networks:
        return NO_DEMAND
    peaks = yield from _peaks(method, outlets, networks)
    storeys = yield from _storey_demand(graph, method, outlets)
    methods = [
        _method_peak(draws.under(other), other, outlets, other.name == method.name)
        for other in (applicable_methods(water, method.building) if outlets else ())
    ]
    yield Judged("method-range")
    yield from assume_defaults(water, 1, "method", "building")
    yield from assume_defaults(water, 3, "cold_temperature_c", *["hot_temperature_c"] * (HOT in peaks))
    yield from assume_defaults(water, 1, *method.own_settings)
    yield explain("heading.water-flow", phrase("method.water-flow", formula=method.describe()))
    if networks:
        yield explain("heading.water-pressure", phrase("method.water-pressure"))
    estimate = (
        None
        if networks
        else (
            yield from estimate_service(
                graph, method, spec.fallback(COLD), outlets, method.devices(library.devices)
            )
        )
    )
    return BuildingDemand(outlets, peaks, storeys, methods, estimate)


def _peak(method: Method, items: Iterable[UnitDraw], *media: str) -> Remarking[float]:
    """The peak flow in l/s of the draws on these media, through one pipe."""
    tally = method.tally([item for item in items if item[0].medium in media])
    yield from method.peak_remarks(tally)
    return method.peak(tally)


def _peaks(
    method: Method, outlets: Outlets, networks: Sequence[PressureNetwork]
) -> Remarking[dict[str, float]]:
    """Cold includes the hot draws that cold pipes carry to a heater."""
    heated = {
        row.index
        for network in networks
        if network.table.sized.sheet.tree.links[0].medium == COLD
        for row in network.outlets.values()
        if row.medium == HOT
    }
    items = [(element, item) for element, own in outlets.items() for item in own]
    through_cold = (item for element, item in items if item[0].medium == COLD or element in heated)
    cold = yield from _peak(method, through_cold, COLD, HOT)
    hot = yield from _peak(method, (item for _, item in items), HOT)
    peaks = {}
    for medium, peak in ((COLD, cold), (HOT, hot)):
        flows = [row.flow_l_s for network in networks for row in network.row.sections if row.medium == medium]
        if peak or flows:
            peaks[medium] = max([peak, *flows])
    return peaks


def _from_the_lowest(graph: Graph, storeys: Iterable[str]) -> list[str]:
    return sorted(set(storeys), key=lambda name: (graph.storeys.get(name, math.inf), name))


def _storey_demand(graph: Graph, method: Method, outlets: Outlets) -> Remarking[list[StoreyDemand]]:
    """The peaks of each storey, and last of the building."""
    groups: dict[str, list[int]] = {}
    for element in outlets:
        groups.setdefault(graph.elements[element].storey, []).append(element)
    rows = []
    for storey in [*_from_the_lowest(graph, groups), None] if outlets else ():
        elements = list(outlets) if storey is None else groups[storey]
        items = [item for element in elements for item in outlets[element]]
        cold = yield from _peak(method, items, COLD)
        hot = yield from _peak(method, items, HOT)
        both = yield from _peak(method, items, COLD, HOT)
        rows.append(StoreyDemand(storey, sum(graph.roles[each].count for each in elements), cold, hot, both))
    return rows


def _method_peak(draws: Draws, method: Method, outlets: Outlets, is_used: bool) -> MethodPeak:
    """The building's peak, cold and hot together, under one of the methods that apply to it."""
    peak, remarks = gather(_peak(method, chain.from_iterable(map(draws.of, outlets)), COLD, HOT))
    notes = [phrase("range.used")] * is_used + [
        dict(remark.phrase.figures)["why"]
        for remark in dict.fromkeys([*draws.remarks(outlets), *remarks])
        if isinstance(remark, Flag) and remark.severity != INFO
    ]
    return MethodPeak(method.name, method.building, peak, "; ".join(map(word, notes)))


def fixture_schedule(graph: Graph, water: Water, outlets: Outlets) -> Remarking[list[FixtureRow]]:
    """Like outlets of every service together, by storey."""
    method = choose_method(water)
    groups: dict[tuple[str, str, tuple[Draw, ...], float], list[str]] = {}
    counts: Counter[str] = Counter()
    for element in graph.order:
        role = graph.roles[element]
        if role.kind == OUTLET or element in outlets:
            own = tuple(dict.fromkeys(draw for draw, _ in outlets.get(element, ())))
            category, load_w = (own[0].category, 0.0) if own else (role.category, role.load_w or 0.0)
            groups.setdefault((graph.elements[element].storey, category, own, load_w), []).extend(
                [graph.guid(element)] * role.count
            )
            counts[category] += role.count
    levels = {name: place for place, name in enumerate(_from_the_lowest(graph, (key[0] for key in groups)))}
    rows = []
    for key in sorted(groups, key=lambda key: (levels[key[0]], *key[1:])):
        storey, category, own, load_w = key
        flows = {draw.medium: draw.flow_l_s for draw in own}
        shares = (yield from method.percentages(own[0], counts[category])) if own else (None, None)
        required = own[0].pressure_kpa if own else None
        figures = flows.get(COLD), flows.get(HOT), load_w / 1000 or None, required, *shares
        rows.append(FixtureRow(storey, category, tuple(groups[key]), *figures))
    return rows
