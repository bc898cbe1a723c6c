"""Tells by its content whether a file is an output of ifcsize, of any release, that no one has saved since.

Each test looks at what only our own writer gives, never at a mere mention of the name. Tests are only ever
widened, as the files of earlier releases stay on users' disks.
"""

import csv
import hashlib
import io
import re
import stat
import zipfile
from collections.abc import Callable, Iterable
from pathlib import Path

from ifcsize.ifc.write.checksum import is_as_written
from ifcsize.run.outputs import ForeignFiles

_NO_DATE = (1980, 1, 1, 0, 0, 0)  # of every entry in our archives
_MOST_ENTRY_BYTES = 2**24
_JSON = re.compile(rb'\{\s"format": \d+,\s"version": "[^"]*",\s"mode": "\w+",\s"verdict": "\w+",\s')
_JUNIT = re.compile(rb"<\?xml version='1.0' encoding='utf-8'\?>\s+<testsuites name=\"ifcsize\" tests=")
_PDF_END = re.compile(
    rb"% ReportLab generated PDF document[^\n]*\s+(/\w+ [\d R]+\s+)+>>\s+startxref\s+\d+\s+%%EOF\s*\Z"
)
_WORKBOOK = re.compile(
    rb"<dc:creator>ifcsize</dc:creator><cp:lastModifiedBy>ifcsize</cp:lastModifiedBy>"
    rb"<dcterms:created[^>]*>([^<]*)</dcterms:created><dcterms:modified[^>]*>\1<"
)
_SUMMARY = (
    "\ufeffmodel,verdict,exit_code,share_calculated,pipes,pipes_calculated,errors,blocked,warnings,waived,"
    "top_findings,message,outputs,sha256,skipped"
)


def _is_pdf(data: bytes) -> bool:
    """A program that signs or marks up a PDF appends a trailer, or writes its own."""
    return b"/Creator (ifcsize " in data and bool(_PDF_END.search(data[-1000:]))


def _is_json(data: bytes) -> bool:
    """Other programs indent it, or put it on one line."""
    return (
        bool(_JSON.match(data[:1000].replace(b"\r", b"")))
        and data.startswith((b"{\n", b"{\r\n"))
        and data[-9:].rstrip().endswith(b"}")
    )


def _is_junit(data: bytes) -> bool:
    return bool(_JUNIT.match(data)) and data[-30:].rstrip().endswith(b"</testsuites>")


def _is_html(data: bytes) -> bool:
    """Its last line is a checksum of the rest."""
    page, _, last = data.rpartition(b"<!-- ifcsize sha256 ")
    return last == f"{hashlib.sha256(page).hexdigest()} -->\n".encode()


def _entries(data: bytes, *endings: str) -> list[bytes]:
    """Some entries of an archive, or none if another program has packed any of it."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if any(entry.date_time != _NO_DATE for entry in archive.infolist()):
            return []
        names = [name for name in archive.namelist() if name.endswith(endings)]
        return [archive.open(name).read(_MOST_ENTRY_BYTES) for name in names]


def _is_xlsx(data: bytes) -> bool:
    """A spreadsheet program notes who saved it, and when."""
    return any(map(_WORKBOOK.search, _entries(data, "docProps/core.xml")))


def _is_bcf(data: bytes) -> bool:
    """One with no topic is known by the rules that it declares as labels."""
    return any(
        b'enumeration value="nothing-checked"' in each for each in _entries(data, "extensions.xsd")
    ) and all(
        b"<CreationAuthor>ifcsize<" in markup and not re.search(rb"<(Comment|Modified|AssignedTo)", markup)
        for markup in _entries(data, "markup.bcf")
    )


def _is_summary(data: bytes) -> bool:
    """A spreadsheet program drops the zeros of 1.00, and a user adds a column or a row."""
    if not data.startswith(_SUMMARY.encode()):
        return False
    header, *rows = csv.reader(io.StringIO(data.decode(), newline=""))
    return ",".join(header) in (_SUMMARY, f"{_SUMMARY},changes") and all(
        len(row) == len(header) and re.fullmatch(r"(\d\.\d\d)?", row[3]) and row[14] in ("yes", "no")
        for row in rows
    )


# By the last ending of the file's name. A new format adds its row.
_TESTS: dict[str, Callable[[bytes], bool]] = {
    ".ifc": is_as_written,
    ".pdf": _is_pdf,
    ".json": _is_json,
    ".xlsx": _is_xlsx,
    ".bcf": _is_bcf,
    ".xml": _is_junit,
    ".html": _is_html,
    ".csv": _is_summary,
}


def is_foreign(path: Path) -> bool:
    """Whether something would be lost with this name: it holds neither nothing, nor an output of ifcsize.

    ifcsize makes no symbolic links, so one is foreign wherever it leads.
    """
    try:
        status = path.lstat()
    except OSError:
        return False
    if not stat.S_ISREG(status.st_mode):
        return True
    test = _TESTS.get(path.suffix.lower())
    try:
        return status.st_size > 0 and not (test and test(path.read_bytes()))
    except Exception:  # what cannot be read or unpacked, for whatever reason, is not known to be ours
        return True


def refuse_foreign(targets: Iterable[Path]) -> None:
    """Stop before outputs that would replace someone's work."""
    if foreign := [*filter(is_foreign, targets)]:
        raise ForeignFiles(foreign)
