"""The role of one element, from its decided facts, its figures and the user's corrections."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, NamedTuple

from msgspec.structs import replace

from ifcsize.classify import loads, sizes
from ifcsize.classify.categories import Choice, choose_category
from ifcsize.classify.diameters import Measured, measure
from ifcsize.classify.media import MediumReader, PortFacts, Stated
from ifcsize.classify.overrides import Corrections, with_category, with_values
from ifcsize.classify.rulebook import Facts, Rulebook, without_id
from ifcsize.classify.rules import NOTHING
from ifcsize.classify.series import choose_series
from ifcsize.model import vocabulary as v
from ifcsize.model.annotation import SIZING, WRITTEN_BODY, WRITTEN_DOUBTS, WRITTEN_DRAWN
from ifcsize.model.elements import Element, Model, Property, Shape
from ifcsize.model.evidence import Doubt, Evidence
from ifcsize.model.remarks import Flag, flag
from ifcsize.model.roles import Role
from ifcsize.settings.keys import Settings

_CONDUITS = frozenset((v.PIPE, v.FITTING, v.VALVE))
_LOADED = frozenset((v.RADIATOR, *v.HEATERS, *v.GAS_OUTLETS))
_WORDED = frozenset(("name", "material", "medium", "system_class", "tap"))
_UNNAMED = frozenset(("", "<unnamed>", "<by category>", "default"))
_WRITTEN_SERIES = "Series"
_WRITTEN = frozenset((_WRITTEN_SERIES, WRITTEN_BODY, *WRITTEN_DRAWN, *WRITTEN_DOUBTS))

Notes = tuple[tuple[str, str], ...]


class _Decision(NamedTuple):
    """What all elements with the same facts have in common."""

    choice: Choice
    media: frozenset[str]
    medium_rule: str  # "" where the stated media stand
    series: str
    named_material: bool  # the material is told by a name


class Pattern(NamedTuple):
    """A role but for the pipe's length, with the media of its ports in order, and its flags."""

    role: Role
    ports: tuple[str, ...]
    flags: list[Flag]  # with no elements yet


def _text(prop: Property) -> str:
    items = prop.value if isinstance(prop.value, tuple) else (prop.value,)
    return ",".join(f"{item:g}" if isinstance(item, float) else str(item) for item in items)


def _material(element: Element, notes: Notes, named: bool) -> str:
    """The material as the model words it."""
    if named:
        return element.type_name or element.object_type or without_id(element.name)
    texts = element.materials or [text for key, text in notes if key == "material"][:1]
    return ", ".join(text for text in texts if text.lower() not in _UNNAMED)


class Meanings(dict[str, tuple[str, str] | None]):
    """A property's name to its meaning and the key that rules ask for it by, or to None if it has no use."""

    def __init__(self, book: Rulebook) -> None:
        self._book = book

    def __missing__(self, name: str) -> tuple[str, str] | None:
        pair = self._book.meaning(name), self._book.condition_key(name)
        self[name] = pair if any(pair) or name in _WRITTEN else None
        return self[name]


