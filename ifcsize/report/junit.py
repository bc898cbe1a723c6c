"""JUnit XML for CI servers: a test case for each rule."""

from typing import BinaryIO
from xml.etree.ElementTree import Element

from ifcsize.gate.rules import RULES
from ifcsize.model.findings import BLOCKED, ERROR, Finding
from ifcsize.model.outcome import ElementRow, Outcome, RuleRow
from ifcsize.report.listings import finding_lines, given_settings, services_left_out
from ifcsize.report.xml_nodes import add_node, xml_bytes

MOST_FINDINGS = 200  # of one rule: CI servers cut off or refuse long texts


def write(outcome: Outcome, stream: BinaryIO) -> None:
    """Write one suite. Failed is a failure, blocked an error, and not applicable skipped."""
    rules = outcome.rules
    statuses = [rule.status for rule in rules]
    counts = {
        "tests": str(len(rules)),
        "failures": str(statuses.count("failed")),
        "errors": str(statuses.count("blocked")),
    }
    root = Element("testsuites", {"name": "ifcsize", **counts})
    skipped = str(statuses.count("not applicable"))
    suite = add_node(root, "testsuite", name=outcome.title, **counts, skipped=skipped, time="0")
    properties = add_node(suite, "properties")
    for name, value in _properties(outcome):
        add_node(properties, "property", name=name, value=value)
    rows, left_out = outcome.elements_by_guid(), services_left_out(outcome)
    # Servers merge the cases of one class and name, and many models are called "Project".
    group = f"ifcsize.{outcome.title}.{'+'.join(file.path.stem for file in outcome.files)}.{outcome.mode}"
    for rule in rules:
        case = add_node(suite, "testcase", name=rule.rule, classname=group, time="0")
        _fill_case(case, rule, [each for each in outcome.findings if each.rule == rule.rule], rows, left_out)
    if outcome.assumptions:
        add_node(suite, "system-out", ["Assumptions:", *outcome.assumptions])
    stream.write(xml_bytes(root))


def _properties(outcome: Outcome) -> list[tuple[str, str]]:
    properties = [
        ("version", outcome.version),
        ("mode", outcome.mode),
        ("verdict", outcome.verdict),
        ("share_calculated", f"{outcome.share_calculated:.7g}"),
    ]
    for number, file in enumerate(outcome.files, 1):
        properties += [(f"input.{number}.name", file.path.name), (f"input.{number}.sha256", file.sha256)]
    return properties + [(f"settings.{key}", str(value)) for key, value in given_settings(outcome.settings)]


def _fill_case(
    case: Element, rule: RuleRow, findings: list[Finding], rows: dict[str, ElementRow], left_out: str
) -> None:
    title, cure = RULES[rule.rule].title, RULES[rule.rule].cure
    grave = [each for each in findings if each.severity in (ERROR, BLOCKED) and not each.waiver]
    others = [each for each in findings if each.severity not in (ERROR, BLOCKED) or each.waiver]
    if rule.status == "not applicable":
        add_node(
            case,
            "skipped",
            message=f"Not applicable. {left_out}" if left_out else "Not applicable to this model",
        )
        return
    if grave:
        lines = [*finding_lines(grave, rows, MOST_FINDINGS), f"Cure: {cure}"]
        tag = "failure" if rule.status == "failed" else "error"
        add_node(case, tag, lines, type=rule.rule, message=f"{title}: {rule.flagged:,} flagged")
    elif rule.status == "blocked":
        message = f"Pipes that were not calculated, and so not judged: {rule.unchecked:,}"
        add_node(case, "error", "The findings of the other rules say why.", type=rule.rule, message=message)
    counts = (
        f"checked {rule.checked}, flagged {rule.flagged}, waived {rule.waived}, unchecked {rule.unchecked}"
    )
    add_node(case, "system-out", [counts, *finding_lines(others, rows, MOST_FINDINGS)])
