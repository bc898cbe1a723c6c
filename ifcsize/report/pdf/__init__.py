"""The PDF report: one page for the reader with two minutes, then all that a check by hand needs."""

from pathlib import Path
from typing import BinaryIO

from ifcsize.model.outcome import Outcome
from ifcsize.report.pdf import basis, folding, gate, networks, schedules, sheet
from ifcsize.report.pdf.document import Document, save
from ifcsize.report.pdf.facts import Facts
from ifcsize.report.pdf.summary import contents_page, summary_page
from ifcsize.report.pdf.text import short


def write(outcome: Outcome, stream: BinaryIO) -> None:
    """Write the report. The same outcome gives the same bytes."""
    creator = f"ifcsize {outcome.version}"
    inputs = [f"{short(Path(each.path).name, 40)}, SHA-256 {each.sha256[:12]}…" for each in outcome.files]
    footer = "  ·  ".join([creator, f"{outcome.mode}: {outcome.verdict}", *inputs])
    save(lay_out(outcome), stream, outcome.title, footer, creator)


def lay_out(outcome: Outcome) -> list[Document]:
    """Page one, the contents and the body. The body is laid out first, as the others cite its pages."""
    facts = Facts(outcome)
    shown, dropped = folding.choose(facts)
    body = Document(first_number=3)
    gate.add_rules(body, facts)
    gate.add_findings(body, facts)
    gate.add_waivers(body, facts)
    gate.add_changes(body, facts)
    gate.add_unsized(body, facts)
    networks.add_networks(body, facts, shown)
    sheet.add_sheet(body, facts, shown, dropped)
    schedules.add_demand(body, outcome)
    schedules.add_fixtures(body, outcome)
    schedules.add_outlets(body, facts)
    schedules.add_quantities(body, outcome)
    basis.add_joints(body, facts)
    basis.add_assumptions(body, outcome)
    basis.add_method(body, outcome)
    basis.add_inputs(body, outcome)
    sheet.add_pipes_by_section(body, facts, shown)
    return [summary_page(facts, body.numbers), contents_page(body), body]
