"""The hot-water return, after DVGW W 553: sized from the heat that the supply pipes lose."""

from dataclasses import dataclass, field, replace

import numpy as np

from ifcsize.hydraulics import fluids, friction
from ifcsize.hydraulics.catalogue import Size
from ifcsize.hydraulics.heat import carrying_flow, pipe_conductance, valve_kv
from ifcsize.hydraulics.local import Coefficients
from ifcsize.job import Job
from ifcsize.model.outcome import CircuitRow, NetworkRow, SectionRow
from ifcsize.model.remarks import Source
from ifcsize.model.vocabulary import CIRCULATION, COLD, HEATERS, HOT, OUTLET, PIPE
from ifcsize.network.sources import HEATER, OPEN_END, Feed, ends_of
from ifcsize.network.tree import LIVE, Link, Tree, lay_tree
from ifcsize.network.walk import Visit, walk_from
from ifcsize.services.branches import settle_branches
from ifcsize.services.feeds import say_source, take_source
from ifcsize.services.flows import SumMeter, carry_flows
from ifcsize.services.heating.circuits import given_head_pa, pump_row, set_closed_path
from ifcsize.services.pressures import Fed
from ifcsize.services.rows import record
from ifcsize.services.solving import build_sheet, free_sheet, note_needed
from ifcsize.sizing.balancing import NO_PUMP
from ifcsize.sizing.pose import pose
from ifcsize.sizing.sections import Physics
from ifcsize.sizing.sized import Sized
from ifcsize.sizing.strategy import solve

MOST_COOLING_K = 5.0


@dataclass
class _Supply:
    """The hot pipes that one return keeps warm. Keys are links of the hot tree."""

    fed: Fed
    heat_w: dict[int, float] = field(default_factory=dict)
    flow_m3_s: dict[int, float] = field(default_factory=dict)
    spent_pa: dict[int, float] = field(default_factory=dict)  # from the heater, at the circulating flow
    taps: dict[int, tuple[float, float]] = field(default_factory=dict)  # where returns leave: flow and heat


def calculate_circulation(job: Job, networks: list[Fed]) -> dict[int, set[int]]:
    """Size or check every return. Gives, by place in `networks`, the links that are kept warm."""
    graph = job.graph
    hot_at = {
        element: (number, index)
        for number, fed in enumerate(networks)
        for element, index in fed.sized.sheet.tree.feeder.items()
        if not graph.is_terminal(element) and graph.on(element, CIRCULATION) and graph.on(element, HOT)
        if fed.sized.sheet.tree.links[index].state == LIVE
    }

    def stop(element: int) -> bool:
        return graph.is_terminal(element) or bool(graph.on(element, HOT, COLD))

    warm: dict[int, set[int]] = {}
    seen: set[int] = set()
    for element in graph.order:
        if element in seen or not graph.on(element, CIRCULATION) or stop(element):
            continue
        inside, bounds = graph.flood(element, (CIRCULATION,), stop)
        seen.update(inside)
        numbers = {hot_at[each][0] for each in bounds if each in hot_at}
        if len(numbers) == 1 and (feed := _feed(job, inside, bounds)):
            number = numbers.pop()
            members = {*inside, *bounds}
            walk = walk_from(
                graph,
                Visit(feed.element, -1, CIRCULATION, feed.point, 0),
                members.__contains__,
                lambda each, _: stop(each),
            )
            job.reached.update(inside)
            tree = lay_tree(graph, walk, lambda visit, last: visit.element in hot_at, merging=True)
            taps = {
                index: hot_at[link.element][1] for index, link in enumerate(tree.links) if link.kind == OUTLET
            }
            supply = _circulate(job, networks[number], list(taps.values()))
            warm.setdefault(number, set()).update(supply.heat_w)
            _solve(job, tree, feed, supply, taps)
    return warm


def _feed(job: Job, inside: list[int], bounds: list[int]) -> Feed | None:
    """Where a return ends: at the heater, in its cold feed, or open."""
    own = set(inside)
    homes = [each for each in bounds if job.roles[each].category in HEATERS] or [
        each for each in bounds if job.graph.on(each, COLD) and not job.graph.is_terminal(each)
    ]
    if homes:
        point = next(edge.point for edge in job.graph.on(homes[0], CIRCULATION) if edge.other in own)
        return Feed(homes[0], point, HEATER, homes[0])
    ends = ends_of(job.graph, inside, CIRCULATION, job.media)
    if not ends or not ends[0].clear:
        return None
    feed = Feed(ends[0].element, ends[0].point, OPEN_END, ends[0].element)
    take_source(job, feed)
    say_source(job, feed, CIRCULATION)
    return feed


def _heat_loss_w(job: Job, link: Link, size: Size | None) -> float:
    settings = job.settings.circulation
    if size is None:
        return 0.0
    conductance = pipe_conductance(size.outer_mm / 1000, settings.insulation_mm / 1000)
    return conductance * link.length_m * (settings.temperature_c - settings.ambient_temperature_c)


