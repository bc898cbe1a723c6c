"""All rules of one run, indexed for look-up."""

import re
import tomllib
from collections.abc import Collection, Iterator
from functools import cache
from importlib import resources
from typing import Any, NamedTuple

from ifcsize.classify.rules import (
    NOTHING,
    Rule,
    category_kinds,
    checked_rule,
    class_key,
    parse_rule,
    property_key,
)
from ifcsize.classify.words import BREAK, TYPE_BREAK, Hit, Lexicon, longest, phrases, split
from ifcsize.errors import IfcSizeError, suggestion
from ifcsize.model.vocabulary import GAS
from ifcsize.settings.files import read_toml
from ifcsize.settings.keys import Settings

LOADS = ("load", "heat_input", "hot_water_load", "power")
_UNITS = frozenset(("mm", "cm", "m", "in", "inch", "ft", "kpa", "bar", "мм", "м", BREAK, TYPE_BREAK))


class Facts(NamedTuple):
    """All that a rule may ask of an element, without the numbers that only tell like elements apart."""

    ifc_class: str
    type_class: str
    predefined_type: str
    name: str
    object_type: str
    type_name: str
    description: str
    type_description: str
    materials: tuple[str, ...]
    classifications: tuple[str, ...]
    layer: str
    notes: tuple[tuple[str, str], ...]  # a property's meaning or key, and its text
    systems: tuple[str, ...]  # filled only when a user's rule asks
    media: frozenset[str]

    @property
    def names(self) -> tuple[str, ...]:
        """Every text that names the element."""
        own = (self.name, self.object_type, self.type_name, self.description, self.type_description)
        return (*own, *self.noted("name"))

    def noted(self, meaning: str) -> tuple[str, ...]:
        """The texts of its properties of one meaning."""
        return tuple(text for key, text in self.notes if key == meaning)


def built_in() -> Iterator[dict[str, Any]]:
    """The files of mappings/."""
    for file in sorted(resources.files("ifcsize.mappings").iterdir(), key=lambda file: file.name):
        if file.name.endswith(".toml"):
            yield tomllib.loads(file.read_text(encoding="utf-8"))


@cache
def _parsed() -> tuple[tuple[Rule, ...], dict[str, Any]]:
    """The built-in rules, and the other tables of their files."""
    rules: list[Rule] = []
    tables: dict[str, Any] = {}
    for document in built_in():
        rules += [parse_rule(row, "mappings") for row in document.pop("rule", ())]
        tables |= document
    return tuple(rules), tables


def mapping_table(name: str) -> dict[str, Any]:
    """A table of mappings/ that holds no rules."""
    return dict(_parsed()[1][name])


def built_in_table(name: str) -> Any:
    """A table of mappings/ that is no rule."""
    return _parsed()[1][name]


@cache
def _lexicon(purpose: str, refining: bool, key: str) -> Lexicon[Rule]:
    lexicon: Lexicon[Rule] = Lexicon()
    for rule in _parsed()[0]:
        if (rule.purpose, bool(rule.refines)) in ((purpose, refining), ("", False)):
            for language, listed in rule.texts.get(key, {}).items():
                lexicon.add(listed, rule, language)
    return lexicon


def _users_rows(settings: Settings) -> Iterator[tuple[Any, str]]:
    for number, row in enumerate(settings.mappings.rules, 1):
        yield row, f"mappings.rules, rule {number}"
    for path in settings.mappings.files:
        document = read_toml(path)
        for key in sorted(document.keys() - {"rule"}):
            raise IfcSizeError(f'{path}: unknown key "{key}". {suggestion(key, ["rule"])}')
        if not isinstance(document.get("rule", []), list):
            raise IfcSizeError(f"{path}: begin each rule with [[rule]], in double brackets.")
        for number, row in enumerate(document.get("rule", []), 1):
            yield row, f"{path.name}, rule {number}"


