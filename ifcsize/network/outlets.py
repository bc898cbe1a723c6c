"""What only the network can tell: that a proxy is an outlet, or that a boiler burns gas."""

import math

from msgspec.structs import replace

from ifcsize.model.vocabulary import (
    ACCESSORY,
    EQUIPMENT,
    GAS,
    GAS_OUTLETS,
    OTHER,
    OUTLET,
    PIPE,
    RADIATOR,
    RETURN,
    SERVICE_OF,
    SUPPLY,
    UNKNOWN,
)
from ifcsize.network.graph import Graph, relabel

_SHORTEST_TUBE_M, _LONGEST_DEVICE_M = 0.3, 2.0
_LONGEST_TAIL = 12  # elements
_ON_GAS = {
    "boiler": "gas_boiler",
    "water_heater": "gas_storage_heater",
    "instant_water_heater": "gas_water_heater",
    RADIATOR: "gas_space_heater",
}


def name_by_pipes(graph: Graph) -> Graph:
    """The graph, with roles for the nameless elements that pipework ends at or passes through."""
    roles, element_media = list(graph.roles), list(graph.media)
    for element in graph.order:
        role = graph.roles[element]
        if role.kind not in ("", OUTLET, EQUIPMENT):
            continue
        media = [edge.medium for edge in graph.edges[element] if edge.medium in SERVICE_OF]
        nameless = not role.kind or role.category in (UNKNOWN, "equipment")
        kind, category = role.kind, role.category
        if role.override.category and category not in _ON_GAS:
            continue
        if not media:
            drained = role.medium == OTHER or any(edge.medium == OTHER for edge in graph.edges[element])
            is_sanitary = "Sanitary" in graph.elements[element].ifc_class + graph.elements[element].type_class
            if kind == OUTLET and nameless and drained and not is_sanitary:
                kind, category = ACCESSORY, ACCESSORY
        elif nameless and len(media) == 2 and media[0] == media[1] and kind != OUTLET:
            kind, category = EQUIPMENT, "equipment"
            if _is_long(graph, element):
                shape = graph.elements[element].shape
                kind = category = PIPE
                role = replace(
                    role,
                    length_m=role.length_m or (shape and shape.length_m),
                    outer_m=role.outer_m or (shape and shape.outer_m),
                )
            element_media[element] = media[0]
        elif (
            GAS in media
            and category not in GAS_OUTLETS
            and (nameless or kind == OUTLET or category in _ON_GAS)
        ):
            unnamed = "gas_appliance" if role.load_w else UNKNOWN
            kind, category = OUTLET, _ON_GAS.get(category, "gas_boiler" if SUPPLY in media else unnamed)
        elif nameless and sorted(media) == sorted((SUPPLY, RETURN)):
            kind, category = OUTLET, RADIATOR
        elif not kind:
            kind, category = OUTLET, UNKNOWN
        if (kind, category) != (role.kind, role.category):
            rule = "; ".join(filter(None, (role.rule, "by the pipes that end at it")))
            roles[element] = replace(role, kind=kind, category=category, rule=rule)
    return replace(graph, roles=roles, media=element_media)


def _is_long(graph: Graph, element: int) -> bool:
    """Whether something in the line is a tube, or has its joints so far apart that it must be a pipe."""
    if shape := graph.elements[element].shape:
        return shape.length_m > _SHORTEST_TUBE_M
    points = [edge.point for edge in graph.edges[element] if edge.point and edge.medium in SERVICE_OF]
    return len(points) == 2 and math.dist(*points) > _LONGEST_DEVICE_M


def without_tails(graph: Graph) -> Graph:
    """The graph, with the pipes from a fixture's tap or flush valve to its other parts out of scope."""
    tails = []
    for fixture in sorted(set(graph.wholes.values())):
        edges = graph.edges[fixture] if graph.roles[fixture].kind == OUTLET else []
        for edge in edges if len(edges) > 1 else ():
            if (
                edge.medium != OTHER
                and edge.other not in tails
                and (tail := _tail(graph, fixture, edge.other))
            ):
                tails += tail
    relabelled = list(graph.edges)
    for element in tails:
        for medium in {edge.medium for edge in relabelled[element]}:
            relabel(relabelled, element, medium, OTHER)
    return replace(graph, edges=relabelled).with_medium(tails, OTHER)


def _tail(graph: Graph, fixture: int, first: int) -> list[int]:
    """A short run that leads from a fixture to nothing but that fixture, or else no elements."""
    run = [first]
    for element in run:
        if len(run) > _LONGEST_TAIL or element in graph.open_ends or graph.is_terminal(element):
            return []
        run += [
            edge.other for edge in graph.edges[element] if edge.other != fixture and edge.other not in run
        ]
    is_supply = any(
        graph.roles[each].category in ("cap", "meter") or graph.roles[each].override.source for each in run
    )
    return [] if is_supply else run