class Classifier:
    """Gives roles to the elements of one model, deciding once for each distinct set of facts."""

    def __init__(self, model: Model, settings: Settings, water_categories: Collection[str]) -> None:
        self.book = book = Rulebook(settings, water_categories)
        self.corrections = Corrections(model, settings, book.kinds)
        self.meanings = Meanings(book)
        self._reader = MediumReader(book, self.corrections.systems)
        self._asks_systems = any(rule.purpose == "medium" or "systems" in rule.texts for rule in book.own)
        self._stated: dict[tuple[Any, ...], Stated] = {}
        self._decisions: dict[Facts, _Decision] = {}
        self._diameters: dict[tuple[Any, ...], Measured] = {}
        self.deciding = settings.input

    def _sorted(self, properties: Sequence[Property]) -> tuple[Notes, tuple[sizes.Noted, ...]]:
        """The properties that say something in words, and those that hold figures."""
        notes, figures = [], []
        for prop in properties:
            meaning, key = self.meanings[prop.name] or ("", "")
            if key:
                notes.append((key, self.book.plain(_text(prop))))
            if meaning not in _WORDED:
                figures.append((meaning, prop))
            elif prop.value and prop.set_name != SIZING:
                notes.append((meaning, self.book.plain(_text(prop)) if meaning == "name" else _text(prop)))
        return tuple(notes), tuple(figures)

    def _facts(self, element: Element, notes: Notes, media: frozenset[str]) -> Facts:
        plain = self.book.plain
        return Facts(
            element.ifc_class,
            element.type_class,
            element.predefined_type,
            plain(element.name),
            plain(element.object_type),
            plain(element.type_name),
            plain(element.description),
            plain(element.type_description),
            element.materials,
            element.classifications,
            element.layer,
            tuple((key, plain(text)) for key, text in notes),
            tuple(text for system in element.systems for text in system[:3]) if self._asks_systems else (),
            media,
        )

    def _media(self, facts: Facts, kind: str) -> tuple[frozenset[str], str]:
        """The stated media, or what a hint or a user's rule puts in their place, with its name."""
        hint = self._reader.hinted(facts, kind == v.PIPE) if kind in _CONDUITS else None
        media, source = hint[:2] if hint else (facts.media, "")
        if len(media) <= 1 and not any(map(self._reader.is_corrected, facts.systems)):
            texts = (*facts.systems, *facts.noted("medium"))
            texts += (*facts.names, *facts.materials, facts.layer) if kind in _CONDUITS else ()
            if rule := next(self.book.own_rules("medium", facts, texts, min(media, default="")), None):
                media, source = frozenset([rule.result]), f"own rule: {rule.name}"
        return frozenset(v.OTHER if medium == NOTHING else medium for medium in media), source

    def _decide(self, facts: Facts) -> _Decision:
        if facts not in self._decisions:
            book = self.book
            on_gas = facts._replace(media=facts.media | {v.GAS}) if book.names_gas(facts) else facts
            choice = choose_category(book, on_gas)
            kind = book.kinds[choice.category]
            series, source = choose_series(book, facts) if kind in (v.PIPE, v.FITTING) else ("", "")
            self._decisions[facts] = _Decision(choice, *self._media(facts, kind), series, bool(source))
        return self._decisions[facts]

    def pattern(
        self, element: Element, properties: Sequence[Property], ports: Sequence[PortFacts]
    ) -> Pattern:
        """The role of an element, given those of its properties and ports that say anything."""
        notes, figures = self._sorted(properties)
        key = (element.systems, tuple(ports), notes)
        if key not in self._stated:
            self._stated[key] = self._reader.stated(*key)
        stated = self._stated[key]
        choice, media, source, series, named_material = self._decide(
            self._facts(element, notes, stated.media)
        )
        at_odds = len(media) > 1 and stated.of_systems and len(set(stated.ports) - {""}) == 1
        if at_odds and self.book.kinds[choice.category] in (v.PIPE, v.FITTING):
            # Its ports keep the type that the system had before somebody named it for another medium.
            source = stated.rule.removesuffix(" and ports")
            media = frozenset([v.OTHER if stated.of_systems == NOTHING else stated.of_systems])
        medium = min(media) if len(media) == 1 else v.UNKNOWN
        override = self.corrections.override(element, media)
        part = choice.part if self.book.kinds[choice.category] == v.OUTLET else ""
        role = Role(
            "", "", "", medium, media, source or stated.rule, series=series, override=override, part=part
        )
        role = self.corrections.recategorised(
            with_category(role, choice.category, self.book.kinds, choice.rule)
        )
        flags = [choice.doubt] if choice.doubt and role.rule == choice.rule else []
        if role.kind == v.PIPE:
            taken, kinder, mismatch = self._measure(element, figures, series)
            outer_m, bore_m, nominal_m = taken.value
            doubts = (Doubt(tuple(kinder._asdict().items()), "input.diameters"),) if kinder else ()
            written = {prop.name: prop.value for _, prop in figures if prop.set_name == SIZING}
            role = replace(
                role,
                series=str(written.get(_WRITTEN_SERIES, series)),
                material=_material(element, notes, named_material),
                outer_m=outer_m,
                bore_m=bore_m,
                nominal_m=nominal_m,
                evidence=Evidence(diameter=taken.basis, doubts=doubts),
            )
            if mismatch and not (override.outer_mm or override.bore_mm):
                flags.append(mismatch)
        else:
            role, twice = self._rated(role, figures)
            flags += twice
        role = with_values(role)
        if role.medium != v.UNKNOWN and (source or role.kind == v.PIPE or override.medium or override.ignore):
            port_media = (role.medium,) * len(ports)
        else:
            port_media = tuple(v.OTHER if medium == NOTHING else medium for medium in stated.ports)
        return Pattern(role, port_media, [] if role.medium == v.OTHER and role.kind != v.OUTLET else flags)

    def _measure(self, element: Element, figures: tuple[sizes.Noted, ...], series: str) -> Measured:
        shape = element.shape
        names = (element.type_name, element.object_type, element.type_description, without_id(element.name))
        body = shape and Shape(
            (), 0.0, shape.outer_m and round(shape.outer_m, 6), shape.bore_m and round(shape.bore_m, 6)
        )
        key = figures, body, names if body and body.outer_m else (*names, element.description), series
        if key not in self._diameters:
            self._diameters[key] = measure(*key, self.deciding.diameters)
        return self._diameters[key]

    def _rated(self, role: Role, figures: Sequence[sizes.Noted]) -> tuple[Role, list[Flag]]:
        """The role with its load, its set pressure or its head, and a flag if that is stated twice."""
        if role.category == "pressure_reducer":
            values = loads.pressures_pa(self.book, figures, "outlet_pressure")
            return cautious(role, "outlet_pressure_pa", values, min, "outlet_pressure_kpa")
        if role.category == "pump":
            values = loads.pressures_pa(self.book, figures, "head")
            if values and not loads.pressures_pa(
                self.book, [e for e in figures if not e[1].inherited], "head"
            ):
                role = replace(role, evidence=replace(role.evidence, is_head_of_type=True))
            return cautious(role, "head_pa", values, min, "head_kpa")
        # What has no name may turn out to be a gas appliance or a heat consumer once the network is known.
        if role.category in _LOADED or (figures and (role.candidate or role.category == v.UNKNOWN)):
            category = role.category if role.category in _LOADED else "gas_appliance"
            loads_w, note = loads.load(self.book, figures, category)
            return cautious(replace(role, load_note=note), "load_w", loads_w, max, "load_kw")
        return role, []


def cautious(
    role: Role, field: str, values: Sequence[float], worse: Callable[[Sequence[float]], float], key: str
) -> tuple[Role, list[Flag]]:
    """The role with the less favourable of the values that are stated for one field. `key` is its setting."""
    if not values:
        return role, []
    taken = worse(values)
    other = max(values, key=lambda value: abs(value - taken))
    role = replace(role, **{field: taken})
    if abs(other - taken) <= 0.02 * taken or getattr(role.override, key) is not None:
        return role, []
    doubted = replace(
        role, evidence=replace(role.evidence, doubts=(*role.evidence.doubts, Doubt(((field, other),), key)))
    )
    return doubted, [flag("stated-twice.rating", key=key, taken=taken / 1000, other=other / 1000)]
