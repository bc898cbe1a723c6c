"""CSV tables as people save them, from Notepad or from a European Excel."""

import csv
import io
import math
import re
from collections.abc import Collection
from itertools import pairwise
from typing import NamedTuple

from ifcsize.errors import IfcSizeError, suggestion

_DECIMALS = re.compile(r"\d{1,3}|\d{1,2} ?(?:[€$£]|zł|kč|kr|ft|eur|pln|czk|huf|chf)\.?(?:/m)?", re.IGNORECASE)
_TEXTS = {"source", "grade", "label", "note"}  # columns in which a stray number raises no error
_END = "\uffff"  # stands for the end of a text
_GROUPED_WITH_DECIMALS = re.compile(r"[1-9]\d{0,2}([., \u00a0\u202f'])\d{3}(?:\1\d{3})*(?!\1)[.,]\d+")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")


class Row(NamedTuple):
    """A row of a table, which knows where it stands."""

    cells: dict[str, str]
    place: str
    decimal: str  # the decimal sign that the file uses, or "" if it does not show one

    def text(self, column: str) -> str:
        """A cell, or "" if it is empty or absent."""
        return self.cells.get(column, "")

    def name(self, column: str) -> str:
        """A cell that identifies something."""
        if not self.text(column):
            raise IfcSizeError(f"{self.place}: {column} is empty. Fill it in.")
        return self.text(column).lower()

    def optional(self, column: str, signed: bool = False) -> float | None:
        """A number, or None for an empty cell."""
        text = self.text(column)
        if not text:
            return None
        grouped = _GROUPED.fullmatch(text)
        if grouped and grouped[1] != self.decimal:
            raise IfcSizeError(
                f'{self.place}: {column} "{text}" could be thousands or decimals. Write it with no '
                "separator, or with fewer or more than three decimals."
            )
        if thousands := _GROUPED_WITH_DECIMALS.fullmatch(text):
            text = text.replace(thousands[1], "")
        try:
            value = float(text.replace(",", ".").replace("_", "?"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or (value < 0 and not signed):
            raise IfcSizeError(
                f'{self.place}: {column} "{text}" is not a plain number of 0 or more. Correct it.'
            )
        return value

    def number(self, column: str, signed: bool = False) -> float:
        """A number that must be there."""
        value = self.optional(column, signed)
        if value is None:
            raise IfcSizeError(f"{self.place}: {column} is empty. Fill it in.")
        return value


def parse_table(text: str, name: str, required: Collection[str], optional: Collection[str] = ()) -> list[Row]:
    """The rows of a CSV text. Titles above the header, empty rows and any common delimiter are accepted."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [(reader.line_num, [cell.strip() for cell in line]) for line in reader]
        except csv.Error as error:
            raise IfcSizeError(f"{name} is not a CSV table: {error}. Save it as CSV.") from None
        for start, (_, line) in enumerate(lines[:50]):
            header = [re.sub(r"[\s-]+", "_", cell.lower()) for cell in line]
            if set(required) <= set(header):
                _check_header(header, name, required, [*required, *optional])
                _check_quotes(text, name, delimiter)
                return _rows(lines[start + 1 :], header, name, delimiter, {*required, *optional})
    raise IfcSizeError(f"{name} has no header row with the columns {', '.join(required)}. Add or correct it.")


def _check_header(header: list[str], name: str, required: Collection[str], known: list[str]) -> None:
    """An unknown column may be a misspelt optional one, so it is let pass only where the table has none."""
    for column in filter(None, header):
        if header.count(column) > 1:
            raise IfcSizeError(f'{name} has the column "{column}" twice. Remove one.')
        if column not in (*known, "note") and set(known) - {*required, "source", "grade"}:
            raise IfcSizeError(
                f'{name} has an unknown column "{column}". {suggestion(column, [*known, "note"])}'
            )


def _check_quotes(text: str, name: str, delimiter: str) -> None:
    """A quote that is left open swallows the rows after it, up to the next quote or the end."""
    reader = csv.reader(io.StringIO(f"{text}\n{_END}"), delimiter=delimiter, skipinitialspace=True)
    start = 1
    for line in reader if '"' in text else ():
        swallowed = [part for cell in line for part in cell.split("\n")[1:]]
        if any(
            part == _END or (part.count(delimiter) >= 2 and _has_number(part, delimiter))
            for part in swallowed
        ):
            raise IfcSizeError(
                f'{name}, line {start} opens a quote (") that takes in later lines. Close or remove it.'
            )
        start = reader.line_num + 1


def _has_number(line: str, delimiter: str) -> bool:
    return any(re.fullmatch(r"\s*\d[\d.,]*\s*", cell) for cell in line.split(delimiter))


def _rows(
    lines: list[tuple[int, list[str]]], header: list[str], name: str, delimiter: str, read: set[str]
) -> list[Row]:
    lines = [(number, line) for number, line in lines if any(line) and not line[0].startswith("#")]
    signs = {
        found[1]
        for _, line in lines
        for cell in line
        if (found := re.fullmatch(r"-?\d*([.,])\d+", cell)) and not _GROUPED.fullmatch(cell)
    }
    decimal = min(signs) if len(signs) == 1 else "." if delimiter == "," and not signs else ""
    doubtful = _doubtful_columns([line for _, line in lines], header, read) if delimiter == "," else []
    rows = []
    for number, line in lines:
        if any(line[len(header) :]):
            raise IfcSizeError(
                f"{name}, line {number} has more cells than the header. "
                "With decimal commas, separate the columns by semicolons."
            )
        _check_commas(line, header, doubtful, f"{name}, line {number}")
        cells = {column: cell for column, cell in zip(header, line, strict=False) if column}
        rows.append(Row(cells, f"{name}, line {number}", decimal))
    return rows


def _doubtful_columns(lines: list[list[str]], header: list[str], read: set[str]) -> list[int]:
    """Among commas, the decimals of 1,35 fall into the next column, unnoticed if that takes any text.

    A row with a decimal point, and a whole number after it, shows that such numbers belong there.
    """
    return [
        index
        for index, (column, after) in enumerate(pairwise(header))
        if column in read - _TEXTS
        and after not in read - _TEXTS
        and not any("." in line[index] and line[index + 1].isdecimal() for line in lines if line[index + 1 :])
    ]


def _check_commas(line: list[str], header: list[str], doubtful: list[int], place: str) -> None:
    for index in (each for each in doubtful if line[each + 1 :]):
        whole, part = line[index : index + 2]
        is_own = (header[index + 1] == "grade" and len(line) == len(header)) or (
            header[index + 1] == "label" and line.count(part) > 1
        )
        if whole.isdecimal() and _DECIMALS.fullmatch(part) and not is_own:
            raise IfcSizeError(
                f"{place}: {header[index]} could be {whole} or, with a decimal comma, {whole},{part}. "
                f"Separate the columns by semicolons, or write a decimal point, as in {whole}.0."
            )
