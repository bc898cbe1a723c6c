"""Finds every instance and every reference in STEP text, in bulk and without parsing any value."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.step.container import EXPORT_AGAIN
from ifcsize.ifc.step.marks import CHUNK_BYTES, find_marks, index_chunk, plain_marks

Integers = NDArray[np.int64]

MAX_UNREADABLE = 10_000

_COMMENT = rb"/\*.*?\*/"
_INNER_COMMENT = rb"/\*.{0,10000}?\*/"  # bounded, or unclosed ones would each be followed to the end
_STRING = rb"'[^']*+(?:''[^']*+)*+'"
# A group before *+ is atomic, or Python before 3.11.5 (Debian 12's) keeps what a failed repeat has read.
_GAP = rb"(?>\s++|%b)*+" % _COMMENT
_INNER_GAP = rb"(?>\s++|%b)*+" % _INNER_COMMENT
# A string must be followed by a comma or bracket, so a stray quote spoils only its own instance.
_PLAIN_RUN = re.compile(
    rb"(?>\s*+#\d{1,18}+\s*+=\s*+\w++\s*+\([^';=/]*+(?>%b\s*+[,)][^';=/]*+)*+;)*+" % _STRING
)
_COMMENTED = re.compile(
    rb"#\d{1,18}+%b=%b\w++%b\((?>[^';=/]++|%b|%b%b[,)])*+;"
    % (_INNER_GAP, _INNER_GAP, _INNER_GAP, _INNER_COMMENT, _STRING, _INNER_GAP),
    re.DOTALL,
)
_SKIP = re.compile(_GAP, re.DOTALL)
_STRING_OR_COMMENT = re.compile(rb"%b|(%b)" % (_STRING, _COMMENT), re.DOTALL)
DATA_START = rb"DATA%b(?:\((?>(?:%b|%b|[^';]){0,999}))?;" % (_INNER_GAP, _INNER_COMMENT, _STRING)
_SECTION_END = re.compile(rb"ENDSEC%b;%b(%b)?" % (_GAP, _GAP, DATA_START), re.DOTALL | re.IGNORECASE)
_FILE_END = re.compile(rb"END-ISO-10303-21", re.IGNORECASE)
_RESUME = re.compile(rb"[;\r\n](?=[ \t]*+(?:#\d+\s*=|ENDSEC\s*;))", re.IGNORECASE)


class Instances(NamedTuple):
    """A row an instance, in file order."""

    ids: Integers
    starts: Integers  # offset of "#"
    bodies: Integers  # offset after "="
    ends: Integers  # offset of ";"
    codes: Integers  # index into Scan.class_names
    attribute_counts: Integers  # -1 where the brackets do not pair up, or a reference is garbled
    reference_counts: Integers
    separator_counts: Integers
    mark_counts: NDArray[np.uint8]  # of all its punctuation outside strings, up to 255
    has_numbers: NDArray[np.bool_]  # whether a value in it begins with a digit


@dataclass
class Scan:
    """The DATA section of a file."""

    text: bytes  # the file with comments and unreadable statements blanked; offsets are the file's
    data_end: int = 0  # offset of the closing ENDSEC
    unreadable: list[tuple[int, int]] = field(default_factory=list)  # spans
    class_names: list[str] = field(default_factory=list)
    # Offsets of the bracket or comma before each attribute, and of the closing bracket.
    separators: NDArray[np.unsignedinteger] = field(default_factory=lambda: np.zeros(0, np.uint32))
    blanked: bytearray = field(default_factory=bytearray)  # the text while it is being changed

    def blank(self, start: int, end: int) -> None:
        """Hide a span from the parser."""
        self.blanked = self.blanked or bytearray(self.text)
        self.blanked[start:end] = b" " * (end - start)


def scan(name: str, data: bytes, start: int) -> tuple[Scan, Instances, Integers, NDArray[np.uint8]]:
    """Index the instances from `start` on. Also returns each reference's target id and attribute number."""
    found = Scan(data)
    codes: dict[bytes, int] = defaultdict(lambda: len(codes))
    chunks = []
    while not found.data_end:
        end = data.rfind(b";", start, start + CHUNK_BYTES) + 1
        marks = plain_marks(data[start:end])
        if marks is None:
            end = _pass_chunk(name, data, start, found)
            marks = find_marks(name, bytes((found.blanked or data)[start:end]))
        chunks.append(index_chunk(name, marks, start, codes))
        start = end
    found.text = bytes(found.blanked) or data
    found.blanked.clear()
    found.class_names = [spelling.strip().decode().upper() for spelling in codes]
    *columns, found.separators, targets, attributes = (
        np.concatenate(column) for column in zip(*chunks, strict=True)
    )
    return found, Instances(*columns), targets, attributes


def cut_off(name: str) -> IfcSizeError:
    """The error for a file with no end."""
    return IfcSizeError(
        f"{name} is cut off: it ends before END-ISO-10303-21, so part of the model is missing. "
        "Copy or export it again."
    )


def _pass_chunk(name: str, data: bytes, position: int, found: Scan) -> int:
    """Check the outline of each statement of a chunk, blank what is not one, and return where it ends."""
    limit = position + CHUNK_BYTES // 2
    while position <= limit:
        run = _PLAIN_RUN.match(data, position, position + CHUNK_BYTES)
        if run and run.end() > position:
            position = run.end()
            continue
        gap = _SKIP.match(data, position)
        start = gap.end() if gap else position
        if data.find(b"/*", position, start) >= 0:
            found.blank(position, start)
        section = _SECTION_END.match(data, start)
        if section and not section[1]:
            if not _FILE_END.search(data, section.end()):
                raise cut_off(name)
            if data.find(b"ISO-10303-21;", section.end() + len("END-ISO")) >= 0:
                raise IfcSizeError(f"{name} holds several models, one after another. Save each as a file.")
            found.data_end = start
            return start
        if section:
            found.blank(start, section.end())
        position = section.end() if section else _pass_statement(name, data, start, found)
    return position


def _pass_statement(name: str, data: bytes, start: int, found: Scan) -> int:
    """Step over a statement that is long, commented or malformed."""
    if statement := _COMMENTED.match(data, start):
        if data.find(b"/*", start, statement.end()) >= 0:
            for match in _STRING_OR_COMMENT.finditer(data, start, statement.end()):
                if match[1]:
                    found.blank(*match.span())
        return statement.end()
    resume = _RESUME.search(data, start)
    if not resume or (data.startswith(b"/*", start) and data.find(b"*/", start) < 0):
        raise cut_off(name)
    if data[start : resume.end()].strip(b"; \t\r\n\0"):
        found.unreadable.append((start, resume.end()))
    if len(found.unreadable) > MAX_UNREADABLE:
        raise IfcSizeError(f"{name} has over {MAX_UNREADABLE:,} unreadable statements. {EXPORT_AGAIN}")
    found.blank(start, resume.end())
    return resume.end()
