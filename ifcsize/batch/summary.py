"""The summary of a batch as files: a row a model."""

import csv
import io
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import BinaryIO

from ifcsize.batch.tasks import ERROR, Row
from ifcsize.model.modes import EXIT_CODES
from ifcsize.run.outputs import write_files
from ifcsize.wording.text import printable

COLUMNS = (
    "model",
    "verdict",
    "exit_code",
    "share_calculated",
    "pipes",
    "pipes_calculated",
    "errors",
    "blocked",
    "warnings",
    "waived",
    "top_findings",
    "message",
    "outputs",
    "sha256",
    "skipped",
)
# An Excel that expects semicolons begins a new cell at each one.
_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@])')


def write_summaries(rows: Sequence[Row], mode: str, csv_path: Path, pdf_path: Path) -> None:
    """Write both summaries, or neither."""
    from ifcsize.batch.summary_pdf import write_pdf

    write_files({csv_path: partial(write_csv, rows), pdf_path: partial(write_pdf, rows, mode)})


def write_csv(rows: Sequence[Row], stream: BinaryIO) -> None:
    """UTF-8 with a byte-order mark, without which Excel reads a code page."""
    text = io.StringIO()
    compared = any(row.result.changes for row in rows)
    writer = csv.DictWriter(text, (*COLUMNS, "changes") if compared else COLUMNS, extrasaction="ignore")
    writer.writeheader()
    for row in rows:
        writer.writerow(
            {key: _FORMULA.sub(r"\1'", printable(str(cell))) for key, cell in _cells(row).items()}
        )
    stream.write(text.getvalue().encode("utf-8-sig"))


def _cells(row: Row) -> dict[str, object]:
    result = row.result
    cells = {
        "model": row.model.as_posix(),
        "verdict": result.verdict,
        "exit_code": EXIT_CODES[result.verdict],
        "message": result.message,
        "outputs": " | ".join(row.outputs),
        "sha256": result.sha256,
        "skipped": "yes" if row.skipped else "no",
        "changes": result.changes,
    }
    if result.verdict == ERROR:
        return cells
    return cells | {
        "share_calculated": f"{result.percent_calculated / 100:.2f}",
        "pipes": result.pipes,
        "pipes_calculated": result.calculated,
        "errors": result.count("error"),
        "blocked": result.count("blocked"),
        "warnings": result.count("warning"),
        "waived": result.waived,
        "top_findings": " | ".join(f"{cause.severity}: {cause}" for cause in result.top_causes),
        "message": " ".join(filter(None, [result.message, *(each.example for each in result.causes[:1])])),
    }
