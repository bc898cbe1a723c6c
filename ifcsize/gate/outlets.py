"""Every outlet of the model is fed and known, or that is said."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Set

from ifcsize.model.findings import BLOCKED, INFO, WARNING
from ifcsize.model.remarks import Judged, Remark, flag
from ifcsize.model.vocabulary import (
    COLD,
    FITTING,
    GAS,
    GAS_OUTLETS,
    HEATERS,
    HOT,
    OTHER,
    OUTLET,
    PIPE,
    RADIATOR,
    SERVICE_OF,
    SUPPLY,
    UNKNOWN,
    WASTE,
)
from ifcsize.network.graph import Graph
from ifcsize.services.common.calculation import Calculation
from ifcsize.services.common.loads import load_of
from ifcsize.settings.library import Fixture

_NARROWEST_WASTE_M = 0.03
_DISCHARGES = ("safety_valve", "drain_valve", "air_vent")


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
    fed = {(row.index, row.medium) for row in calculation.outlets if row.medium != WASTE}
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
                if missing in piped and (pipe := _narrow_and_out_of_scope(graph, element)) is not None:
                    basis, guid = graph.roles[pipe].medium_rule, graph.guid(pipe)
                    key = "half-connected.out_of_scope"
                    yield flag(key, [element, pipe], severity=BLOCKED, medium=missing, pipe=guid, basis=basis)
                else:
                    half.setdefault(missing, []).append(element)
    yield from _cut_off(graph, services)
    yield from (Judged(rule, count) for rule, count in judged.items())
    for name, elements in unknown.items():
        yield flag("unknown-fixture.type", elements, kind=name)
    for service, elements in unpiped.items():
        severity = WARNING if service != "water" and calculation.pipes else ""
        yield flag(
            "no-pipes.service", elements, severity=severity, service=service, routable=service == "water"
        )
    for medium, elements in sorted(half.items()):
        yield flag("half-connected.mixers", elements, severity="" if medium in piped else INFO, medium=medium)


def is_put_out_of_scope(graph: Graph, element: int) -> bool:
    """Whether the model, and not the user, says that a pipe is of another service."""
    role = graph.roles[element]
    by_user = role.override.ignore or role.override.medium or role.medium_rule.startswith("own rule")
    return role.kind == PIPE and role.medium == graph.media[element] == OTHER and not by_user


def _narrow_and_out_of_scope(graph: Graph, outlet: int) -> int | None:
    """A pipe at an outlet that is out of scope, and yet too narrow for its waste."""
    near, _ = graph.flood(outlet, (OTHER,), lambda each: graph.roles[each].kind != FITTING)
    for pipe in (edge.other for each in near for edge in graph.on(each, OTHER)):
        width_m = graph.roles[pipe].outer_m or graph.roles[pipe].nominal_m
        if is_put_out_of_scope(graph, pipe) and width_m and width_m < _NARROWEST_WASTE_M:
            return pipe
    return None


def _may_draw(graph: Graph, element: int) -> bool:
    """A nameless terminal on pipes that are out of scope has been taken for a drain's."""
    role, is_terminal = graph.roles[element], graph.elements[element].ifc_class == "IfcFlowTerminal"
    return role.kind == OUTLET or role.candidate or (is_terminal and role.rule.startswith("class"))


def _cut_off(graph: Graph, services: Collection[str]) -> Iterator[Remark]:
    """Pipework that is out of scope, though it leaves a supply and leads to outlets that lack that supply."""
    roles, media = graph.roles, graph.media
    seen: set[int] = set()
    for start in (each for each in graph.order if media[each] == OTHER):
        if start in seen or not is_put_out_of_scope(graph, start):
            continue
        inside, bounds = graph.flood(
            start, (OTHER,), lambda each: graph.is_terminal(each) or media[each] != OTHER
        )
        seen.update(inside)
        if any(roles[each].override.ignore or roles[each].category in _DISCHARGES for each in inside):
            continue
        around = {edge.other for each in inside for edge in graph.edges[each]}.union(bounds).difference(
            inside
        )
        feeds = [
            media[each]
            for each in around
            if roles[each].kind in (PIPE, FITTING) and SERVICE_OF.get(media[each]) in services
        ]
        ends = [each for each in around.union(inside) if _may_draw(graph, each)]
        if feeds and (
            outlets := sorted((each for each in ends if not graph.on(each, min(feeds))), key=graph.guid)
        ):
            pipes = [each for each in inside if roles[each].kind == PIPE]
            yield flag(
                "medium-conflict.cut_off",
                [*pipes, *outlets],
                severity=BLOCKED,
                medium=min(feeds),
                outlets=len(outlets),
            )
