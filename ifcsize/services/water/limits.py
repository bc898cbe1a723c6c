"""The limits of each water pipe, by where it lies: at an outlet, in a main, or in the service."""

import math
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise

from ifcsize.hydraulics.catalogue import Series, Size
from ifcsize.hydraulics.local import Coefficients, Passage
from ifcsize.model.elements import Point
from ifcsize.model.remarks import Remarking, cite
from ifcsize.model.vocabulary import COLD, HOT, PIPE
from ifcsize.network.graph import Graph
from ifcsize.services.common.materials import erosion_limit, hot_c
from ifcsize.services.water.methods.base import Method, Position
from ifcsize.sizing.duty import Limits, Loading
from ifcsize.sizing.specification import Specification

RISER_M = 2.0  # a vertical stretch this high, to more than one outlet, is a riser
THROTTLING_ZETA = 2.5
_OFFSET_M = 0.3  # a shorter leg may be the way through a fitting


def pipe_limits(
    graph: Graph, method: Method, spec: Specification, loading: Loading, coefficients: Coefficients
) -> Remarking[list[Limits]]:
    """By link. The settings outrank the method."""
    water, links = method.water, loading.tree.links
    limits = [Limits()] * len(links)
    known: dict[tuple[Position, Series, str, float], Limits] = {}
    temperatures_c = {COLD: water.cold_temperature_c, HOT: water.hot_temperature_c}
    for index, position in _positions(graph, loading, coefficients, spec.fallback(links[0].medium).sizes[0]):
        link = links[index]
        drawn = spec.drawn(link.element, link.medium).size if spec.is_kept(loading, index) else None
        series = drawn.series if drawn else spec.series(link.element, link.medium)
        at_c = temperatures_c[link.medium]
        if link.medium == HOT:
            at_c = hot_c(graph.roles[link.element], at_c)
        key = position, series, link.medium, at_c
        if key not in known:
            main = water.max_velocity_main_m_s if position.main else None
            given = (water.max_velocity_single_m_s if position.single else main) or water.max_velocity_m_s
            is_service = position.service and link.medium == COLD
            known[key] = Limits(
                given or method.velocity_limit(position, series.is_plastic),
                least_bore_mm=max(water.minimum_bore_mm, method.service_bore_mm * is_service),
                aim_m_s=erosion_limit(series, link.medium, at_c),
            )
            if not given and method.velocity_source:
                yield cite("subject.velocity", method.velocity_source)
        limits[index] = known[key]
    return limits


def _positions(
    graph: Graph, loading: Loading, coefficients: Coefficients, smallest: Size
) -> Iterator[tuple[int, Position]]:
    """Every pipe that carries a flow, with its position."""
    links, (mains, risers) = loading.tree.links, _mains_and_risers(graph, loading)

    position = cache(Position)

    @cache
    def throttles(way: Passage) -> bool:
        return not way.item.startswith("tee") and coefficients.of(way, smallest).value >= THROTTLING_ZETA

    for run in loading.runs():
        flow = loading.flows[run[0]]
        if flow.outlet_count or flow.m3_s:
            throttled = any(throttles(way) for index in run for way in links[index].passages)
            for index in run:
                if links[index].kind == PIPE:
                    yield (
                        index,
                        position(
                            flow.outlet_count == 1,
                            mains[index],
                            run[0] == 0,
                            flow.continuous,
                            throttled,
                            risers[index],
                        ),
                    )


def _mains_and_risers(graph: Graph, loading: Loading) -> tuple[list[bool], list[bool]]:
    """By link. A main has a riser beyond it, and none before it that serves only a part of the network."""
    links, served = loading.tree.links, [flow.outlet_count for flow in loading.flows]
    stretch = [-1] * len(links)  # for an upright link, the first link of its upright stretch
    heights: dict[int, float] = {}
    legs: dict[int, list[int]] = {}  # of a bent pipe: the stretch of each, or -1 for one that is not upright
    for index, link in enumerate(links):
        before = stretch[link.parent] if index else -1
        shape = graph.elements[link.element].shape if link.kind == PIPE else None
        if served[index] < 2:
            continue
        if shape is None:
            stretch[index] = before
        elif len(shape.axis) > 2:
            stretch[index], legs[index] = _legs_of(link.path, before, len(links), heights)
        elif abs(shape.axis[-1][2] - shape.axis[0][2]) > 0.9 * shape.length_m:
            stretch[index] = before if before >= 0 else index
            heights[stretch[index]] = heights.get(stretch[index], 0.0) + link.length_m
    riser = [heights.get(first, 0.0) >= RISER_M for first in stretch]
    rising = {index: [heights.get(each, 0.0) >= RISER_M for each in own] for index, own in legs.items()}
    for index, own in rising.items():
        riser[index] = any(own)
    beyond = [False] * len(links)
    for index in reversed(range(1, len(links))):
        beyond[links[index].parent] |= beyond[index] or riser[index]
    for ring in loading.rings.links:  # any pipe of a ring may feed any riser that leaves it
        feeds_riser = any(beyond[index] for index in ring)
        for index in ring:
            beyond[index] = feeds_riser
    passed = [False] * len(links)
    for index, link in enumerate(links[1:], 1):
        passed[index] = passed[link.parent] or (riser[index] and served[index] < served[0])
    mains = [
        ahead and not (upright or behind)
        for ahead, upright, behind in zip(beyond, riser, passed, strict=True)
    ]
    for index, own in rising.items():  # one leg may be a main, and the next its riser
        ahead = own.index(False) if False in own else len(own)
        behind = passed[links[index].parent] if index and not ahead else passed[index]
        mains[index] = ahead < len(own) and (beyond[index] or any(own[ahead:])) and not behind
    return mains, riser


def _legs_of(
    path: Sequence[Point], stretch: int, least_key: int, heights: dict[int, float]
) -> tuple[int, list[int]]:
    """The upright stretch in which a bent link ends, and that of each leg. Theirs are added to `heights`."""
    legs = []
    for start, end in pairwise(path):
        length_m = math.dist(start, end)
        if abs(end[2] - start[2]) > 0.9 * length_m:
            stretch = stretch if stretch >= 0 else least_key + len(heights)
            heights[stretch] = heights.get(stretch, 0.0) + length_m
            legs.append(stretch)
        elif length_m > _OFFSET_M:
            legs.append(stretch := -1)
    return stretch, legs
