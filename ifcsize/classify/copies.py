"""An element that is in the input twice counts once, with the less favourable of what each copy states."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from msgspec.structs import asdict, replace

from ifcsize.classify.classifier import cautious
from ifcsize.classify.meanings import MEANINGS
from ifcsize.classify.suspicions import with_suspicion
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Model
from ifcsize.model.evidence import SIZE, TEMPORARY
from ifcsize.model.remarks import Remarking, flag, gather
from ifcsize.model.roles import Role
from ifcsize.model.stated import Figure

_SAME = 0.02
# A role's ratings, each with the less favourable of two, and its setting.
_RATINGS = (
    ("load_w", max, "load_kw"),
    ("outlet_pressure_pa", min, "outlet_pressure_kpa"),
    ("head_pa", min, "head_kpa"),
)


def _with_figures(role: Role, copy: Role) -> Remarking[Role]:
    figures: dict[str, Any] = {}
    for field, theirs in asdict(copy.stated).items() if copy.stated != role.stated else ():
        ours = getattr(role.stated, field)
        if isinstance(ours, Figure) and theirs and abs(ours.value - theirs.value) > _SAME * abs(ours.value):
            # A device that loses its drop at a smaller flow resists more.
            is_lower_worse = field == "kv_m3_h" or (field == "flow_l_s" and role.kind != v.OUTLET)
            figures[field] = taken = (min if is_lower_worse else MEANINGS[field].worse)(ours, theirs)
            yield flag("stated-twice.copy", property=taken.name)
        elif theirs and not ours:
            figures[field] = theirs
    return replace(role, stated=replace(role.stated, **figures)) if figures else role


def _with_state(role: Role, copy: Role) -> Role:
    for suspicion in copy.evidence.suspicions:
        if suspicion.field != SIZE or not (role.override.outer_mm or role.override.bore_mm):
            role = with_suspicion(role, suspicion)
    if copy.evidence.is_closed:
        role = replace(role, evidence=replace(role.evidence, is_closed=True))
    if copy.evidence.status == TEMPORARY and not role.evidence.status:
        role = replace(role, evidence=replace(role.evidence, status=TEMPORARY))
    return role


def _merged(role: Role, others: Sequence[Role], copies: Sequence[Role]) -> Remarking[Role]:
    for field, worse, key in _RATINGS:
        stated = [value for each in others if (value := getattr(each, field))]
        own = getattr(role, field)
        if stated and own and getattr(role.override, key) is None:
            role, flags = cautious(role, field, [own, *stated], worse, key)
            yield from flags
        elif stated and not own and field == "outlet_pressure_pa":  # with none, it would be fully open
            role = replace(role, outlet_pressure_pa=min(stated))
    for copy in copies:
        role = _with_state((yield from _with_figures(role, copy)), copy)
    return role


def with_copies(model: Model, roles: Sequence[Role], wholes: Mapping[int, int]) -> Remarking[list[Role]]:
    """The roles, with what their copies state, and the greatest load of any part."""
    elements, roles, members = model.elements, list(roles), defaultdict(list)
    for part, whole in wholes.items():
        if roles[part] is not roles[whole]:
            members[whole].append(part)
    for whole in sorted(members, key=lambda index: elements[index].guid):
        role, own = roles[whole], sorted(members[whole], key=lambda index: elements[index].guid)
        # An outlet of the same file is a part, such as a tap, whose figures are not those of the whole.
        copies = [
            roles[index]
            for index in own
            if role.kind != v.OUTLET
            or (elements[index].file != elements[whole].file and roles[index].part == role.part)
        ]
        roles[whole], flags = gather(_merged(role, [roles[index] for index in own], copies))
        yield from (replace(each, elements=(elements[whole].guid,)) for each in flags)
    return roles
