"""A loss that is far less than any valve of its kind has is a library's default, and is passed over."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Model
from ifcsize.model.joints import Connections
from ifcsize.model.remarks import Remarking, flag
from ifcsize.model.roles import Role
from ifcsize.model.stated import Figures

# The flow must turn or push something aside in these. Their ζ in tables/zeta.csv is 2 or more.
THROTTLING = frozenset(
    (
        *(each for each in v.CHECK_VALVES if each != "backflow_preventer"),  # which its table row judges
        *("globe_valve", "oblique_valve", "angle_valve", "diaphragm_valve"),
    )
)
VALVE_ZETA = 0.5  # the least that a valve has
KV_PER_MM2 = 0.04  # of a bore with a ζ of 1: 3600 × π/4 × √(2 × 100 kPa / 1000 kg/m³) / 10⁶
DYNAMIC_PA = 2000  # of water at 2 m/s, to compare a ζ with a loss
_LEAST_GAS_PA = 10
_LEAST_DIAMETERS = 10  # of equivalent length
_WIDEST_UNDRAWN_MM = 50


def tokens(stated: Figures, outer_mm: float, is_gas: bool, least_zeta: float = VALVE_ZETA) -> Iterator[str]:
    """The stated losses, by their fields, that are too small for a part of this width and least ζ."""
    most_kv, drop, flow = KV_PER_MM2 * outer_mm**2 / VALVE_ZETA**0.5, stated.drop_pa, stated.flow_l_s
    if stated.kv_m3_h and stated.kv_m3_h.value > most_kv:
        yield "kv_m3_h"
    if stated.zeta and stated.zeta.value < least_zeta:
        yield "zeta"
    if stated.equivalent_mm and stated.equivalent_mm.value < _LEAST_DIAMETERS * outer_mm:
        yield "equivalent_mm"
    if drop and flow and not is_gas:
        if 3.6 * flow.value / (drop.value / 1e5) ** 0.5 > most_kv:
            yield "drop_pa"
    elif drop and drop.value < (_LEAST_GAS_PA if is_gas else least_zeta * DYNAMIC_PA):
        yield "drop_pa"


def without_tokens(model: Model, roles: Sequence[Role], connections: Connections) -> Remarking[list[Role]]:
    """The roles, less the losses that are too small for a valve as wide as its pipes."""
    pipes_mm: dict[int, float] = {
        index: 0.0
        for index, role in enumerate(roles)
        if role.category in THROTTLING
        and (role.has_own_loss or role.own_zeta or role.stated.equivalent_mm)
        and role.override.loss_kpa is None
        and role.override.zeta is None
    }
    for joint in connections.joints if pipes_mm else ():
        for here, there in ((joint.a, joint.b), (joint.b, joint.a)):
            if here in pipes_mm:
                outer_m = roles[there].outer_m or roles[there].nominal_m or 0
                pipes_mm[here] = max(pipes_mm[here], 1000 * outer_m)
    roles, said = list(roles), defaultdict(list)
    for index, outer_mm in pipes_mm.items():
        role = roles[index]
        is_gas = connections.media[index] == v.GAS
        fields = list(tokens(role.stated, outer_mm or _WIDEST_UNDRAWN_MM, is_gas))
        if is_gas and "drop_pa" in fields:  # its ζ may give less still
            fields.remove("drop_pa")
        roles[index] = replace(role, stated=replace(role.stated, **dict.fromkeys(fields)))
        for field in fields:
            said[getattr(role.stated, field).name, role.category].append(model.elements[index].guid)
    for (name, category), guids in sorted(said.items()):
        yield flag("passed-over.small-loss", sorted(guids), property=name, category=category)
    return roles
