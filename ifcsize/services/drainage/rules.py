"""A sized tree of drains against the rules: slope, capacity, least sizes and vents."""

from collections.abc import Iterator, Mapping

from ifcsize.model.remarks import Flag, flag, phrase
from ifcsize.services.drainage.duties import BRANCH, DRAIN, RISING_MAIN, STACK
from ifcsize.services.drainage.sizes import Gauge, Problem
from ifcsize.services.drainage.standard import branch_limits

_TRAP_WITHIN_M, _TRAP_DEPTH_M = 0.6, 0.15
_STEP_M = 0.01
_TURN_SLACK_DEG = 10.0
_SLACK = 1e-6


def faults(problem: Problem, sizes: Mapping[int, Gauge]) -> list[Flag]:
    """One flag for each pipe and cause."""
    found: dict[tuple[str, int | str], Flag] = {}
    for each in (*_slopes(problem, sizes), *_sizes(problem, sizes), *_vents(problem, sizes)):
        found.setdefault((each.phrase.key, each.elements[0]), each)
    return list(found.values())


def _slopes(problem: Problem, sizes: Mapping[int, Gauge]) -> Iterator[Flag]:
    legs, duties = problem.tree.legs, problem.duties
    near_fixture: set[int] = set()
    in_trap: set[int] = set()  # a trap may be built of fittings, or of pipe that rises steeply
    for way in duties.ways:
        along_m = 0.0
        for number, index in enumerate(way.legs, 1):
            along_m += legs[index].length_m + legs[index].lead_m
            if along_m <= _TRAP_WITHIN_M and duties.loads[index] == duties.loads[way.legs[0]]:
                near_fixture.add(index)
                if -legs[index].fall_m > 0.3 * legs[index].length_m:
                    in_trap.update(way.legs[:number])
    below = list(range(len(legs)))  # the first leg of pipe from each leg down
    for index, leg in enumerate(legs):
        if not leg.is_pipe and index:
            below[index] = below[leg.parent]
        if not leg.is_pipe or duties.parts[index] not in (BRANCH, STACK, DRAIN):
            continue
        allowed_m = _TRAP_DEPTH_M if index in in_trap else _STEP_M
        if -leg.fall_m > allowed_m or (index not in in_trap and (leg.slope or 0) < 0):
            yield flag("slope.uphill", [leg.element], at=leg.top, rise_mm=-leg.fall_m * 1000)
        elif (
            leg.slope is not None and leg.slope < problem.least_slope(index) - _SLACK and index not in in_trap
        ):
            percent, least = leg.slope * 100, problem.least_slope(index) * 100
            yield flag(
                "slope.flat",
                [leg.element],
                at=leg.top,
                part=duties.parts[index],
                percent=percent,
                least=least,
            )
        if index and (after := legs[below[leg.parent]]).is_pipe and duties.parts[leg.parent] != RISING_MAIN:
            # With their inverts level, the axis of a wider pipe lies higher.
            radius_m = sizes[after.element].size.outer_mm / 2000 if after.element in sizes else 0.05
            rise_m = after.top[2] - leg.foot[2]
            if (
                rise_m > (_TRAP_DEPTH_M if index in near_fixture else _STEP_M) + radius_m
                and not after.is_upright
            ):
                yield flag("slope.step", [leg.element, after.element], at=leg.foot, rise_mm=rise_m * 1000)


def _sizes(problem: Problem, sizes: Mapping[int, Gauge]) -> Iterator[Flag]:
    needs = problem.needs(lambda pipe: sizes[pipe].dn if pipe in sizes else 0)
    for index, (least, why) in needs.items():
        leg, part = problem.tree.legs[index], problem.duties.parts[index]
        if not (gauge := sizes.get(leg.element)):
            continue
        flow, capacity = problem.flow_l_s(index), problem.capacity_l_s(index, gauge)
        most = problem.limits(index).sizes[-1].flow_l_s
        needs_vent = part == BRANCH and flow > most + _SLACK and not problem.duties.ventilated[index]
        if needs_vent:
            yield flag("vent.flow", [leg.element], at=leg.top, flow_l_s=flow, most_l_s=most)
        if (most if needs_vent else flow) > capacity + _SLACK:
            yield flag(
                "capacity.over",
                [leg.element],
                at=leg.top,
                part=part,
                size=gauge.size.label,
                flow_l_s=flow,
                most_l_s=capacity,
            )
        if gauge.dn < least:
            yield flag(
                "minimum-size.drain",
                [leg.element],
                at=leg.top,
                size=gauge.size.label,
                least=least,
                why=phrase(why),
            )


def _vents(problem: Problem, sizes: Mapping[int, Gauge]) -> Iterator[Flag]:
    legs = problem.tree.legs
    for way in problem.duties.ways:
        limits = branch_limits(problem.system, way.ventilated)
        elements = [legs[each].element for each in way.legs]
        is_wide = all(sizes[each].dn > 70 for each in elements if each in sizes)
        most_drop_m = limits.wide_drop_m if is_wide else limits.drop_m
        over = []
        if way.length_m > limits.length_m + 0.001:
            over.append(phrase("branch.long", length_m=way.length_m, most_m=limits.length_m))
        if way.turn_deg > 90 * limits.bends + _TURN_SLACK_DEG:
            over.append(phrase("branch.bent", turn=round(way.turn_deg), most=round(90 * limits.bends)))
        if way.drop_m > most_drop_m + 0.001:
            over.append(phrase("branch.deep", drop_m=way.drop_m, most_m=most_drop_m))
        if over:
            key = "vent.ventilated" if way.ventilated else "vent.branch"
            yield flag(key, elements, at=legs[way.legs[0]].top, over=tuple(over))
    for index, stack in problem.duties.stacks.items():
        if index == stack.legs[0] and not stack.is_vented:
            pipes = [legs[each].element for each in reversed(stack.legs) if legs[each].is_pipe]
            yield flag("vent.stack", pipes, at=legs[stack.legs[-1]].top)
