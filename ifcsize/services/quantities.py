"""The bill of quantities: pipe metres and fittings by size, drawn against chosen."""

import math
from collections import defaultdict
from functools import cache

from ifcsize.hydraulics.catalogue import Size
from ifcsize.job import Job
from ifcsize.model.outcome import NOT_SIZED, QuantityRow, Totals
from ifcsize.model.vocabulary import FITTING, MEDIA, PIPE, SERVICE_OF, VALVE
from ifcsize.sizing.sized import Sized
from ifcsize.sizing.specification import wall_l_m

NOT_KNOWN = "size not known"


def count_materials(job: Job, sized: Sized) -> None:
    """Add a recorded tree to the job's totals, with its fittings' sizes and the reducers that it needs."""
    tree, sections = sized.sheet.tree, sized.sheet.section_of
    drawn_at: list[Size | None] = []
    own: dict[int, tuple[int, Size | None]] = {}  # each calculated pipe's section and drawn size
    for link, section in zip(tree.links, sections, strict=True):
        if link.kind != PIPE:
            drawn_at.append(drawn_at[link.parent] if link.parent >= 0 else None)
            continue
        drawn_at.append(job.pipework.drawn(link.element, link.medium).size)
        if section >= 0 and link.element in job.pipes:
            own.setdefault(link.element, (section, drawn_at[-1]))
    lengths = [job.roles[element].length_m or 0.0 for element in own]
    by_handbook = sized.sizes_of(sized.solution.by_handbook)
    _add_totals(job, "chosen", [sized.sizes[section] for section, _ in own.values()], lengths)
    _add_totals(job, "handbook", [by_handbook[section] for section, _ in own.values()], lengths)
    _add_totals(job, "drawn", [drawn for _, drawn in own.values()], lengths)
    for element, index in tree.feeder.items():
        if job.roles[element].kind in (FITTING, VALVE) and (size := sized.size_at(index)):
            job.fitting_sizes.setdefault(element, (drawn_at[index], size))
    _count_reducers(job, sized)


def _count_reducers(job: Job, sized: Sized) -> None:
    for section, size, zeta in zip(sized.sheet.sections, sized.sizes, sized.step_zeta, strict=True):
        above = sized.sizes[section.parent] if section.parent >= 0 else None
        if above and (zeta or (not section.live and above != size)):
            job.reducers[section.links[0].medium, above] += 1


def _add_totals(job: Job, name: str, sizes: list[Size | None], lengths: list[float]) -> None:
    by_size: dict[Size | None, float] = defaultdict(float)
    for size, length in zip(sizes, lengths, strict=True):
        by_size[size] += length
    totals = job.totals.setdefault(name, Totals(0.0, 0.0, 0.0 if job.library.prices else None))
    for size, length in by_size.items():
        totals.wall_l += length * wall_l_m(size) if size else math.nan
        totals.water_l += length * size.water_l_m if size else math.nan
        if totals.price is not None and size:
            totals.price += length * job.pipework.price(size)


def bill_of_quantities(job: Job) -> list[QuantityRow]:
    """Every pipe, fitting and valve of the services in scope. What has no size is labelled so."""
    rows: dict[tuple[int, bool, str, bool, str, float, str], QuantityRow] = {}

    @cache
    def line(medium: str, item: str, series: str, outer_mm: float, label: str) -> QuantityRow:
        key = MEDIA.index(medium), item != PIPE, item, not series, series, outer_mm, label
        price = job.library.prices.get((series, outer_mm)) if item == PIPE else None
        rows[key] = QuantityRow(medium, item, series, label, "m" if item == PIPE else "pcs", 0.0, 0.0, price)
        return rows[key]

    def sized(medium: str, item: str, size: Size | None, missing: str) -> QuantityRow:
        return (
            line(medium, item, size.series.name, size.outer_mm, size.label)
            if size
            else line(medium, item, "", 0, missing)
        )

    for element in job.graph.order:
        role, medium = job.roles[element], job.media[element]
        if SERVICE_OF.get(medium) not in job.settings.sizing.services:
            continue
        if role.kind == PIPE:
            pipe, length = job.pipes.get(element), role.length_m or 0.0
            sized(medium, PIPE, job.pipework.drawn(element, medium).size, NOT_KNOWN).drawn += length
            size = pipe.size if pipe else None
            (
                line(medium, PIPE, size.series, size.outer_mm, size.label)
                if size
                else sized(medium, PIPE, None, NOT_SIZED)
            ).chosen += length
        elif role.kind in (FITTING, VALVE):
            drawn, chosen = job.fitting_sizes.get(element, (None, None))
            sized(medium, role.category, drawn, NOT_KNOWN).drawn += 1
            if role.category != "reducer" or chosen is None:
                sized(medium, role.category, chosen, NOT_SIZED).chosen += 1
    for (medium, size_before), count in job.reducers.items():
        sized(medium, "reducer", size_before, NOT_SIZED).chosen += count
    return [rows[key] for key in sorted(rows)]
