"""Two-pipe pumped heating, by section 1 of the ASPOL guide."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ifcsize.hydraulics import fluids
from ifcsize.hydraulics.catalogue import Size
from ifcsize.hydraulics.friction import printed_heating_gradient
from ifcsize.hydraulics.heat import carrying_flow
from ifcsize.hydraulics.local import Coefficients
from ifcsize.job import Job
from ifcsize.model.remarks import Source
from ifcsize.model.vocabulary import OUTLET, RETURN, SUPPLY
from ifcsize.network.tree import LIVE, Tree
from ifcsize.services.branches import settle_branches
from ifcsize.services.feeds import say_source, take_source
from ifcsize.services.flows import SumMeter, carry_flows
from ifcsize.services.heating.bypasses import settle_bypasses
from ifcsize.services.heating.circuits import Consumer, given_head_pa, pumps_of, report_circuits
from ifcsize.services.heating.plants import Plant, find_plants
from ifcsize.services.loads import load_of
from ifcsize.services.pressures import outlet_row
from ifcsize.services.solving import build_sheet, free_sheet, note_needed
from ifcsize.sizing.circuits import Circuits, solve_circuits
from ifcsize.sizing.pose import pose
from ifcsize.sizing.problem import Floats, Problem
from ifcsize.sizing.sections import Physics, Sheet
from ifcsize.sizing.sized import Sized
from ifcsize.sizing.strategy import Solution
from ifcsize.tables.builtin import builtin, source_of

TABLE_2_DROP_K = 20


def calculate_heating(job: Job) -> None:
    """Size or check every heating plant."""
    passed_on: dict[int, float] = {}  # the load beyond each heat exchanger or header
    supplied: dict[int, float] = {}  # the flow from each source that no other plant heats
    for plant in find_plants(job):
        feeds = {
            feed.element: (feed, tree)
            for feed, tree in zip(plant.feeds[::-1], plant.trees[::-1], strict=True)
        }
        for feed, _ in feeds.values():
            take_source(job, feed)
        consumers = _consumers(job, plant, passed_on)
        for side, tree in enumerate(plant.trees):
            carry_flows(
                tree, {each.links[side]: (each.flow_m3_s, each.load_w) for each in consumers}, SumMeter
            )
        for tree, settled in zip(plant.trees, settle_bypasses(job, plant), strict=True):
            settle_branches(job, tree, settled)
        if not consumers:
            continue
        for feed, tree in feeds.values():
            say_source(job, feed, tree.links[0].medium)
        _solve(job, plant, consumers)
        source = plant.feeds[0].element
        passed_on[source] = passed_on.get(source, 0.0) + sum(each.load_w for each in consumers)
        supplied[source] = supplied.get(source, 0.0) + plant.trees[0].links[0].flow_m3_s
        for consumer in consumers:
            supplied.pop(consumer.element, None)
    if supplied:
        job.demand[SUPPLY] = job.demand[RETURN] = sum(supplied.values()) * 1000
        _say_method(job)


def _fluid(job: Job) -> fluids.Fluid:
    """Supply and return are both calculated at their mean temperature, as the guide's tables are."""
    heating = job.settings.heating
    return fluids.water((heating.supply_temperature_c + heating.return_temperature_c) / 2)


def _consumers(job: Job, plant: Plant, passed_on: dict[int, float]) -> list[Consumer]:
    """The consumers that both trees reach, and whose load is known."""
    heating = job.settings.heating
    drop_k, density = heating.supply_temperature_c - heating.return_temperature_c, _fluid(job).density_kg_m3
    out, back = (
        {
            plant.partners.get(link.element, link.element): index
            for index, link in reversed(list(enumerate(tree.links)))
            if link.kind == OUTLET
        }
        for tree in plant.trees
    )
    consumers = []
    for element in sorted(out.keys() & back.keys(), key=out.__getitem__):
        job.outlets[element, SUPPLY] = outlet_row(
            job, replace(plant.trees[0].links[out[element]], element=element)
        )
        override = job.roles[element].override
        if override.flow_l_s:
            load: float | None = override.flow_l_s / 1000 / carrying_flow(1, drop_k, density)
        elif element in passed_on and not override.load_kw:
            load = passed_on[element]
        else:
            load = load_of(job, element)
        if load:
            consumers.append(
                Consumer(element, (out[element], back[element]), load, carrying_flow(load, drop_k, density))
            )
    return consumers


def _physics(job: Job) -> Physics:
    heating, fluid = job.settings.heating, _fluid(job)
    scale = TABLE_2_DROP_K / (heating.supply_temperature_c - heating.return_temperature_c)

    def printed(size: Size, load_w: Floats) -> Floats | None:
        is_listed = size.series.name == "pp-pn20" and size in size.series.sizes
        return printed_heating_gradient(load_w * scale, size.outer_mm) if is_listed else None

    physics = Physics({SUPPLY: fluid, RETURN: fluid}, Coefficients(job.library.zeta), closed=True)
    physics.printed_gradient = printed if heating.friction == "table-2" else None
    return physics


