"""A sized tree as rows: its sections, its pipes and its outlets."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from ifcsize.hydraulics.catalogue import Size
from ifcsize.hydraulics.local import Passage
from ifcsize.model.elements import Point
from ifcsize.model.outcome import OutletRow, PipeRow, SectionRow, SizeRow
from ifcsize.model.remarks import phrase
from ifcsize.model.vocabulary import (
    CIRCULATION,
    COLD,
    EQUIPMENT,
    GAS,
    HOT,
    OUTLET,
    PIPE,
    RETURN,
    SUPPLY,
    UNKNOWN,
    WASTE,
)
from ifcsize.network.graph import Graph
from ifcsize.sizing.duty import Loading
from ifcsize.sizing.sheet import Sheet
from ifcsize.sizing.sized import Sized
from ifcsize.sizing.specification import Specification
from ifcsize.wording.sentences import word

_PREFIX = {COLD: "C", HOT: "H", CIRCULATION: "R", SUPPLY: "HS", RETURN: "HR", GAS: "G", WASTE: "W"}


def finite(value: float) -> float | None:
    """A figure, or None for one that does not apply."""
    return float(value) if math.isfinite(value) else None


def size_row(size: Size) -> SizeRow:
    """A size as the outcome holds it."""
    return SizeRow(size.series.name, size.label, size.outer_mm, size.bore_mm, size.nominal_mm)


def outlet_row(graph: Graph, element: int, medium: str, **figures: Any) -> OutletRow:
    """The row of an outlet, with those of its figures that are known."""
    each, role = graph.elements[element], graph.roles[element]
    category = role.category if role.kind in (OUTLET, EQUIPMENT) else UNKNOWN
    load = role.load_w / 1000 if role.load_w and medium not in (COLD, HOT) else None
    if medium in (COLD, HOT):
        stated = role.stated
        flow = (stated.hot_flow_l_s if medium == HOT else stated.cold_flow_l_s) or stated.flow_l_s
        if flow and any(math.isclose(flow.value * n, figures.get("flow_l_s") or 0) for n in (1, role.count)):
            figures["flow_property"] = flow.name
        if (need := stated.required_pressure_pa) and math.isclose(
            need.value / 1000, figures.get("required_kpa") or 0
        ):
            figures["required_property"] = need.name
    return OutletRow(element, each.guid, each.name, category, medium, load_kw=load, **figures)


def pipe_row(graph: Graph, spec: Specification, element: int, medium: str, **figures: Any) -> PipeRow:
    """The row of a pipe, with those of its figures that are known."""
    each, role = graph.elements[element], graph.roles[element]
    drawn, estimated = spec.drawn(element, medium)[:2] if medium in _PREFIX else (None, False)
    outer, bore = (
        (drawn.outer_mm, None if estimated else drawn.bore_mm)
        if drawn
        else (role.outer_m and role.outer_m * 1000, role.bore_m and role.bore_m * 1000)
    )
    return PipeRow(
        element,
        each.guid,
        each.name,
        graph.media[element],
        length_m=role.length_m,
        drawn_outer_mm=outer,
        drawn_bore_mm=bore,
        length_basis=role.evidence.length,
        diameter_basis=role.evidence.diameter,
        axis=each.shape.axis if each.shape else (),
        **figures,
    )


def name_sections(sheet: Sheet, taken: Mapping[str, int]) -> tuple[list[str], list[int]]:
    """Each section's name, and those that get a row. `taken` counts, by medium, the rows of earlier trees."""
    numbers, listed = Counter(taken), []
    names: list[str] = []
    for index, section in enumerate(sheet.sections):
        if section.live or section.pipes:
            numbers[section.medium] += 1
            names.append(f"{_PREFIX[section.medium]}{numbers[section.medium]}")
            listed.append(index)
        else:
            names.append(names[section.parent] if section.parent >= 0 else "")
    return names, listed


