"""Property sets and quantities, with typed measures in SI."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from ifcsize.ifc.step.index import FAULTS, Step, list_of, text_of
from ifcsize.ifc.step.units import Units
from ifcsize.ifc.step.values import Row
from ifcsize.model.elements import Property

_LENGTH = ("length", "LENGTHUNIT")
_MEASURES = {
    "IFCLENGTHMEASURE": _LENGTH,
    "IFCPOSITIVELENGTHMEASURE": _LENGTH,
    "IFCNONNEGATIVELENGTHMEASURE": _LENGTH,
    "IFCPOWERMEASURE": ("power", "POWERUNIT"),
    "IFCPRESSUREMEASURE": ("pressure", "PRESSUREUNIT"),
    "IFCVOLUMETRICFLOWRATEMEASURE": ("flow", "VOLUMETRICFLOWRATEUNIT"),
    "IFCMASSFLOWRATEMEASURE": ("mass_flow", "MASSFLOWRATEUNIT"),
    "IFCTHERMODYNAMICTEMPERATUREMEASURE": ("temperature", "THERMODYNAMICTEMPERATUREUNIT"),
}
QUANTITY_OF_UNIT = {unit_type: quantity for quantity, unit_type in _MEASURES.values()}
_M3_S_PER = {"flow": 1.0, "mass_flow": 1e-3}  # a table by mass flow is taken to be for water
_TRUTHS = {"T": True, "F": False}
# Within a complex property, one of these takes its name.
_NAMELESS = ("value", "nominalvalue", "nominal value", "wert", "valeur", "valor", "waarde", "значение")
MAX_COMPLEX_DEPTH = 8
UNSCALED = "unscaled"  # in place of the quantity of a measure whose unit is unusable. It never leaves ifc/.

Reading = tuple[Any, str]  # a value and its quantity


class PropertyReader:
    """Reads sets in bulk. Sets of the same name and properties share one tuple."""

    def __init__(self, step: Step, units: Units) -> None:
        self._step = step
        self._units = units
        self.has_unscaled = False
        self._read: dict[tuple[str, int], tuple[Property, ...]] = {}

    def sets(self, ids: Sequence[int]) -> dict[int, tuple[Property, ...]]:
        """The properties of each property set and quantity set among the ids."""
        step = self._step
        found: dict[int, tuple[Property, ...]] = {}
        known: dict[tuple[Any, ...], tuple[Property, ...]] = {}
        for ifc_class, attribute in (("IfcPropertySet", 5), ("IfcElementQuantity", 6)):
            sets = np.intersect1d(np.array(ids, np.int64), step.all(ifc_class), assume_unique=True)
            for key, name, members in zip(
                sets.tolist(), step.texts(sets, 3), step.lists(sets, attribute), strict=True
            ):
                if (name, members) not in known:
                    parts = [
                        self._read.get((name, member)) or self._property(name, member) for member in members
                    ]
                    known[name, members] = tuple(chain.from_iterable(parts))
                    step.trim()
                found[key] = known[name, members]
        return found

    def _property(self, set_name: str, key: int, depth: int = 0) -> tuple[Property, ...]:
        """One property; none if it has no value; or those inside a complex one."""
        if (set_name, key) in self._read:
            return self._read[set_name, key]
        row = self._step[key]
        found: tuple[Property, ...] = ()
        try:
            if "COMPLEX" in row[0] and depth < MAX_COMPLEX_DEPTH:
                members = row[4 if "PROPERTY" in row[0] else 3]
                inner = [self._property(set_name, member, depth + 1) for member in members]
                found = tuple(
                    each._replace(name=text_of(row[1])) if each.name.lower() in _NAMELESS else each
                    for each in dict.fromkeys(chain.from_iterable(inner))
                )
            elif row[0] == "IFCPROPERTYTABLEVALUE":
                found = self._table(set_name, row)
            elif reading := self._value(row):
                found = (Property(set_name, text_of(row[1]), *reading),)
            self.has_unscaled |= bool(found) and found[0].quantity == UNSCALED
        except FAULTS:
            self._step.malformed.add(key)
        self._read[set_name, key] = found
        return found

    def _table(self, set_name: str, row: Row) -> tuple[Property, ...]:
        """A table's defined values. Where either column is a flow, the other's values by that flow."""
        columns = [self._several(list_of(row[at]), row[at + 3]) or ((), "") for at in (3, 4)]
        if columns[1][1] in _M3_S_PER and columns[0][1] == "pressure":
            columns.reverse()
        (flows, by), (values, quantity) = (
            (each if type(each) is tuple else (each,), quantity) for each, quantity in columns
        )
        is_curve = by in _M3_S_PER and len(flows) == len(values)
        at = tuple(flow * _M3_S_PER[by] for flow in flows) if is_curve else ()
        return (Property(set_name, text_of(row[1]), values, quantity, at_m3_s=at),) if values else ()

    def _value(self, row: Row) -> Reading | None:
        ifc_class = row[0]
        if ifc_class == "IFCPROPERTYSINGLEVALUE":
            return self._measure(row[3], row[4])
        if ifc_class == "IFCQUANTITYLENGTH":
            return self._measure(["IFCLENGTHMEASURE", row[4]], row[3])
        if ifc_class.startswith("IFCQUANTITY"):
            return self._measure(row[4], None)
        if ifc_class == "IFCPROPERTYLISTVALUE":
            return self._several(list_of(row[3]), row[4])
        if ifc_class == "IFCPROPERTYENUMERATEDVALUE":
            return self._several(list_of(row[3]), self._step[row[4]][3])
        if ifc_class == "IFCPROPERTYBOUNDEDVALUE":  # the set point if there is one, else lower and upper
            return self._several(row[6:7], row[5]) or self._several([row[4], row[3]], row[5])
        return None

    def _several(self, values: list[Any], unit: int | None) -> Reading | None:
        readings = [reading for value in values if (reading := self._measure(value, unit))]
        if len(readings) < 2:
            return readings[0] if readings else None
        quantities = {quantity for _, quantity in readings}
        return tuple(value for value, _ in readings), quantities.pop() if len(quantities) == 1 else ""

    def _measure(self, typed: Any, own_unit: int | None) -> Reading | None:
        kind, value = typed if type(typed) is list else ("", typed)
        if value is None or type(value) is list:
            return None
        if type(value) is str:
            if kind in ("IFCBOOLEAN", "IFCLOGICAL"):
                return (_TRUTHS[value], "") if value in _TRUTHS else None
            return value, ""
        value = float(value)
        if not math.isfinite(value):
            raise ValueError("not a finite number")
        quantity, unit_type = _MEASURES.get(kind, ("", ""))
        if own_unit is not None:  # a unit of its own makes even a plain real a measure
            measured = QUANTITY_OF_UNIT.get(self._units.type_of(own_unit), "")
            quantity = quantity or measured
            unit = self._units.of(own_unit) if measured == quantity else None
        else:
            unit = self._units.default(unit_type)
        if not quantity:
            return value, ""
        return (value * unit.factor + unit.offset, quantity) if unit else (value, UNSCALED)
