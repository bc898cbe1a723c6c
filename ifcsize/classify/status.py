"""What the model says of an element's state: that it exists already, is to be demolished, or is shut."""

from collections.abc import Callable, Sequence
from functools import cache

from msgspec.structs import replace

from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model
from ifcsize.model.evidence import DEMOLISHED, EXISTING
from ifcsize.model.remarks import Remarking, flag
from ifcsize.model.roles import Role
from ifcsize.settings.keys import Override

_STATUS = {
    "existing": EXISTING,
    "demolish": DEMOLISHED,
    "demolished": DEMOLISHED,
    "to be demolished": DEMOLISHED,
}
_NO_PHASE = ("", "none", "<none>", "no", "false")
# By the letters of a property's name: what it tells, given its value in lower case.
_STATES: dict[str, Callable[[str], str | None]] = {
    **dict.fromkeys(("status", "renovationstatus", "phasecreated"), _STATUS.get),
    "phasedemolished": lambda value: None if value in _NO_PHASE else DEMOLISHED,
    **dict.fromkeys(
        ("percentageopen", "percentopen", "isnormallyopen", "normallyopen", "isopen"),
        lambda value: "closed" if value in ("0.0", "false", "no") else None,
    ),
    **dict.fromkeys(
        ("isnormallyclosed", "normallyclosed", "isclosed"),
        lambda value: "closed" if value in ("true", "yes") else None,
    ),
    **dict.fromkeys(
        ("valveposition", "normalposition", "position"),
        lambda value: "closed" if value in ("closed", "nc", "normally closed") else None,
    ),
}
_LOCKED, _IGNORED = Override(lock=True), Override(ignore=True)


@cache
def _reader(name: str) -> Callable[[str], str | None] | None:
    return _STATES.get("".join(filter(str.isalpha, name.lower())))


def _states(element: Element) -> set[str]:
    """Its own statements, or else its type's. Of an ifcsize result, the Status is something else."""
    found: dict[bool, set[str]] = {}
    for prop in element.properties:
        if (read := _reader(prop.name)) and not prop.set_name.startswith("IfcSize"):
            items = prop.value if isinstance(prop.value, tuple) else (prop.value,)
            texts = [str(item).strip().lower() for item in items]
            found.setdefault(prop.inherited, set()).update(
                read(text) or text for text in texts if read(text) or text == "new"
            )
    return found.get(False) or found.get(True, set())


def with_status(model: Model, roles: Sequence[Role]) -> Remarking[list[Role]]:
    """Demolished elements are left out, and existing pipes keep their size. The settings outrank both."""
    changed, kept, left_out = list(roles), [], []
    telling = {
        name for name in {prop.name for each in model.elements for prop in each.properties} if _reader(name)
    }
    for index, element in enumerate(model.elements) if telling else ():
        role, states = roles[index], _states(element)
        given = role.override.model_fields_set
        if (
            DEMOLISHED in states
            and "new" not in states
            and "ignore" not in given
            and (role.kind or role.candidate)
        ):
            changed[index] = _left_out(role)
            left_out += [index] * bool(role.kind)
        elif EXISTING in states and role.kind == v.PIPE and "lock" not in given:
            override = role.override.model_copy(update={"lock": True}) if given else _LOCKED
            changed[index] = replace(
                role, override=override, evidence=replace(role.evidence, status=EXISTING)
            )
            kept += [index] * (role.medium != v.OTHER)
        elif "closed" in states and role.kind == v.VALVE:
            changed[index] = replace(role, evidence=replace(role.evidence, is_closed=True))
    flags = [flag("status.demolished", left_out), flag("status.existing", kept)]
    yield from (each for each in flags if each.elements)
    return changed


def _left_out(role: Role) -> Role:
    kind, category = (v.PIPE, v.PIPE) if role.kind == v.PIPE else (v.ACCESSORY, v.ACCESSORY)
    return replace(
        role,
        kind=kind,
        category=category,
        rule="to be demolished",
        medium=v.OTHER,
        media=frozenset([v.OTHER]),
        port_media={},
        candidate=False,
        override=_IGNORED,
        evidence=replace(role.evidence, status=DEMOLISHED),
    )