def section_rows(
    graph: Graph,
    sized: Sized,
    names: Sequence[str],
    listed: Sequence[int],
    limits: Sequence[str],
    end_pa: Sequence[float] = (),
    allowed_pa_m: Sequence[float] = (),
) -> dict[int, SectionRow]:
    """The rows, by section. A closed circuit has no pressures, and its limits as the allowed gradients."""
    sheet, duty, loading, links = sized.sheet, sized.sheet.duty, sized.sheet.loading, sized.sheet.tree.links
    columns = sheet.length_m, sheet.equipment_pa, sheet.height_pa, sheet.velocity_limit
    figures = list(
        zip(*(each.tolist() for each in columns), allowed_pa_m or sheet.gradient_limit.tolist(), strict=True)
    )
    as_row = cache(size_row)

    @cache
    def zeta_items(
        passages: tuple[Passage, ...], size: Size, per_metre: float
    ) -> tuple[tuple[str, int, float], ...]:
        found = [
            (way, count, sheet.physics.coefficients.of(way, size)) for way, count in Counter(passages).items()
        ]
        return tuple(
            (way.label + f" ({zeta.length_m:.3g} m)" * bool(zeta.length_m), count, zeta.at(per_metre))
            for way, count, zeta in found
            if zeta.at(per_metre)
        )

    def device(link: int) -> str:
        category = graph.roles[links[link].element].category
        size = duty.devices[link].size if link in duty.devices else ""
        return word(phrase("section.device", category=category, rating=size)).strip()

    def equipment_items(link: int) -> list[tuple[str, float]]:
        shut_pa = loading.rings.shut_pa.get(link, 0.0)
        items = (device(link), duty.equipment_pa[link] - shut_pa), (word(phrase("section.shut")), shut_pa)
        return [(what, loss) for what, loss in items if loss]

    rows = {}
    for index in listed:
        section, size = sheet.sections[index], sized.sizes[index]
        own, pipes = section.links, sheet.elements(index)
        first, last = links[own[0]], links[own[-1]]
        items = zeta_items(section.passages, size, _per_metre(sized, index)) if size else ()
        if step := sized.step_zeta[index]:
            above = sized.sizes[section.parent]
            items += (
                ("expansion" if above and size and above.is_smaller_than(size) else "reducer", 1, step),
            )
        length, equipment, height, velocity_limit, allowed = figures[index]
        local = sized.zeta[index] * sized.dynamic[index]
        start = links[first.parent].level_m if first.parent >= 0 else sheet.tree.start and sheet.tree.start[2]
        has_pressure = end_pa and section.live and own[0] not in duty.ahead
        rows[index] = SectionRow(
            name=names[index],
            parent=names[section.parent] if section.parent >= 0 else "",
            medium=section.medium,
            pipes=tuple(dict.fromkeys(map(graph.guid, pipes))),
            lines=_lines([links[link].path for link in own]),
            storey=graph.elements[pipes[-1] if pipes else last.element].storey,
            length_m=length,
            outlet_count=section.flow.outlet_count,
            total=section.flow.total,
            flow_l_s=section.flow.m3_s * 1000,
            size=as_row(size) if size else None,
            velocity_m_s=sized.velocity[index],
            velocity_limit_m_s=finite(velocity_limit),
            gradient_pa_m=sized.gradient[index],
            allowed_gradient_pa_m=finite(allowed),
            zeta=sized.zeta[index],
            zeta_items=items,
            local_pa=local,
            equipment_pa=equipment,
            loss_pa=sized.gradient[index] * length + local + equipment,
            rise_m=0.0 if start is None or last.level_m is None else last.level_m - start,
            height_pa=height,
            end_pressure_kpa=finite(end_pa[index] / 1000) if has_pressure else None,
            limit=limits[index],
            flow_basis=word(section.flow.basis),
            equipment_items=tuple(
                [item for link in own if link in duty.equipment_pa for item in equipment_items(link)]
            ),
            outlet=graph.guid(last.element) if last.kind == OUTLET else "",
            note=_note(loading, own, pipes) if loading.unsized or loading.notes else "",
        )
    return rows


def pipe_rows(
    graph: Graph, spec: Specification, sized: Sized, sections: Mapping[int, SectionRow]
) -> list[PipeRow]:
    """A row for each span of a pipe that was calculated."""
    sheet, loading, links, rows = sized.sheet, sized.sheet.loading, sized.sheet.tree.links, []

    @cache
    def zeta_of(passages: tuple[Passage, ...], size: Size, per_metre: float) -> float:
        return sum(
            count * sheet.physics.coefficients.of(way, size).at(per_metre)
            for way, count in Counter(passages).items()
        )

    for index, row in sections.items():
        section, size = sheet.sections[index], sized.sizes[index]
        if size is None or not section.pipes:
            continue
        # Each pipe pays for what leads into it, and the last also for what follows it up to an outlet.
        zetas, pending = [], sized.step_zeta[index]
        for each in section.links:
            if passages := links[each].passages:
                pending += zeta_of(passages, size, _per_metre(sized, index))
            if links[each].kind == PIPE:
                zetas.append(pending)
                pending = 0.0
        zetas[-1] += pending
        for each, zeta in zip(section.pipes, zetas, strict=True):
            link, kept = links[each], spec.is_kept(loading, each)
            if link.element not in loading.unsized:
                rows.append(
                    pipe_row(
                        graph,
                        spec,
                        link.element,
                        link.medium,
                        status="kept" if kept else "sized",
                        reason=word(loading.notes.get(each))
                        or ("locked" if kept and not spec.is_check else ""),
                        size=row.size,
                        flow_l_s=row.flow_l_s,
                        velocity_m_s=row.velocity_m_s,
                        gradient_pa_m=row.gradient_pa_m,
                        zeta=zeta,
                        loss_pa=row.gradient_pa_m * link.length_m + zeta * sized.dynamic[index],
                        limit=row.limit,
                        section=row.name,
                    )
                )
    if loading.rings.links:  # a pipe that is fed at both ends is shown with the greater flow
        rows.sort(key=lambda row: -(row.flow_l_s or 0))
    return rows


def _note(loading: Loading, links: Sequence[int], pipes: Sequence[int]) -> str:
    """Why a section's figures are provisional, or ""."""
    notes = [phrase("note.not-sized", why=loading.unsized[each]) for each in pipes if each in loading.unsized]
    notes += [loading.notes[link] for link in links if link in loading.notes]
    return word(notes[0]) if notes else ""


def _per_metre(sized: Sized, section: int) -> float:
    """The ζ of a metre of a section's pipe, where the method counts fittings as pipe."""
    dynamic = sized.dynamic[section]
    return sized.gradient[section] / dynamic if sized.sheet.physics.formula and dynamic else 0.0


def _lines(paths: list[tuple[Point, ...]]) -> tuple[tuple[Point, ...], ...]:
    line: list[Point] = []
    for path in paths:
        line += path[1:] if line and path and path[0] == line[-1] else path
    return (tuple(line),) if len(line) > 1 else ()
