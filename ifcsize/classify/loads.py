"""Heat loads and pressures. They are taken only with a unit, and never guessed."""

import math
import re
from collections.abc import Sequence

from ifcsize.classify.cues import says
from ifcsize.classify.quantities import POWER_W, read_power
from ifcsize.classify.rulebook import LOADS, Rulebook
from ifcsize.classify.sizes import Noted
from ifcsize.classify.units import bare_numbers, values_in
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Property
from ifcsize.model.remarks import Phrase, phrase

# Under this, a heat generator's plain "Power" is its electrical rating.
_LEAST_GENERATOR_W = 1000
_UNIT_IN_NAME = re.compile(rf"[\W_]({'|'.join(sorted(POWER_W.keys() - {'mw'}))})[\s)\]）]*$", re.IGNORECASE)


def _typed(prop: Property, quantity: str) -> float | None:
    items = prop.value if isinstance(prop.value, tuple) else (prop.value,)
    numbers = [item for item in items if not isinstance(item, str | bool) and math.isfinite(item)]
    return max(numbers, default=None) if prop.quantity == quantity else None


def names_a_power(name: str) -> bool:
    """Whether a property's name ends in a unit of power."""
    return bool(_UNIT_IN_NAME.search(name))


def power_w(prop: Property) -> float | None:
    """The greatest power that a property gives with a unit."""
    items = prop.value if isinstance(prop.value, tuple) else (prop.value,)
    texts = [item for item in items if isinstance(item, str)]
    if (unit := _UNIT_IN_NAME.search(prop.name)) and (numbers := bare_numbers(prop)):
        return max(numbers) * POWER_W.get(unit[1].lower(), 0)
    return read_power("; ".join(texts)) if texts else _typed(prop, "power")


def _fault(book: Rulebook, meaning: str, prop: Property, category: str) -> Phrase | None:
    """Why a property gives no load, if it gives none."""
    watts = power_w(prop)
    if book.is_no_load(prop.set_name):
        return phrase("load.not_design", name=prop.name, set_name=prop.set_name)
    if (watts is not None and watts <= 0) or prop.value == 0:
        return phrase("load.not_positive", name=prop.name, power_w=watts or 0)
    if watts is None:
        if isinstance(prop.value, float):
            return phrase("load.bare_number", name=prop.name, value=float(f"{prop.value:g}"))
        return phrase("load.bare_text", name=prop.name, value=prop.value)
    if meaning == "power" and category != v.RADIATOR and watts < _LEAST_GENERATOR_W:
        return phrase("load.electrical", name=prop.name, power_w=watts)
    return None


def _own_first(found: Sequence[tuple[float, Property]]) -> list[tuple[float, Property]]:
    """An element's own figures stand in the place of its type's."""
    return [each for each in found if not each[1].inherited] or list(found)


def is_of_room(prop: Property) -> bool:
    """Whether a load is that of the whole room, which several radiators may share."""
    return says("room", prop.name)


def load(book: Rulebook, noted: Sequence[Noted], category: str) -> tuple[list[float], Phrase]:
    """The loads in W stated for an element, and where the greatest came from or why there is none."""
    usable: dict[str, list[tuple[float, Property]]] = {}
    faults = []
    for meaning, prop in noted:
        if meaning not in LOADS or prop.value == "":
            continue
        if fault := _fault(book, meaning, prop, category):
            faults.append(fault)
        else:
            usable.setdefault(meaning, []).append((power_w(prop) or 0, prop))
    order = ("heat_input", "load", "power") if category in v.GAS_OUTLETS else ("load", "power", "heat_input")
    loads = next((usable[meaning] for meaning in order if meaning in usable), [])
    if category == v.RADIATOR:
        loads = _own_first(loads)
        loads = [each for each in loads if not is_of_room(each[1])] or loads
        # A plain "Power" may be a fan's, so it is a witness only where it is the greatest.
        most_w = max((load_w for load_w, _ in loads), default=0)
        loads = _own_first(loads + [each for each in usable.get("power", []) if each[0] > most_w])
    elif loads := loads + usable.get("hot_water_load", []):
        loads = [max(loads, key=lambda each: each[0])]  # a generator's greatest is what it can draw
    if loads:
        prop = max(loads, key=lambda each: each[0])[1]
        return [load_w for load_w, _ in loads], phrase("load.property", source=f"{prop.set_name}.{prop.name}")
    return [], phrase("load.faults", faults=tuple(dict.fromkeys(faults))) if faults else phrase(
        "load.unstated"
    )


def _pressures_pa(prop: Property, meaning: str) -> list[float]:
    """A setting can only cost pressure, so a text will do for it. A head must be typed.

    A range of heads that begins at zero ends with the head at no flow, which is no duty.
    """
    is_open = isinstance(prop.value, tuple) and 0 in prop.value
    if meaning == "head" and (prop.quantity != "pressure" or is_open):
        return []
    return values_in(prop, "pressure") or []


def pressures_pa(book: Rulebook, noted: Sequence[Noted], wanted: str) -> list[float]:
    """The design pressures of this meaning that have a unit and are above zero."""
    found = [
        (value_pa, prop)
        for meaning, prop in noted
        if meaning == wanted and not book.is_no_load(prop.set_name)
        for value_pa in _pressures_pa(prop, wanted)
        if 0 < value_pa < math.inf
    ]
    return [value_pa for value_pa, _ in _own_first(found)]
