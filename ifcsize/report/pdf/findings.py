"""The chapters on what stands against the model: rules, findings, waivers, changes, and pipes not sized."""

from collections.abc import Iterator, Sequence

from ifcsize.gate.rules import RULES
from ifcsize.model.findings import INFO, WARNING, Finding
from ifcsize.model.outcome import PipeRow
from ifcsize.report.pdf.document import AnyRow, Cell, Column, Document, Row, figure
from ifcsize.report.pdf.font import LONGEST_NAME, short_quotes
from ifcsize.report.pdf.formatting import COMPLETE_LISTS, fixed, listed, titled
from ifcsize.report.pdf.isometric import Scene, draw_isometric
from ifcsize.report.pdf.lookup import MOST_ROWS, Cause, Lookup
from ifcsize.report.pdf.page import GREY, NAVY, STATUS_COLOURS, WASH
from ifcsize.wording.text import counted

GATE, FINDINGS, WAIVERS = "Rules", "Findings", "Waivers"
CHANGES, NOT_SIZED = "Changes since the baseline", "Pipes not sized"
MOST_LISTED = 150
MOST_DRAWN = 6000

_STATUS_ORDER = ("failed", "blocked", "passed", "not applicable")
_ELEMENT_COLUMNS = [
    Column("Storey", 64, most_lines=2),
    Column("Name", 130, most_lines=4),
    Column("GlobalId", 108),
]
_FINDING_COLUMNS = [Column("Finding", most_lines=20), *_ELEMENT_COLUMNS]


def _count(cause: Cause) -> str:
    """How many findings and elements a cause has."""
    return counted(len(cause.findings), "finding") + f", {counted(cause.elements, 'element')}" * bool(
        cause.elements
    )


def add_rules(document: Document, lookup: Lookup) -> None:
    """How each rule came out."""
    if not lookup.outcome.rules:
        return
    document.chapter(GATE)
    document.note(
        "Counts are of elements. A rule that passed may still have flagged some, where its findings are "
        "warnings. A rule is blocked when something that it should judge could not be calculated."
    )
    columns = [Column("Status", 62), Column("Rule", 82), Column("What it looks for")]
    columns += [figure("Checked", 42), figure("Flagged", 42), figure("Waived", 38), figure("Not checked", 52)]
    rows: Iterator[AnyRow] = (
        Row(
            [
                Cell(each.status, STATUS_COLOURS.get(each.status, GREY), each.status in STATUS_COLOURS),
                each.rule,
                RULES[each.rule].title,
                *(f"{count:,}" for count in (each.checked, each.flagged, each.waived, each.unchecked)),
            ]
        )
        for each in sorted(lookup.outcome.rules, key=lambda each: _STATUS_ORDER.index(each.status))
    )
    document.table(columns, rows)


def add_findings(document: Document, lookup: Lookup) -> None:
    """The standing findings, by cause."""
    document.chapter(FINDINGS, keep=130 if lookup.causes else 0)
    if not lookup.causes:
        document.paragraph("No finding stands against the model.")
    for cause in lookup.causes:
        rule = RULES[cause.rule]
        document.heading(f"{titled(cause.severity)}: {rule.title}", STATUS_COLOURS.get(cause.severity, GREY))
        document.note(f"Rule {cause.rule}; {_count(cause)}. Cure: {rule.cure}")
        _add_finding_table(document, lookup, cause.findings, MOST_ROWS[cause.severity])


def _add_finding_table(
    document: Document, lookup: Lookup, findings: Sequence[Finding], most: int, cite: bool = False
) -> None:
    """Findings with their elements, in about `most` rows. `cite` puts the rule before each message."""
    printed = findings[:most]
    each_has = most
    while each_has > 1 and sum(min(len(each.elements), each_has) for each in printed) > most:
        each_has -= 1
    rows: list[AnyRow] = []
    for finding in printed:
        name = finding.rule if cite else lookup.finding_names.get(id(finding))
        message = f"{name}: " * bool(name) + short_quotes(finding.message)
        elements = [_element(lookup, guid) for guid in finding.elements[:each_has]] or [["", "", ""]]
        rows += [[message, *elements[0]], *(["", *cells] for cells in elements[1:])]
        if (more := len(finding.elements) - each_has) > 0:
            rows.append(Row(["", Cell(f"and {counted(more, 'more element')}", GREY)]))
    document.table(_FINDING_COLUMNS, rows)
    if len(findings) > most:
        document.note(f"And {counted(len(findings) - most, 'more finding')}. {COMPLETE_LISTS}")
    elif any(len(each.elements) > each_has for each in printed):
        document.note(f"Not every element is listed. {COMPLETE_LISTS}")


def _element(lookup: Lookup, guid: str) -> list[str]:
    return [lookup.storey_of(guid), lookup.name_of(guid, LONGEST_NAME), guid]


