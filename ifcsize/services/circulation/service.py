"""Each hot-water return, from where it leaves the hot pipes back to its heater."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ifcsize.hydraulics import fluids
from ifcsize.hydraulics.local import Coefficients
from ifcsize.model.remarks import Remark, Remarking, Source, cite, explain, phrase
from ifcsize.model.vocabulary import CIRCULATION, COLD, HEATERS, HOT, OUTLET
from ifcsize.network.graph import Graph
from ifcsize.network.inlets import inlet_remarks
from ifcsize.network.layout import lay_tree
from ifcsize.network.sources import HEATER, OPEN_END, Inlet, ends_of
from ifcsize.network.tree import Tree
from ifcsize.network.walk import Visit, walk_from
from ifcsize.services.circulation.hygiene import check_hot_volumes
from ifcsize.services.circulation.loops import balance_loops, check_cooling
from ifcsize.services.circulation.warm_pipes import keep_warm
from ifcsize.services.common.calculation import Calculation, Coverage, combine, fed_at
from ifcsize.services.common.dead_ends import settle_dead_ends
from ifcsize.services.common.defaults import assume_defaults
from ifcsize.services.common.flows import PlainSum, carry_flows
from ifcsize.services.common.gaps import Gaps
from ifcsize.services.common.materials import check_return_materials
from ifcsize.services.common.pressures import PressureNetwork
from ifcsize.services.common.sheets import choose_ladders, resize, stated_losses, without_preset_valves
from ifcsize.services.common.tabulate import tabulate
from ifcsize.services.water.service import WaterResult
from ifcsize.settings.keys import Circulation
from ifcsize.settings.library import Library
from ifcsize.sizing.duty import LIVE, Duty, Limits, Physics
from ifcsize.sizing.pose import pose
from ifcsize.sizing.sheet import Sheet
from ifcsize.sizing.sized import at_sizes
from ifcsize.sizing.specification import Specification
from ifcsize.sizing.strategy import solve


class _Return(NamedTuple):
    inlet: Inlet
    tree: Tree
    network: int  # the water network that it keeps warm
    taps: dict[int, int]  # each end of its tree, to the link of the hot tree there
    members: list[int]


def calculate_circulation(
    graph: Graph, settings: Circulation, library: Library, spec: Specification, water: WaterResult
) -> Remarking[Calculation]:
    """Size or check every return, and judge the hot water that none keeps warm."""
    returns = list(_find_returns(graph, water.networks)) if CIRCULATION in graph.media else []
    reached = {element for each in returns for element in each.members}
    gaps = Gaps(graph, library.fixtures, reached | set(water.calculation.coverage.reached))
    fluid = fluids.water(settings.temperature_c)
    physics = Physics({CIRCULATION: fluid}, Coefficients(library.zeta), closed=False)
    limits = Limits(settings.max_velocity_m_s, aim_m_s=settings.design_velocity_m_s)
    parts, rows = [Calculation(coverage=Coverage(reached))], []
    circulated: dict[int, set[int]] = {}
    taken: Counter[str] = Counter()
    for number, (inlet, tree, network, taps, _) in enumerate(returns, 1):
        if inlet.basis == OPEN_END:
            parts.append(fed_at(inlet))
            yield from inlet_remarks(graph, inlet, CIRCULATION)
        hot = water.networks[network].table
        warm = keep_warm(settings, hot.sized, list(taps.values()))
        circulated.setdefault(network, set()).update(warm.heat_w)
        outlets = {end: warm.taps.get(tap, (0.0, 0.0)) for end, tap in taps.items()}
        loading = yield from carry_flows(tree, outlets, PlainSum)
        loading, dead_ends = yield from settle_dead_ends(graph, spec, gaps, loading)
        loading, ladders = yield from choose_ladders(
            graph, spec, without_preset_valves(loading, "balancing_valve")
        )
        losses = stated_losses(graph, loading, False, [inlet.element])
        sheet = Sheet(Duty(loading, [limits] * len(tree.links), losses), physics, ladders)
        problem = pose(sheet, 0.0, spec.price)
        sized = at_sizes(sheet, problem, solve(problem, spec.strategy))
        table = yield from tabulate(graph, spec, sized, resize(spec, sheet, 0.0), taken)
        rows.append(
            (
                yield from balance_loops(
                    graph, settings, table, hot, warm, taps, inlet, f"Circulation {number}"
                )
            )
        )
        yield from check_return_materials(sized, water.networks[network], settings.temperature_c)
        yield from check_cooling(settings, sized, warm)
        yield from _basis(settings)
        parts += [dead_ends, table.calculation]
        taken[CIRCULATION] += len(table.sections)
    for number, each in enumerate(water.networks):
        yield from check_hot_volumes(each.table.sized, circulated.get(number, ()))
    demand = {CIRCULATION: sum(row.peak_l_s for row in rows)} if rows else {}
    return combine([*parts, Calculation(rows, demand=demand)])


def _find_returns(graph: Graph, networks: Sequence[PressureNetwork]) -> Iterator[_Return]:
    hot_at = {
        element: (number, index)
        for number, sheet in enumerate(network.table.sized.sheet for network in networks)
        for element, index in sheet.tree.feeder.items()
        if not graph.is_terminal(element) and graph.on(element, CIRCULATION) and graph.on(element, HOT)
        if sheet.loading.states[index] == LIVE
    }

    def stop(element: int) -> bool:
        return graph.is_terminal(element) or bool(graph.on(element, HOT, COLD))

    seen: set[int] = set()
    for element in graph.order:
        if element in seen or not graph.on(element, CIRCULATION) or stop(element):
            continue
        inside, bounds = graph.flood(element, (CIRCULATION,), stop)
        seen.update(inside)
        numbers = {hot_at[each][0] for each in bounds if each in hot_at}
        if len(numbers) == 1 and (inlet := _inlet(graph, inside, bounds)):
            start = Visit(inlet.element, -1, CIRCULATION, inlet.point, 0)
            walk = walk_from(graph, start, {*inside, *bounds}.__contains__, lambda each, _: stop(each))
            tree = lay_tree(graph, walk, lambda visit, last: visit.element in hot_at, merging=True)
            taps = {
                end: hot_at[link.element][1] for end, link in enumerate(tree.links) if link.kind == OUTLET
            }
            yield _Return(inlet, tree, numbers.pop(), taps, inside)


def _inlet(graph: Graph, inside: list[int], bounds: list[int]) -> Inlet | None:
    """Where a return ends: at the heater, in its cold feed, or open."""
    own = set(inside)
    homes = [each for each in bounds if graph.roles[each].category in HEATERS] or [
        each for each in bounds if graph.on(each, COLD) and not graph.is_terminal(each)
    ]
    if homes:
        point = next(edge.point for edge in graph.on(homes[0], CIRCULATION) if edge.other in own)
        return Inlet(homes[0], point, HEATER, homes[0])
    ends = ends_of(graph, inside, CIRCULATION)
    return (
        Inlet(ends[0].element, ends[0].point, OPEN_END, ends[0].element) if ends and ends[0].clear else None
    )


def _basis(settings: Circulation) -> Iterator[Remark]:
    yield from assume_defaults(settings, 1, "insulation_mm")
    yield from assume_defaults(
        settings, 3, "temperature_c", "ambient_temperature_c", "supply_drop_k", "valve_drop_kpa"
    )
    yield cite("subject.circulating-flow", Source("DVGW W 553", 1))
    if "design_velocity_m_s" not in settings.model_fields_set:
        yield cite("subject.return-velocity", Source("DVGW W 553", 0))
    yield explain("heading.circulation", phrase("method.circulation", drop_k=settings.supply_drop_k))
