"""Figures in places that as often hold something else: a description, an `ID`, a `Quantity` or a `Q`.

None is calculated with. One that is less favourable than the figure taken becomes a suspicion.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property, lru_cache

from ifcsize.classify.diameters import Diameters, size_in_text
from ifcsize.classify.loads import is_of_room, names_a_power, power_w
from ifcsize.classify.meanings import MEANINGS, meaning_in
from ifcsize.classify.overrides import type_key
from ifcsize.classify.rulebook import Rulebook
from ifcsize.classify.sizes import stated_lengths_m
from ifcsize.classify.suspicions import bare_load_w, suspicion_of
from ifcsize.classify.units import bare_numbers, values_in
from ifcsize.classify.witnesses import is_water_fixture
from ifcsize.model import vocabulary as v
from ifcsize.model.annotation import written_size
from ifcsize.model.elements import FALLBACK_DIAMETER, PROFILE_NAME, Element, Model, Property
from ifcsize.model.evidence import SIZE, Suspicion
from ifcsize.model.remarks import Phrase, phrase
from ifcsize.model.roles import Role

_RATIOS = (4, 51)  # of outside to wall, that pipes are made in
_MOST_COUNTED = 1000
_CONSUMERS = frozenset((v.RADIATOR, *v.GAS_OUTLETS))
_LISTED = re.compile(r"(\d\d)(?:[.,]\d)? ?[x×] ?\d(?!\d)"), re.compile(r"\bDN ?(\d+)", re.IGNORECASE)
_OF_THE_READER = {PROFILE_NAME: "text", FALLBACK_DIAMETER: "outer"}


def _size_of(role: Role) -> Diameters:
    return Diameters(role.outer_m, role.bore_m, role.nominal_m)


@lru_cache(maxsize=4096)
def _thinner_in(text: str, taken: Diameters, series: str) -> Diameters | None:
    if any(len(set(form.findall(text[:400]))) > 1 for form in _LISTED):  # the sizes that it is made in
        return None
    size = size_in_text(text, series)
    return size if any(size) and size.is_thinner_than(taken) else None


def _of_size(element: Element, size: Diameters | None, why: Phrase) -> Suspicion | None:
    """A size that an earlier run chose has replaced all that was said of the drawn one."""
    if size is None or written_size(element.properties):
        return None
    key = "reading.bore" if size.bore_m else "reading.outer" if size.outer_m else "reading.nominal"
    reading = phrase(key, value=float(f"{1000 * (size.bore_m or size.outer_m or size.nominal_m or 0):.3g}"))
    return Suspicion(SIZE, size, reading, why, "outer_mm")


class Hints:
    """Reads them in one model. `names` are those of the properties that may hold one."""

    def __init__(
        self, model: Model, roles: Sequence[Role], book: Rulebook, names: Iterable[str], diameters: str
    ) -> None:
        self._model, self._roles, self._book = model, roles, book
        self._hears_sizes = diameters == "cautious"
        self.names = {name: hint for name in names if (hint := self._hint(name))}

    def _hint(self, name: str) -> str:
        if meaning := self._book.meaning(name):
            return "text" * (meaning == "name")
        return _OF_THE_READER.get(name) or meaning_in("hinted", name) or "load" * names_a_power(name)

    def of_description(self, element: Element, role: Role) -> Suspicion | None:
        """Of a thinner size in a pipe's description."""
        size = self._thinner(element, role, "text", Property("", "", element.description))
        return size and _of_size(element, size, phrase("suspect.description"))

    def of(self, element: Element, role: Role, prop: Property) -> Suspicion | None:
        """Of a property that gives no figure to calculate with."""
        hint = self.names.get(prop.name, "")
        if role.kind == v.PIPE:
            if not (size := self._thinner(element, role, hint, prop)):
                return None
            keys = {PROFILE_NAME: "suspect.profile", FALLBACK_DIAMETER: "suspect.fallback"}
            return _of_size(element, size, phrase(keys.get(prop.name, "suspect.size"), property=prop.name))
        if hint == "text" or "History" in prop.set_name:
            return None
        if hint == "count":
            return self._of_count(element, role, prop)
        if hint == "load" and (is_water_fixture(role) or role.category == v.RADIATOR):
            flow_l_s = max(values_in(prop, "flow") or [0.0])  # Q is the sign of a flow too
            if 0 < flow_l_s <= MEANINGS["flow_l_s"].most:
                return suspicion_of(
                    "flow_l_s", flow_l_s, phrase("suspect.flow", property=prop.name), prop.name
                )
        return self._of_load(role, prop) if hint == "load" or prop.quantity == "power" else None

    def _thinner(self, element: Element, role: Role, hint: str, prop: Property) -> Diameters | None:
        taken = _size_of(role)
        if role.override.outer_mm or role.override.bore_mm or not (hint and self._hears_sizes and any(taken)):
            return None
        if hint == "text":
            return _thinner_in(prop.value, taken, role.series) if isinstance(prop.value, str) else None
        if hint == "outer" and isinstance(prop.value, float):
            return size if (size := Diameters(prop.value)).is_thinner_than(taken) else None
        if hint == "bore" and (bore_m := self._bore_m(element, prop)):
            size = taken._replace(bore_m=bore_m)
        elif hint == "sdr" and taken.outer_m and (ratio := _ratio(prop)):
            size = taken._replace(bore_m=round(taken.outer_m * (1 - 2 / ratio), 5))
        else:
            return None
        # Where the model gives no bore, the pipe has that of its series, which may be wider.
        is_a_bore = 0.004 <= (size.bore_m or 0) < taken.outer_range_m[1]
        return size if is_a_bore and (not taken.bore_m or size.is_thinner_than(taken)) else None

    def _bore_m(self, element: Element, prop: Property) -> float | None:
        """An `ID` with no unit is an identifier, unless it stands beside an outside that has none either."""
        if bore_m := min(stated_lengths_m([prop]), default=None):
            return bore_m
        for other in element.properties:
            if other.set_name == prop.set_name and self._book.meaning(other.name) == "outer_diameter":
                return min(bare_numbers(prop), default=0) / 1000 if bare_numbers(other) else None
        return None

    @cached_property
    def _counted(self) -> Counter[tuple[object, ...]]:
        """How many outlets of each type state each count."""
        return Counter(
            key
            for element, role in zip(self._model.elements, self._roles, strict=True)
            if role.kind == v.OUTLET
            for key in {
                (type_key(element), prop.name, prop.value)
                for prop in element.properties
                if self.names.get(prop.name) == "count"
            }
        )

    def _of_count(self, element: Element, role: Role, prop: Property) -> Suspicion | None:
        """A count that just so many of a type state is a schedule's total."""
        count = max(bare_numbers(prop), default=0.0)
        if not (2 <= count <= _MOST_COUNTED and count.is_integer()):
            return None
        if self._counted[type_key(element), prop.name, prop.value] == count:
            return None
        why = phrase("suspect.count", property=prop.name)
        if is_water_fixture(role):
            return suspicion_of("count", int(count), why)
        is_loaded = role.load_w and role.category in _CONSUMERS
        return suspicion_of("load_w", count * (role.load_w or 0), why) if is_loaded else None

    def _of_load(self, role: Role, prop: Property) -> Suspicion | None:
        """A radiator's electric or cooling power is no load, but a burner's may be named as an input."""
        if not role.load_w or role.category not in _CONSUMERS or self._book.is_no_load(prop.set_name):
            return None
        if role.category == v.RADIATOR and (self._book.is_no_load(prop.name) or is_of_room(prop)):
            return None
        load_w = power_w(prop) or bare_load_w(prop, role.load_w)
        return suspicion_of("load_w", load_w, phrase("suspect.load", property=prop.name)) if load_w else None


def _ratio(prop: Property) -> float | None:
    if isinstance(prop.value, str):
        prop = prop._replace(value=prop.value.lower().removeprefix("sdr").removeprefix("dr"))
    return min((each for each in bare_numbers(prop) if _RATIOS[0] <= each <= _RATIOS[1]), default=None)