def add_waivers(document: Document, lookup: Lookup) -> None:
    """Each waiver's reason, with the findings that it covers."""
    waivers: dict[tuple[str, str], list[Finding]] = {}
    for finding in lookup.outcome.findings:
        if finding.waiver:
            waivers.setdefault((finding.rule, finding.waiver), []).append(finding)
    if not waivers:
        return
    document.chapter(WAIVERS)
    document.note("These findings were accepted in the settings, and do not bear on the verdict.")
    for (rule, reason), findings in waivers.items():
        document.heading(f"Waived: {RULES[rule].title} ({rule})")
        document.paragraph(f"Reason: {reason}")
        _add_finding_table(document, lookup, findings, MOST_ROWS[WARNING])


def add_changes(document: Document, lookup: Lookup) -> None:
    """What is new, fixed and resized since an earlier result."""
    changes = lookup.outcome.changes
    if changes is None:
        return
    document.chapter(CHANGES)
    document.paragraph(f"Against {changes.baseline}: {changes_in_brief(lookup)}.")
    for title, findings in (("New findings", changes.new), ("Fixed findings", changes.fixed)):
        if findings:
            document.heading(title)
            _add_finding_table(document, lookup, findings, MOST_LISTED, cite=True)
    if changes.resized:
        document.heading("Resized pipes")
        rows = ([*_element(lookup, guid), before, now] for guid, before, now in changes.resized[:MOST_LISTED])
        document.table([*_ELEMENT_COLUMNS, Column("Before"), Column("Now")], rows)
    for title, guids in (("Added pipes", changes.added_pipes), ("Removed pipes", changes.removed_pipes)):
        if guids:
            document.heading(title)
            document.paragraph(listed(guids, MOST_LISTED), 7.5)
    if max(len(changes.resized), len(changes.added_pipes), len(changes.removed_pipes)) > MOST_LISTED:
        document.note(f"Each list ends after {MOST_LISTED} pipes. {COMPLETE_LISTS}")


def changes_in_brief(lookup: Lookup) -> str:
    """The counts of the changes, or "" with no baseline."""
    if (changes := lookup.outcome.changes) is None:
        return ""
    return (
        f"{counted(len(changes.new), 'new finding')}, {len(changes.fixed):,} fixed; "
        f"{counted(len(changes.resized), 'pipe')} resized, {len(changes.added_pipes):,} added, "
        f"{len(changes.removed_pipes):,} removed"
    )


def add_unsized(document: Document, lookup: Lookup) -> None:
    """Where the pipes lie that were not sized, and why they were not."""
    outside = [pipe for pipe in lookup.outcome.pipes if not pipe.in_scope and pipe.status == "unsized"]
    pipes = [*lookup.unsized, *outside]
    if not pipes:
        return
    drawn = [pipe for pipe in (lookup.unsized if lookup.outcome.networks else pipes) if pipe.axis]
    document.chapter(NOT_SIZED, keep=400 if drawn else 130)
    document.paragraph(
        f"In scope, but not calculated: {counted(len(lookup.unsized), 'pipe')}."
        + f" Out of scope: {counted(len(outside), 'pipe')}." * bool(outside)
    )
    if drawn:
        lines = [line for each in lookup.sections.values() for line in each.lines if not each.is_unsized]
        scene = Scene(unsized=drawn[:MOST_DRAWN], background=lines if len(lines) <= MOST_DRAWN else ())
        box = document.take(360)
        draw_isometric(document.page, box, scene, lookup)
        if len(drawn) > MOST_DRAWN:
            document.note(f"{len(drawn) - MOST_DRAWN:,} more pipes are not drawn.")
    if placeless := sum(not pipe.axis for pipe in pipes):
        document.note(
            f"The model gives no centre line for {counted(placeless, 'pipe')}, which cannot be drawn."
        )
    _add_reasons(document, lookup, lookup.unsized, MOST_LISTED * 2)
    _add_reasons(document, lookup, outside, MOST_ROWS[INFO])


def _add_reasons(document: Document, lookup: Lookup, pipes: list[PipeRow], most: int) -> None:
    reasons: dict[str, list[PipeRow]] = {}
    for pipe in pipes:
        reasons.setdefault(pipe.reason, []).append(pipe)
    groups = sorted(reasons.items(), key=lambda each: -len(each[1]))[:most]
    rows: list[AnyRow] = []
    printed = 0
    for reason, own in groups:
        length = lookup.system.say(sum(pipe.length_m or 0 for pipe in own), "m", 2)
        title = f"Reason: {short_quotes(reason)} ({counted(len(own), 'pipe')}, {length})"
        rows.append(Row([Cell(title, NAVY, True)], WASH))
        for pipe in own[: most // len(groups)]:
            printed += 1
            rows.append(
                [
                    *_element(lookup, pipe.guid),
                    titled(pipe.medium),
                    fixed(pipe.length_m, 3),
                    fixed(pipe.drawn_outer_mm, 1),
                ]
            )
    if rows:
        document.table(
            [*_ELEMENT_COLUMNS, Column("Medium"), figure("Length, m"), figure("Drawn outside, mm", 74)], rows
        )
    if printed < len(pipes):
        document.note(f"And {counted(len(pipes) - printed, 'more pipe')}. {COMPLETE_LISTS}")
