"""Heat loads and pressures. They are taken only with a unit, and never guessed."""

import math
from collections.abc import Sequence

from ifcsize.classify.quantities import read_power
from ifcsize.classify.rulebook import LOADS, Rulebook
from ifcsize.classify.sizes import Noted
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import Property
from ifcsize.model.remarks import Phrase, phrase

# Under this, a heat generator's plain "Power" is its electrical rating.
_LEAST_GENERATOR_W = 1000


def _typed(prop: Property, quantity: str) -> float | None:
    items = prop.value if isinstance(prop.value, tuple) else (prop.value,)
    numbers = [item for item in items if not isinstance(item, str | bool) and math.isfinite(item)]
    return max(numbers, default=None) if prop.quantity == quantity else None


def _power_w(prop: Property) -> float | None:
    items = prop.value if isinstance(prop.value, tuple) else (prop.value,)
    texts = [item for item in items if isinstance(item, str)]
    return read_power("; ".join(texts)) if texts else _typed(prop, "power")


def _fault(book: Rulebook, meaning: str, prop: Property, category: str) -> Phrase | None:
    """Why a property gives no load, if it gives none."""
    power_w = _power_w(prop)
    if book.is_no_load(prop.set_name):
        return phrase("load.not_design", name=prop.name, set_name=prop.set_name)
    if (power_w is not None and power_w <= 0) or prop.value == 0:
        return phrase("load.not_positive", name=prop.name, power_w=power_w or 0)
    if power_w is None:
        if isinstance(prop.value, float):
            return phrase("load.bare_number", name=prop.name, value=float(f"{prop.value:g}"))
        return phrase("load.bare_text", name=prop.name, value=prop.value)
    if meaning == "power" and category != v.RADIATOR and power_w < _LEAST_GENERATOR_W:
        return phrase("load.electrical", name=prop.name, power_w=power_w)
    return None


def load(book: Rulebook, noted: Sequence[Noted], category: str) -> tuple[float | None, Phrase]:
    """An element's load in W, and where it came from or why there is none."""
    usable: dict[str, tuple[float, str]] = {}
    faults = []
    for meaning, prop in noted:
        if meaning not in LOADS or prop.value == "":
            continue
        if fault := _fault(book, meaning, prop, category):
            faults.append(fault)
        else:
            found = (_power_w(prop) or 0, f"{prop.set_name}.{prop.name}")
            # A radiator's first figure is the occurrence's own. A generator's greatest is what it can draw.
            usable[meaning] = (
                usable.get(meaning, found)
                if category == v.RADIATOR
                else max(found, usable.get(meaning, found))
            )
    order = ("heat_input", "load", "power") if category in v.GAS_OUTLETS else ("load", "power", "heat_input")
    loads = [usable[meaning] for meaning in order if meaning in usable][:1]
    if category != v.RADIATOR and "hot_water_load" in usable:
        loads.append(usable["hot_water_load"])
    if loads:
        load_w, source = max(loads)
        return load_w, phrase("load.property", source=source)
    return None, phrase("load.faults", faults=tuple(dict.fromkeys(faults))) if faults else phrase(
        "load.unstated"
    )


def pressure_pa(book: Rulebook, noted: Sequence[Noted], wanted: str) -> float | None:
    """The first design pressure of this meaning that is typed as one and above zero."""
    for meaning, prop in noted:
        value_pa = _typed(prop, "pressure") if meaning == wanted else None
        if value_pa and value_pa > 0 and not book.is_no_load(prop.set_name):
            return value_pa
    return None
