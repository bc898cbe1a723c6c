"""Finds every instance and every reference in STEP text, in bulk and without parsing any value."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.step.container import EXPORT_AGAIN

Integers = NDArray[np.int64]

MAX_BRACKET_DEPTH = 64
MAX_UNREADABLE = 10_000
CHUNK_BYTES = 2**19  # small enough for the arrays of a chunk to stay in the processor's cache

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
_MARKS = bytes(byte in b"'(),;#=" for byte in range(256))
_QUOTE, _OPEN, _CLOSE, _COMMA, _END, _HASH, _EQUALS = b"'(),;#="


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
    cuts = _find_chunks(name, data, start, found)
    found.text = bytes(found.blanked) or data
    found.blanked.clear()
    codes: dict[bytes, int] = defaultdict(lambda: len(codes))
    chunks = [_index_chunk(name, found.text[begin:end], begin, codes) for begin, end in pairwise(cuts)]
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


def _find_chunks(name: str, data: bytes, position: int, found: Scan) -> list[int]:
    """Check the outline of each statement, and return offsets that part the text between statements."""
    cuts = [position]
    while True:
        if position - cuts[-1] > CHUNK_BYTES // 2:
            cuts.append(position)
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
            return [*cuts, start]
        if section:
            found.blank(start, section.end())
        position = section.end() if section else _pass_statement(name, data, start, found)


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


def _check_depth(name: str, depth: NDArray[np.int32]) -> None:
    if depth.max(initial=0) > MAX_BRACKET_DEPTH:
        raise IfcSizeError(
            f"{name} nests brackets deeper than the limit of {MAX_BRACKET_DEPTH}, "
            f"which no real model does. {EXPORT_AGAIN}"
        )


def _running_depth(marks: NDArray[np.uint8]) -> NDArray[np.int32]:
    return np.cumsum((marks == _OPEN).view(np.int8) - (marks == _CLOSE).view(np.int8), dtype=np.int32)


def _find_marks(name: str, chunk: bytes) -> Integers:
    """Offsets of the punctuation outside strings. A huge instance is checked piece by piece as it comes."""
    pieces = [np.zeros(0, np.int64)]
    in_string, depth = False, 0
    for offset in range(0, len(chunk), 2 * CHUNK_BYTES):
        piece = chunk[offset : offset + 2 * CHUNK_BYTES]
        places = np.flatnonzero(np.frombuffer(piece.translate(_MARKS), np.bool_))
        if not len(places):
            continue
        marks = np.frombuffer(piece, np.uint8)[places]
        quotes = marks == _QUOTE
        inside = np.logical_xor.accumulate(quotes) ^ in_string
        in_string = bool(inside[-1])
        outside = ~(inside | quotes)
        if offset and outside.any():
            depths = _running_depth(marks[outside]) + depth
            _check_depth(name, depths)
            depth = int(depths[-1])
        pieces.append(places[outside] + offset)
    return np.concatenate(pieces)


def _numbers_after(letters: NDArray[np.uint8], places: Integers) -> tuple[Integers, NDArray[np.uint8]]:
    """The whole number that follows each place, and how many digits it has."""
    values, widths = np.zeros(len(places), np.int64), np.zeros(len(places), np.uint8)
    running = np.ones(len(places), np.bool_)
    for step in range(1, 19):
        digits = letters[step:].take(places, mode="clip") - np.uint8(ord("0")) if step < len(letters) else 10
        running &= digits < 10
        if not running.any():
            break
        values *= running * np.uint8(9) + np.uint8(1)
        values += digits * running
        widths += running
    return values, widths


def _index_chunk(name: str, chunk: bytes, offset: int, codes: dict[bytes, int]) -> tuple[NDArray, ...]:
    letters = np.frombuffer(chunk, np.uint8)
    places = _find_marks(name, chunk)
    marks = letters[places]
    # Each statement's marks run "#", "=", "(", ..., ";".
    lasts = np.flatnonzero(marks == _END)
    firsts = np.concatenate(([0], lasts + 1))[:-1]
    sizes = lasts + 1 - firsts
    depth = _running_depth(marks)
    if depth[lasts].any():
        depth -= np.repeat(depth[firsts], sizes)
    _check_depth(name, depth)
    is_separator = (marks == _COMMA) & (depth == 1)
    commas = np.cumsum(is_separator, dtype=np.int32)
    counts = (commas[lasts] - commas[firsts] + 1).astype(np.int64)
    is_separator[firsts + 2] = is_separator[lasts - 1] = True
    separator_counts = np.diff(np.cumsum(is_separator, dtype=np.int32)[lasts], prepend=0)
    if len(lasts):  # only "#", "=", the last ")" and ";" stand outside the brackets
        counts[(depth[lasts] != 0) | (np.add.reduceat(depth <= 0, firsts, dtype=np.int32) != 4)] = -1
    hashes = np.flatnonzero(marks == _HASH)
    numbers, widths = _numbers_after(letters, places[hashes])
    # A reference stands alone between two marks: "#1 2" and "#1O" are not #1, and "#1#2" is not two.
    tails, nexts = places[hashes] + 1 + widths, places[hashes + 1]
    spoilt = marks[hashes + 1] == _HASH
    odd = np.flatnonzero(tails != nexts)
    spoilt[odd] |= np.array(
        [
            not chunk[tail:end].isspace()
            for tail, end in zip(tails[odd].tolist(), nexts[odd].tolist(), strict=True)
        ],
        bool,
    )
    counts[np.searchsorted(lasts, hashes[spoilt])] = -1
    own = np.searchsorted(hashes, firsts)
    hash_counts = np.diff(own, append=len(hashes))
    attributes = np.minimum(commas[hashes] - np.repeat(commas[firsts], hash_counts) + 1, 255)
    is_number = (letters[1:].take(places, mode="clip") - np.uint8(ord("0")) < 10) & (marks != _HASH)
    bodies = places[firsts + 1] + 1
    spans = zip(bodies.tolist(), places[firsts + 2].tolist(), strict=True)
    return (
        numbers[own],
        places[firsts] + offset,
        bodies + offset,
        places[lasts] + offset,
        np.array([codes[chunk[start:end]] for start, end in spans], np.int64),
        counts,
        hash_counts - 1,
        separator_counts,
        np.minimum(sizes, 255).astype(np.uint8),
        np.logical_or.reduceat(is_number, firsts) if len(firsts) else is_number,
        (places[is_separator] + offset).astype(np.uint32 if offset + len(chunk) < 2**32 else np.uint64),
        np.delete(numbers, own),
        np.delete(attributes, own).astype(np.uint8),
    )