def _circulate(job: Job, fed: Fed, taps: list[int]) -> _Supply:
    """The pump's flow, divided at each tee by the heat lost beyond it."""
    settings, sized, supply = job.settings.circulation, fed.sized, _Supply(fed)
    links, fluid = sized.sheet.tree.links, fluids.water(settings.temperature_c)
    for index in taps:
        while index >= 0 and links[index].medium == HOT and index not in supply.heat_w:
            supply.heat_w[index] = _heat_loss_w(job, links[index], sized.size_at(index))
            index = links[index].parent
    order = sorted(supply.heat_w)
    # A return that leaves mid-way has no pipe of its own beyond it: it counts as the pipe before it does.
    weights = {index: max(supply.heat_w[index], 1e-6) for index in taps}
    beyond = dict(weights)  # the weights of all that leaves a link's end
    own: dict[int, float] = {}
    for index in reversed(order):
        own[index] = supply.heat_w[index] + beyond.get(index, 0.0) - weights.get(index, 0.0) + 1e-9
        beyond[links[index].parent] = beyond.get(links[index].parent, 0.0) + own[index]
    total_w = sum(supply.heat_w.values())
    total_flow = carrying_flow(total_w, settings.supply_drop_k, fluid.density_kg_m3)
    first = sum(own[index] for index in order if links[index].parent not in supply.heat_w)
    for index in order:
        link, size = links[index], sized.size_at(index)
        arriving = supply.flow_m3_s.get(link.parent)
        flow = (
            total_flow * own[index] / first
            if arriving is None
            else arriving * own[index] / beyond[link.parent]
        )
        supply.flow_m3_s[index] = flow
        supply.spent_pa[index] = supply.spent_pa.get(link.parent, 0.0) + _loss_pa(
            sized, index, size, flow, fluid
        )
        if index in weights:
            leaving = flow * weights[index] / beyond[index] / taps.count(index)
            supply.taps[index] = leaving, total_w * leaving / total_flow if total_flow else 0.0
    return supply


def _loss_pa(sized: Sized, index: int, size: Size | None, flow: float, fluid: fluids.Fluid) -> float:
    if size is None:
        return 0.0
    link, section = sized.sheet.tree.links[index], sized.sheet.section_of[index]
    zeta = sum(sized.sheet.physics.coefficients.of(way, size) for way in link.passages)
    zeta += sized.step_zeta[section] * (link is sized.sheet.sections[section].links[0])
    bore = size.bore_mm / 1000
    gradient = friction.gradient(flow, bore, size.series.roughness_mm / 1000, *fluid)
    return float(
        gradient * link.length_m + zeta * fluid.density_kg_m3 * friction.velocity(flow, bore) ** 2 / 2
    )


def _solve(job: Job, tree: Tree, feed: Feed, supply: _Supply, taps: dict[int, int]) -> None:
    settings = job.settings.circulation
    fluid = fluids.water(settings.temperature_c)
    carry_flows(tree, {index: supply.taps.get(tap, (0.0, 0.0)) for index, tap in taps.items()}, SumMeter)
    settle_branches(job, tree)
    for link in tree.links:
        link.velocity_aim, link.velocity_limit = settings.design_velocity_m_s, settings.max_velocity_m_s
        if link.outlet_count == 1:  # its drop is the preset, not a fixed ζ
            link.passages = tuple(
                way for way in link.passages if way.item != "balancing_valve" or way.zeta is not None
            )
    physics = Physics({CIRCULATION: fluid}, Coefficients(job.library.zeta), closed=False)
    sheet = build_sheet(job, tree, physics, {feed.element})
    problem = pose(sheet, 0.0, job.pipework.price)
    sized = Sized(sheet, problem, solve(problem, job.settings.sizing.strategy), np.ones(len(sheet.sections)))
    if job.mode == "check":
        free = free_sheet(job, sheet)
        note_needed(sized, free, solve(pose(free, 0.0, job.pipework.price), job.settings.sizing.strategy))
    _report(job, sized, feed, supply, taps, fluid)
    _check_cooling(job, sized, supply, fluid)
    _say_method(job)


