"""A pipe's length and diameters, from its properties, body and name."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ifcsize.classify.quantities import INCH_M, Size, read_length, read_size, unit_in_name
from ifcsize.model.annotation import SIZING
from ifcsize.model.elements import Property
from ifcsize.model.remarks import Flag, flag

_SMALLEST_M, _LARGEST_M = 0.004, 2.5
_LONGEST_M = 1000
_FOOT_M = 0.3048  # Revit's own unit, in which it writes numbers that it does not type
_UNTYPED_UNITS_M = (1e-3, 1.0, 0.01, INCH_M, _FOOT_M)
# ISO 6708 sizes of the inch designations; from 4 inches on, DN is 25 an inch.
_DN_OF_INCHES = {0.25: 8, 0.375: 10, 0.5: 15, 0.75: 20, 1: 25, 1.25: 32, 1.5: 40, 2: 50, 2.5: 65, 3: 80}

Noted = tuple[str, Property]  # a property and its meaning


class Diameters(NamedTuple):
    """What is known of a pipe's size, and how its properties and body disagree."""

    outer_m: float | None = None
    bore_m: float | None = None
    nominal_m: float | None = None
    mismatch: Flag | None = None


def _items(prop: Property) -> Iterator[str | float]:
    for item in prop.value if isinstance(prop.value, tuple) else (prop.value,):
        if isinstance(item, str) or (not isinstance(item, bool) and 0 < item < math.inf):
            yield item


def _close(one_m: float, other_m: float | None) -> bool:
    """Equal to within a coarse mesh's error."""
    return other_m is not None and abs(one_m - other_m) <= max(0.0006, 0.03 * one_m)


def _suits(nominal_m: float, outer_m: float) -> bool:
    """Whether some pipe of this nominal size has this outside: from 12.7 mm tube to 25 mm PP for DN 15."""
    return 0.8 * nominal_m <= outer_m <= 1.35 * nominal_m + 0.007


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
    for item in _items(prop):
        size = read_size(item) if isinstance(item, str) else Size("bare", item)
        if size and (metres := _in_metres(size.value, unit_m if size.form == "bare" else 1.0, body_m)):
            return size._replace(value=round(metres, 7))
    return None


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


def _stated(noted: Sequence[Noted], body_m: float | None) -> dict[str, float]:
    stated: dict[str, float] = {}
    for meaning, prop in noted:
        if meaning.endswith("_diameter") and (size := _size_of(prop, body_m)):
            _enter(stated, meaning, size)
        elif meaning.endswith("_thickness") and (thickness_m := _thickness_m(prop)):
            stated.setdefault(meaning, thickness_m)
    return stated


def _named(names: Sequence[str]) -> dict[str, float]:
    stated: dict[str, float] = {}
    for size in filter(None, map(read_size, names)):
        if size.form != "bare" and 0.006 <= size.value <= 0.4:
            _enter(stated, "nominal_diameter", size)
            break
    return stated


def _own(noted: Sequence[Noted]) -> Diameters | None:
    own = _stated([pair for pair in noted if pair[1].set_name == SIZING], None)
    if "outer_diameter" in own and "inner_diameter" in own:
        return Diameters(own["outer_diameter"], own["inner_diameter"], own.get("nominal_diameter"))
    return None


def _against_body(stated: dict[str, float], body_m: float, hollow: bool) -> tuple[float | None, Flag | None]:
    """The outside that the body adds to the properties, and how the two disagree."""
    outer_m, bore_m, nominal_m = (stated.get(f"{key}_diameter") for key in ("outer", "inner", "nominal"))
    bare_m = body_m - 2 * stated.get("insulation_thickness", 0)
    if outer_m:
        agrees = _close(outer_m, body_m) or _close(outer_m, bare_m)
        return None, None if agrees else _mismatch("size-mismatch.outer", outer_m, body_m)
    inside_m = nominal_m or bore_m
    if inside_m is None:
        return body_m, None
    for drawn_m in (body_m, bare_m):
        if abs(drawn_m - inside_m) < 0.0002 and not hollow:
            return None, None  # drawn at its nominal size, which says nothing of its outside
        if _suits(inside_m, drawn_m) and drawn_m > (bore_m or 0):
            return drawn_m, None
    return None, _mismatch("size-mismatch.nominal" if nominal_m else "size-mismatch.bore", inside_m, body_m)


def _mismatch(key: str, stated_m: float, body_m: float) -> Flag:
    """Rounded, so that pipes of one size share a flag."""
    return flag(key, stated_mm=float(f"{stated_m * 1000:.4g}"), body_mm=float(f"{body_m * 1000:.3g}"))


def diameters(
    noted: Sequence[Noted], body_m: float | None, body_bore_m: float | None, names: Sequence[str]
) -> Diameters:
    """The diameters of a pipe: an earlier run's, else the stated ones, else the body's, else the name's."""
    if own := _own(noted):
        return own
    stated, named = _stated(noted, body_m), _named(names)
    if not body_m and not any(key.endswith("_diameter") for key in stated):
        stated = named | stated
    drawn_m, mismatch = _against_body(stated, body_m, bool(body_bore_m)) if body_m else (None, None)
    outer_m, bore_m = stated.get("outer_diameter", drawn_m), stated.get("inner_diameter")
    if outer_m and bore_m and bore_m >= outer_m:
        bore_m = None
    if outer_m and not bore_m:
        wall_m = stated.get("wall_thickness")
        if wall_m and wall_m < outer_m / 3:
            bore_m = round(outer_m - 2 * wall_m, 7)
        elif body_bore_m and _close(outer_m, body_m) and body_bore_m < outer_m:
            bore_m = body_bore_m
        elif "wall_thickness" in named and _close(outer_m, named["outer_diameter"]):
            bore_m = round(named["outer_diameter"] - 2 * named["wall_thickness"], 7)
    return Diameters(outer_m, bore_m, stated.get("nominal_diameter"), mismatch)


def _stated_lengths_m(props: Sequence[Property]) -> Iterator[float]:
    for prop in props:
        unit_m = 1.0 if prop.quantity == "length" else unit_in_name(prop.name)
        for item in _items(prop):
            if length_m := read_length(item, unit_m) if isinstance(item, str) else item * (unit_m or 0):
                yield length_m


def length(props: Sequence[Property], body_m: float | None) -> tuple[float | None, float | None]:
    """A pipe's length, and the stated one if that differs from the body's."""
    differing_m = None
    for stated_m in _stated_lengths_m(props):
        if not body_m:
            if stated_m <= _LONGEST_M:
                return stated_m, None
        elif abs(stated_m - body_m) <= max(0.01, 0.02 * body_m):
            return body_m, None
        elif differing_m is None:
            differing_m = stated_m
    return body_m, differing_m
