"""A sized tree as rows: its sections, its pipes, and what it takes in material."""

import math
from collections import Counter
from functools import cache

from ifcsize.hydraulics.catalogue import Size
from ifcsize.hydraulics.local import Passage
from ifcsize.job import Job
from ifcsize.model.elements import Point
from ifcsize.model.outcome import NOT_SIZED, PipeRow, SectionRow, SizeRow
from ifcsize.model.vocabulary import CIRCULATION, COLD, GAS, HOT, OUTLET, PIPE, RETURN, SUPPLY
from ifcsize.network.tree import Link
from ifcsize.services.pipe_rules import check_pipes
from ifcsize.services.quantities import count_materials
from ifcsize.services.solving import is_kept
from ifcsize.sizing.sections import Section
from ifcsize.sizing.sized import Sized
from ifcsize.wording.text import spoken

_PREFIX = {COLD: "C", HOT: "H", CIRCULATION: "R", SUPPLY: "HS", RETURN: "HR", GAS: "G"}


def size_row(size: Size) -> SizeRow:
    """A size as the outcome holds it."""
    return SizeRow(size.series.name, size.label, size.outer_mm, size.bore_mm, size.nominal_mm)


def record(job: Job, sized: Sized) -> dict[int, SectionRow]:
    """Write a sized tree into the job and judge its pipes. Gives the rows by section."""
    return _Recorder(job, sized).record()


