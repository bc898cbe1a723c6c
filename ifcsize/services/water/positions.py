"""Where each water pipe lies, as velocity limits see it: at an outlet, in a main, or in the service."""

from collections.abc import Iterator
from functools import cache

from ifcsize.hydraulics.local import Coefficients, Passage
from ifcsize.job import Job
from ifcsize.model.vocabulary import PIPE
from ifcsize.network.tree import LIVE, Link, Tree
from ifcsize.services.water.methods.base import Position

RISER_M = 2.0  # a vertical stretch this high, to more than one outlet, is a riser
THROTTLING_ZETA = 2.5


def positions(job: Job, tree: Tree, coefficients: Coefficients) -> Iterator[tuple[Link, Position]]:
    """Every pipe that carries a flow, with its position."""
    links = tree.links
    mains = _mains(job, tree)
    smallest = job.pipework.fallback(links[0].medium).sizes[0]

    @cache
    def throttles(passage: Passage) -> bool:
        return not passage.item.startswith("tee") and coefficients.of(passage, smallest) >= THROTTLING_ZETA

    for run in tree.runs():
        first = links[run[0]]
        if first.state == LIVE or first.flow_m3_s:
            throttled = any(throttles(passage) for index in run for passage in links[index].passages)
            single = first.outlet_count == 1
            for index in run:
                if links[index].kind == PIPE:
                    yield (
                        links[index],
                        Position(single, mains[index], run[0] == 0, first.continuous, throttled),
                    )


def _mains(job: Job, tree: Tree) -> list[bool]:
    """By link: a riser lies beyond it, and none before it that serves only a part of the network."""
    links = tree.links
    stretch = [-1] * len(links)  # for an upright link, the first link of its upright stretch
    heights: dict[int, float] = {}
    for index, link in enumerate(links):
        before = stretch[link.parent] if index else -1
        shape = job.model.elements[link.element].shape if link.kind == PIPE else None
        if link.state != LIVE or link.outlet_count < 2:
            continue
        if shape is None:
            stretch[index] = before
        elif abs(shape.axis[-1][2] - shape.axis[0][2]) > 0.9 * shape.length_m:
            stretch[index] = before if before >= 0 else index
            heights[stretch[index]] = heights.get(stretch[index], 0.0) + link.length_m
    riser = [heights.get(first, 0.0) >= RISER_M for first in stretch]
    beyond = [False] * len(links)
    for index in reversed(range(1, len(links))):
        beyond[links[index].parent] |= beyond[index] or riser[index]
    passed = [False] * len(links)
    for index, link in enumerate(links[1:], 1):
        passed[index] = passed[link.parent] or (riser[index] and link.outlet_count < links[0].outlet_count)
    return [
        ahead and not (upright or behind)
        for ahead, upright, behind in zip(beyond, riser, passed, strict=True)
    ]
