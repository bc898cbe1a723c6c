"""Each hot-water return, from where it leaves the hot pipes back to its heater."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from functools import partial
from typing import NamedTuple

from msgspec.structs import replace

from ifcsize.hydraulics import fluids
from ifcsize.hydraulics.local import Coefficients
from ifcsize.model.outcome import NetworkRow
from ifcsize.model.proposal import proposed
from ifcsize.model.remarks import Flag, Remark, Remarking, Source, assume, cite, explain, flag, gather, phrase
from ifcsize.model.roles import Role
from ifcsize.model.vocabulary import CIRCULATION, COLD, HEATERS, HOT, OUTLET, PIPE
from ifcsize.network.graph import Graph
from ifcsize.network.inlets import inlet_remarks
from ifcsize.network.layout import lay_tree
from ifcsize.network.ring_doubts import UnsolvedError
from ifcsize.network.sources import HEATER, OPEN_END, Inlet, ends_of
from ifcsize.network.tree import Link, Tree
from ifcsize.network.walk import Visit, Walk, walk_from
from ifcsize.services.circulation.hygiene import check_hot_volumes
from ifcsize.services.circulation.limits import allowed_cooling_k
from ifcsize.services.circulation.loops import balance_loops, beyond_preset, head_budgets
from ifcsize.services.circulation.parallel import carry_other_ways, ways_to_shut
from ifcsize.services.circulation.temperatures import Loops, kept_warm
from ifcsize.services.circulation.warm_pipes import WarmPipes, circulated_links, shared_flows, warm_pipes
from ifcsize.services.common.calculation import Calculation, Coverage, combine, fed_at
from ifcsize.services.common.dead_ends import settle_dead_ends
from ifcsize.services.common.defaults import assume_defaults
from ifcsize.services.common.devices import device_losses, losses_of
from ifcsize.services.common.flows import PlainSum, carry_flows
from ifcsize.services.common.gaps import Gaps
from ifcsize.services.common.materials import check_black_steel, check_return_materials
from ifcsize.services.common.plant import with_plant
from ifcsize.services.common.pressures import PressureNetwork
from ifcsize.services.common.sheets import choose_ladders, resize, without_preset_valves
from ifcsize.services.common.tabulate import Tabulated, tabulate
from ifcsize.services.common.valves import BALANCING_VALVE, valves
from ifcsize.services.water.methods import METHODS
from ifcsize.services.water.methods.base import ReturnLimits
from ifcsize.services.water.service import WaterResult
from ifcsize.settings.keys import Circulation, Water
from ifcsize.settings.library import Library
from ifcsize.sizing.duty import LIVE, Duty, Limits, Loading, Physics
from ifcsize.sizing.pose import pose
from ifcsize.sizing.sheet import Sheet
from ifcsize.sizing.sized import Sized, at_sizes
from ifcsize.sizing.specification import Specification
from ifcsize.sizing.strategy import solve

_TOO_MUCH_FLOW = ("velocity", "low-pressure")
_OF_ONE_WAY = ("low-pressure", "pump-head", "circulation-cooling", "closed-valve", "valve-direction")
_MOST_RESIZINGS = 8
_HOT_C = (35, 95)  # a stated temperature outside these is not that of hot water


class _Return(NamedTuple):
    inlet: Inlet
    tree: Tree
    network: int  # the water network that it keeps warm
    taps: dict[int, int]  # each end of its tree, to the link of the hot tree there
    members: list[int]
    idle: Set[int]  # the pumps, valves and heaters beside the way that it takes


class _Tried(NamedTuple):
    """A return sized for some flows."""

    loops: Loops
    dead_ends: Calculation
    remarks: list[Remark]


class _Design(NamedTuple):
    """A return that is sized, balanced and judged."""

    tried: _Tried
    table: Tabulated
    row: NetworkRow
    said: list[Remark]


def calculate_circulation(
    graph: Graph, given: Circulation, library: Library, spec: Specification, water: WaterResult, method: str
) -> Remarking[Calculation]:
    """Size or check every return, and judge the hot water that none keeps warm."""
    returns = list(_find_returns(graph, water.networks)) if CIRCULATION in graph.media else []
    reached = {element for ways in returns for element in ways[0].members}
    gaps = Gaps(graph, library.fixtures, reached | set(water.calculation.coverage.reached))
    limits, parts, rows = METHODS[method].returns, [Calculation(coverage=Coverage(reached))], []
    if returns:
        given = yield from _with_hot_temperature(given, water.hot_c)
    circulated: dict[int, set[int]] = {}
    taken: Counter[str] = Counter()
    for number, ways in enumerate(returns, 1):
        each, name = ways[0], f"Circulation {number}"
        if each.inlet.basis == OPEN_END:
            parts.append(fed_at(each.inlet))
            yield from inlet_remarks(graph, each.inlet, CIRCULATION)
        hot = water.networks[each.network].table
        settings = yield from _with_stated_temperature(graph, given, hot.sized, each.taps)
        settings = yield from _with_stated_insulation(graph, settings, hot.sized, each.taps)
        warms = [warm_pipes(settings, hot.sized, way.taps) for way in ways]
        try:
            designs = [
                _design(
                    graph,
                    spec,
                    limits,
                    hot,
                    way.inlet,
                    name,
                    taken,
                    _designs(settings, warm, limits, size, _least_flow(graph, settings, way)),
                )
                for way, warm in zip(ways, warms, strict=True)
                for size in [partial(_size, graph, settings, library, spec, gaps, limits, way, warm)]
            ]
        except UnsolvedError as error:
            links = [hot.sized.sheet.tree.links[index] for index in warms[0].mains.links]
            pipes = list(dict.fromkeys(link.element for link in links if link.kind == PIPE))
            yield flag("loop.circulated", pipes, why=error.why)
            continue
        circulated.setdefault(each.network, set()).update(kept_warm(designs[0].tried.loops, limits))
        tried, table, row, said = _worst(designs)
        if warms[0].mains.links:
            yield explain("heading.rings", phrase("method.circulated-ring"))
        sized = tried.loops.back
        yield from (*said, *_basis(settings, limits))
        yield from check_return_materials(graph, sized, water.networks[each.network], settings.temperature_c)
        yield from check_black_steel(graph, spec, sized)
        if any(_is_unsprung(graph.roles[element]) for element in each.members):
            yield assume("assumed.return-check-valve", 1)
        rows.append(with_plant(graph, row, [table]))
        parts += [tried.dead_ends, table.calculation]
        taken[CIRCULATION] += len(table.sections)
    for number, network in enumerate(water.networks):
        yield from check_hot_volumes(network.table.sized, circulated.get(number, ()), limits)
    demand = {CIRCULATION: sum(row.peak_l_s for row in rows)} if rows else {}
    return combine([*parts, Calculation(rows, demand=demand)])


def _is_unsprung(role: Role) -> bool:
    """Whether it is a check valve for which nobody gave the pressure that opens it."""
    return role.category in ("check_valve", "spring_check_valve") and not role.has_own_loss


def _design(
    graph: Graph,
    spec: Specification,
    limits: ReturnLimits,
    hot: Tabulated,
    inlet: Inlet,
    name: str,
    taken: Mapping[str, int],
    designs: Iterator[_Tried],
) -> _Design:
    """The first of some designs that the pump and the pipes can carry, or else the last."""
    for tried in designs:
        sized = tried.loops.back
        table, judged = gather(tabulate(graph, spec, sized, resize(spec, sized.sheet, 0.0), taken))
        row, balanced = gather(balance_loops(graph, tried.loops, limits, table, hot, inlet, name))
        said = [*tried.remarks, *judged, *balanced]
        if not any(isinstance(remark, Flag) and remark.rule in _TOO_MUCH_FLOW for remark in said):
            break
    return _Design(tried, table, row, said)


def _worst(designs: Sequence[_Design]) -> _Design:
    """Of the ways through a return, that which needs the most head, with the pumps and failures of all."""
    worst = max(designs, key=lambda each: round(each.row.needed_kpa or 0, 6))
    pumps = {pump.guid: pump for each in (worst, *designs, worst) for pump in each.row.pumps}
    flags = [each for design in designs for each in design.said if isinstance(each, Flag)]
    said = {(each.rule, each.elements) for each in worst.said if isinstance(each, Flag)}
    more = {(each.rule, each.elements): each for each in flags if each.rule in _OF_ONE_WAY}
    return worst._replace(
        row=replace(worst.row, pumps=list(pumps.values())),
        said=[*worst.said, *(each for key, each in more.items() if key not in said)],
    )


def _with_hot_temperature(settings: Circulation, hot_c: float) -> Remarking[Circulation]:
    """Water that the settings make cooler or hotter than usual does not leave the heater at the default."""
    is_usual = Water().hot_temperature_c <= hot_c <= settings.temperature_c
    if is_usual or "temperature_c" in settings.model_fields_set or hot_c <= settings.ambient_temperature_c:
        return settings
    yield assume("assumed.given-hot", 1, celsius=hot_c)
    return settings.model_copy(update={"temperature_c": hot_c})


def _with_stated_temperature(
    graph: Graph, settings: Circulation, hot: Sized, taps: Mapping[int, int]
) -> Remarking[Circulation]:
    """The settings, with the lowest temperature that the circulated hot pipes state if they give none."""
    links = (hot.sheet.tree.links[index] for index in circulated_links(hot, taps.values()))
    stated = {
        link.element: graph.roles[link.element].stated.temperature_c for link in links if link.kind == PIPE
    }
    found = {pipe: figure for pipe, figure in stated.items() if figure}
    if not found or "temperature_c" in settings.model_fields_set:
        return settings
    celsius, name = min(found.values())
    if not max(_HOT_C[0], settings.ambient_temperature_c + 1) <= celsius <= _HOT_C[1]:
        yield flag("passed-over.hot-temperature", found, property=name, celsius=celsius)
        return settings
    yield assume("assumed.stated-hot", 2, property=name, celsius=celsius)
    return settings.model_copy(update={"temperature_c": round(celsius, 2)})


def _with_stated_insulation(
    graph: Graph, settings: Circulation, hot: Sized, taps: Mapping[int, int]
) -> Remarking[Circulation]:
    """The settings, with the thinnest insulation of a circulated hot pipe if that is under their default."""
    links = (hot.sheet.tree.links[index] for index in circulated_links(hot, taps.values()))
    thinnest = min(
        filter(None, (graph.roles[link.element].stated.insulation_mm for link in links)), default=None
    )
    if (
        not thinnest
        or "insulation_mm" in settings.model_fields_set
        or thinnest.value >= settings.insulation_mm
    ):
        return settings
    yield assume("assumed.stated-insulation", 1, property=thinnest.name, mm=thinnest.value)
    return settings.model_copy(update={"insulation_mm": round(thinnest.value, 1)})


def _least_flow(graph: Graph, settings: Circulation, way: _Return) -> float:
    """For a proposed return, what a balancing valve at its lowest setting passes at twice the usual drop."""
    if not any(proposed(graph.elements[element]) for element in way.members):
        return 0.0
    kv = min(valve.settings[0][1] for valve in valves() if valve.kind == BALANCING_VALVE)
    return kv / 3600 * (2 * settings.valve_drop_kpa / 100) ** 0.5


def _designs(
    settings: Circulation,
    warm: WarmPipes,
    limits: ReturnLimits,
    size: Callable[[Mapping[int, float]], _Tried],
    floor_m3_s: float,
) -> Iterator[_Tried]:
    """First the flows that keep every loop warm. Then, for a weak pump or narrow pipes, ever less."""
    least = flows = shared_flows(settings, warm)
    settable = {end: max(flow, floor_m3_s) for end, flow in least.items()}
    plain = tried = size(least)
    # A wider return loses more heat, and so asks for more flow again.
    for _ in range(0 if "supply_drop_k" in settings.model_fields_set else _MOST_RESIZINGS):
        before, sizes = flows, tried.loops.back.sizes
        if (flows := tried.loops.warm_flows(settable, limits)) != before:
            tried = size(flows)
        if tried.loops.back.sizes == sizes:
            break
    if flows != least:
        yield tried
        for share in (0.75, 0.5, 0.25):
            yield size({end: flow + share * (flows[end] - flow) for end, flow in least.items()})
    yield plain


def _size(
    graph: Graph,
    settings: Circulation,
    library: Library,
    spec: Specification,
    gaps: Gaps,
    limits: ReturnLimits,
    back: _Return,
    warm: WarmPipes,
    flows: Mapping[int, float],
) -> _Tried:
    heat_w = sum(warm.heat_w.values()) / sum(flows.values())  # what a unit of flow makes up
    outlets = {end: (flow, flow * heat_w) for end, flow in flows.items()}
    loading, carried = gather(carry_flows(back.tree, outlets, PlainSum))
    loading, beside = gather(carry_other_ways(graph, loading, back.idle))
    (loading, dead_ends), settled = gather(settle_dead_ends(graph, spec, gaps, loading))
    (loading, ladders), chosen = gather(
        choose_ladders(graph, spec, without_preset_valves(loading, BALANCING_VALVE))
    )
    fluid = fluids.water(settings.temperature_c)
    physics = Physics({CIRCULATION: fluid}, Coefficients(library.zeta), closed=False)
    own = Limits(
        settings.max_velocity_m_s, least_bore_mm=limits.least_bore_mm, aim_m_s=settings.design_velocity_m_s
    )
    devices, listed = gather(device_losses(graph, library.devices, loading, [back.inlet.element]))
    devices = beyond_preset(graph, settings, loading, devices)
    need_pa = {end: -budget for end, budget in head_budgets(graph, settings, warm, back.tree, flows).items()}
    duty = Duty(loading, [own] * len(back.tree.links), losses_of(devices), need_pa=need_pa, devices=devices)
    sheet = Sheet(duty, physics, ladders)
    problem = pose(sheet, 0.0, spec.price)
    sized = at_sizes(sheet, problem, solve(problem, spec.strategy))
    return _Tried(Loops(settings, warm, sized), dead_ends, [*carried, *beside, *settled, *chosen, *listed])


def _tapped(graph: Graph, loading: Loading) -> dict[int, list[int]]:
    """The hot pipework in use that a return leaves: each fitting with its link, each pipe with its spans."""
    tapped = {
        element: [] if graph.roles[element].kind == PIPE else [index]
        for element, index in loading.tree.feeder.items()
        if not graph.is_terminal(element) and graph.on(element, CIRCULATION) and graph.on(element, HOT)
    }
    for index, link in enumerate(loading.tree.links) if [] in tapped.values() else ():
        if link.kind == PIPE and link.element in tapped:
            tapped[link.element].append(index)
    return {each: own for each, own in tapped.items() if any(loading.states[i] == LIVE for i in own)}


def _find_returns(graph: Graph, networks: Sequence[PressureNetwork]) -> Iterator[list[_Return]]:
    """Each return, once for each way that it may take through pumps or heaters in parallel."""
    hot_at = {
        element: (number, links)
        for number, network in enumerate(networks)
        for element, links in _tapped(graph, network.table.sized.sheet.loading).items()
    }

    def tap(end: Link) -> int:
        """The link of the hot tree that a return leaves. Of a pipe, it is the span that ends there."""
        number, own = hot_at[end.element]
        links = networks[number].table.sized.sheet.tree.links
        return (
            min(own, key=lambda i: math.dist(links[i].path[-1], end.path[-1]))
            if own[1:] and end.path
            else own[-1]
        )

    def stop(element: int) -> bool:
        return graph.is_terminal(element) or bool(graph.on(element, HOT, COLD))

    def walk(inlet: Inlet, own: Set[int], shut: Set[int]) -> Walk:
        start = Visit(inlet.element, -1, CIRCULATION, inlet.point, 0)
        return walk_from(graph, start, own.__contains__, lambda each, _: each in shut or stop(each))

    seen: set[int] = set()
    for element in graph.order:
        if element in seen or not graph.on(element, CIRCULATION) or stop(element):
            continue
        inside, bounds = graph.flood(element, (CIRCULATION,), stop)
        seen.update(inside)
        numbers = {hot_at[each][0] for each in bounds if each in hot_at}
        inlets, own, ways = (
            _inlets(graph, inside, bounds) if len(numbers) == 1 else [],
            {*inside, *bounds},
            [],
        )
        for inlet in inlets:
            for shut in ways_to_shut(graph, walk(inlet, own, frozenset()), stop):
                tree = lay_tree(
                    graph, walk(inlet, own, shut), lambda visit, last: visit.element in hot_at, merging=True
                )
                taps = {end: tap(link) for end, link in enumerate(tree.links) if link.kind == OUTLET}
                idle = shut | {each.element for each in inlets if each != inlet}
                ways.append(_Return(inlet, tree, min(numbers), taps, inside, idle))
        if ways:
            yield ways


def _inlets(graph: Graph, inside: list[int], bounds: list[int]) -> list[Inlet]:
    """Where a return ends: at its heaters, in their cold feeds, or open."""
    own = set(inside)
    homes = [each for each in bounds if graph.roles[each].category in HEATERS] or [
        each for each in bounds if graph.on(each, COLD) and not graph.is_terminal(each)
    ]
    if homes:
        points = [
            next(edge.point for edge in graph.on(each, CIRCULATION) if edge.other in own) for each in homes
        ]
        return [Inlet(each, point, HEATER, each) for each, point in zip(homes, points, strict=True)]
    ends = ends_of(graph, inside, CIRCULATION)[:1]
    return [Inlet(end.element, end.point, OPEN_END, end.element) for end in ends if end.clear]


def _basis(settings: Circulation, limits: ReturnLimits) -> Iterator[Remark]:
    yield from assume_defaults(settings, 1, "insulation_mm")
    yield from assume_defaults(
        settings, 3, "temperature_c", "ambient_temperature_c", "supply_drop_k", "valve_drop_kpa"
    )
    yield cite("subject.circulating-flow", Source("DVGW W 553", 1))
    if "design_velocity_m_s" not in settings.model_fields_set:
        yield cite("subject.return-velocity", Source("DVGW W 553", 0))
    yield cite("subject.loop-temperature", limits.temperature_source, celsius=limits.least_temperature_c)
    yield cite("subject.least-return", limits.size_source, bore_mm=limits.least_bore_mm)
    text = phrase(
        "method.circulation",
        drop_k=settings.supply_drop_k,
        water_c=settings.temperature_c,
        air_c=settings.ambient_temperature_c,
        insulation_mm=settings.insulation_mm,
        raised=None
        if "supply_drop_k" in settings.model_fields_set
        else phrase(
            "method.raised",
            least_c=settings.temperature_c - allowed_cooling_k(limits, settings.temperature_c),
        ),
    )
    yield explain("heading.circulation", text)
