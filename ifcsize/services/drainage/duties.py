"""What each leg of a tree is, and what it has to do: branches, stacks, drains and vents."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import NamedTuple

from msgspec import Struct

from ifcsize.model.elements import Point
from ifcsize.network.graph import Graph
from ifcsize.services.drainage.pipework import CHAMBER, Drains
from ifcsize.services.drainage.spills import find_spills
from ifcsize.services.drainage.standard import Load, together
from ifcsize.services.drainage.tree import DrainTree

BRANCH, STACK, DRAIN, VENT, RISING_MAIN, DRY = "branch", "stack", "drain", "vent", "rising main", "no flow"
LOWEST_STACK_M = 2.0
_MOST_ON_A_BRANCH = 16.0  # discharge units
_SWEPT = 0.65  # the sine of an entry's angle from the level: 45°, or nearly


class Stack(NamedTuple):
    """An upright run, from its foot up. It includes the vent that it ends in."""

    legs: tuple[int, ...]
    is_vented: bool
    is_swept: bool
    has_secondary_vent: bool


class Way(NamedTuple):
    """The course of a branch, from a fixture down to a leg."""

    legs: tuple[int, ...]
    length_m: float
    turn_deg: float  # without the bend at the trap
    drop_m: float
    ventilated: bool


class Duties(Struct, frozen=True):
    """By leg."""

    loads: Sequence[Load]
    parts: Sequence[str]
    ventilated: Sequence[bool]  # a vent joins it, or joins upstream
    stacks: Mapping[int, Stack]
    ways: Sequence[Way]
    wc_turn_deg: Mapping[int, float]  # the most that a WC's branch through it turns
    vents_at: Mapping[int, Sequence[int]]  # the legs of vent that join a leg with flow
    to_air: Mapping[int, int]  # from a leg of vent, the next on the way to the open air
    loops: Sequence[tuple[int, int]]  # two legs of each loop in which the water may go either way


def find_duties(
    graph: Graph, drains: Drains, tree: DrainTree, inflows: Mapping[int, Load], air: Set[int]
) -> Duties:
    """Add up the loads, and tell the parts apart by geometry and gravity."""
    legs, children = tree.legs, tree.children
    loads = [Load()] * len(legs)
    is_pump = [graph.roles[leg.element].category == "pump" for leg in legs]
    for index in reversed(range(len(legs))):
        given = [inflows[index]] if index in inflows else []
        given += [] if is_pump[index] and given else [loads[child] for child in children[index]]
        loads[index] = given[0] if len(given) == 1 else together(given)
    wet = [load.outlets > 0 for load in loads]
    runs = [run for run in _upright_runs(tree) if _is_stack(tree, run, wet)]
    in_stack = {index for run in runs for index in run if wet[index]}
    beside = [
        [*own, leg.parent] if leg.parent >= 0 else list(own) for leg, own in zip(legs, children, strict=True)
    ]
    for a, b in tree.closures:
        beside[a].append(b)
        beside[b].append(a)
    spills = find_spills(tree, beside, wet, in_stack)
    loops = [*((a, b) for a, b in tree.closures if wet[a] and wet[b]), *spills.bypasses]
    dry = {index for index, flows in enumerate(wet) if not flows} - spills.drowned
    air = air - spills.drowned
    open_air = _flood(air, beside, dry)
    airy = _flood(air, beside, dry | in_stack)
    vents = _between(airy.keys() & dry, beside, air | {index for index, flows in enumerate(wet) if flows})
    vents_at = {
        index: own
        for index in range(len(legs))
        if wet[index] and (own := [other for other in beside[index] if other in vents])
    }
    ventilated, carries_stack, pumped, risen = ([False] * len(legs) for _ in range(4))
    lowest_m = [math.inf] * len(legs)  # of the fixtures upstream
    for index in reversed(range(len(legs))):
        leg, above = legs[index], [child for child in children[index] if wet[child]]
        ventilated[index] = index in vents_at or index in air or any(ventilated[each] for each in above)
        carries_stack[index] = (
            index in in_stack
            or drains.parts.get(leg.element) == CHAMBER
            or any(carries_stack[each] for each in above)
        )
        falls = bool(leg.direction) and leg.fall_m > 0.001 * leg.length_m
        follows = len(above) == 1 and pumped[above[0]] and not (falls and risen[above[0]])
        pumped[index] = is_pump[index] or follows
        risen[index] = follows and (risen[above[0]] or leg.fall_m < -0.1)
        carries_stack[index] |= pumped[index]
        lowest_m[index] = min(
            [leg.top[2] if index in inflows else math.inf, *(lowest_m[each] for each in above)]
        )
    parts: list[str] = []
    floors = sorted(graph.storeys.values())
    to_stack: list[bool] = []
    for index, leg in enumerate(legs):
        to_stack.append(index in in_stack or (index > 0 and to_stack[leg.parent]))
        floor_m = max((level for level in floors if level <= lowest_m[index] + 0.3), default=lowest_m[index])
        load = loads[index]
        is_shared = load.outlets > 1 and (load.wcs > 0 or load.units > _MOST_ON_A_BRANCH)
        collects = is_shared and not to_stack[index] and leg.foot[2] < floor_m
        if not wet[index]:
            parts.append(VENT if index in vents else DRY)
        elif pumped[index]:
            parts.append(RISING_MAIN)
        else:
            parts.append(
                STACK if index in in_stack else DRAIN if carries_stack[index] or collects else BRANCH
            )
    for index in reversed(range(1, len(legs))):
        if parts[index] == DRAIN and parts[legs[index].parent] == BRANCH:
            parts[legs[index].parent] = DRAIN
    stacks: dict[int, Stack] = {}
    for run in runs:
        flowing = [index for index in run if wet[index]]
        entries = [
            each for index in flowing for each in children[index] if wet[each] and each not in in_stack
        ]
        stack = Stack(
            tuple(run),
            flowing[-1] in airy or ventilated[flowing[-1]],
            all(_is_swept(graph, tree, each) for each in entries),
            any(
                vent in open_air and vent not in run and loads[index] == loads[flowing[0]]
                for index in flowing[:-1]
                for vent in vents_at.get(index, ())
            ),
        )
        stacks |= dict.fromkeys(run, stack)
    ways: list[Way] = []
    wc_turn_deg: dict[int, float] = defaultdict(float)
    for index, load in inflows.items():
        own_ways = _ways(tree, index, parts, ventilated)
        ways += own_ways
        for each in own_ways[-1].legs if load.wcs and own_ways else ():
            wc_turn_deg[each] = max(wc_turn_deg[each], own_ways[-1].turn_deg)
    return Duties(loads, parts, ventilated, stacks, ways, dict(wc_turn_deg), vents_at, airy | open_air, loops)


def _flood(starts: Iterable[int], beside: Sequence[Sequence[int]], through: Set[int]) -> dict[int, int]:
    """The legs reached, each with the one that it was reached from, or -1."""
    queue = sorted(starts)
    seen = dict.fromkeys(queue, -1)
    for index in queue:
        onward = [other for other in beside[index] if other in through and other not in seen]
        seen |= dict.fromkeys(onward, index)
        queue += onward
    return seen


def _between(legs: Set[int], beside: Sequence[Sequence[int]], anchors: Set[int]) -> set[int]:
    """The legs, without the stubs that lead to no anchor."""
    kept, queue = set(legs), list(legs)
    for index in queue:
        if index in kept and index not in anchors:
            onward = [other for other in beside[index] if other in kept or other in anchors]
            if len(onward) < 2:
                kept.remove(index)
                queue += onward
    return kept


def _upright_runs(tree: DrainTree) -> list[list[int]]:
    """The chains of upright legs, with the fittings between them. A chain goes on by its steepest leg."""
    legs = tree.legs
    # By leg: the steepness and height of the best chain that begins at it, and the child that it goes on by.
    best: list[tuple[float, float, int]] = [(0.0, 0.0, -1)] * len(legs)
    for index in reversed(range(len(legs))):
        leg, way = legs[index], legs[index].direction
        steep, height, child = max(
            ((*best[each][:2], each) for each in tree.children[index] if best[each][0]),
            default=(0.0, 0.0, -1),
        )
        if not way:
            best[index] = steep, height, child
        elif leg.is_upright and leg.fall_m > 0:
            best[index] = round(-way[2], 1), height + leg.fall_m, child
    runs, taken = [], set()
    for index, leg in enumerate(legs):
        if best[index][0] and index not in taken and (leg.direction or index == 0):
            run = [index]
            while (child := best[run[-1]][2]) >= 0:
                run.append(child)
            taken.update(run)
            # The junction at its top belongs to it.
            while (
                len(own := tree.children[run[-1]]) == 1 and not legs[own[0]].is_pipe and tree.children[own[0]]
            ):
                run.append(own[0])
            runs.append(run)
    return runs


def _is_stack(tree: DrainTree, run: Sequence[int], wet: Sequence[bool]) -> bool:
    """Whether water falls far in it. Where the model ends in it, its vent counts too."""
    counted = [index for index in run if wet[index] or (run[0] == 0 and wet[0])]
    return bool(counted) and tree.legs[counted[-1]].top[2] - tree.legs[run[0]].foot[2] >= LOWEST_STACK_M


def _is_swept(graph: Graph, tree: DrainTree, entry: int) -> bool:
    if graph.roles[tree.legs[tree.legs[entry].parent].element].category == "swept_tee":
        return True
    while not tree.legs[entry].direction and len(tree.children[entry]) == 1:
        if graph.roles[tree.legs[entry].element].category == "elbow_45":
            return True
        entry = tree.children[entry][0]
    return bool((way := tree.legs[entry].direction) and -way[2] >= _SWEPT)


def _ways(tree: DrainTree, start: int, parts: Sequence[str], ventilated: Sequence[bool]) -> list[Way]:
    """A fixture's branch as far as its first vent, and to its end if it has one."""
    ways, walked, turns = [], [], []
    length_m, top_m, index = 0.0, tree.legs[start].top[2], start
    heading: Point | None = None
    while index >= 0 and parts[index] == BRANCH:
        leg = tree.legs[index]
        walked.append(index)
        length_m += leg.length_m + leg.lead_m
        if way := leg.direction:
            if heading:
                cosine = sum(a * b for a, b in zip(heading, way, strict=True))
                turns.append(math.degrees(math.acos(min(max(cosine, -1.0), 1.0))))
            heading = way
        onward = leg.parent >= 0 and parts[leg.parent] == BRANCH
        if not onward or ventilated[leg.parent] != ventilated[index]:
            bends = [turn for turn in turns if turn > 5]
            ways.append(Way(tuple(walked), length_m, sum(bends[1:]), top_m - leg.foot[2], ventilated[index]))
        index = leg.parent
    return ways
