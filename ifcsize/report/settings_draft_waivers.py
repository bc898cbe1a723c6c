"""Drafts a waiver for each rule that stops the gate. Its reason is left empty, which the settings refuse."""

from collections.abc import Sequence

from ifcsize.gate.rules import RULES
from ifcsize.gate.verdict import NOTHING_CHECKED
from ifcsize.model.findings import BLOCKED, ERROR, Finding
from ifcsize.model.outcome import Outcome
from ifcsize.report.settings_draft_entries import Chapter, Entry, literal
from ifcsize.wording.text import counted

_HEADING = "[[waivers]]"
_NEVER = (NOTHING_CHECKED, "assumed-pressure")  # one cannot be waived, and the other only needs its figure
_ADVICE = (
    "Only for what you have looked at and accept. Take out the elements that you do not, and give the reason."
)


def with_waivers(chapters: Sequence[Chapter], outcome: Outcome) -> list[Chapter]:
    """The chapters, and one more for the rules that they offer no waiver for."""
    offered = {
        entry.keys["rule"][0] for each in chapters for entry in each.entries if entry.heading == _HEADING
    }
    causes: dict[str, list[Finding]] = {}
    for finding in outcome.findings:
        if finding.severity in (ERROR, BLOCKED) and not finding.waiver and finding.rule not in _NEVER:
            causes.setdefault(finding.rule, []).append(finding)
    entries = [_entry(rule, findings) for rule, findings in causes.items() if literal(rule) not in offered]
    return [*chapters, Chapter("Waivers", [_ADVICE], entries)] if entries else [*chapters]


def _entry(rule: str, findings: list[Finding]) -> Entry:
    keys = {"rule": (literal(rule), ""), "reason": ('""', "")}
    if guids := tuple(dict.fromkeys(guid for finding in findings for guid in finding.elements)):
        keys["elements"] = (literal(guids), "")
    note = f"{RULES[rule].title}, {counted(len(findings), 'finding')}: {findings[0].message}"
    return Entry([note], _HEADING, keys)
