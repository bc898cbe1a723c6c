"""Whether a source is stated, evident or guessed."""

import math
from collections.abc import Sequence, Set

from msgspec.structs import replace

from ifcsize.gate.outlets import is_put_out_of_scope
from ifcsize.model.elements import Point
from ifcsize.model.evidence import EVIDENT, GUESSED, STATED
from ifcsize.model.findings import WARNING
from ifcsize.model.outcome import NetworkRow
from ifcsize.model.remarks import Judged, Phrase, Remarking, flag, phrase
from ifcsize.model.vocabulary import ANY_WATER, COLD, FITTING, OTHER, PIPE, SERVICE_OF
from ifcsize.network.graph import Graph
from ifcsize.network.sources import SAME_LEVEL_M, End, supply_ends
from ifcsize.services.common.calculation import Calculation

_LEAST_SERVICE_MM = 13  # anything narrower is the tail of one fixture, however low it lies
_AT_END_M, _AT_DEVICE_M = 0.1, 0.6  # a fitting may lie between, or the device itself
_MOST_WIDER = 2.1


def judge_sources(
    graph: Graph, calculation: Calculation, is_check: bool, named_is_missing: bool
) -> Remarking[list[NetworkRow]]:
    """The networks, each with how its source is known. `check` does not pass on a guessed one."""
    calculated = {pipe.index for pipe in calculation.pipes}
    known: dict[str, str] = {}
    loose = _loose_supplies(graph)
    outside = (
        [each for each in graph.order if is_put_out_of_scope(graph, each)] if OTHER in graph.media else []
    )
    for element in sorted(calculation.coverage.sources, key=graph.guid):
        medium, guid = graph.media[element], graph.guid(element)
        if graph.roles[element].override.source:
            known[guid] = STATED
        elif medium not in loose and _is_plainly_the_service(graph, element, calculated, outside):
            yield Judged("guessed-source")
        elif not graph.is_terminal(element) and medium in SERVICE_OF:
            inside, _ = graph.flood(element, (medium,), graph.is_terminal)
            ends = supply_ends(graph, inside, medium)
            chosen = next((end for end in ends if end.element == element), None)
            if chosen is None or calculated.isdisjoint(inside):
                continue
            yield Judged("guessed-source")
            lost = named_is_missing and graph.roles[element].kind != PIPE
            why = phrase("guess.setting") if lost else _doubt(graph, chosen, ends, inside)
            if not why and medium in loose and not chosen.metered:
                why = phrase("guess.loose", supply=graph.name(loose[medium]))
            if not why and (main := _leading_to(graph, element, chosen.point, outside)) is not None:
                why = phrase("guess.out-of-scope", main=graph.name(main), main_guid=graph.guid(main))
            if why:
                known[guid] = GUESSED
                severity = "" if is_check else WARNING
                yield flag(
                    "guessed-source.end",
                    [element],
                    severity=severity,
                    at=chosen.point,
                    medium=medium,
                    why=why,
                )
    return [
        replace(row, source_evidence=known.get(row.source, row.source_evidence or EVIDENT))
        for row in calculation.networks
    ]


def _loose_supplies(graph: Graph) -> dict[str, int]:
    """By medium, a meter or tank that is joined to nothing. The pipes from it may be missing."""
    loose: dict[str, int] = {}
    for element in graph.order:
        role = graph.roles[element]
        if role.category in ("meter", "tank") and not (graph.edges[element] or role.override.ignore):
            loose.setdefault(COLD if role.medium == ANY_WATER else role.medium, element)
    return loose


def _leading_to(graph: Graph, source: int, at: Point | None, pipes: Sequence[int]) -> int | None:
    """A pipe that stops at a source's open end, or points at a source such as a meter from close by.

    One that is far wider than the source's own pipe is a drain.
    """
    if not (at and pipes):
        return None
    roles = graph.roles
    own = (roles[each] for each in (source, *(edge.other for edge in graph.edges[source])))
    widest_m = _MOST_WIDER * (max(role.outer_m or role.nominal_m or 0 for role in own) or math.inf)
    reach_m = _AT_END_M if roles[source].kind == PIPE else _AT_DEVICE_M
    for pipe in pipes:
        shape = graph.elements[pipe].shape
        if not shape or (roles[pipe].outer_m or 0) > widest_m:
            continue
        for tip, inward in (shape.axis[:2], shape.axis[:-3:-1]):
            if (gap_m := math.dist(tip, at)) > reach_m or not (leg_m := math.dist(tip, inward)):
                continue
            ahead_m = sum((p - t) * (t - i) for p, t, i in zip(at, tip, inward, strict=True)) / leg_m
            if gap_m <= _AT_END_M or (ahead_m > 0 and gap_m**2 - ahead_m**2 <= _AT_END_M**2):
                return pipe
    return None


def _is_plainly_the_service(graph: Graph, element: int, calculated: Set[int], outside: Sequence[int]) -> bool:
    """The usual case, for speed: the widest pipe of all has the only open end."""
    ends, roles = graph.open_ends.get(element, ()), graph.roles
    if (
        len(graph.open_ends) != 1
        or len(ends) != 1
        or ends[0].nearest is not None
        or element not in calculated
        or _leading_to(graph, element, ends[0].point, outside) is not None
    ):
        return False
    return (roles[element].outer_m or 0) >= max(
        roles[each].outer_m or roles[each].nominal_m or 0 for each in calculated
    )


def _doubt(graph: Graph, chosen: End, ends: Sequence[End], inside: Sequence[int]) -> Phrase | None:
    """Why an open end is not the one that can be the service pipe, if it is not."""
    for other in ends:
        if other is chosen or not other.is_inlet or chosen.metered > other.metered:
            continue
        higher = other.depth_m < chosen.depth_m - SAME_LEVEL_M
        narrower = 0 < other.size_mm < chosen.size_mm
        if other.size_mm > chosen.size_mm or not (higher or narrower):
            return phrase("guess.rival", at=other.point)
    if not chosen.clear:
        return phrase("guess.gap")
    if graph.roles[chosen.element].kind == FITTING and not (chosen.metered and chosen.is_inlet):
        return phrase("guess.fitting")
    pipes = [
        (graph.roles[each], graph.elements[each].shape) for each in inside if graph.roles[each].kind == PIPE
    ]
    widest_mm = max((round((role.outer_m or role.nominal_m or 0) * 1000) for role, _ in pipes), default=0)
    lowest_m = min((point[2] for _, shape in pipes if shape for point in shape.axis), default=math.inf)
    is_a_tail = chosen.size_mm < _LEAST_SERVICE_MM or -chosen.depth_m > lowest_m + 0.15
    if 0 < chosen.size_mm < widest_mm and not chosen.metered and is_a_tail:
        return phrase("guess.narrow")
    return None
