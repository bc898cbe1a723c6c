"""The workbook: a summary, then the tables of xlsx_tables.py, a sheet each."""

import io
import math
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any, BinaryIO

import xlsxwriter

from ifcsize.model.outcome import Outcome, SourceRow
from ifcsize.report.listings import given_settings, graded
from ifcsize.report.timestamp import creation_time
from ifcsize.report.xlsx_tables import Cell, Table, tables
from ifcsize.wording.text import printable

MOST_ROWS = 1_048_575  # Excel's limit, less the header
MOST_CHARACTERS = 32_767  # Excel's limit, in UTF-16 units
WIDEST = 60
CUT = " [cut]"

_SUMMARY_WIDTHS = (44, 110)
_WRAPPED = ("Message", "Cure", "Waiver")
_VERDICT_COLOURS = {"pass": "#C6EFCE", "fail": "#FFC7CE", "incomplete": "#FFEB9C"}


def write(outcome: Outcome, stream: BinaryIO) -> None:
    """Write the workbook. It is packed in memory, so that a full disk is a plain OSError of the stream."""
    buffer = io.BytesIO()
    book = _Book(buffer, outcome)
    book.add_summary(outcome)
    for table in tables(outcome):
        for number, start in enumerate(range(0, len(table.rows) or 1, MOST_ROWS), 1):
            name = table.name if number == 1 else f"{table.name} {number}"
            book.add_table(name, table, table.rows[start : start + MOST_ROWS])
    book.close()
    stream.write(buffer.getbuffer())


def _summary(outcome: Outcome) -> Iterator[tuple[str, Cell]]:
    pipes = outcome.pipes_in_scope
    yield "Project", outcome.title
    yield "Verdict", outcome.verdict
    yield "Mode", outcome.mode
    yield "Pipes in scope", len(pipes)
    yield "Pipes calculated", sum(pipe.status != "unsized" for pipe in pipes)
    for status in ("failed", "blocked"):
        yield (
            f"Rules {status}",
            ", ".join(row.rule for row in outcome.rules if row.status == status) or "none",
        )
    yield "Findings waived", sum(bool(finding.waiver) for finding in outcome.findings)
    if estimate := outcome.estimate:
        yield "Estimated peak flow (l/s)", round(estimate.flow_l_s, 3)
        yield "Estimated service pipe", f"{estimate.size.series} {estimate.size.label}"
        yield "Estimated supply pressure (kPa)", round(estimate.pressure_kpa)
    yield "ifcsize version", outcome.version
    for file in outcome.files:
        yield "Input", file.path.name
        yield "SHA-256", file.sha256
    if outcome.changes:
        yield "Baseline", outcome.changes.baseline


def _cited(row: SourceRow) -> str:
    return f"{row.source} ({'grade ' * (row.grade is not None)}{graded(row.grade)})"


def _fitting(text: str) -> str:
    """Text that a cell can hold."""
    text = printable(text)
    if len(text) * 2 <= MOST_CHARACTERS or len(units := text.encode("utf-16-le")) <= 2 * MOST_CHARACTERS:
        return text
    return units[: 2 * (MOST_CHARACTERS - len(CUT))].decode("utf-16-le", "ignore") + CUT


def _width(header: str, cells: Sequence[Cell]) -> float:
    """Room for the longest text, and for the header on three lines beside its filter button."""
    longest = max((len(cell) for cell in cells if isinstance(cell, str)), default=0)
    return min(max(longest * 1.15 + 3, max(map(len, header.split())) + 4, len(header) / 2.5 + 3, 10), WIDEST)


def _height(cell: Cell, width: int) -> float:
    """Points for a wrapped cell, since not every spreadsheet program fits rows on opening."""
    lines = math.ceil(len(cell) / (width - 3)) if isinstance(cell, str) else 1
    return 15 * min(max(lines, 1), 27)  # a row can have 409