class Rulebook:
    """The built-in rules and the user's."""

    def __init__(self, settings: Settings, water_categories: Collection[str]) -> None:
        self.kinds = category_kinds(water_categories)
        self.rules, tables = _parsed()
        self._groups = {class_key(c): group for group, names in tables["groups"].items() for c in names}
        self.accepts = {group: frozenset(names) for group, names in tables["accepts"].items()}
        self.head_first = frozenset(tables["grammar"]["head_first"])
        self.links = {
            words[0]: link
            for link in ("with", "for", "without")
            for words in phrases(tables["grammar"][link])
        }
        self.own: list[Rule] = []
        for row, where in _users_rows(settings):
            self.own.append(checked_rule(row, where, self.kinds, tables["groups"]))
            self.own[-1].name = row.get("name", where)
        self.own.sort(key=lambda rule: -rule.weight)
        self.asked = frozenset(key for rule in (*self.own, *self.rules) for key in rule.texts)
        self._wordless: dict[tuple[str, bool], list[Rule]] = {}
        self._lexicons: dict[tuple[str, bool, str], Lexicon[Rule]] = {}
        self._hits: dict[tuple[str, bool, str, str], list[Hit[Rule]]] = {}
        self._idle_numbers = self._idle_number_pattern()
        self._plain = {"": ""}
        self.meaning = cache(self._meaning)

    def _idle_number_pattern(self) -> re.Pattern[str]:
        texts = (
            text for rule in (*self.own, *self.rules) for t in rule.texts.values() for text in t.values()
        )
        telling = sorted(set(re.findall("[0-9]+", " ".join(texts))))
        return re.compile(rf"(?<!\d)(?!(?:{'|'.join(telling)})(?!\d))\d+")

    def plain(self, text: str) -> str:
        """A text in which the numbers that no rule knows are all the same, so that like names are equal."""
        stem, _, tail = text.rpartition(":")
        if stem and len(tail) > 4 and tail.isdigit():
            text = stem
        plain = self._plain.get(text)
        if plain is None:
            plain = self._plain[text] = self._idle_numbers.sub("0", text)
        return plain

    def group(self, facts: Facts) -> str:
        """The group of its type class or its class, whichever says more."""
        groups = [self._groups.get(class_key(name), "open") for name in (facts.ifc_class, facts.type_class)]
        vague = ("open", "proxy", "furniture", "segment", "joint", "control", "terminal", "plant")
        return groups[1] if groups[0] in vague and groups[1] not in vague[:2] else groups[0]

    def wordless(self, purpose: str, refining: bool = False) -> list[Rule]:
        """The built-in rules that no word sets off."""
        if (purpose, refining) not in self._wordless:
            self._wordless[purpose, refining] = [
                rule
                for rule in self.rules
                if (rule.purpose, bool(rule.refines)) == (purpose, refining)
                and not rule.texts.keys() & {"words", "systems"}
            ]
        return self._wordless[purpose, refining]

    def hits(self, text: str, purpose: str, refining: bool = False, key: str = "words") -> list[Hit[Rule]]:
        """The built-in rules' phrases in a text, with those of the words that mean nothing."""
        if (purpose, refining, key) not in self._lexicons:
            self._lexicons[purpose, refining, key] = _lexicon(purpose, refining, key).fresh()
        if (purpose, refining, key, text) not in self._hits:
            self._hits[purpose, refining, key, text] = self._lexicons[purpose, refining, key].find(
                split(text)
            )
        return self._hits[purpose, refining, key, text]

    def names_gas(self, facts: Facts) -> bool:
        """Whether the element's names say that it is for gas."""
        titles = (facts.name, facts.object_type, facts.type_name, facts.type_description)
        return any(h.meaning.result == GAS for text in titles for h in longest(self.hits(text, "medium")))

    def holds(self, rule: Rule, facts: Facts) -> bool:
        """Whether all of a rule's conditions hold, leaving aside its `words` and `refines`."""
        if rule.classes and rule.classes.isdisjoint(
            (self.group(facts), class_key(facts.ifc_class), class_key(facts.type_class))
        ):
            return False
        if rule.types and facts.predefined_type not in rule.types:
            return False
        if rule.media and rule.media.isdisjoint(facts.media):
            return False
        if not rule.texts:
            return True
        sources = {
            "systems": facts.systems,
            "materials": facts.materials + facts.noted("material"),
            "layers": (facts.layer,),
            "classifications": facts.classifications,
        }
        return rule.allows(facts.names) and all(
            rule.finds(key, sources[key] if key in sources else facts.noted(key))
            for key in rule.texts
            if not key.endswith("words")
        )

    def own_rules(self, purpose: str, facts: Facts, texts: Collection[str], ours: str) -> Iterator[Rule]:
        """The user's rules that hold for an element, given what the built-in ones make of it."""
        for rule in self.own:
            if (
                rule.purpose == purpose
                and (not rule.refines or ours in rule.refines)
                and ("words" not in rule.texts or rule.finds("words", texts))
                and self.holds(rule, facts)
            ):
                yield rule

    def _meaning(self, name: str) -> str:
        """What a property of this name holds, or "". Only a load may be named by a part of the name."""
        for rule in self.own:
            if rule.purpose == "property" and rule.finds("words", [name]):
                return rule.result
        words = [word for word in split(name) if word not in _UNITS]
        rules = [
            hit.meaning
            for hit in longest(self.hits(" ".join(words), "property"))
            if (hit.meaning.result in (*LOADS, "tap") or (hit.first, hit.last) == (0, len(words) - 1))
            and hit.meaning.result not in ("", NOTHING)
        ]
        best = max(rules, key=lambda rule: rule.weight, default=None)
        if best and best.result in LOADS and self.is_no_load(name):
            return ""
        return best.result if best else ""

    def is_no_load(self, name: str) -> bool:
        """Whether a property or set of this name holds something other than a design heat load."""
        return any(hit.meaning.result == NOTHING for hit in longest(self.hits(name, "property")))

    def condition_key(self, name: str) -> str:
        """The key under which some rule asks for this property, or ""."""
        return key if (key := property_key(name)) in self.asked else ""


def without_id(name: str) -> str:
    """A name without the id that Revit appends."""
    stem, colon, tail = name.rpartition(":")
    return stem if colon and tail.isdecimal() else name
