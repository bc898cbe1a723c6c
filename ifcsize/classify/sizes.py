"""Sizes as properties and names state them, in whatever unit."""

import math
from collections.abc import Iterator, Sequence

from ifcsize.classify.quantities import INCH_M, Size, read_length, read_size, unit_in_name
from ifcsize.model.elements import Property

_SMALLEST_M, _LARGEST_M = 0.004, 2.5
_FOOT_M = 0.3048  # Revit's own unit, in which it writes numbers that it does not type
_UNTYPED_UNITS_M = (1e-3, 1.0, 0.01, INCH_M, _FOOT_M)
_UNSET = [-unit_m for unit_m in _UNTYPED_UNITS_M]  # -1, in any unit
# ISO 6708 sizes of the inch designations; from 4 inches on, DN is 25 an inch.
_DN_OF_INCHES = {0.25: 8, 0.375: 10, 0.5: 15, 0.75: 20, 1: 25, 1.25: 32, 1.5: 40, 2: 50, 2.5: 65, 3: 80}

Noted = tuple[str, Property]  # a property and its meaning


def _items(prop: Property) -> Iterator[str | float]:
    for item in prop.value if isinstance(prop.value, tuple) else (prop.value,):
        if isinstance(item, str):
            yield item
        elif not isinstance(item, bool) and 0 < abs(item) < math.inf and round(item, 9) not in _UNSET:
            yield abs(item)  # a sign is that of a direction


def _in_metres(value: float, unit_m: float | None, body_m: float | None) -> float | None:
    """A diameter in its stated unit if that is plausible, else in the unit that makes it so."""
    if unit_m is not None:
        choices = [value * unit_m * factor for factor in (1, 1e-3, 1e3)]
    else:
        choices = [value * unit for unit in _UNTYPED_UNITS_M]
    plausible = [choice for choice in choices if _SMALLEST_M <= choice <= _LARGEST_M]
    if body_m and (like := [choice for choice in plausible if 0.5 <= choice / body_m <= 1.3]):
        return like[0] if unit_m or like[0] in choices[:2] else min(like, key=lambda m: abs(m - body_m))
    if unit_m is None:  # with nothing to compare, a number between these might be inches
        return value / 1000 if 6 <= value <= 1000 else value if 0.006 <= value < 0.25 else None
    return plausible[0] if plausible else None


def _size_of(prop: Property, body_m: float | None) -> Size | None:
    unit_m = 1.0 if prop.quantity == "length" else unit_in_name(prop.name)
    sizes = []
    for item in _items(prop):
        size = read_size(item) if isinstance(item, str) else Size("bare", item)
        if size and (metres := _in_metres(size.value, unit_m if size.form == "bare" else 1.0, body_m)):
            sizes.append(size._replace(value=round(metres, 7)))
    # Of a list of sizes, the body tells which is meant. With no body it may be the smallest.
    return min(sizes, key=lambda size: abs(size.value - (body_m or 0)), default=None)


def _thickness_m(prop: Property) -> float | None:
    for item in _items(prop):
        size = read_size(item) if isinstance(item, str) else Size("bare", item)
        if size and size.value:
            return size.value if size.value < 0.3 else size.value / 1000
    return None


def _nominal(size_m: float) -> float:
    inches = round(size_m / INCH_M, 3)
    if inches in _DN_OF_INCHES:
        return _DN_OF_INCHES[inches] / 1000
    return inches * 0.025 if inches.is_integer() else size_m


def _enter(stated: dict[str, float], meaning: str, size: Size) -> None:
    if size.wall_m:
        stated.setdefault("outer_diameter", size.value)
        stated.setdefault("wall_thickness", size.wall_m)
    elif meaning == "nominal_diameter" or size.form == "dn":
        stated.setdefault("nominal_diameter", _nominal(size.value))
    else:
        stated.setdefault(meaning, size.value)


def stated_sizes(noted: Sequence[Noted], body_m: float | None) -> dict[str, float]:
    """By meaning, the first of each diameter and thickness."""
    stated: dict[str, float] = {}
    for meaning, prop in noted:
        if meaning.endswith("_diameter") and (size := _size_of(prop, body_m)):
            _enter(stated, meaning, size)
        elif meaning.endswith("_thickness") and (thickness_m := _thickness_m(prop)):
            stated.setdefault(meaning, thickness_m)
    return stated


def as_diameters(noted: Sequence[Noted]) -> list[Noted]:
    """The same, with each radius as a diameter, after the others. That of a plain radius is a "girth"."""
    doubled = []
    for meaning, prop in noted:
        if meaning.endswith("radius"):
            read = (read_size(item) if isinstance(item, str) else Size("bare", item) for item in _items(prop))
            for size in filter(None, read):
                quantity = prop.quantity if size.form == "bare" else "length"
                kind = "girth" if meaning == "radius" else meaning.replace("radius", "diameter")
                doubled.append((kind, prop._replace(value=2 * size.value, quantity=quantity)))
    return [pair for pair in noted if not pair[0].endswith("radius")] + doubled


def named_sizes(names: Sequence[str]) -> dict[str, float]:
    """The same from the first name that holds a size."""
    stated: dict[str, float] = {}
    for size in filter(None, map(read_size, names)):
        if size.form != "bare" and 0.006 <= size.value <= 0.4:
            _enter(stated, "nominal_diameter", size)
            break
    return stated


def stated_lengths_m(props: Sequence[Property]) -> Iterator[float]:
    """Every length that has a unit."""
    for prop in props:
        unit_m = 1.0 if prop.quantity == "length" else unit_in_name(prop.name)
        for item in _items(prop):
            if length_m := read_length(item, unit_m) if isinstance(item, str) else item * (unit_m or 0):
                yield length_m