class _Book:
    """A workbook in which text is always text."""

    def __init__(self, buffer: io.BytesIO, outcome: Outcome) -> None:
        self._book = xlsxwriter.Workbook(buffer, {"in_memory": True, "use_zip64": True})
        self._book.set_properties(
            {"title": printable(outcome.title)[:255], "author": "ifcsize", "created": creation_time()}
        )
        self._style = cache(lambda **properties: self._book.add_format(properties))

    def close(self) -> None:
        self._book.close()

    def add_summary(self, outcome: Outcome) -> None:
        sheet = self._sheet("Summary")
        for number, width in enumerate(_SUMMARY_WIDTHS):
            sheet.set_column(number, number, width)
        blocks: list[tuple[str, Sequence[tuple[Cell, Cell]]]] = [
            ("Result", list(_summary(outcome))),
            ("Assumptions", list(enumerate(outcome.assumptions, 1))),
            ("Settings", list(given_settings(outcome.settings)) or [("None were given", None)]),
            ("Method", outcome.methods),
            ("Sources", [(row.subject, _cited(row)) for row in outcome.sources]),
        ]
        plain = {"text_wrap": True, "valign": "top", "align": "left", "quote_prefix": True}
        verdict = self._style(bold=True, bg_color=_VERDICT_COLOURS[outcome.verdict])
        row = 0
        for heading, lines in filter(lambda block: block[1], blocks):
            sheet.write_row(row, 0, (heading, None), self._style(bold=True, bg_color="#DDE5EE"))
            for label, value in lines:
                row += 1
                sheet.set_row(
                    row, max(_height(label, _SUMMARY_WIDTHS[0]), _height(value, _SUMMARY_WIDTHS[1]))
                )
                self._put(sheet, row, 0, label, self._style(**plain))
                self._put(sheet, row, 1, value, verdict if label == "Verdict" else self._style(**plain))
            row += 2

    def add_table(self, name: str, table: Table, rows: Sequence[Sequence[Cell]]) -> None:
        sheet = self._sheet(name)
        styles = []
        for number, column in enumerate(table.columns):
            width = _width(column.header, [row[number] for row in rows])
            sheet.set_column(number, number, width)
            place = {"align": "left" if column.decimals is None else "right", "indent": 1, "valign": "top"}
            header = self._style(bold=True, bg_color="#DDE5EE", text_wrap=True, bottom=1, **place)
            sheet.write_string(0, number, column.header, header)
            if column.decimals is None:  # the quote prefix keeps text so when someone edits the cell
                styles.append(self._style(quote_prefix=True, text_wrap=column.header in _WRAPPED, **place))
            else:
                styles.append(self._style(num_format=f"#,##0.{'0' * column.decimals}".rstrip("."), **place))
        sheet.set_row(0, 48)
        wrapped = [number for number, column in enumerate(table.columns) if column.header in _WRAPPED]
        for row, cells in enumerate(rows, 1):
            if wrapped:
                sheet.set_row(row, max(_height(cells[number], WIDEST) for number in wrapped))
            for number, cell in enumerate(cells):
                self._put(sheet, row, number, cell, styles[number])
        sheet.autofilter(0, 0, len(rows), len(table.columns) - 1)
        sheet.freeze_panes(1, 1)
        sheet.repeat_rows(0)

    def _sheet(self, name: str) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.set_landscape()
        sheet.set_paper(9)  # A4
        sheet.fit_to_pages(1, 0)
        return sheet

    def _put(self, sheet: Any, row: int, column: int, cell: Cell, style: Any) -> None:
        if not isinstance(cell, str):
            if cell is not None and math.isfinite(cell):
                sheet.write_number(row, column, round(cell, 7), style)
        elif cell.startswith("<r>") and cell.endswith("</r>"):  # XlsxWriter can take this for its own markup
            sheet.write_rich_string(row, column, "<", "r", _fitting(cell)[2:], style)
        elif cell:
            sheet.write_string(row, column, _fitting(cell), style)
