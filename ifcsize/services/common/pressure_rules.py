"""The rules on too little pressure, in water and gas."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ifcsize.model.findings import BLOCKED
from ifcsize.model.remarks import Judged, Phrase, Remark, assume, flag, phrase
from ifcsize.model.vocabulary import PIPE
from ifcsize.network.graph import Graph
from ifcsize.services.common.pressures import PressureNetwork, Pressures
from ifcsize.services.common.pressurised import needed_pressures
from ifcsize.sizing.reserve import INFLATED_STEPS


def check_pressures(graph: Graph, network: PressureNetwork, pressures: Pressures) -> Iterator[Remark]:
    """Judge every outlet, then the high points on the way, then what the pressure has cost."""
    sheet, links = network.table.sized.sheet, network.table.sized.sheet.tree.links
    shown, need = partial(_shown, network), sheet.duty.need_pa
    known = [index for index, row in network.outlets.items() if row.pressure_kpa is not None]
    yield Judged("low-pressure", len(known))

    def at(link: int) -> float:
        return pressures.flowing_pa[sheet.section_of[link]]

    starved = sorted(
        (round(at(link) - need[link], 3), link) for link in known if at(link) < need[link] - 1e-6
    )
    remedy = _remedies(graph, network, pressures)
    # By link, the most that guesses may have cost: any amount behind a ring, and the loss of unknown devices.
    guessed_pa: list[float] = []
    for index, each in enumerate(links if starved else ()):
        device = sheet.duty.devices.get(index)
        own = math.inf if each.element in sheet.loading.looped else 0.0
        own += device.loss_pa if device and device.is_unknown else 0.0
        guessed_pa.append(own + (guessed_pa[each.parent] if each.parent >= 0 else 0.0))
    for _, link in starved:  # the worst first
        yield flag(
            "low-pressure.outlet",
            [links[link].element],
            severity=BLOCKED if at(link) + guessed_pa[link] >= need[link] else "",
            pressure=shown(at(link)),
            medium=links[link].medium,
            need=shown(need[link]),
            remedy=remedy(sheet.section_of[link]),
        )
    if levelless := [row.index for row in network.outlets.values() if row.static_kpa is None]:
        yield flag("unknown-length.level", levelless, outlets=len(levelless))
    if len(known) == len(network.outlets) and not starved:
        # Where the outlets have their pressure, the pipes on the way may still run dry.
        for link in sorted(need):
            if links[link].kind == PIPE and at(link) < need[link] - 1e-6:
                cure = remedy(sheet.section_of[link])
                has, least = shown(at(link)), shown(need[link]) if need[link] > 0 else None
                yield flag("low-pressure.crest", [links[link].element], pressure=has, need=least, remedy=cure)
    if pressures.reserve:
        yield from _check_reserve(
            network, pressures, [link for link in known if at(link) >= need[link] - 1e-6]
        )
    if pressures.floor_pa is not None:
        yield from _check_inflation(network)


def _check_reserve(network: PressureNetwork, pressures: Pressures, served: list[int]) -> Iterator[Remark]:
    """Judge the outlets that have their pressure."""
    sheet, percent = network.table.sized.sheet, pressures.reserve * 100
    yield from (Judged("low-reserve", len(served)), assume("assumed.reserve", 2, percent=percent))
    margins = (
        (pressures.reserved_pa[sheet.section_of[link]] - sheet.duty.need_pa[link], link) for link in served
    )
    if short := sorted((round(margin, 3), link) for margin, link in margins if margin < -1e-3):
        section, need_pa = sheet.section_of[short[0][1]], sheet.duty.need_pa[short[0][1]]
        elements = dict.fromkeys(sheet.tree.links[link].element for _, link in short)
        yield flag(
            "low-reserve.outlets",
            elements,
            outlets=len(elements),
            network=network.row.name,
            percent=percent,
            margin=_shown(network, pressures.flowing_pa[section] - need_pa),
            wanted=_shown(network, pressures.flowing_pa[section] - pressures.reserved_pa[section]),
        )


def _shown(network: PressureNetwork, pressure_pa: float) -> Phrase:
    if network.row.service == "gas":
        return phrase("pressure.gas", mbar=pressure_pa / 100)
    return phrase("pressure.water", kpa=pressure_pa / 1000)


def _remedies(graph: Graph, network: PressureNetwork, pressures: Pressures) -> Callable[[int], Phrase]:
    """What would give a section its pressure: a reducer's setting, or a higher supply."""
    sheet, row, shown = network.table.sized.sheet, network.row, partial(_shown, network)
    caps = network.table.sized.problem.cap.tolist()
    reducer_before: list[int] = []  # by section, the nearest one before it that ends in a reducer
    for above in (section.parent for section in sheet.sections):
        reducer_before.append(above if above < 0 or caps[above] < math.inf else reducer_before[above])
    more = shown(pressures.needed_pa - network.table.sized.problem.supply)
    supply = phrase(
        "remedy.supply",
        floor=None if pressures.floor_pa is None else phrase("remedy.floor", floor=shown(pressures.floor_pa)),
        network=row.name,
        needed=shown(pressures.needed_pa),
        booster=None if row.service == "gas" else phrase("remedy.booster", head=more, flow_l_s=row.peak_l_s),
    )

    def remedy(section: int) -> Phrase:
        shortfall, reducer = sheet.need_pa[section] - pressures.flowing_pa[section], reducer_before[section]
        while reducer >= 0:
            if caps[reducer] < pressures.flowing_pa[reducer] + shortfall:
                link = sheet.tree.links[sheet.sections[reducer].links[-1]]
                return phrase("remedy.reducer", name=graph.name(link.element))
            reducer = reducer_before[reducer]
        return supply

    return remedy


def _check_inflation(network: PressureNetwork) -> Iterator[Remark]:
    sized, problem = network.table.sized, network.table.sized.problem
    yield Judged("tight-pressure", sum(len(row.pipes) for row in network.row.sections))
    inflated = np.flatnonzero(sized.solution.chosen - problem.least >= INFLATED_STEPS).tolist()
    if pipes := [element for index in inflated for element in sized.sheet.elements(index)]:
        needed = _shown(network, needed_pressures(sized.sheet, problem.drops(problem.least))[0])
        yield flag(
            "tight-pressure.inflated",
            pipes,
            network=network.row.name,
            pipes=len(pipes),
            steps=INFLATED_STEPS,
            needed=needed,
        )
