"""The chapters of the report in their order, and the file that they make."""

from pathlib import Path
from typing import BinaryIO

from ifcsize.model.outcome import Outcome
from ifcsize.report.pdf import (
    basis,
    calculation_sheet,
    findings,
    floor_plans,
    networks,
    repeated_branches,
    schedules,
)
from ifcsize.report.pdf.document import Document, save
from ifcsize.report.pdf.font import short
from ifcsize.report.pdf.lookup import Lookup
from ifcsize.report.pdf.summary import contents_page, summary_page
from ifcsize.report.units import as_read


def write(outcome: Outcome, stream: BinaryIO) -> None:
    """Write the report. The same outcome gives the same bytes."""
    creator = f"ifcsize {outcome.version}"
    inputs = [f"{short(Path(each.path).name, 40)}, SHA-256 {each.sha256[:12]}…" for each in outcome.files]
    footer = "  ·  ".join([creator, f"{outcome.mode}: {outcome.verdict}", *inputs])
    save(lay_out(outcome), stream, outcome.title, footer, creator)


def lay_out(outcome: Outcome) -> list[Document]:
    """Page one, the contents and the body. The body is laid out first, as the others cite its pages."""
    outcome = as_read(outcome)
    lookup = Lookup(outcome)
    shown, dropped = repeated_branches.choose(lookup)
    body = Document(3, lookup.system)
    findings.add_rules(body, lookup)
    findings.add_findings(body, lookup)
    findings.add_waivers(body, lookup)
    findings.add_changes(body, lookup)
    findings.add_unsized(body, lookup)
    networks.add_networks(body, lookup, shown)
    floor_plans.add_floor_plans(body, lookup)
    calculation_sheet.add_sheet(body, lookup, shown, dropped)
    schedules.add_demand(body, outcome)
    schedules.add_fixtures(body, outcome)
    schedules.add_outlets(body, lookup)
    schedules.add_quantities(body, outcome)
    basis.add_joints(body, lookup)
    basis.add_assumptions(body, outcome)
    basis.add_method(body, outcome)
    basis.add_inputs(body, outcome)
    calculation_sheet.add_pipes_by_section(body, lookup, shown)
    return [summary_page(lookup, body.numbers), contents_page(body), body]
