"""A property's value in a wanted unit. Its own unit is in its type, text or name, and is never guessed."""

import re
from collections.abc import Iterator

from ifcsize.classify.words import fold
from ifcsize.model.elements import Property

# Each quantity's units, as factors to the unit that the figures are kept in: mm, Pa, l/s, kg/s and °C.
# fmt: off
_VOLUME_FLOWS = {
    **dict.fromkeys(("l/s", "lps", "ls", "л/с", "dm3/s"), 1.0),
    **dict.fromkeys(("l/min", "lpm", "lmin", "л/мин"), 1 / 60),
    **dict.fromkeys(("l/h", "lph", "lh", "л/ч"), 1 / 3600),
    **dict.fromkeys(("m3/h", "m3h", "nm3/h", "м3/ч"), 1 / 3.6),
    "m3/s": 1e3, "gpm": 0.0630902, "cfh": 0.00786579, "ft3/h": 0.00786579,
}
_MASS_FLOWS = {"kg/s": 1.0, "kg/h": 1 / 3600, "кг/ч": 1 / 3600, "g/h": 1 / 3.6e6, "lb/h": 0.45359237 / 3600}
_FACTORS = {
    "length": {"mm": 1.0, "мм": 1.0, "μm": 1e-3, "um": 1e-3, "m": 1e3, "in": 25.4, "ft": 304.8},
    "pressure": {
        "pa": 1.0, "па": 1.0, "hpa": 1e2, "kpa": 1e3, "кпа": 1e3, "mpa": 1e6, "мпа": 1e6, "mbar": 1e2,
        "dapa": 10.0, "n/m2": 1.0, "kn/m2": 1e3,
        "bar": 1e5, "бар": 1e5, "psi": 6894.757, "fth2o": 2989.07, "ftwg": 2989.07, "ft": 2989.07,
        "mmh2o": 9.80665, "mmws": 9.80665, "inwc": 249.089, "inwg": 249.089, "inh2o": 249.089,
        **dict.fromkeys(("m", "mh2o", "mws", "mca", "mce", "mwk"), 9806.65),
    },
    "flow": _VOLUME_FLOWS | _MASS_FLOWS,  # of water, of which a litre is a kilogram
    "volume_flow": _VOLUME_FLOWS,
    "mass_flow": _MASS_FLOWS,
    "difference": {"k": 1.0, "degc": 1.0, "c": 1.0, "degf": 5 / 9, "f": 5 / 9},
    "temperature": {"degc": 1.0, "c": 1.0, "degс": 1.0, "degf": 5 / 9, "f": 5 / 9},
    "ratio": {"%": 1.0},
}
# fmt: on
# From an IFC measure in SI to a quantity. A length may be a head of water.
_FROM_SI = {
    ("length", "length"): 1e3,
    ("length", "pressure"): _FACTORS["pressure"]["m"],
    ("pressure", "pressure"): 1.0,
    ("flow", "flow"): 1e3,
    ("flow", "volume_flow"): 1e3,
    ("mass_flow", "flow"): 1.0,
    ("mass_flow", "mass_flow"): 1.0,
}
_ZERO_C_K = 273.15
# "Coefficient K" is a name, and no figure in kelvin.
_ALL = sorted({unit for units in _FACTORS.values() for unit in units} - {"k"}, key=len, reverse=True)
_PN = re.compile(r"pn ?(\d+(?:[.,]\d+)?)")
_IN_NAME = re.compile(rf"(?:[\W_]|(?=%))(?:in )?({'|'.join(map(re.escape, _ALL))})[\s)\]]*$")
_NUMBER = re.compile(r"(?:[a-z]*=)?(-?\d+(?:[.,]\d+)?)(.*)")
_IN_TEXT = re.compile(r"(?<![\d.,])\d+(?:[.,]\d+)? ?(?:[mk]?pa|m?bar|psi|[мк]па|бар|mws|mca)(?![^\W_])")
_LOOSE = re.compile(r"(?<![\w.,])(?<!dn )(?<!pn )(\d+(?:[.,]\d+)?) ?([^\W\d][\w/]*|%)?")
_RANGE = re.compile(r"(?:\d ?(?:[mk]?pa|m?bar|psi)? ?(?:[-–…/]|\.\.+|to|bis|a) ?)$")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")


