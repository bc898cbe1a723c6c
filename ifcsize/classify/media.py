"""What a model says that an element carries."""

from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

from ifcsize.classify.rulebook import Facts, Rulebook
from ifcsize.classify.rules import NOTHING, Rule
from ifcsize.classify.words import fold, longest
from ifcsize.model import vocabulary as v
from ifcsize.model.elements import System
from ifcsize.settings.keys import Override

VAGUE = frozenset((v.ANY_WATER, v.ANY_HEATING))
_SERVICE = v.SERVICE_OF | {v.ANY_WATER: v.ANY_WATER, v.ANY_HEATING: v.ANY_HEATING}
_DRY_PORTS = frozenset(("DUCT", "CABLE", "CABLECARRIER", "WIRELESS"))

PortFacts = tuple[str, str, tuple[System, ...]]  # kind, system type and systems


class Stated(NamedTuple):
    """The media of an element, why, and those of its ports in their order ("" for none)."""

    media: frozenset[str]
    rule: str = ""
    ports: tuple[str, ...] = ()
    of_systems: str = ""  # the one medium that its systems name, if they do


def _common(media: Collection[str]) -> str:
    """The one medium that covers all of these, or ""."""
    if len(media) > 1 and set(media) == {v.OTHER, NOTHING}:
        return v.OTHER
    shared = set(media) if len(media) < 2 else {_SERVICE.get(medium, medium) for medium in media}
    return shared.pop() if len(shared) == 1 else ""


def _exact(media: Iterable[str]) -> frozenset[str]:
    """The media, without a service whose side is among them."""
    found = frozenset(media) - {""}
    return found - (VAGUE & {v.SERVICE_OF.get(medium) for medium in found})


def _only(media: Collection[str]) -> str:
    return next(iter(media)) if len(media) == 1 else ""


def _heaviest(rules: Sequence[Rule]) -> set[str]:
    top = max((rule.weight for rule in rules), default=0)
    return {rule.result for rule in rules if rule.weight == top}


