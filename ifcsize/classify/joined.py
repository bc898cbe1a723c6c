"""What the joints add to the roles: a piped element is never dropped, and lone drains are drains."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import partial

from msgspec.structs import replace

from ifcsize.classify.bulk import Bulk, amiss, bulks
from ifcsize.classify.cues import says, titles
from ifcsize.classify.witnesses import DRAW_MOST, is_settled
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model
from ifcsize.model.joints import Connections
from ifcsize.model.proposal import proposed
from ifcsize.model.remarks import Remarking, flag
from ifcsize.model.roles import Role

_PIPEWORK = frozenset((v.PIPE, v.FITTING, v.VALVE, v.EQUIPMENT))
_LEAST_DRAIN_M = 0.035
_DEEPEST_RADIATOR_M = 0.25
_SLIMMEST_VESSEL_M = 0.12
_CLOSURES = frozenset(("cap", "drain_valve", "air_vent"))
_VESSELS = frozenset(("tank", "water_heater", "separator", "expansion_vessel"))
_SMALL_DRAWS = frozenset(("washbasin", "hand_basin", "bidet"))
_CIRCUIT = frozenset((v.SUPPLY, v.RETURN))
_DRAINS_TO_ONE = 3
_LARGEST_CAP = (0.15, 5)  # its middle side, in m and in diameters of its pipe


def _piped(role: Role, category: str, part: str = "") -> Role:
    kind = v.EQUIPMENT if category in v.EQUIPMENTS else v.OUTLET
    rule = "; ".join(filter(None, (role.rule, "by the pipes that end at it")))
    return replace(role, kind=kind, category=category, part=part, rule=rule)


def _larger_fixtures(model: Model, indices: Sequence[int]) -> dict[int, Bulk]:
    """The bodies that have the usual size of a bath or a shower."""
    return {index: bulk for index, bulk in bulks(model, indices).items() if bulk.usual_for() in DRAW_MOST}


def _end_by_body(role: Role, media: set[str], bulk: Bulk) -> str:
    """The outlet that a fitting, valve or vessel at the end of its pipes is by its size, or ""."""
    least_m, middle_m, most_m = sorted(bulk.sides_m)
    if least_m < 0.04 or middle_m < 0.3 or most_m < 0.4:
        return ""
    if media <= _CIRCUIT:
        is_panel = least_m < _DEEPEST_RADIATOR_M and (media == _CIRCUIT or role.category == "separator")
        return v.RADIATOR if is_panel else ""
    may_be_fixture = role.category not in _VESSELS or bulk.usual_for()
    return v.UNKNOWN if may_be_fixture and media <= {v.COLD, v.HOT, v.GAS} else ""


def _too_large_for_caps(
    roles: Sequence[Role], connections: Connections, measured: Mapping[int, Bulk]
) -> set[int]:
    """The fittings of no kind that end a branch of water or gas, and are far larger than its cap would be."""
    sides_m = {
        index: middle_m
        for index, bulk in measured.items()
        if roles[index].category == v.FITTING and (middle_m := sorted(bulk.sides_m)[1]) >= _LARGEST_CAP[0]
    }
    return {
        here
        for joint in (connections.joints if sides_m else ())
        for here, there in ((joint.a, joint.b), (joint.b, joint.a))
        if here in sides_m
        and joint.medium in (v.COLD, v.HOT, v.GAS)
        and sides_m[here] > _LARGEST_CAP[1] * (roles[there].outer_m or roles[there].nominal_m or math.inf)
    }


def _without_slim_vessels(
    model: Model, roles: Sequence[Role], supplies: Mapping[int, list[str]]
) -> list[Role]:
    """What one medium runs through is no vessel, whatever its class, if it is as slim as a pipe."""
    roles = list(roles)
    suspects = [
        index
        for index, media in supplies.items()
        if (role := roles[index]).category in _VESSELS
        and role.rule.startswith("class")
        and len(media) == 2 * len(set(media)) == 2
        and not is_settled(role)
    ]
    for index, bulk in bulks(model, suspects).items():
        if sorted(bulk.sides_m)[1] < _SLIMMEST_VESSEL_M:
            roles[index] = _piped(roles[index], v.EQUIPMENT)
    return roles


def with_piped_ends(model: Model, roles: Sequence[Role], connections: Connections) -> Remarking[list[Role]]:
    """The roles, corrected where a supply ends at something whose class or name does not fit its body."""
    supplies: dict[int, list[str]] = defaultdict(list)
    for joint in connections.joints:
        if joint.medium in v.SERVICE_OF:
            # Where a supply and a return meet in a fitting, both joints have one medium.
            is_circuit = joint.medium in _CIRCUIT
            for here, there in ((joint.a, joint.b), (joint.b, joint.a)):
                is_piped = is_circuit and roles[there].kind == v.PIPE and connections.media[there] in _CIRCUIT
                supplies[here].append(connections.media[there] if is_piped else joint.medium)
    roles, ends, cooling = _without_slim_vessels(model, roles, supplies), [], []
    alike: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for index, role in enumerate(roles):
        if role.kind == v.PIPE or (role.kind == v.FITTING and len(supplies.get(index, ())) > 2):
            continue
        media = supplies.get(index, ())
        is_end = 0 < len(media) == len(set(media))
        if not (is_end or role.kind in (v.ACCESSORY, v.OUTLET)) or is_settled(role):
            continue
        element = model.elements[index]
        if role.kind == v.ACCESSORY:
            if is_end and element.predefined_type == "WCSEAT" and list(media) == [v.COLD]:
                roles[index] = _piped(role, "wc_cistern", "seat")
            elif is_end:
                roles[index] = _piped(role, v.RADIATOR if set(media) == {v.SUPPLY, v.RETURN} else v.UNKNOWN)
            elif len(media) > 2 and "Chamber" in element.ifc_class:
                roles[index] = _piped(role, "manifold")
            elif len(media) == 2:  # the supply runs through it
                roles[index] = _piped(role, v.EQUIPMENT)
        elif role.category == v.RADIATOR:
            if not media and role.media == {v.OTHER} and says("cools", *titles(element)):
                roles[index] = replace(
                    role, kind=v.ACCESSORY, category=v.ACCESSORY, rule="on cooling pipes only"
                )
                cooling.append(element.guid)
        elif role.category == "manifold" and set(media) == _CIRCUIT:  # its circuits are not in the model
            roles[index] = _piped(role, v.RADIATOR)
        elif role.category == "expansion_vessel" and v.GAS in media:
            roles[index] = _piped(role, v.UNKNOWN)
        elif role.category in _SMALL_DRAWS and is_end and not role.part:
            alike[role.category, element.name.rstrip("0123456789"), element.type_name].append(index)
        elif role.category in _CLOSURES or (
            (role.kind in (v.FITTING, v.VALVE) or role.category in _VESSELS)
            and not role.rule.startswith("name")
        ):
            ends.append(index)
    measured = bulks(model, ends)
    large = _too_large_for_caps(roles, connections, measured)
    for index, bulk in measured.items():
        if (
            category := v.UNKNOWN
            if index in large
            else _end_by_body(roles[index], set(supplies[index]), bulk)
        ):
            roles[index] = _piped(roles[index], category)
    for index, bulk in amiss(alike.values(), partial(_larger_fixtures, model)).items():
        guid, named, category = model.elements[index].guid, roles[index].category, bulk.usual_for()
        yield flag("judged-by-body.larger", [guid], named=named, category=category, sides_m=bulk.sides_m)
        roles[index] = replace(roles[index], category=category, rule="the size of its body")
    if cooling:
        yield flag("out-of-scope.cooling", sorted(cooling))
    return roles


def _outer_m(element: Element, role: Role) -> float:
    return role.outer_m or (role.kind == v.PIPE and element.shape and element.shape.outer_m) or 0.0


def with_lone_drains(model: Model, roles: Sequence[Role], connections: Connections) -> Remarking[Connections]:
    """The connections, with the wide pipes of no medium out of scope where the model has only drains.

    Such a model has nothing to calculate, so no pass can come of this, except for the pipes that were
    proposed for it. Those are a network of their own, and do not count here.
    """
    media = connections.media
    counts = Counter(medium for medium, role in zip(media, roles, strict=True) if role.kind == v.PIPE)
    if counts[v.UNKNOWN] and counts[v.OTHER]:
        counts -= Counter(
            media[i] for i, role in enumerate(roles) if role.kind == v.PIPE and proposed(model.elements[i])
        )
    if counts.keys() != {v.OTHER, v.UNKNOWN} or counts[v.OTHER] < _DRAINS_TO_ONE * counts[v.UNKNOWN]:
        return connections
    unknown = {
        index for index, role in enumerate(roles) if role.kind in _PIPEWORK and media[index] == v.UNKNOWN
    }
    neighbours: dict[int, list[int]] = defaultdict(list)
    for joint in connections.joints:
        neighbours[joint.a].append(joint.b)
        neighbours[joint.b].append(joint.a)
    # A run with a narrow pipe, a valve or a device may be a supply.
    queue = [
        index
        for index in unknown
        if roles[index].kind != v.FITTING
        and roles[index].category != "tank"
        and _outer_m(model.elements[index], roles[index]) < _LEAST_DRAIN_M
    ]
    drains = {index for index in unknown.difference(queue) if roles[index].kind != v.EQUIPMENT}
    for index in queue:
        queue += drains.intersection(neighbours[index])
        drains.difference_update(neighbours[index])
    if not drains:
        return connections
    yield flag("inferred-medium.among_drains", sorted(model.elements[index].guid for index in drains))
    return replace(
        connections,
        media=[v.OTHER if index in drains else medium for index, medium in enumerate(media)],
        joints=[replace(j, medium=v.OTHER) if {j.a, j.b} & drains else j for j in connections.joints],
        open_ends=[end for end in connections.open_ends if end.element not in drains],
    )