def without_unit(name: str) -> tuple[str, str]:
    """A name such as "Pressure drop (kPa)" less its unit, and that unit."""
    folded = fold(name).replace(" deg ", " deg")
    found = _IN_NAME.search(folded)
    return (folded[: found.start()], found[1]) if found and found.start() else (name, "")


def quantity_in_name(name: str) -> str:
    """The pressure or flow whose unit ends a name, or "". Metres and feet are more often a length."""
    unit = without_unit(name)[1]
    found = (quantity for quantity in ("pressure", "flow") if unit in _FACTORS[quantity])
    return "" if unit in _FACTORS["length"] else next(found, "")


def _converted(item: str | float, typed: str, unit: str, quantity: str) -> float | None:
    if isinstance(item, str):
        found = _NUMBER.fullmatch(_PN.sub(r"\1bar", "".join(fold(item[:80]).split())))
        if not found or (_GROUPED.fullmatch(found[1]) and quantity == "pressure"):  # 1,200 Pa or 1,200 bar
            return None
        item, unit = float(found[1].replace(",", ".")), found[2] or unit
    elif typed == "temperature" and quantity in ("temperature", "difference"):
        # A difference in °C was read as a temperature, and so gained the zero of that scale.
        return item if quantity == "difference" and item < 200 else item - _ZERO_C_K
    elif typed:
        return item * _FROM_SI[typed, quantity] if (typed, quantity) in _FROM_SI else None
    if item == 0 or (not unit and quantity in ("", "ratio", "difference")):
        return item
    if not unit and quantity == "temperature":  # water in pipes is under 130 °C, and over 273 K
        return item if item <= 130 else item - 273.15 if 273 <= item <= 403 else None
    if unit not in _FACTORS.get(quantity, ()):
        return None
    return (item - 32 * (quantity == "temperature" and unit in ("degf", "f"))) * _FACTORS[quantity][unit]


def values_in(prop: Property, quantity: str) -> list[float] | None:
    """A property's values in the quantity's unit, or None if one has no such unit. "" asks for plain numbers.

    Blanks and zeros are what exporters write for a field that nobody filled in, and are left out.
    """
    items = prop.value if isinstance(prop.value, tuple) else (prop.value,)
    filled = [item for item in items if item and item is not True and re.search(r"\d", str(item))]
    unit = without_unit(prop.name)[1]
    values = [_converted(item, prop.quantity, unit, quantity) for item in filled]
    return None if None in values else [value for value in values if value]


def bare_numbers(prop: Property) -> list[float]:
    """The numbers above zero that a property gives with no unit at all."""
    return [value for value in values_in(prop._replace(name=""), "") or () if value > 0]


def loose_figures(prop: Property, quantity: str) -> tuple[list[float], list[float]]:
    """The figures in texts that are more than a figure, as "ca. 4 kPa at 1 m³/h" is.

    First come those with a unit of the quantity, converted, and then those with no unit.
    """
    items = prop.value if isinstance(prop.value, tuple) else (prop.value,)
    text = "; ".join(fold(item[:200]) for item in items if isinstance(item, str))
    factors, named = _FACTORS[quantity], without_unit(prop.name)[1]
    found = [(float(number.replace(",", ".")), unit or named) for number, unit in _LOOSE.findall(text)]
    converted = [number * factors[unit] for number, unit in found if unit in factors]
    return converted, [number for number, unit in found if unit not in _ALL]


def named_factor(name: str, quantity: str) -> float | None:
    """The factor of the unit of this quantity that ends a name."""
    return _FACTORS[quantity].get(without_unit(name)[1])


def measures_in(text: str, quantity: str) -> Iterator[tuple[str, float]]:
    """Each figure of a quantity in a name, with the text before it. The ends of a range are none."""
    folded = fold(text[:200])
    for found in _IN_TEXT.finditer(folded):
        before = folded[: found.start()]
        if not _RANGE.search(before) and (value := _converted(found[0], "", "", quantity)):
            yield before, value
