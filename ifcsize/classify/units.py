"""A property's value in a wanted unit. Its own unit is in its type, text or name, and is never guessed."""

import re

from ifcsize.classify.words import fold
from ifcsize.model.elements import Property

# Each quantity's units, as factors to the unit that the figures are kept in: mm, Pa, l/s and °C.
# fmt: off
_FACTORS = {
    "length": {"mm": 1.0, "мм": 1.0, "μm": 1e-3, "um": 1e-3, "m": 1e3, "in": 25.4, "ft": 304.8},
    "pressure": {
        "pa": 1.0, "па": 1.0, "hpa": 1e2, "kpa": 1e3, "кпа": 1e3, "mpa": 1e6, "мпа": 1e6, "mbar": 1e2,
        "bar": 1e5, "бар": 1e5, "psi": 6894.757, "fth2o": 2989.07, "ftwg": 2989.07, "ft": 2989.07,
        "mmh2o": 9.80665, "mmws": 9.80665,
        **dict.fromkeys(("m", "mh2o", "mws", "mca", "mce", "mwk"), 9806.65),
    },
    "flow": {
        "l/s": 1.0, "lps": 1.0, "л/с": 1.0, "dm3/s": 1.0, "l/min": 1 / 60, "lpm": 1 / 60, "л/мин": 1 / 60,
        "l/h": 1 / 3600, "m3/h": 1 / 3.6, "м3/ч": 1 / 3.6, "m3/s": 1e3, "gpm": 0.0630902,
    },
    "temperature": {"degc": 1.0, "c": 1.0, "degс": 1.0, "degf": 5 / 9, "f": 5 / 9},
    "ratio": {"%": 1.0},
}
# fmt: on
_FROM_SI = {"length": (1e3, 0), "pressure": (1, 0), "flow": (1e3, 0), "temperature": (1, -273.15)}
_ALL = sorted({unit for units in _FACTORS.values() for unit in units}, key=len, reverse=True)
_IN_NAME = re.compile(rf"(?:[\W_]|(?=%))(?:in )?({'|'.join(map(re.escape, _ALL))})[\s)\]]*$")
_NUMBER = re.compile(r"(?:[a-z]*=)?(-?\d+(?:[.,]\d+)?)(.*)")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def without_unit(name: str) -> tuple[str, str]:
    """A name such as "Pressure drop (kPa)" less its unit, and that unit."""
    folded = fold(name).replace(" deg ", " deg")
    found = _IN_NAME.search(folded)
    return (folded[: found.start()], found[1]) if found and found.start() else (name, "")


def _converted(item: str | float, typed: str, unit: str, quantity: str) -> float | None:
    if isinstance(item, str):
        found = _NUMBER.fullmatch("".join(fold(item[:80]).split()))
        if not found or (_GROUPED.fullmatch(found[1]) and quantity == "pressure"):  # 1,200 Pa or 1,200 bar
            return None
        item, unit = float(found[1].replace(",", ".")), found[2] or unit
    elif (typed, quantity) == ("length", "pressure"):  # a head of water
        return item * _FACTORS["pressure"]["m"]
    elif typed:
        factor, offset = _FROM_SI.get(typed, (1, 0))
        return item * factor + offset if typed == quantity else None
    if item == 0 or (not unit and quantity in ("", "ratio")):
        return item
    if not unit and quantity == "temperature":  # water in pipes is under 130 °C, and over 273 K
        return item if item <= 130 else item - 273.15 if 273 <= item <= 403 else None
    if unit not in _FACTORS.get(quantity, ()):
        return None
    return (item - 32 * (unit in ("degf", "f"))) * _FACTORS[quantity][unit]


def values_in(prop: Property, quantity: str) -> list[float] | None:
    """A property's values in the quantity's unit, or None if one has no such unit. "" asks for plain numbers.

    Blanks and zeros are what exporters write for a field that nobody filled in, and are left out.
    """
    items = prop.value if isinstance(prop.value, tuple) else (prop.value,)
    filled = [item for item in items if item and item is not True and re.search(r"\d", str(item))]
    unit = without_unit(prop.name)[1]
    values = [_converted(item, prop.quantity, unit, quantity) for item in filled]
    return None if None in values else [value for value in values if value]
