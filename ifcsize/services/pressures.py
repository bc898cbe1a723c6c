"""A solved water or gas network: its outlets' pressures, its critical path, and the supply that it needs."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ifcsize.job import Job
from ifcsize.model.findings import BLOCKED
from ifcsize.model.outcome import NetworkRow, OutletRow, ProfilePoint, PumpRow, SectionRow
from ifcsize.model.vocabulary import COLD, EQUIPMENT, GAS, HOT, OUTLET, PIPE, UNKNOWN
from ifcsize.network.sources import Feed
from ifcsize.network.tree import DEVICE, LIVE, Link
from ifcsize.services.rows import finite, record
from ifcsize.sizing.problem import Floats
from ifcsize.sizing.sections import Sheet
from ifcsize.sizing.sized import Sized
from ifcsize.wording.text import counted, spoken

INFLATED_STEPS = 3


class Supply(NamedTuple):
    """The pressure at a source."""

    pressure_pa: float
    assumed: bool


@dataclass
class Fed:
    """A solved network."""

    sized: Sized
    row: NetworkRow
    outlets: dict[int, OutletRow]  # by link


def needed_pressures(sheet: Sheet, drops: Floats, need: Floats) -> tuple[list[float], list[float]]:
    """The pressure needed at each section's end and start. What a reducer can never pass is left out."""
    at_end, at_start = need.tolist(), [-math.inf] * len(need)
    for index in reversed(range(len(need))):
        section = sheet.sections[index]
        at_start[index] = min(at_end[index], section.links[-1].cap_pa) + drops[index]
        if section.parent >= 0 and section.live:
            at_end[section.parent] = max(at_end[section.parent], at_start[index])
    return at_end, at_start


