"""Pipes that are given no flow, but lie so low that water runs into them. They vent nothing."""

from collections.abc import Sequence, Set
from typing import NamedTuple

from ifcsize.services.drainage.tree import DrainTree

_DEPTH_M = 0.1  # a pipe's width: water may stand so high over a drain's axis, and fills a dip so deep


class Spills(NamedTuple):
    """Where water goes, besides the way that it is taken to go."""

    drowned: frozenset[int]  # legs that it fills or runs through
    bypasses: tuple[tuple[int, int], ...]  # the first and last leg of each second way to a leg with flow


def find_spills(
    tree: DrainTree, beside: Sequence[Sequence[int]], wet: Sequence[bool], in_stack: Set[int]
) -> Spills:
    """Follow the water from each leg with flow into those with none, until they rise above it."""
    legs = tree.legs
    drowned: set[int] = set()
    bypasses: dict[frozenset[int], tuple[int, int]] = {}
    # In a stack the water falls past what joins it.
    lying = [index for index, flows in enumerate(wet) if flows and index not in in_stack]
    for origin, first in ((index, other) for index in lying for other in beside[index] if not wet[other]):
        level_m = (legs[first].foot if legs[first].parent == origin else legs[first].top)[2]
        ways: list[tuple[int, ...]] = [(first,)]
        seen = {origin, first}
        for way in ways:
            low_m, high_m = sorted((legs[way[-1]].top[2], legs[way[-1]].foot[2]))
            if low_m < level_m - _DEPTH_M:
                drowned.add(way[-1])
            if high_m > level_m + _DEPTH_M:
                continue
            onward = [other for other in beside[way[-1]] if other not in seen]
            seen.update(onward)
            ways += [(*way, other) for other in onward if not wet[other]]
            # Fittings that all touch one another are one junction, and no second way.
            pipes = [each for each in way if legs[each].direction]
            if pipes and any(wet[other] for other in onward):
                drowned.update(pipes)
                bypasses.setdefault(frozenset(pipes), (pipes[0], pipes[-1]))
    return Spills(frozenset(drowned), tuple(bypasses.values()))
