"""What water and gas share: a tree that is fed at a pressure, sized so that each outlet has its own."""

import math
from collections.abc import Callable

import numpy as np

from ifcsize.hydraulics.fluids import GRAVITY_M_S2, gas_compression
from ifcsize.job import Job
from ifcsize.model.vocabulary import GAS
from ifcsize.network.sources import Feed
from ifcsize.network.tree import DEVICE, Link, Tree
from ifcsize.services.pressures import Fed, PressureReport, Supply, needed_pressures
from ifcsize.services.solving import build_sheet, free_sheet, note_needed
from ifcsize.sizing.pose import pose
from ifcsize.sizing.problem import Floats
from ifcsize.sizing.sections import Physics, Sheet
from ifcsize.sizing.sized import Sized
from ifcsize.sizing.strategy import UNLIMITED_PA, solve


def add_heights(tree: Tree, weight_kg_m3: Callable[[Link], float]) -> None:
    """Charge each link its rise. For gas the weight is that relative to air, so it gains."""
    for link in tree.links:
        before = (
            tree.links[link.parent].level_m if link.parent >= 0 else tree.start and round(tree.start[2], 4)
        )
        if before is not None and link.level_m is not None:
            link.height_pa = round(link.level_m - before, 4) * weight_kg_m3(link) * GRAVITY_M_S2


def solve_fed(job: Job, tree: Tree, feed: Feed, supply: Supply, physics: Physics, boosters: list[int]) -> Fed:
    """Size or check a tree whose links have their flows, limits, needs and heights.

    `boosters` are the links of pumps with no head given. Each is taken to give what its outlets need.
    """
    is_gas = tree.links[0].medium == GAS
    _mark_ahead(tree, feed)
    _set_reducers(job, tree)
    for index in boosters:
        tree.links[index].equipment_pa -= UNLIMITED_PA / len(boosters)
    sheet = build_sheet(job, tree, physics, set())
    strategy, price = job.settings.sizing.strategy, job.pipework.price
    problem = pose(sheet, supply.pressure_pa, price)
    solution = solve(problem, strategy)
    free = free_sheet(job, sheet) if job.mode == "check" else None
    free_solution = solve(pose(free, supply.pressure_pa, price), strategy) if free else None

    compression = np.ones(len(sheet.sections))
    if boosters:
        _settle_boosters(sheet, boosters, problem.drops(solution.chosen), problem.need, supply.pressure_pa)
        problem = pose(sheet, supply.pressure_pa, price)
    for _ in range(3 if is_gas else 0):  # density follows pressure, which follows the losses
        drops = problem.drops(solution.chosen)
        compression = np.array([gas_compression(mean) for mean in problem.pressures(drops) + drops / 2])
        problem = pose(sheet, supply.pressure_pa, price, compression)
    sized = Sized(sheet, problem, solution, compression)
    sized.pressures = problem.pressures(sized.drops)
    if free and free_solution:
        note_needed(sized, free, free_solution)
    return PressureReport(job, sized, feed, supply, boosters).report()


def _mark_ahead(tree: Tree, feed: Feed) -> None:
    if feed.reference != feed.element and feed.reference in tree.feeder:
        for index in tree.upstream(tree.feeder[feed.reference]):
            tree.links[index].ahead = tree.links[index].element != feed.reference


def _set_reducers(job: Job, tree: Tree) -> None:
    for link in tree.links:
        role = job.roles[link.element]
        if (
            link.kind == DEVICE
            and role.category == "pressure_reducer"
            and role.outlet_pressure_pa is not None
        ):
            link.cap_pa = role.outlet_pressure_pa
            if role.override.outlet_pressure_kpa is None:
                job.assume(
                    f"The reducer {job.label(link.element)} is set to the {link.cap_pa / 1000:g} kPa that "
                    "the model states.",
                    0,
                )


def _settle_boosters(
    sheet: Sheet, boosters: list[int], drops: Floats, need: Floats, supply_pa: float
) -> None:
    """Replace each unlimited booster by the head that its own outlets need, from the source outward."""
    links, gain = sheet.tree.links, UNLIMITED_PA / len(boosters)
    _, at_start = needed_pressures(sheet, drops, need)
    unsettled: dict[int, list[int]] = {}
    for index in boosters:
        unsettled.setdefault(sheet.section_of[index], []).append(index)
    ends: list[float] = []
    for index, section in enumerate(sheet.sections):
        pressure = ends[section.parent] if section.parent >= 0 else supply_pa
        drop = drops[index]
        if pumps := unsettled.get(index):
            head = math.ceil(max(0.0, at_start[index] + gain * len(pumps) - pressure) / 100 + 1e-6) * 100
            for pump in pumps:
                links[pump].equipment_pa += gain - head / len(pumps)
            sheet.equipment_pa[index] += gain * len(pumps) - head
            drop += gain * len(pumps) - head
        ends.append(min(pressure - drop, section.links[-1].cap_pa))


def say_assumed_pressure(job: Job, element: int, what: str) -> None:
    """`size` may work on an assumed pressure; `check` may not."""
    if job.mode == "check":
        job.flag(
            "assumed-pressure", f"{what}, so the pressures that were checked are not confirmed.", [element]
        )