def _report(
    job: Job, sized: Sized, feed: Feed, supply: _Supply, taps: dict[int, int], fluid: fluids.Fluid
) -> None:
    sheet, links = sized.sheet, sized.sheet.tree.links
    rows = record(job, sized)
    spent = -sized.problem.pressures(sized.drops)
    losses = {
        index: supply.spent_pa.get(tap, 0.0) + float(spent[sheet.section_of[index]])
        for index, tap in taps.items()
    }
    least_valve = job.settings.circulation.valve_drop_kpa * 1000
    drivers = {index: _pump_before(job, sheet.tree, index) for index in taps}
    needs: dict[int, float] = {}
    for index, pump in drivers.items():
        needs[pump] = max(needs.get(pump, 0.0), losses[index] + least_valve)
    worst = max(losses, key=lambda index: round(losses[index], 3))
    given = given_head_pa(job, drivers[worst])
    network = NetworkRow(
        name=job.number("Circulation "),
        service="circulation",
        source=job.guid(feed.element),
        source_basis=feed.basis,
        source_position=feed.point,
        peak_l_s=links[0].flow_m3_s * 1000,
        supply_kpa=given and given / 1000,
        supply_assumed=False,
        needed_kpa=needs[drivers[worst]] / 1000,
        sections=list(rows.values()),
    )
    pumps = {}
    for pump, needed in needs.items():
        given = given_head_pa(job, pump)
        flow = sum(links[index].flow_m3_s for index in taps if drivers[index] == pump)
        pumps[pump] = pump_row(job, pump, flow, given or needed, bool(given), network.name)
        job.checked["low-pressure"] += bool(given)
        if given and given < needed:
            message = (
                f"{job.label(pump)} needs a head of {needed / 1000:.1f} kPa, and has {given / 1000:.1f}."
            )
            job.flag("low-pressure", message, [pump])
    network.pumps = list(pumps.values())
    for index, loss in losses.items():
        link, row, duty = links[index], rows[sheet.section_of[index]], pumps[drivers[index]]
        drop = duty.head_kpa * 1000 - loss
        kv = valve_kv(link.flow_m3_s, drop, fluid.density_kg_m3) if drop > 0 else None
        guid = row.pipes[-1] if row.pipes else job.guid(link.element)
        figures = link.total, link.flow_m3_s * 1000, loss / 1000, drop / 1000
        network.circuits.append(
            CircuitRow(guid, f"Riser {row.name}", *figures, kv, duty.guid, index == worst)
        )
        if index == worst:
            back = [rows[each] for each in sized.path_to(sheet.section_of[worst])]
            set_closed_path(network, guid, _way_out(supply, taps[worst]), back, drop)
    job.networks.append(network)
    job.demand[CIRCULATION] = job.demand.get(CIRCULATION, 0.0) + network.peak_l_s


def _pump_before(job: Job, tree: Tree, index: int) -> int:
    """The pump nearest to a riser on its way back."""
    elements = (tree.links[each].element for each in tree.upstream(index))
    return next((each for each in elements if job.roles[each].category == "pump"), NO_PUMP)


def _way_out(supply: _Supply, tap: int) -> list[SectionRow]:
    """The hot sections up to a return, with their length and loss as the circulating flow meets them."""
    sized = supply.fed.sized
    by_name = {row.name: row for row in supply.fed.row.sections}
    way: dict[str, SectionRow] = {}
    for index in reversed(sized.sheet.tree.upstream(tap)):
        if index in supply.spent_pa:
            link, name = sized.sheet.tree.links[index], sized.names[sized.sheet.section_of[index]]
            row = way.setdefault(name, replace(by_name[name], length_m=0.0, loss_pa=0.0))
            row.length_m += link.length_m
            row.loss_pa += supply.spent_pa[index] - supply.spent_pa.get(link.parent, 0.0)
    return list(way.values())


def _check_cooling(job: Job, sized: Sized, supply: _Supply, fluid: fluids.Fluid) -> None:
    links = sized.sheet.tree.links
    live = [index for index, link in enumerate(links) if link.kind == PIPE and link.state == LIVE]
    heat = sum(supply.heat_w.values()) + sum(
        _heat_loss_w(job, links[index], sized.size_at(index)) for index in live
    )
    job.checked["circulation-cooling"] += 1
    if (
        links[0].flow_m3_s
        and (cooling := carrying_flow(heat, 1, fluid.density_kg_m3) / links[0].flow_m3_s) > MOST_COOLING_K
    ):
        job.flag(
            "circulation-cooling",
            f"The water comes back to {job.label(links[0].element)} {cooling:.1f} K cooler.",
            [links[0].element],
        )


def _say_method(job: Job) -> None:
    job.assume_default("circulation", "insulation_mm", "Circulated pipes have {} mm of insulation", 1)
    job.assume_default("circulation", "temperature_c", "Circulated water leaves the heater at {} °C", 3)
    job.assume_default("circulation", "ambient_temperature_c", "Circulated pipes lie in air at {} °C", 3)
    job.assume_default(
        "circulation", "supply_drop_k", "Circulated water cools by {} K in the supply pipes", 3
    )
    job.assume_default("circulation", "valve_drop_kpa", "The index riser's balancing valve drops {} kPa", 3)
    job.sources.add(("Circulating flow", Source("DVGW W 553", 1)))
    if "design_velocity_m_s" not in job.settings.circulation.model_fields_set:
        job.sources.add(("Velocity in a hot-water return", Source("DVGW W 553", 0)))
    job.methods["Circulation"] = (
        "An insulated pipe loses π/(ln(D/d)/2λ + 1/αD) W/(m K), with λ = 0.035 and α = 10. The pump's "
        f"flow is the supply pipes' heat loss over ρ c × {job.settings.circulation.supply_drop_k:g} K, "
        "divided at each tee by the losses beyond it. A riser's loss is that of its supply and return at "
        "this flow, with no outlet open; its balancing valve drops what the pump's head leaves over."
    )
