"""The project's units, as factors to SI."""

import math
from typing import NamedTuple

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.step.index import BROKEN, FAULTS, Step, list_of, text_of

MAX_UNIT_DEPTH = 16
# fmt: off
_PREFIXES = {
    None: 0, "EXA": 18, "PETA": 15, "TERA": 12, "GIGA": 9, "MEGA": 6, "KILO": 3, "HECTO": 2, "DECA": 1,
    "DECI": -1, "CENTI": -2, "MILLI": -3, "MICRO": -6, "NANO": -9, "PICO": -12, "FEMTO": -15, "ATTO": -18,
}
_BY_NAME = {
    "foot": 0.3048, "feet": 0.3048, "inch": 0.0254, "yard": 0.9144,
    "psi": 6894.76, "bar": 1e5, "mbar": 100, "millibar": 100, "kpa": 1e3, "kilopascal": 1e3,
    "kw": 1e3, "kilowatt": 1e3, "kcal/h": 1.163, "btu/h": 0.29307, "btu/hr": 0.29307, "mbh": 293.07,
    "l/s": 1e-3, "l/min": 1e-3 / 60, "l/h": 1e-3 / 3600, "m3/h": 1 / 3600,
}
# fmt: on
_POWERS = {"SQUARE_METRE": 2, "CUBIC_METRE": 3}
_FAHRENHEIT_ZERO_K = 459.67 * 5 / 9


class Unit(NamedTuple):
    """SI value = value × factor + offset."""

    factor: float = 1.0
    offset: float = 0.0


def _same(one: Unit | None, other: Unit | None) -> bool:
    if one is None or other is None:
        return one is other
    return all(math.isclose(mine, theirs, rel_tol=1e-4) for mine, theirs in zip(one, other, strict=True))


class Units:
    """The units of one file. A measure with no declared unit is in SI."""

    def __init__(self, step: Step, project: int) -> None:
        self._step = step
        self._known: dict[int, Unit | None] = {}
        self._declared: dict[str, Unit | None] = {}
        assignment = int(step.column([project], 9)[0])
        listed = [unit for unit in list_of(step[assignment][1]) if type(unit) is int]
        self.stated_twice: set[str] = set()  # the types that have two sizes, of which the first stands
        for unit in listed:
            unit_type = self.type_of(unit)
            if unit_type and not _same(self._declared.setdefault(unit_type, self.of(unit)), self.of(unit)):
                self.stated_twice.add(unit_type)
        self.declares_length = "LENGTHUNIT" in self._declared
        lost = assignment == BROKEN or not all(step[unit][0] for unit in listed)
        self._undeclared = None if lost else Unit()  # what is not declared may be what was lost
        length = self.default("LENGTHUNIT")
        if length is None:
            raise IfcSizeError(
                f"The length unit of {step.name} cannot be read, or belies its name. Export the model again."
            )
        self.length_m = length.factor
        self.angle_rad = (self.default("PLANEANGLEUNIT") or Unit()).factor

    def default(self, unit_type: str) -> Unit | None:
        """The project's unit for "LENGTHUNIT", "POWERUNIT", ...; None if it is unusable or lost."""
        return self._declared.get(unit_type, self._undeclared)

    def agrees(self, other: "Units", unit_type: str) -> bool:
        """Whether another project's unit of this type is the same."""
        return _same(self.default(unit_type), other.default(unit_type))

    def type_of(self, unit: int) -> str:
        """What a unit measures, such as "LENGTHUNIT". A currency has no type."""
        row = self._step[unit]
        return text_of(row[2]) if len(row) > 2 else ""

    def of(self, unit: int) -> Unit | None:
        """The unit with this id; None if it cannot be put in SI."""
        if unit not in self._known:
            try:
                found = self._resolve(unit, 0)
                self._known[unit] = found if 0 < found.factor < math.inf else None
            except FAULTS:
                self._known[unit] = None
        return self._known[unit]

    def _resolve(self, unit: int, depth: int) -> Unit:
        row = self._step[unit]
        if depth > MAX_UNIT_DEPTH:
            raise ValueError("the unit is defined by itself")
        if row[0] == "IFCSIUNIT":
            exponent = _PREFIXES[row[3]] * _POWERS.get(row[4], 1) - 3 * (row[4] == "GRAM")
            return Unit(10.0**exponent, 273.15 if row[4] == "DEGREE_CELSIUS" else 0.0)
        if row[0] == "IFCDERIVEDUNIT":
            parts = [self._step[part] for part in row[1]]
            return Unit(math.prod(self._resolve(part[1], depth + 1).factor ** part[2] for part in parts))
        if not row[0].startswith("IFCCONVERSIONBASEDUNIT"):
            raise ValueError("not a unit with a size")
        if "FAHRENHEIT" in text_of(row[3]).upper():  # exporters disagree on its factor and offset
            return Unit(5 / 9, _FAHRENHEIT_ZERO_K)
        _, value, base_id = self._step[row[4]][:3]
        base = self._resolve(base_id, depth + 1)
        factor = (value[1] if type(value) is list else value) * base.factor
        if not math.isclose(factor, _BY_NAME.get(text_of(row[3]).lower(), factor), rel_tol=0.01):
            raise ValueError("its name and its size disagree")
        shift = row[5] if row[0].endswith("OFFSET") else 0.0
        return Unit(factor, base.offset - shift * factor)
