"""The pressures, flows, powers and temperatures that a model states, and that nothing reads."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from ifcsize.classify.hints import Hints
from ifcsize.classify.loads import is_of_room, power_w
from ifcsize.classify.meanings import speaks_of_a_loss
from ifcsize.classify.rulebook import LOADS, Rulebook
from ifcsize.classify.suspicions import is_in_scope, of_unknown_loss, with_suspicion
from ifcsize.model.elements import Element, Property
from ifcsize.model.findings import INFO
from ifcsize.model.remarks import Flag, flag
from ifcsize.model.roles import Role

MEASURES = frozenset(("pressure", "flow", "mass_flow", "power", "temperature"))
_BLANKS = ("", "0", 0.0, 273.15)  # the last is 0 °C
_MOST_NAMED = 8


class Unread:
    """Collects them, for one finding on each kind of element."""

    def __init__(self, book: Rulebook, services: Collection[str], hints: Hints) -> None:
        self._meaning, self._services, self._hints = book.meaning, services, hints
        self._guids: dict[str, set[str]] = defaultdict(set)
        self._names: dict[str, set[str]] = defaultdict(set)

    def _is_read(self, element: Element, prop: Property, role: Role) -> bool:
        """Whether it is among the loads, heads and settings that roles are given. Those of ports are not."""
        meaning = self._meaning(prop.name)
        if meaning in LOADS:
            is_kept = not is_of_room(prop) or power_w(prop) == role.load_w
            return role.load_note is not None and is_kept and prop in element.properties
        return (meaning, role.category) in (("head", "pump"), ("outlet_pressure", "pressure_reducer"))

    def noting(self, element: Element, role: Role, properties: Sequence[Property]) -> Role:
        """Note an element's properties. The role gains a suspicion for each that may be a figure of it."""
        if not is_in_scope(role, self._services):
            return role
        for prop in properties:
            is_blank = prop.value in _BLANKS or (isinstance(prop.value, tuple) and not any(prop.value))
            if is_blank or prop.set_name.startswith("IfcSize") or self._is_read(element, prop, role):
                continue
            is_loss = prop.quantity in ("pressure", "") and speaks_of_a_loss(prop.name)
            if is_loss and "History" not in prop.set_name and (suspicion := of_unknown_loss(prop, role)):
                role = with_suspicion(role, suspicion)
            elif (hinted := self._hints.of(element, role, prop)) and (
                tried := with_suspicion(role, hinted)
            ) is not role:
                role = tried
            elif prop.name not in self._hints.names or prop.quantity in MEASURES:
                self._guids[role.kind].add(element.guid)
                self._names[role.kind].add(prop.name)
        return role

    def flags(self) -> list[Flag]:
        """What was noted."""
        return [
            flag(
                "passed-over.unread",
                sorted(self._guids[kind]),
                severity=INFO,
                kind=kind,
                properties=tuple(f'"{name}"' for name in sorted(names)[:_MOST_NAMED]),
                more=max(0, len(names) - _MOST_NAMED),
            )
            for kind, names in sorted(self._names.items())
        ]
