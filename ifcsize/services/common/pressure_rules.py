"""The rules on too little pressure, in water and gas."""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ifcsize.model.findings import BLOCKED
from ifcsize.model.remarks import Judged, Phrase, Remark, flag, phrase
from ifcsize.model.vocabulary import PIPE
from ifcsize.network.graph import Graph
from ifcsize.services.common.pressures import PressureNetwork, Pressures
from ifcsize.services.common.pressurised import needed_pressures

INFLATED_STEPS = 3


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
    ringed: list[bool] = []
    for each in links if starved else ():
        ringed.append(each.element in sheet.loading.looped or (each.parent >= 0 and ringed[each.parent]))
    for _, link in starved:  # the worst first
        yield flag(
            "low-pressure.outlet",
            [links[link].element],
            severity=BLOCKED if ringed[link] else "",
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
                yield flag("low-pressure.crest", [links[link].element], pressure=shown(at(link)), remedy=cure)
    if pressures.floor_pa is not None:
        yield from _check_inflation(network)


def _shown(network: PressureNetwork, pressure_pa: float) -> Phrase:
    if network.row.service == "gas":
        return phrase("pressure.gas", mbar=pressure_pa / 100)
    return phrase("pressure.water", kpa=pressure_pa / 1000)


def _remedies(graph: Graph, network: PressureNetwork, pressures: Pressures) -> Callable[[int], Phrase]:
    """What would give a section its pressure: a reducer's setting, or a higher supply."""
    sheet, row, shown = network.table.sized.sheet, network.row, partial(_shown, network)
    caps = sheet.cap_pa.tolist()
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
