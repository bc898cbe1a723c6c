"""What the model says of an element's state: that it exists already, is to go, or is shut."""

import re
from collections.abc import Callable, Sequence
from functools import cache, lru_cache

from msgspec.structs import replace

from ifcsize.classify.rulebook import mapping_table
from ifcsize.classify.words import fold
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Element, Model, Property
from ifcsize.model.evidence import DEMOLISHED, EXISTING, NEW, TEMPORARY
from ifcsize.model.remarks import Remarking, flag
from ifcsize.model.roles import Role
from ifcsize.settings.keys import Override

_LOCKED, _IGNORED = Override(lock=True), Override(ignore=True)
_CLOSED = "closed"
_LEAST_OPENING = 0.1
_NC = re.compile(r"(?<![^\W_])N[./]?C(?![^\W_])")


@lru_cache(maxsize=4096)
def letters_of(text: str) -> str:
    """A text's folded letters, by which names and values are compared."""
    return "".join(filter(str.isalpha, fold(text)))


@cache
def listed(key: str, table: str = "status") -> frozenset[str]:
    """The letters of each entry of a list in the mappings."""
    return frozenset(map(letters_of, mapping_table(table)[key].split(",")))


def _status(value: str) -> str | None:
    states = (NEW, EXISTING, DEMOLISHED, TEMPORARY, _CLOSED)
    return next((state for state in states if letters_of(value) in listed(state)), None)


def _demolition(value: str) -> str | None:
    """A phase has a name or a number. For none, programs write a word, -1 or the property's own name."""
    if letters := letters_of(value):
        is_unset = any(letters in listed(key) for key in ("no_phase", "no", "demolition_names"))
        return None if is_unset else DEMOLISHED
    return DEMOLISHED if value.strip()[:1] in set("123456789") else None


def is_yes(value: str) -> bool:
    """Whether a property's value, as text, says yes."""
    return letters_of(value) in listed("yes") or value in ("1", "1.0")


def _is_shut(opening: str) -> bool:
    """Whether it is a no, or an opening of a tenth or less: as a share of 1, or in per cent."""
    try:
        figure = float(opening.strip(" %").replace(",", "."))
    except ValueError:
        return letters_of(opening) in listed("no")
    return (figure / 100 if "%" in opening or figure > 1 else figure) <= _LEAST_OPENING


def _is_named_closed(element: Element) -> bool:
    names = letters_of(f"{element.name}{element.object_type}{element.type_name}")
    is_closed, is_driven = (
        any(words in names for words in listed(key)) for key in ("closed_in_names", "driven_in_names")
    )
    return is_closed and not is_driven


def may_be_closed(element: Element) -> bool:
    """Whether a valve is marked NC, or is a driven one that is normally closed.

    In the only way to an outlet it must open in service. Beside another way it need not.
    """
    names = f"{element.name} {element.object_type} {element.type_name}"
    return bool(_NC.search(names)) or any(words in letters_of(names) for words in listed("closed_in_names"))


# By the list that holds a property's name: what its value tells.
_READERS: dict[str, Callable[[str], str | None]] = {
    "status_names": _status,
    "demolition_names": _demolition,
    "position_names": lambda value: _CLOSED if _status(value) == _CLOSED else None,
    "open_names": lambda value: _CLOSED if _is_shut(value) else None,
    "closed_names": lambda value: _CLOSED if is_yes(value) else None,
    "demolished_names": lambda value: DEMOLISHED if is_yes(value) else None,
    "existing_names": lambda value: EXISTING if is_yes(value) else None,
}


@cache
def _reader(name: str) -> Callable[[str], str | None] | None:
    letters = letters_of(name)
    return next((read for key, read in _READERS.items() if letters in listed(key)), None)


def _said(properties: Sequence[Property]) -> set[str]:
    """An object's own statements, or else its type's. Of an ifcsize result, the Status is something else."""
    found: dict[bool, set[str]] = {}
    for prop in properties:
        if (read := _reader(prop.name)) and not prop.set_name.startswith("IfcSize"):
            items = prop.value if isinstance(prop.value, tuple) else (prop.value,)
            found.setdefault(prop.inherited, set()).update(filter(None, map(read, map(str, items))))
    return found.get(False) or found.get(True, set())


def _states(element: Element) -> set[str]:
    """What is said of it. An assembly's state holds for its parts, and a history may show a valve shut."""
    own = _said(element.properties)
    if element.of_wholes or element.history:
        own = own | (_said(element.of_wholes) - {_CLOSED, NEW}) | (_said(element.history) & {_CLOSED})
    return own


def with_status(model: Model, roles: Sequence[Role]) -> Remarking[list[Role]]:
    """Demolished elements are left out, and existing pipes keep their size. The settings outrank both."""
    changed, kept, left_out = list(roles), [], []
    telling = any(map(_reader, model.property_names))
    valves = (index for index, role in enumerate(roles) if role.kind == v.VALVE)
    named_closed = {index for index in valves if _is_named_closed(model.elements[index])}
    held = {index for index, element in enumerate(model.elements) if element.of_wholes or element.history}
    for index in range(len(model.elements)) if telling else sorted(named_closed | held):
        role, states = roles[index], _states(model.elements[index])
        given = role.override.model_fields_set
        if (
            DEMOLISHED in states
            and NEW not in states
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
        elif index in named_closed or (_CLOSED in states and role.kind == v.VALVE):
            changed[index] = replace(role, evidence=replace(role.evidence, is_closed=True))
        elif TEMPORARY in states and "ignore" not in given:
            changed[index] = replace(role, evidence=replace(role.evidence, status=TEMPORARY))
        elif states == {NEW} and role.kind in (v.PIPE, v.FITTING, v.VALVE):
            changed[index] = replace(role, evidence=replace(role.evidence, is_new=True))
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
