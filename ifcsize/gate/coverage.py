"""Whatever pipework no calculation reached is said, by element."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence, Set

from ifcsize.gate.findings import guids_of, severity_of
from ifcsize.gate.outlets import check_outlets
from ifcsize.gate.verdict import NOTHING_CHECKED
from ifcsize.model.evidence import DEMOLISHED
from ifcsize.model.findings import BLOCKED, WARNING
from ifcsize.model.joints import OpenEnd
from ifcsize.model.remarks import Flag, Judged, Phrase, Remark, Remarking, flag, phrase
from ifcsize.model.vocabulary import OTHER, OUTLET, PIPE, SERVICE_OF, UNKNOWN, VALVE
from ifcsize.network.graph import Graph
from ifcsize.services.common.calculation import Calculation, Coverage
from ifcsize.settings.library import Fixture

MOST_BASES = 6
# The rules that every pipe in scope is held to, whether or not it is calculated.
_ON_EVERY_PIPE = (
    "unknown-medium",
    "disconnected",
    "open-end",
    "size-mismatch",
    "length-mismatch",
    "medium-conflict",
    "duplicate",
    "bad-geometry",
)


def in_scope(medium: str, services: Collection[str]) -> bool:
    """Whether a run should calculate a medium. One that is not known may be any."""
    return medium == UNKNOWN or SERVICE_OF.get(medium) in services


def check_coverage(
    graph: Graph, fixtures: Mapping[str, Fixture], services: Collection[str], calculation: Calculation
) -> Remarking[dict[int, Phrase]]:
    """Report loose pipework, outlets that nothing feeds, and open ends. Gives why each pipe has no size."""
    coverage, pipes = calculation.coverage, [each for each in graph.order if graph.roles[each].kind == PIPE]
    calculated = {pipe.index for pipe in calculation.pipes}
    # The drains are still OTHER in this graph, so that a supply that is mistaken for one is found.
    drains = {each for each in pipes if graph.media[each] == OTHER and each in coverage.reached}
    judged = sum(in_scope(graph.media[each], services) for each in pipes) + len(drains)
    pipes = [each for each in pipes if each not in drains]
    yield from (Judged(rule, judged) for rule in _ON_EVERY_PIPE)
    reasons = {**coverage.unsized, **(yield from _out_of_scope(graph, services, pipes))}
    loose, reported = yield from _loose_parts(graph, coverage, pipes, calculated, reasons.keys())
    yield from check_outlets(graph, fixtures, services, calculation, reported)
    yield from _loose_devices(graph, calculation)
    outlets = {(row.index, row.medium) for row in calculation.outlets}
    for element in graph.order:
        if graph.roles[element].override.source and element not in coverage.sources:
            yield flag("unused-setting.source", [element])
        if element in graph.open_ends and element not in coverage.explained_ends:
            medium = graph.media[element]
            if (element, medium) not in outlets and SERVICE_OF.get(medium) in services:
                for end in graph.open_ends[element]:
                    yield flag("open-end.open", [element], at=end.point, where=_where(graph, end))
    return reasons | loose


def check_blocks(
    graph: Graph, services: Collection[str], calculation: Calculation, flags: Sequence[Flag]
) -> Iterator[Remark]:
    """No pipe in scope stays unsized without a block, and a run that checked nothing never passes."""
    blocks = [each for each in flags if severity_of(each) == BLOCKED]
    blocked = {guid for each in blocks for guid in guids_of(each, graph.elements)}
    awaited: dict[int, list[int]] = {}
    for element, waiting in calculation.coverage.awaited:
        if graph.guid(element) not in blocked:
            awaited.setdefault(element, []).extend(waiting)
    yield from (flag("disconnected.awaited", [element, *waiting]) for element, waiting in awaited.items())
    calculated = {pipe.index for pipe in calculation.pipes}
    others = [each for each in graph.order if graph.roles[each].kind == PIPE and each not in calculated]
    if not (blocks or awaited) and (
        unsized := [each for each in others if in_scope(graph.media[each], services)]
    ):
        yield flag("disconnected.no-flow", unsized)
    yield Judged(NOTHING_CHECKED)
    if not calculated:
        keys = {OTHER: "pipes.out-of-scope", UNKNOWN: "pipes.unknown"}
        found = tuple(
            phrase(keys.get(medium, "pipes.medium"), pipes=count, medium=medium)
            for medium, count in sorted(Counter(graph.media[each] for each in others).items())
        )
        yield flag("nothing-checked.some" if found else "nothing-checked.none", found=found)


def _where(graph: Graph, end: OpenEnd) -> Phrase:
    if end.nearest is None or end.distance_m is None:
        return phrase("end.alone", at=end.point)
    name, guid = graph.name(end.nearest), graph.guid(end.nearest)
    return phrase("end.near", at=end.point, name=name, guid=guid, mm=end.distance_m * 1000)


def _out_of_scope(graph: Graph, services: Collection[str], pipes: list[int]) -> Remarking[dict[int, Phrase]]:
    """Say what put each pipe out of scope, so that a misread system can be seen."""
    groups: dict[Phrase, list[int]] = {}
    bases: dict[int, Phrase | str] = {}
    gone = {}
    for pipe in pipes:
        role, medium = graph.roles[pipe], graph.media[pipe]
        if role.evidence.status == DEMOLISHED:
            gone[pipe] = phrase("reason.demolished")
        elif role.override.ignore:
            groups.setdefault(phrase("reason.ignored"), []).append(pipe)
        elif medium == OTHER:
            bases[pipe] = role.medium_rule if role.medium == OTHER else phrase("scope.joined")
        elif not in_scope(medium, services):
            groups.setdefault(phrase("reason.service", service=SERVICE_OF[medium]), []).append(pipe)
    reasons = gone | {pipe: phrase("reason.out-of-scope", basis=basis) for pipe, basis in bases.items()}
    if bases:
        counts = Counter(bases.values())
        listed = tuple(
            phrase("scope.by", pipes=count, basis=basis) for basis, count in counts.most_common(MOST_BASES)
        )
        yield flag("out-of-scope.media", bases, pipes=len(bases), bases=listed, more=len(counts) > MOST_BASES)
    for reason, elements in groups.items():
        reasons |= dict.fromkeys(elements, reason)
        yield flag("out-of-scope.pipes", elements, pipes=len(elements), reason=reason)
    if ignored := [
        each
        for each in graph.order
        if (role := graph.roles[each]).override.ignore and role.kind != PIPE and not role.evidence.status
    ]:
        yield flag("out-of-scope.ignored", ignored)
    return reasons


def _loose_parts(
    graph: Graph, coverage: Coverage, pipes: list[int], calculated: Set[int], explained: Set[int]
) -> Remarking[tuple[dict[int, Phrase], set[int]]]:
    """A finding for each stretch that was not calculated. Gives the reasons, and the outlets on them."""
    reasons: dict[int, Phrase] = {}
    reported: set[int] = set()
    has_outlets = any(role.kind == OUTLET for role in graph.roles)
    for pipe in pipes:
        if pipe in calculated or pipe in explained or pipe in reasons:
            continue
        medium = graph.media[pipe]
        inside, bounds = graph.flood(
            pipe, (medium,), lambda each: graph.is_terminal(each) or each in calculated
        )
        own = [
            each
            for each in inside
            if graph.roles[each].kind == PIPE and each not in explained and each not in reasons
        ]
        outlets = [each for each in bounds if graph.roles[each].kind == OUTLET]
        ends = [end for each in inside for end in graph.open_ends.get(each, ())]
        gap = min(
            ends, key=lambda end: (end.nearest not in coverage.reached, end.distance_m or 1e9), default=None
        )
        if medium == UNKNOWN:
            key, reason = "unknown-medium.part", "reason.no-medium"
        elif pipe in coverage.reached:
            key, reason = "disconnected.no-outlet", "reason.no-outlet"
        elif not bounds and not has_outlets:
            key, reason = "disconnected.no-outlets", "reason.no-outlet"
        elif pipe in coverage.sourceless:
            key, reason = "no-source.part", "reason.no-source"
        else:
            key, reason = "disconnected.open-part" if gap else "disconnected.part", "reason.unreached"
        length_m = sum(graph.roles[each].length_m or 0 for each in own)
        what = phrase(
            "part.with-outlets" if outlets else "part.pipes",
            pipes=len(own),
            length_m=length_m,
            outlets=len(outlets),
        )
        reasons |= dict.fromkeys(own, phrase(reason))
        reported.update(outlets)
        where = _where(graph, gap) if gap else None
        yield flag(
            key, [*own, *outlets], at=gap.point if gap else None, what=what, medium=medium, where=where
        )
    return reasons, reported


def _loose_devices(graph: Graph, calculation: Calculation) -> Iterator[Remark]:
    calculated = {pipe.medium for pipe in calculation.pipes}
    if loose := [
        each
        for each in graph.order
        if not graph.edges[each]
        and (graph.roles[each].kind == VALVE or graph.roles[each].category in ("meter", "pump", "filter"))
        and graph.media[each] in calculated
        and each not in calculation.coverage.reached
    ]:
        yield flag("disconnected.devices", loose, severity=WARNING)