def _prepare(job: Job, tree: Tree) -> None:
    heating = job.settings.heating
    for link in tree.links:
        short = link.state == LIVE and link.run_m <= heating.short_run_m
        link.gradient_limit = max(heating.short_run_gradient_pa_m * short, heating.max_gradient_pa_m)
        link.velocity_limit = heating.max_velocity_m_s or math.inf
        if link.outlet_count == 1:  # its drop is the preset, not a fixed ζ
            link.passages = tuple(
                way for way in link.passages if way.item != "radiator_valve" or way.zeta is not None
            )


@dataclass
class _Attempt:
    problems: tuple[Problem, Problem]
    solutions: tuple[Solution, Solution]


def _attempt(job: Job, sheets: list[Sheet], consumers: list[Consumer]) -> _Attempt:
    out, back = (pose(sheet, 0.0, job.pipework.price) for sheet in sheets)
    ends = [
        np.array([sheet.section_of[each.links[side]] for each in consumers])
        for side, sheet in enumerate(sheets)
    ]
    budget = np.array([each.available_pa for each in consumers]) - job.settings.heating.valve_drop_kpa * 1000
    circuits = Circuits((ends[0], ends[1]), budget)
    return _Attempt((out, back), solve_circuits((out, back), circuits, job.settings.sizing.strategy))


def _solve(job: Job, plant: Plant, consumers: list[Consumer]) -> None:
    heating = job.settings.heating
    for tree in plant.trees:
        _prepare(job, tree)
    for consumer, pumps in zip(consumers, pumps_of(job, plant.trees, consumers), strict=True):
        heads = [given_head_pa(job, pump) for pump in pumps]
        consumer.pumps = pumps
        if heads and None not in heads:
            consumer.available_pa = sum(filter(None, heads))
        elif heating.pump_head_kpa:
            consumer.available_pa = heating.pump_head_kpa * 1000
    charged: set[int] = set()
    sheets = [build_sheet(job, tree, _physics(job), charged) for tree in plant.trees]
    attempt = _attempt(job, sheets, consumers)
    out, back = (
        Sized(sheet, problem, solution, np.ones(len(sheet.sections)))
        for sheet, problem, solution in zip(sheets, attempt.problems, attempt.solutions, strict=True)
    )
    if job.mode == "check":
        free = [free_sheet(job, sheet) for sheet in sheets]
        for sized, sheet, solution in zip(
            (out, back), free, _attempt(job, free, consumers).solutions, strict=True
        ):
            note_needed(sized, sheet, solution)
    report_circuits(job, (out, back), consumers, plant.feeds[0], _fluid(job).density_kg_m3)
    if out.solution.approximate:
        job.assume(
            f"The supply and return of {job.networks[-1].name} were optimised in turn, not together. The "
            "sizes meet every limit, but may cost a little more than the least.",
            3,
        )
    if heating.friction == "table-2":
        _check_table_range(job, out, back)


def _check_table_range(job: Job, *sides: Sized) -> None:
    job.sources.add(("Heating friction", source_of(builtin("heating_gradients")[0])))
    outside = []
    for sized in sides:
        printed = sized.sheet.physics.printed_gradient
        for section, size in zip(sized.sheet.sections, sized.sizes, strict=True):
            if printed and size and printed(size, np.zeros(1)) is None:
                outside += [link.element for link in section.pipes]
    if outside:
        job.flag(
            "method-range",
            "Table 2 holds PP PN 20 up to 75 mm only. These pipes are calculated by Colebrook.",
            outside,
        )


def _say_method(job: Job) -> None:
    heating = job.settings.heating
    job.assume_default("heating", "supply_temperature_c", "Heating water leaves at {} °C", 1)
    job.assume_default("heating", "return_temperature_c", "Heating water returns at {} °C", 1)
    job.assume_default("heating", "valve_drop_kpa", "The index circuit's valve drops {} kPa")
    job.assume_default("heating", "short_run_m", "A heating run of up to {} m is short")
    job.assume("Boilers and radiators lose no pressure, unless they have a loss_kpa.")
    job.sources.add(("Heating gradient limits", Source("ASPOL FV design guide, section 1", 3)))
    job.methods["Heating"] = (
        "Flow is load/(ρ c ΔT), with c = 4.19 kJ/(kg K) and the water at its mean temperature. Supply and "
        f"return lose at most {heating.max_gradient_pa_m:g} Pa/m, or {heating.short_run_gradient_pa_m:g} "
        f"on a run of up to {heating.short_run_m:g} m, by "
        f"{'table 2 of the ASPOL guide' if heating.friction == 'table-2' else 'Colebrook-White'}. A "
        "circuit's loss is that of its way out and back, without its own valve. Each valve is preset to "
        "drop what its pumps' heads leave over, with Kv = q √(ρ/1000 × 1 bar/Δp). Three-way valves are "
        "taken as fully open to the source."
    )
