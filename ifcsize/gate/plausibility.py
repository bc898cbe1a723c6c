"""The outcome against physics and common sense.

A wrong unit gives figures that agree, but that no building has.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice, pairwise
from statistics import median

from ifcsize.model.evidence import SETTINGS
from ifcsize.model.outcome import NetworkRow
from ifcsize.model.remarks import Flag, Judged, Remark, flag, phrase
from ifcsize.model.vocabulary import CIRCULATION, COLD, GAS, HOT, PIPE, SERVICE_OF, SUPPLY
from ifcsize.network.graph import Graph
from ifcsize.services.common.calculation import Calculation
from ifcsize.settings.keys import Settings
from ifcsize.settings.usual import Unusual, unusual_in_entries, unusual_in_tables

_WIDEST_M, _THINNEST_M, _LONGEST_M = 1.0, 0.009, 1000.0
_SMALLEST_EXTENT_M = 0.3
_WIDE_BRANCH_MM, _ABSURD_BRANCH_MM, _HIGH_STOREY_M = 50.0, 120.0, 7.0
_SMALL_L_S = {COLD: 0.35, HOT: 0.35, SUPPLY: 0.1, GAS: 1.0}  # an ordinary fixture, radiator or appliance
_LOADS_W = {SUPPLY: (20.0, 5e6), GAS: (100.0, 5e7)}
_HEAVIEST_KPA_M = 9.81  # cold water


def check_plausibility(graph: Graph, calculation: Calculation) -> Iterator[Remark]:
    """Judge the sizes, loads and pressures that were calculated with."""
    yield Judged("implausible", len(calculation.pipes) + len(calculation.outlets))
    yield from islice(_scale(graph, calculation), 1)
    for row in calculation.outlets:
        role = graph.roles[row.index]
        if role.load_w and row.medium in _LOADS_W and not (role.override.load_kw or role.override.flow_l_s):
            least, most = _LOADS_W[row.medium]
            if not least <= role.load_w <= most:
                yield flag("implausible.load", [row.index], load_w=role.load_w)
    yield from _pressures(graph, calculation)


def check_settings(graph: Graph, calculation: Calculation, settings: Settings) -> Iterator[Flag]:
    """Judge the figures of the settings, where they bear on something that was calculated."""
    for each in unusual_in_tables(settings):
        if not each.service or any(each.service in _tables_of(pipe.medium) for pipe in calculation.pipes):
            yield _unusual(each, ())
    entries: dict[tuple[str, str, float], dict[str, Unusual]] = defaultdict(dict)
    for each in unusual_in_entries(settings):
        entries[each.service, each.key, each.value][each.heading] = each
    keys, holders = {key for _, key, _ in entries}, defaultdict(list)
    for index in sorted(calculation.coverage.reached, key=graph.guid) if keys else ():
        override = graph.roles[index].override
        for key in sorted(keys & override.model_fields_set):
            if alike := entries.get((_service_of(graph, index), key, getattr(override, key))):
                holders[alike.get(f'elements."{graph.guid(index)}"') or next(iter(alike.values()))].append(
                    index
                )
    yield from (_unusual(each, elements) for each, elements in holders.items())


def _service_of(graph: Graph, index: int) -> str:
    """A boiler's figures are those of its gas. The drains are not yet told from other media here."""
    own = {SERVICE_OF.get(edge.medium) for edge in graph.edges[index]}
    return next((service for service in ("gas", "heating", "water") if service in own), "drainage")


def _tables_of(medium: str) -> tuple[str | None, ...]:
    return SERVICE_OF.get(medium), "circulation" * (medium == CIRCULATION)


def _unusual(each: Unusual, elements: Sequence[int]) -> Flag:
    is_high = each.value > each.most
    return flag(
        "implausible.setting",
        elements,
        heading=each.heading,
        key=each.key,
        value=f"{each.value:g}",
        usual=phrase(
            "usual.most" if is_high else "usual.least",
            limit=f"{each.most if is_high else each.least:,g} {each.unit}".strip(),
        ),
    )


def _scale(graph: Graph, calculation: Calculation) -> Iterator[Flag]:
    """Signs of a wrong unit of length, the plainest first. Figures from the settings are believed."""
    pipes = sorted((pipe.index for pipe in calculation.pipes), key=graph.guid)
    roles = graph.roles
    outers = {
        each: outer
        for each in pipes
        if roles[each].evidence.diameter != SETTINGS
        and (outer := roles[each].outer_m or roles[each].nominal_m)
    }
    lengths = {
        each: length
        for each in pipes
        if roles[each].evidence.length != SETTINGS and (length := roles[each].length_m)
    }
    if wide := [each for each, outer in outers.items() if outer > _WIDEST_M]:
        yield flag("implausible.wide", wide, outer_m=max(outers.values()))
    if long := [each for each, length in lengths.items() if length > _LONGEST_M]:
        yield flag("implausible.long", long, length_m=max(lengths.values()))
    if outers and (usual_m := median(outers.values())) < _THINNEST_M:
        yield flag("implausible.thin", outers, outer_mm=usual_m * 1000)
    if len(lengths) == len(pipes) > 0 and (extent_m := sum(lengths.values())) < _SMALLEST_EXTENT_M:
        yield flag("implausible.tiny", pipes, extent_m=extent_m)
    single = {
        row.name
        for network in calculation.networks
        for row in network.sections
        if row.outlet_count == 1 and row.flow_l_s <= _SMALL_L_S.get(row.medium, 0.0)
    }
    single |= {row.section for network in calculation.networks for row in network.loop_radiators}
    branches = {
        pipe.index: outers[pipe.index] * 1000
        for pipe in calculation.pipes
        if pipe.section in single and pipe.index in outers
    }
    if branches and (usual_mm := median(branches.values())) > _WIDE_BRANCH_MM:
        heights = [high - low for low, high in pairwise(sorted(set(graph.storeys.values())))]
        storey_m = median(heights) if heights and median(heights) > _HIGH_STOREY_M else 0.0
        if storey_m or usual_mm > _ABSURD_BRANCH_MM:
            yield flag(
                "implausible.branches", sorted(branches, key=graph.guid), outer_mm=usual_mm, storey_m=storey_m
            )


def _pressures(graph: Graph, calculation: Calculation) -> Iterator[Flag]:
    """No water outlet gets more than its supply, plus the fall to where it is joined, plus all pumps."""
    network_of: dict[str, NetworkRow] = {}
    given_kpa = {}
    for network in calculation.networks:
        if network.service == "water" and network.source_position:
            network_of |= dict.fromkeys((row.name for row in network.sections), network)
            # The supply pressure may hold only behind a service pipe, which has no pressures of its own.
            ahead_m = sum(
                abs(row.rise_m) for row in network.sections if row.end_pressure_kpa is None and row.flow_l_s
            )
            heads = sum(pump.head_kpa for pump in network.pumps)
            given_kpa[network.name] = (
                (network.supply_kpa or 0) + heads + (network.source_position[2] + ahead_m) * _HEAVIEST_KPA_M
            )
    for row in calculation.outlets:
        levels = [edge.point[2] for edge in graph.edges[row.index] if edge.point]
        if (
            (fed := network_of.get(row.section))
            and row.pressure_kpa
            and levels
            and graph.roles[row.index].kind != PIPE
        ):
            most = given_kpa[fed.name] - min(levels) * _HEAVIEST_KPA_M
            lighter = 0.05 * abs((fed.supply_kpa or 0) - most)  # hot water loses less on the way up
            if row.pressure_kpa > most + lighter + 2:
                yield flag("implausible.pressure", [row.index], kpa=row.pressure_kpa, most_kpa=most)
