"""Flags to findings: each gets its sentence, its GlobalIds and its severity."""

from collections.abc import Sequence

from ifcsize.gate.rules import RULES
from ifcsize.model.elements import Element
from ifcsize.model.findings import Finding
from ifcsize.model.remarks import Flag, Phrase
from ifcsize.wording.sentences import word


def severity_of(flag: Flag) -> str:
    """A flag's severity, before the settings change it."""
    return flag.severity or RULES[flag.rule].severity


def finding_of(flag: Flag, elements: Sequence[Element]) -> Finding:
    """The finding that a flag stands for."""
    guids = tuple(
        dict.fromkeys(each if isinstance(each, str) else elements[each].guid for each in flag.elements)
    )
    given: list[tuple[str, object]] = [("count", len(guids)), ("at", flag.at)]
    if guids and isinstance(first := flag.elements[0], int):
        given += [("name", elements[first].label), ("guid", guids[0])]
    message = word(Phrase(flag.phrase.key, (*given, *flag.phrase.figures)))
    return Finding(flag.rule, message, guids, severity_of(flag), flag.at)
