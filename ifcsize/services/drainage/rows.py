"""A sized tree of drains as rows. A section's parent is the one that it flows into."""

import math
from collections import defaultdict
from collections.abc import Mapping

from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.evidence import STATED
from ifcsize.model.outcome import DrainRow, NetworkRow, OutletRow, PipeRow, SectionRow
from ifcsize.model.remarks import Phrase, phrase
from ifcsize.model.vocabulary import FITTING, VALVE, WASTE
from ifcsize.network.graph import Graph
from ifcsize.services.common.calculation import Calculation
from ifcsize.services.common.quantities import Takeoff
from ifcsize.services.common.rows import finite, outlet_row, pipe_row, size_row
from ifcsize.services.drainage.duties import BRANCH, DRAIN, DRY, RISING_MAIN
from ifcsize.services.drainage.outfalls import Outfall
from ifcsize.services.drainage.sizes import Gauge, Problem
from ifcsize.services.drainage.standard import Load
from ifcsize.sizing.specification import Specification
from ifcsize.wording.sentences import word

_KEPT = {DRY: "drainage.dry", RISING_MAIN: "drainage.rising-main"}


def drain_rows(
    graph: Graph,
    spec: Specification,
    problem: Problem,
    outfall: Outfall,
    inflows: Mapping[int, Load],
    sizes: Mapping[int, Gauge],
    limits: Mapping[int, str],
    numbers: tuple[int, int],
    note: Phrase | None,
) -> Calculation:
    """The rows of one network. `numbers` are its own, and that of its first section."""
    legs, duties = problem.tree.legs, problem.duties
    groups: list[list[int]] = []
    group_of: list[int] = []
    below: list[int] = []  # by leg: the nearest leg of pipe downstream, or -1

    def key(index: int) -> object:
        return duties.parts[index], duties.loads[index], sizes.get(legs[index].element)

    for index, leg in enumerate(legs):
        last = -1 if leg.parent < 0 else leg.parent if legs[leg.parent].is_pipe else below[leg.parent]
        below.append(last)
        group = group_of[last] if last >= 0 else -1
        if leg.is_pipe:
            if last < 0 or groups[group][-1] != last or key(last) != key(index):
                group = len(groups)
                groups.append([])
            groups[group].append(index)
        group_of.append(group)
    names = [f"W{numbers[1] + group}" for group in range(len(groups))]
    outlets: list[OutletRow] = []
    ending: dict[int, str] = {}
    for index, load in inflows.items():
        element, group = legs[index].element, group_of[index]
        section = names[group] if group >= 0 else ""
        outlets.append(
            outlet_row(graph, element, WASTE, flow_l_s=load.units + load.whole_l_s, section=section)
        )
        if group >= 0 and duties.loads[groups[group][-1]] == load:
            ending[group] = graph.guid(element)
    sections: list[SectionRow] = []
    pipes: dict[int, PipeRow] = {}
    for group, own in enumerate(groups):
        first, part, load = own[0], duties.parts[own[0]], duties.loads[own[0]]
        gauge, elements = (
            sizes.get(legs[first].element),
            list(dict.fromkeys(legs[each].element for each in own)),
        )
        sloped = [(slope, each) for each in own if (slope := legs[each].slope) is not None]
        slope, flattest = min(sloped) if sloped and part in (BRANCH, DRAIN) else (None, first)
        line = [legs[below[first]].top] if below[first] >= 0 else []
        line += [point for each in own for point in (legs[each].foot, legs[each].top)]
        capacity = min(problem.capacity_l_s(each, gauge) for each in own) if gauge else math.inf
        velocity = problem.part_full(flattest, gauge)[1] if gauge and slope is not None else 0.0
        sections.append(
            SectionRow(
                name=names[group],
                parent=names[group_of[below[first]]] if below[first] >= 0 else "",
                medium=WASTE,
                pipes=tuple(map(graph.guid, elements)),
                lines=(tuple(dict.fromkeys(line)),) if len(set(line)) > 1 else (),
                storey=graph.elements[elements[-1]].storey,
                length_m=sum(legs[each].length_m for each in own),
                outlet_count=load.outlets,
                total=load.units,
                flow_l_s=problem.flow_l_s(first),
                size=size_row(gauge.size) if gauge else None,
                velocity_m_s=velocity,
                velocity_limit_m_s=None,
                gradient_pa_m=0.0,
                allowed_gradient_pa_m=None,
                zeta=0.0,
                zeta_items=(),
                local_pa=0.0,
                equipment_pa=0.0,
                loss_pa=0.0,
                rise_m=line[-1][2] - line[0][2],
                height_pa=0.0,
                end_pressure_kpa=None,
                limit=limits.get(elements[0], ""),
                outlet=ending.get(group, ""),
                note=word(note if gauge else phrase("note.not-sized", why=phrase("reason.no-size"))),
                drain=DrainRow(part, gauge.dn if gauge else None, slope and slope * 100, finite(capacity)),
            )
        )
        for element in elements if gauge else ():
            if element not in pipes or sections[-1].flow_l_s > (pipes[element].flow_l_s or 0):
                is_sized = element in limits
                why = phrase(_KEPT[part]) if part in _KEPT else note
                pipes[element] = pipe_row(
                    graph,
                    spec,
                    element,
                    WASTE,
                    status="sized" if is_sized else "kept",
                    reason=word(why) or ("" if is_sized or spec.is_check else "locked"),
                    size=sections[-1].size,
                    flow_l_s=sections[-1].flow_l_s,
                    velocity_m_s=velocity,
                    limit=limits.get(element, ""),
                    section=names[group],
                )
    network = NetworkRow(
        f"Drainage {numbers[0]}",
        "drainage",
        graph.guid(outfall.element),
        "settings" if outfall.evidence == STATED else "outfall",
        outfall.point,
        problem.flow_l_s(0),
        None,
        False,
        None,
        sections,
        source_evidence=outfall.evidence,
    )
    metres: dict[str, dict[Size | None, float]] = {"chosen": defaultdict(float), "drawn": defaultdict(float)}
    for element in pipes:
        metres["chosen"][sizes[element].size] += graph.roles[element].length_m or 0.0
        metres["drawn"][spec.drawn(element, WASTE).size] += graph.roles[element].length_m or 0.0
    fittings = {
        leg.element: (spec.drawn(pipe, WASTE).size, sizes[pipe].size)
        for leg, last in zip(legs, below, strict=True)
        if graph.roles[leg.element].kind in (FITTING, VALVE)
        and last >= 0
        and (pipe := legs[last].element) in sizes
    }
    return Calculation(
        [network],
        list(pipes.values()),
        outlets,
        [Takeoff(metres | {"handbook": metres["chosen"]}, fittings, ())],
    )