class MediumReader:
    """Reads media from systems, ports, properties and names, once for each distinct wording."""

    def __init__(self, book: Rulebook, corrections: dict[str, Override]) -> None:
        self._book = book
        self._corrections = corrections  # by the system's name in the model
        self._judged: dict[tuple[tuple[str, ...], str, bool], str] = {}
        self._own = [
            rule
            for rule in book.own
            if rule.purpose == "medium"
            and not (rule.classes or rule.media)
            and rule.texts.keys() <= {"words", "systems", "with_words", "without_words"}
        ]

    def _rules(self, texts: Sequence[str], refining: bool, codes: bool) -> list[Rule]:
        rules = []
        for text in texts:
            hits = self._book.hits(text, "medium", refining)
            if codes:
                hits = hits + self._book.hits(text, "medium", refining, "systems")
            rules += [h.meaning for h in longest([hit for hit in hits if hit.meaning.allows(texts)])]
        return [rule for rule in rules if rule.purpose]

    def _weigh(self, texts: Sequence[str], system_type: str, codes: bool) -> str:
        rules = self._rules(texts, False, codes)
        rules += [rule for rule in self._book.wordless("medium") if system_type in rule.types]
        medium = _common(_exact(_heaviest(rules)))
        if medium in VAGUE:
            sided = [rule for rule in rules if v.SERVICE_OF.get(rule.result) == medium]
            medium = _only(_heaviest(sided)) or medium
        sides = self._rules([*texts, system_type], True, codes)
        for _ in range(2):  # drinking water, then hot, then its return
            medium = _only(_heaviest([rule for rule in sides if medium in rule.refines])) or medium
        for rule in self._own:
            if (
                (not rule.refines or medium in rule.refines)
                and (not rule.types or system_type in rule.types)
                and all(rule.finds(key, texts) for key in ("words", "systems") if key in rule.texts)
                and (codes or "systems" not in rule.texts)
                and rule.allows(texts)
            ):
                return rule.result
        return medium

    def judge(self, texts: Iterable[str], system_type: str = "", codes: bool = True) -> str:
        """The medium that some texts name together, or "". Short codes count only if `codes`."""
        key = (tuple(self._book.plain(text) for text in texts if text), system_type, codes)
        if key not in self._judged:
            self._judged[key] = self._weigh(*key)
        return self._judged[key]

    def is_corrected(self, system_name: str) -> bool:
        """Whether the settings give this system's medium."""
        correction = self._corrections.get(system_name)
        return bool(correction and (correction.ignore or correction.medium))

    def _of_system(self, system: System, system_class: str = "") -> str:
        if self.is_corrected(system.name):
            correction = self._corrections[system.name]
            return v.OTHER if correction.ignore else str(correction.medium)
        system_type = system.predefined_type or system_class
        # A description is prose, and may mention other services: it only adds to a name that says too little.
        medium = self.judge((system.name, system.object_type), system_type)
        if system.description and (medium in VAGUE or medium in ("", v.HOT)):
            fuller = self.judge(system[:3], system_type)
            if not medium or fuller == v.OTHER or v.SERVICE_OF.get(fuller) == _SERVICE[medium]:
                return fuller
        return medium

    def _of_port(self, port: PortFacts, systems: Sequence[System], media: Sequence[str]) -> str:
        kind, system_type, own_systems = port
        if kind in _DRY_PORTS:
            return NOTHING
        if medium := _common(_exact(self._of_system(system, system_type) for system in own_systems)):
            return medium
        # A port's type is its system's, which says less than that system's name.
        typed = self.judge((), system_type)
        alike = {m for s, m in zip(systems, media, strict=True) if s.predefined_type == system_type}
        if not alike:
            refined = {v.HOT: (v.HOT, v.CIRCULATION), v.ANY_HEATING: (v.SUPPLY, v.RETURN)}.get(typed, ())
            alike = {medium for medium in media if medium in refined}
        return (_common(alike - {""}) or typed) if typed else ""

    def _of_properties(self, values: Sequence[str], classes: Sequence[str]) -> frozenset[str]:
        if any("," in text for text in (*values, *classes)):
            lists = (
                _exact(self.judge([t]) for text in ts for t in text.split(",")) for ts in (values, classes)
            )
            return next((media for media in lists if media), frozenset())
        return _exact([self.judge(values, _as_type(classes)) or self.judge(classes)])

    def stated(
        self, systems: Sequence[System], ports: Sequence[PortFacts], notes: Sequence[tuple[str, str]]
    ) -> Stated:
        """The media that an element's systems, ports and properties state."""
        values = [text for key, text in notes if key == "medium"]
        classes = [text for key, text in notes if key == "system_class"]
        by_system = [self._of_system(s, _as_type(classes) if len(systems) == 1 else "") for s in systems]
        by_port = tuple(self._of_port(port, systems, by_system) for port in ports)
        names = sorted({f'"{s.name}"' for s, medium in zip(systems, by_system, strict=True) if medium})
        media, rule = _exact(by_system), f"system {', '.join(names)}" if names else ""
        wet_ports = [medium for medium in by_port if medium != NOTHING or set(by_port) == {NOTHING}]
        if (both := _exact([*media, *wet_ports])) != media:
            media, rule = both, f"{rule} and ports" if rule else "ports"
        if media <= VAGUE or not (names or any(port[2] for port in ports)):
            told = self._of_properties(values, classes)
            if media == {v.ANY_HEATING} and told == {v.COLD}:
                told = frozenset([v.OTHER])  # cold water in the heating trade is chilled water
            if told and told != media and _may_replace(media, told, bool(names)):
                media, rule = told, f'property "{(values or classes)[0]}"'
                by_port = tuple(medium and (_only(media) or medium) for medium in by_port)
        return Stated(media, rule, by_port, _only(_exact(by_system) - VAGUE))

    def hinted(self, facts: Facts, is_pipe: bool) -> Stated | None:
        """The medium that a material, a pipe's name or a layer adds to what is stated."""
        sources = (
            ("material", facts.materials + facts.noted("material"), False),
            ("name", facts.names if is_pipe else (), False),
            ("layer", (facts.layer,), True),
        )
        best = None
        for source, texts, codes in sources:
            known = best.media if best else facts.media
            if known <= VAGUE and any(texts):
                medium = self.judge(texts, facts.predefined_type if source == "name" else "", codes)
                if medium and (not known or v.SERVICE_OF.get(medium) in known):
                    best = Stated(frozenset([medium]), source)
        return best


def _as_type(classes: Sequence[str]) -> str:
    """Revit's system classification, spelt as a predefined type."""
    return fold(classes[0]).upper().replace(" ", "") if classes and "," not in classes[0] else ""


def _may_replace(media: frozenset[str], told: frozenset[str], by_system: bool) -> bool:
    """Whether properties say more than a system that names no side, or than the types of ports."""
    if not media or told == {v.OTHER}:
        return True
    if media <= VAGUE and {v.SERVICE_OF.get(medium) for medium in told} <= media:
        return True
    return not by_system and len(media) == 1 and told <= {v.CIRCULATION, v.GAS}
