"""An element's category, from the weight of its class, predefined type and names."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ifcsize.classify.rulebook import Facts, Rulebook
from ifcsize.classify.rules import CANDIDATE, NOTHING, Rule
from ifcsize.classify.words import BREAK, TYPE_BREAK, Hit, longest, split
from ifcsize.model import vocabulary as v
from ifcsize.model.remarks import Flag, flag

_PLAIN = 2  # the weight of a noun that has one meaning
_DECISIVE = 3  # that of a noun that decides wherever it stands: "Toilet - Paper Holder"
_GENERIC = frozenset((v.FITTING, v.VALVE, v.EQUIPMENT, v.UNKNOWN, CANDIDATE))
_UNTYPED = frozenset(("segment", "joint", "control", "terminal", "plant", "open"))
_ANYTHING = frozenset(("proxy", "furniture", "open", "appliance"))
_HEATING = frozenset((v.SUPPLY, v.RETURN, v.ANY_HEATING))
_WATER = frozenset((v.COLD, v.HOT, v.CIRCULATION, v.ANY_WATER))


class Choice(NamedTuple):
    """A category, and why."""

    category: str
    rule: str
    weight: float = 0
    part: str = ""
    doubt: Flag | None = None  # how the type and the name disagree


class _Noun(NamedTuple):
    hit: Hit[Rule]
    in_type: bool  # after the colon of "Family:Type"
    clause: int
    link: str  # "with" or "for" after such a word; "in" where it begins a compound; else ""
    part: str = ""  # in place of its rule's

    @property
    def rule(self) -> Rule:
        return self.hit.meaning


def _places(book: Rulebook, text: str) -> list[tuple[bool, int, str]]:
    """For each word: whether it is in the type, its clause, and the link that governs it."""
    places, in_type, clause, link, previous = [], False, 0, "", ""
    for word in split(text):
        if word in (BREAK, TYPE_BREAK):
            in_type, clause, link = in_type or word == TYPE_BREAK, clause + 1, ""
        places.append((in_type, clause, link))
        # A lone letter after a number is a unit, and one that begins a name is a prefix.
        if len(word) > 1 or previous.isalpha():
            link = book.links.get(word, link)
        previous = word
    return places


def _hits(book: Rulebook, facts: Facts, text: str, refining: bool) -> list[Hit[Rule]]:
    hits = longest([hit for hit in book.hits(text, "category", refining) if book.holds(hit.meaning, facts)])
    places = _places(book, text) if hits else []
    return [hit for hit in hits if hit.meaning.result in book.kinds and places[hit.first][2] != "without"]


def _nouns(book: Rulebook, facts: Facts, text: str) -> list[_Noun]:
    hits = _hits(book, facts, text, refining=False)
    places = _places(book, text) if hits else []
    nouns = []
    for hit in hits:
        in_type, clause, link = places[hit.first]
        in_compound = any(other.first == hit.last and other.end > hit.end for other in hits)
        nouns.append(_Noun(hit, in_type, clause, link or ("in" if in_compound else "")))
    return [noun._replace(link="with") if _is_feature(book, noun, nouns) else noun for noun in nouns]


def _is_feature(book: Rulebook, noun: _Noun, nouns: Sequence[_Noun]) -> bool:
    """Whether an accessory trails too far behind a fixture to be the noun: "Tray 900 x 900 corner waste"."""
    if noun.link or noun.rule.result != v.ACCESSORY or noun.rule.weight >= _DECISIVE:
        return False
    before = [other for other in nouns if other.hit.end <= noun.hit.start]
    last = max(before, key=lambda other: other.hit.end, default=None)
    return bool(last and book.kinds[last.rule.result] == v.OUTLET and noun.hit.first - last.hit.last > 2)


def _head(book: Rulebook, nouns: Sequence[_Noun]) -> _Noun:
    """The noun that the others qualify: the last of a clause in English, the first in French."""
    languages: dict[tuple[int, int], set[str]] = {}
    for noun in nouns:
        languages.setdefault((noun.hit.start, noun.hit.end), set()).add(noun.hit.language)
    direction = -1 if any(found <= book.head_first for found in languages.values()) else 1
    return max(
        nouns,
        key=lambda noun: (
            not noun.link,
            noun.rule.weight >= _DECISIVE,
            -noun.clause,
            noun.rule.weight,
            direction * noun.hit.end,
            bool(noun.rule.classes),
        ),
    )


def _named_in(book: Rulebook, facts: Facts, text: str) -> _Noun | None:
    group = book.group(facts)
    accepted = book.accepts[group]
    found = _nouns(book, facts, text)
    nouns = [
        n for n in found if accepted & {book.kinds[n.rule.result], n.rule.result, n.rule.part, n.rule.name}
    ]
    if group in _ANYTHING:
        nouns = [noun for noun in nouns if noun.link != "for"]
    if not nouns:
        return None
    head = _head(book, nouns)
    if head.link == "with" and head.rule.result in (NOTHING, v.ACCESSORY):
        return None  # "copper in conduit" is no conduit
    outlets = [noun for noun in nouns if book.kinds[noun.rule.result] == v.OUTLET]
    if head.rule.part == "casework":
        # A cabinet is its basin's stand-in only when it comes with one, or has a tap.
        held = [noun for noun in outlets if noun.link == "with" or facts.noted("tap")]
        if held or facts.noted("tap"):
            return _head(book, held)._replace(part="casework") if held else None
    if head.rule.result == v.ACCESSORY and group in _ANYTHING and head.rule.weight < _DECISIVE:
        return head if any(noun.rule.result != v.ACCESSORY for noun in found) else None
    if head in outlets and not head.in_type:
        typed = [n for n in outlets if n.in_type and not (n.link or n.rule.part) and n.rule.weight >= _PLAIN]
        return _head(book, typed) if typed else head
    return head


def _by_name(book: Rulebook, facts: Facts) -> Choice | None:
    titles = [facts.name, *(t for t in (facts.object_type, facts.type_name) if t not in facts.name)]
    tiers = (
        ("name", titles),
        ("description", (facts.description, facts.type_description)),
        ("property", facts.noted("name")),
        ("classification", facts.classifications),
    )
    for source, texts in tiers:
        heads = [head for text in texts if text and (head := _named_in(book, facts, text))]
        if heads:
            head = max(heads, key=lambda noun: min(noun.rule.weight, _PLAIN))
            # Only a name can overrule a predefined type that somebody chose.
            weight = head.rule.weight if source == "name" else min(head.rule.weight, 1)
            return Choice(
                head.rule.result, f'{source} "{head.hit.text}"', weight, head.part or head.rule.part
            )
    return None


def _by_class(book: Rulebook, facts: Facts) -> Choice:
    rules = [r for r in book.wordless("category") if r.result in book.kinds and book.holds(r, facts)]
    rule = max(rules, key=lambda rule: rule.weight)
    if rule.types:
        return Choice(rule.result, f"predefined type {facts.predefined_type}", rule.weight, rule.part)
    by_type = book.group(facts) != book.group(facts._replace(type_class=""))
    return Choice(rule.result, f"class {facts.type_class if by_type else facts.ifc_class}", rule.weight)


def _refinements(book: Rulebook, facts: Facts) -> Iterator[tuple[Rule, str]]:
    for text in dict.fromkeys(facts.names):
        for hit in _hits(book, facts, text, refining=True) if text else ():
            yield hit.meaning, f'"{hit.text}"'
    for rule in book.wordless("category", refining=True):
        if rule.result in book.kinds and book.holds(rule, facts):
            yield rule, rule.name


def _refined(book: Rulebook, facts: Facts, choice: Choice) -> Choice:
    """Make a category as exact as the qualifiers allow: a valve, a ball valve, an angle ball valve."""
    found = list(_refinements(book, facts))
    while fitting := [pair for pair in found if choice.category in pair[0].refines]:
        rule, reason = max(fitting, key=lambda pair: pair[0].weight)
        found = [pair for pair in found if pair[0] is not rule]
        reason = choice.rule if reason in choice.rule else f"{choice.rule} and {reason}"
        choice = choice._replace(category=rule.result, rule=reason)
    return choice


def _related(book: Rulebook, one: str, other: str) -> bool:
    """Whether one category is the other, or what a qualifier makes of it."""
    pair = {one, other}
    return len(pair) == 1 or any(
        rule.result in pair and not rule.refines.isdisjoint(pair) for rule in book.rules if not rule.media
    )


def _says_less(book: Rulebook, group: str, named: Choice, typed: Choice) -> bool:
    """Whether a name only gives the sort of thing that a chosen type gives exactly: "valve", "mixer"."""
    if typed.category in _GENERIC or typed.weight < 1:
        return False
    if book.kinds[named.category] != book.kinds[typed.category]:
        return named.category == group
    return named.category in _GENERIC or (named.category, named.part) == ("tap", "tap")


def _weighed(book: Rulebook, facts: Facts) -> Choice:
    group = book.group(facts)
    typed = _refined(book, facts, _by_class(book, facts))
    named = _by_name(book, facts) if book.accepts[group] else None
    if named is None:
        return typed
    named = _refined(book, facts, named)
    if _says_less(book, group, named, typed):
        return typed._replace(part=typed.part or named.part)
    if _related(book, named.category, typed.category):
        return named._replace(part=named.part or typed.part)
    # A meter that is taken for a pump would lose its loss.
    is_meter = (named.category, typed.category) == ("meter", "pump") and named.weight >= _PLAIN
    choice = named if named.weight >= typed.weight or is_meter else typed
    other_kind = book.kinds[named.category] != book.kinds[typed.category]
    by_class = other_kind and group not in _UNTYPED | _ANYTHING and named.category != v.ACCESSORY
    # Casework that was exported as a terminal may well hold a bowl.
    by_class |= named.part == "casework" and group in ("sanitary", "terminal")
    if by_class or typed.rule.startswith("predefined"):
        doubt = flag(
            "doubtful-category.type_and_name",
            type_rule=typed.rule,
            by_type=typed.category,
            name_rule=named.rule,
            by_name=named.category,
            taken=choice.category,
        )
        return choice._replace(doubt=doubt)
    return choice


def _in_context(book: Rulebook, facts: Facts, choice: Choice) -> Choice:
    """Correct what the stated media rule out."""
    media, category = facts.media, choice.category
    if media == {NOTHING} and book.group(facts) in _UNTYPED and book.kinds[category] != v.ACCESSORY:
        return Choice(NOTHING, "carries only air or cables")
    if category == v.UNKNOWN and media and media <= {v.OTHER, NOTHING} and book.group(facts) != "sanitary":
        return Choice(CANDIDATE, "only on systems that are out of scope")
    if category == "gas_cooker" and v.GAS not in media:
        return Choice(CANDIDATE, f"{choice.rule}, with no sign of gas")
    # "Boiler" is a storage heater in several languages, and IfcBoiler is the class for both.
    unsure = choice.rule.startswith("class") or '"boiler"' in choice.rule
    if category == "boiler" and unsure and media & _WATER and not media & _HEATING:
        return Choice("water_heater", f"{choice.rule}, on drinking water only")
    return choice


def choose_category(book: Rulebook, facts: Facts) -> Choice:
    """The category of all elements that have these facts."""
    ours = _in_context(book, facts, _weighed(book, facts))
    for rule in book.own_rules("category", facts, facts.names, ours.category):
        # Pipes are often named after what they feed.
        if rule.classes or rule.refines or ours.category != v.PIPE or rule.result in (NOTHING, v.ACCESSORY):
            return Choice(rule.result, f"own rule: {rule.name}", rule.weight, rule.part)
    return ours