class PressureReport:
    """Records one network in the job."""

    def __init__(self, job: Job, sized: Sized, feed: Feed, supply: Supply, boosters: list[int]) -> None:
        self.job, self.sized, self.feed, self.supply, self.boosters = job, sized, feed, supply, boosters
        self.sheet, self.links = sized.sheet, sized.sheet.tree.links
        self.is_gas = self.links[0].medium == GAS
        assert sized.pressures is not None
        self.pressures: list[float] = sized.pressures.tolist()
        at_rest = np.array(
            [
                sum(link.height_pa + min(link.equipment_pa, 0) for link in s.links if not link.ahead)
                for s in self.sheet.sections
            ]
        )
        self.reducer_before: list[int] = []  # by section, the nearest one before it that ends in a reducer
        for section in self.sheet.sections:
            above = section.parent
            caps = above < 0 or self.sheet.sections[above].links[-1].cap_pa < math.inf
            self.reducer_before.append(above if caps else self.reducer_before[above])
        self.static: list[float] = sized.problem.pressures(at_rest).tolist()

    def shown(self, pressure_pa: float) -> str:
        return f"{pressure_pa / 100:.2f} mbar" if self.is_gas else f"{pressure_pa / 1000:.1f} kPa"

    def _supply_needed(self, drops: Floats) -> float:
        _, at_start = needed_pressures(self.sheet, drops, self.sized.problem.need)
        return at_start[0]

    def report(self) -> Fed:
        job, sized, feed = self.job, self.sized, self.feed
        rows = record(job, sized)
        needed = self._supply_needed(sized.drops)
        service = "gas" if self.is_gas else "water"
        network = NetworkRow(
            name=job.number(f"{service.capitalize()} "),
            service=service,
            source=job.guid(feed.reference),
            source_basis=feed.basis,
            source_position=feed.point,
            peak_l_s=self.links[0].flow_m3_s * 1000,
            supply_kpa=self.supply.pressure_pa / 1000,
            supply_assumed=self.supply.assumed,
            needed_kpa=finite(needed / 1000),
            sections=list(rows.values()),
        )
        if job.mode == "size":
            network.floor_kpa = finite(self._supply_needed(sized.problem.drops(sized.problem.most)) / 1000)
        outlets = self._outlets(network, needed)
        self._check_crests(network, needed, outlets)
        self._critical_path(network, rows)
        self._allowed_gradients(rows)
        self._check_inflation(network)
        for index, link in enumerate(self.links):
            if link.kind == DEVICE and link.state == LIVE and job.roles[link.element].category == "pump":
                name, head = job.model.elements[link.element].name, max(0.0, -link.equipment_pa) / 1000
                network.pumps.append(
                    PumpRow(
                        job.guid(link.element), name, link.flow_m3_s * 1000, head, index not in self.boosters
                    )
                )
        job.networks.append(network)
        return Fed(sized, network, outlets)

    def _check_inflation(self, network: NetworkRow) -> None:
        problem, job = self.sized.problem, self.job
        if job.mode != "size":
            return
        job.checked["tight-pressure"] += sum(len(row.pipes) for row in network.sections)
        inflated = np.flatnonzero(self.sized.solution.chosen - problem.least >= INFLATED_STEPS)
        if pipes := [link.element for index in inflated for link in self.sheet.sections[index].pipes]:
            needed = self._supply_needed(problem.drops(problem.least))
            job.flag(
                "tight-pressure",
                f"To keep every outlet's pressure, {network.name} has {counted(len(pipes), 'pipe')} "
                f"{INFLATED_STEPS} or more sizes over what velocity needs. The smallest sizes would need a "
                f"supply of {self.shown(needed)}.",
                pipes,
            )

    def _doubts(self) -> tuple[list[bool], list[bool]]:
        """By link: whether the pressure there is not known at all, and whether a ring lies before it."""
        unknown: list[bool] = []
        ringed: list[bool] = []
        for link in self.links:
            gap = link.kind == PIPE and link.element in self.job.unsized and not link.on_ring
            unknown.append(gap or (link.parent >= 0 and unknown[link.parent]))
            ringed.append(link.on_ring or (link.parent >= 0 and ringed[link.parent]))
        return unknown, ringed

    def _outlets(self, network: NetworkRow, needed: float) -> dict[int, OutletRow]:
        job, (unknown, ringed) = self.job, self._doubts()
        rows, levelless, starved = {}, [], []
        for index, link in enumerate(self.links):
            if link.kind != OUTLET or link.state != LIVE:
                continue
            section = self.sheet.section_of[index]
            has_level = link.level_m is not None and self.sheet.tree.start is not None
            if not has_level:
                levelless.append(link.element)
            pressure = self.pressures[section] if has_level and not unknown[index] else None
            row = rows[index] = outlet_row(job, link)
            row.flow_l_s, row.required_kpa, row.section = (
                link.flow_m3_s * 1000,
                link.need_pa / 1000,
                self.sized.names[section],
            )
            row.static_kpa = self.static[section] / 1000 if has_level else None
            if pressure is None:
                continue
            row.pressure_kpa = pressure / 1000
            job.checked["low-pressure"] += 1
            if pressure < link.need_pa - 1e-6:
                message = (
                    f"{job.label(link.element)} gets {self.shown(pressure)} of {spoken(link.medium)}, "
                    f"and needs {self.shown(link.need_pa)}. {self._remedy(section, network, needed)}"
                )
                starved.append((round(pressure - link.need_pa, 3), index, message))
        for _, index, message in sorted(starved):  # the worst first
            job.flag("low-pressure", message, [self.links[index].element], BLOCKED if ringed[index] else "")
        for index, row in rows.items():  # of two connections to one outlet, the worse stands
            key = self.links[index].element, row.medium
            earlier = job.outlets.get(key)
            if earlier is None or (row.pressure_kpa or -math.inf) < (earlier.pressure_kpa or -math.inf):
                job.outlets[key] = row
        if levelless:
            message = (
                f"No level is known for {counted(len(levelless), 'outlet')} or their source, so no "
                "pressure is."
            )
            job.flag("unknown-length", message, levelless)
        if any(row.pressure_kpa is None for row in rows.values()):
            network.needed_kpa = network.floor_kpa = None
        return rows

    def _remedy(self, section: int, network: NetworkRow, needed: float) -> str:
        shortfall = self.sized.problem.need[section] - self.pressures[section]
        reducer = self.reducer_before[section]
        while reducer >= 0:
            last = self.sheet.sections[reducer].links[-1]
            if last.cap_pa < self.pressures[reducer] + shortfall:
                return f"The reducer {self.job.label(last.element)} is set too low for it."
            reducer = self.reducer_before[reducer]
        more = needed - self.supply.pressure_pa
        booster = "" if self.is_gas else f", or a booster of {self.shown(more)} at {network.peak_l_s:.2f} l/s"
        remedy = f"With these sizes {network.name} needs a supply of {self.shown(needed)}{booster}."
        if network.floor_kpa is None:
            return remedy
        return f"No sizes are enough under {self.shown(network.floor_kpa * 1000)}. {remedy}"

    def _check_crests(self, network: NetworkRow, needed: float, outlets: dict[int, OutletRow]) -> None:
        """Where the outlets have their pressure, the pipes on the way may still run dry."""
        if any(
            row.pressure_kpa is None or row.pressure_kpa < (row.required_kpa or 0) for row in outlets.values()
        ):
            return
        for link, section in zip(self.links, self.sheet.section_of, strict=True):
            if (
                link.kind == PIPE
                and link.need_pa > -math.inf
                and self.pressures[section] < link.need_pa - 1e-6
            ):
                message = (
                    f"The pressure falls to {self.shown(self.pressures[section])} in "
                    f"{self.job.label(link.element)}."
                )
                self.job.flag(
                    "low-pressure", f"{message} {self._remedy(section, network, needed)}", [link.element]
                )

    def _critical_path(self, network: NetworkRow, rows: dict[int, SectionRow]) -> None:
        sized = self.sized
        margins = np.array(self.pressures) - sized.problem.need
        worst = int(margins.round(4).argmin())
        while not rows[worst].outlet:  # a crest: the path goes on to the worst outlet beyond it
            worst += 1 + int(margins[worst + 1 : sized.problem.subtree_ends()[worst]].round(4).argmin())
        path = [
            section for section in sized.path_to(worst) if not self.sheet.sections[section].links[0].ahead
        ]
        network.critical_outlet = rows[worst].outlet
        network.critical_path = tuple(sized.names[section] for section in path)
        supply, distance = self.supply.pressure_pa / 1000, 0.0
        network.profile.append(ProfilePoint(0.0, supply, supply, ""))
        for section in path:
            distance += rows[section].length_m
            point = ProfilePoint(
                distance, self.pressures[section] / 1000, self.static[section] / 1000, rows[section].name
            )
            network.profile.append(point)

    def _allowed_gradients(self, rows: dict[int, SectionRow]) -> None:
        """Column 5 of the sheet: what friction may take a metre, on the tightest path through a section."""
        sections, need = self.sheet.sections, self.sized.problem.need.tolist()
        length, friction = [0.0] * len(sections), [0.0] * len(sections)
        for index, section in enumerate(sections):
            if section.live and not section.links[0].ahead:
                length[index] = rows[index].length_m + (length[section.parent] if index else 0)
                friction[index] = rows[index].length_m * rows[index].gradient_pa_m + (
                    friction[section.parent] if index else 0
                )
        allowed = [math.inf] * len(sections)
        for index in reversed(range(len(sections))):
            if need[index] > -math.inf and length[index] > 0:
                allowed[index] = (
                    max(0.0, self.pressures[index] - need[index] + friction[index]) / length[index]
                )
            if sections[index].live:
                rows[index].allowed_gradient_pa_m = finite(allowed[index])
                if (above := sections[index].parent) >= 0:
                    allowed[above] = min(allowed[above], allowed[index])


def outlet_row(job: Job, link: Link) -> OutletRow:
    """The row of an outlet, with nothing known yet."""
    element, role = job.model.elements[link.element], job.roles[link.element]
    category = role.category if role.kind in (OUTLET, EQUIPMENT) else UNKNOWN
    load = role.load_w / 1000 if role.load_w and link.medium not in (COLD, HOT) else None
    return OutletRow(
        link.element, element.guid, element.name, category, link.medium, None, None, None, load_kw=load
    )
