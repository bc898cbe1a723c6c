"""The roughness that a model states of its pipes."""

from collections import Counter
from collections.abc import Mapping

from ifcsize.hydraulics.catalogue import Series
from ifcsize.model.remarks import Remarking, assume
from ifcsize.model.vocabulary import CIRCULATION, COLD, HOT
from ifcsize.network.graph import Graph
from ifcsize.sizing.duty import Loading
from ifcsize.sizing.sections import Ladder
from ifcsize.sizing.specification import Specification


def stated_roughness(
    graph: Graph, spec: Specification, loading: Loading, ladders: Mapping[int, Ladder]
) -> Remarking[dict[int, float]]:
    """By link, the stated roughness in mm where it is greater than that of the series.

    It is passed over where the settings name the pipe's series or its roughness, and where the pipe is
    sized in another material than it is drawn in.
    """
    used: dict[int, float] = {}
    cases: Counter[tuple[str, float, str, str, float]] = Counter()
    for index, ladder in ladders.items():
        link = loading.tree.links[index]
        role = graph.roles[link.element]
        if (stated := role.stated.roughness_mm) is None:
            continue
        series = ladder if isinstance(ladder, Series) else ladder.series
        own = series.roughness_mm if link.medium in (COLD, HOT, CIRCULATION) else series.closed_roughness_mm
        is_replaced = isinstance(ladder, Series) and (
            link.medium in spec.given or spec.own(role, link.medium) not in ("", series.name)
        )
        if role.override.series or series.source.grade is None or is_replaced:
            key = "roughness.outranked"
        elif stated.value > own * 1.001:
            key, used[index] = "roughness.used", stated.value
        else:
            key = "roughness.smoother"
        if abs(stated.value - own) > own * 0.001:
            cases[key, stated.value, stated.name, series.name, own] += 1
    for (key, value, name, series_name, own), pipes in cases.items():
        rank = 1 if key == "roughness.used" else 3
        yield assume(key, rank, pipes=pipes, stated_mm=value, property=name, series=series_name, own_mm=own)
    return used