class _Recorder:
    def __init__(self, job: Job, sized: Sized) -> None:
        self.job, self.sized, self.sheet = job, sized, sized.sheet
        self.coefficients = sized.sheet.physics.coefficients
        self.size_row = cache(size_row)
        self.items = cache(self._items)
        self.zeta = cache(
            lambda passages, size: sum(count * zeta for _, count, zeta in self.items(passages, size))
        )
        sheet = sized.sheet
        columns = (
            sheet.length_m,
            sheet.equipment_pa,
            sheet.height_pa,
            sheet.velocity_limit,
            sheet.gradient_limit,
        )
        self.figures: list[tuple[float, ...]] = list(
            zip(*(column.tolist() for column in columns), strict=True)
        )

    def record(self) -> dict[int, SectionRow]:
        job, sized = self.job, self.sized
        limits = self._limits()
        rows = {}
        for index, section in enumerate(self.sheet.sections):
            listed = section.live or bool(section.pipes)
            before = sized.names[section.parent] if section.parent >= 0 else ""
            sized.names.append(job.number(_PREFIX[section.links[0].medium]) if listed else before)
            if listed:
                rows[index] = self._section(index, section, before, limits[index])
                self._pipes(index, section, rows[index])
        count_materials(job, sized)
        self._say_fluids()
        check_pipes(job, sized)
        for size in {size for size in sized.sizes if size}:
            job.sources.add((f"Pipe series {size.series.name}", size.source))
        job.sources.update(("Loss coefficients", source) for source in self.coefficients.sources)
        for item, stand_in in self.coefficients.stand_ins.items():
            job.assume(
                f'No table has a ζ for "{spoken(item)}": that of "{spoken(stand_in)}" is taken (zeta).'
            )
        return rows

    def _say_fluids(self) -> None:
        physics = self.sheet.physics
        used = {
            (section.links[0].medium, size.series)
            for section, size in zip(self.sheet.sections, self.sized.sizes, strict=True)
            if size
        }
        for medium, series in used:
            density, viscosity = physics.fluids[medium]
            roughness = series.closed_roughness_mm if physics.closed else series.roughness_mm
            self.job.friction_figures.add(
                f"{spoken(medium).capitalize()} in {series.name}: ρ {density:.4g} kg/m³, ν "
                f"{viscosity * 1e6:.4g} mm²/s, k {roughness:g} mm."
            )

    def _limits(self) -> list[str]:
        """What set each section's size."""
        sheet, sized = self.sheet, self.sized
        choice = sized.solution.chosen.tolist()
        limits = [""] * len(choice)
        fed: list[Size | None] = [None] * len(choice)  # the largest size of its material that each feeds
        for index in reversed(range(len(choice))):
            section, size, below = sheet.sections[index], sized.sizes[index], fed[index]
            if size is None:
                continue
            if section.pipes and is_kept(self.job, section.pipes[0]):
                limits[index] = "as drawn"
            elif choice[index] == sheet.own_least[index]:
                limits[index] = sheet.own_limit[index]
            elif section.tied:
                limits[index] = "same pipe"
            elif below and not below.is_smaller_than(size):
                limits[index] = "pipe it feeds"
            else:
                cheaper = (
                    sized.problem.cost[index, choice[index]] < sized.problem.cost[index, choice[index] - 1]
                )
                limits[index] = "price" if cheaper else "pressure"
            above = section.parent
            if above >= 0 and section.live:
                size = size if section.pipes and not section.tied else below
                feeder, known = sized.sizes[above], fed[above]
                binds = size and feeder and size.series.material == feeder.series.material
                if size and binds and (known is None or known.is_smaller_than(size)):
                    fed[above] = size
        return limits

    def _items(self, passages: tuple[Passage, ...], size: Size) -> tuple[tuple[str, int, float], ...]:
        items = (
            (way.label, count, self.coefficients.of(way, size)) for way, count in Counter(passages).items()
        )
        return tuple(item for item in items if item[2])

    def _section(self, index: int, section: Section, before: str, limit: str) -> SectionRow:
        job, sized, sheet = self.job, self.sized, self.sheet
        first, last, size = section.links[0], section.links[-1], sized.sizes[index]
        items = self.items(section.passages, size) if size else ()
        if step := sized.step_zeta[index]:
            above = sized.sizes[section.parent]
            items += (
                ("expansion" if above and size and above.is_smaller_than(size) else "reducer", 1, step),
            )
        length, equipment, height, velocity_limit, gradient_limit = self.figures[index]
        local = sized.zeta[index] * sized.dynamic[index]
        start = (
            sheet.tree.links[first.parent].level_m
            if first.parent >= 0
            else sheet.tree.start and sheet.tree.start[2]
        )
        pressure = (
            sized.pressures[index]
            if sized.pressures is not None and section.live and not first.ahead
            else math.nan
        )
        unsized = [job.unsized[link.element] for link in section.pipes if link.element in job.unsized]
        return SectionRow(
            name=sized.names[index],
            parent=before,
            medium=first.medium,
            pipes=tuple(dict.fromkeys(job.guid(link.element) for link in section.pipes)),
            lines=_lines(section.links),
            storey=job.model.elements[(section.pipes or section.links)[-1].element].storey,
            length_m=length,
            outlet_count=first.outlet_count,
            total=first.total,
            flow_l_s=first.flow_m3_s * 1000,
            size=self.size_row(size) if size else None,
            velocity_m_s=sized.velocity[index],
            velocity_limit_m_s=finite(velocity_limit),
            gradient_pa_m=sized.gradient[index],
            allowed_gradient_pa_m=finite(gradient_limit),
            zeta=sized.zeta[index],
            zeta_items=items,
            local_pa=local,
            equipment_pa=equipment,
            loss_pa=sized.gradient[index] * length + local + equipment,
            rise_m=0.0 if start is None or last.level_m is None else last.level_m - start,
            height_pa=height,
            end_pressure_kpa=finite(pressure / 1000),
            limit=limit,
            flow_basis=first.flow_basis,
            equipment_items=tuple(
                (f"{spoken(job.roles[link.element].category)} {link.rating}".strip(), link.equipment_pa)
                for link in section.links
                if link.equipment_pa
            ),
            outlet=job.guid(last.element) if last.kind == OUTLET else "",
            note=f"{NOT_SIZED}: {unsized[0]}"
            if unsized
            else next((each.note for each in section.links if each.note), ""),
        )

    def _pipes(self, index: int, section: Section, row: SectionRow) -> None:
        job, size = self.job, self.sized.sizes[index]
        if size is None or not section.pipes:
            return
        # Each pipe pays for what leads into it, and the last also for what follows it up to an outlet.
        zetas, pending = [], self.sized.step_zeta[index]
        for link in section.links:
            if link.passages:
                pending += self.zeta(link.passages, size)
            if link.kind == PIPE:
                zetas.append(pending)
                pending = 0.0
        zetas[-1] += pending
        for link, zeta in zip(section.pipes, zetas, strict=True):
            if link.element in job.unsized:
                continue
            loss = row.gradient_pa_m * link.length_m + zeta * self.sized.dynamic[index]
            if earlier := job.pipes.get(link.element):  # a further span
                earlier.zeta, earlier.loss_pa = (earlier.zeta or 0) + zeta, (earlier.loss_pa or 0) + loss
                continue
            pipe = job.pipes[link.element] = pipe_row(job, link.element, link.medium)
            kept = is_kept(job, link)
            pipe.status = "kept" if kept else "sized"
            pipe.reason = link.note or ("locked" if kept and job.mode == "size" else "")
            pipe.size, pipe.limit, pipe.section = row.size, row.limit, row.name
            pipe.flow_l_s, pipe.velocity_m_s, pipe.gradient_pa_m = (
                row.flow_l_s,
                row.velocity_m_s,
                row.gradient_pa_m,
            )
            pipe.zeta, pipe.loss_pa = zeta, loss


def pipe_row(job: Job, element: int, medium: str) -> PipeRow:
    """The row of a pipe that has not been calculated."""
    each, role = job.model.elements[element], job.roles[element]
    row = PipeRow(element, each.guid, each.name, job.media[element], "unsized", length_m=role.length_m)
    row.axis = each.shape.axis if each.shape else ()
    drawn, estimated = job.pipework.drawn(element, medium) if medium in _PREFIX else (None, False)
    if drawn:
        row.drawn_outer_mm, row.drawn_bore_mm = drawn.outer_mm, None if estimated else drawn.bore_mm
    else:
        row.drawn_outer_mm, row.drawn_bore_mm = (size and size * 1000 for size in (role.outer_m, role.bore_m))
    return row


def _lines(links: list[Link]) -> tuple[tuple[Point, ...], ...]:
    line: list[Point] = []
    for link in links:
        line += link.path[1:] if line and link.path and link.path[0] == line[-1] else link.path
    return (tuple(line),) if len(line) > 1 else ()


def finite(value: float) -> float | None:
    """A figure, or None for one that does not apply."""
    return float(value) if math.isfinite(value) else None
