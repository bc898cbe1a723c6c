"""Every outlet of the model is fed and known, or that is said."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Set

from ifcsize.model.findings import INFO, WARNING
from ifcsize.model.remarks import Judged, Remark, flag
from ifcsize.model.vocabulary import (
    COLD,
    GAS,
    GAS_OUTLETS,
    HEATERS,
    HOT,
    OUTLET,
    PIPE,
    RADIATOR,
    SERVICE_OF,
    SUPPLY,
    UNKNOWN,
)
from ifcsize.network.graph import Graph
from ifcsize.services.common.calculation import Calculation
from ifcsize.services.common.loads import load_of
from ifcsize.settings.library import Fixture


def check_outlets(
    graph: Graph,
    fixtures: Mapping[str, Fixture],
    services: Collection[str],
    calculation: Calculation,
    reported: Set[int],
) -> Iterator[Remark]:
    """Outlets that are unknown, unfed or half connected. The `reported` ones lie on loose pipework."""
    piped = {graph.media[each] for each in graph.order if graph.roles[each].kind == PIPE}
    piped_services = {SERVICE_OF.get(medium) for medium in piped}
    unknown: dict[str, list[int]] = {}
    unpiped: dict[str, list[int]] = {}
    half: dict[str, list[int]] = {}
    judged: Counter[str] = Counter()
    fed = {(row.index, row.medium) for row in calculation.outlets}
    fed_anyhow = {element for element, _ in fed}
    for element in graph.order:
        role, each = graph.roles[element], graph.elements[element]
        if role.kind != OUTLET:
            continue
        joined = {edge.medium for edge in graph.edges[element]}
        burns = role.category in GAS_OUTLETS or GAS in joined
        medium = SUPPLY if role.category == RADIATOR else GAS if burns else COLD
        service = SERVICE_OF[medium]
        if service not in services:
            continue
        judged["unknown-fixture"] += 1
        if role.category == UNKNOWN and role.override.flow_l_s is None:
            unknown.setdefault(each.type_name or each.name, []).append(element)
        if service not in piped_services:
            if role.category not in HEATERS:
                unpiped.setdefault(service, []).append(element)
            continue
        judged["disconnected"] += 1
        if (element, medium) not in fed and not (medium == COLD and element in fed_anyhow):
            if element not in reported:
                yield flag(
                    "disconnected.outlet", [element], at=each.position, service=service, both=medium == SUPPLY
                )
            if medium != COLD and role.override.flow_l_s is None:
                yield from load_of(graph, element)
        elif (fixture := fixtures.get(role.category)) and fixture.hot_l_s:
            judged["half-connected"] += 1
            for missing in {COLD, HOT} - joined:
                half.setdefault(missing, []).append(element)
    yield from (Judged(rule, count) for rule, count in judged.items())
    for name, elements in unknown.items():
        yield flag("unknown-fixture.type", elements, kind=name)
    for service, elements in unpiped.items():
        severity = WARNING if service != "water" and calculation.pipes else ""
        yield flag("no-pipes.service", elements, severity=severity, service=service)
    for medium, elements in sorted(half.items()):
        yield flag("half-connected.mixers", elements, severity="" if medium in piped else INFO, medium=medium)
