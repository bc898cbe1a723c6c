"""The punctuation of a chunk of statements, as arrays, and the index that follows from it."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.step.container import EXPORT_AGAIN
from ifcsize.ifc.step.slices import slices

Integers = NDArray[np.int64]
Letters = NDArray[np.uint8]

MAX_BRACKET_DEPTH = 64
CHUNK_BYTES = 2**19  # small enough for the arrays of a chunk to stay in the processor's cache

_PUNCTUATION = b"'(),;#=/"
_QUOTE, _OPEN, _CLOSE, _COMMA, _END, _HASH, _EQUALS, _SLASH = _PUNCTUATION
_IS_MARK = bytes(byte in _PUNCTUATION for byte in range(256))
_CLASS_NAME = re.compile(rb"\s*+\w++\s*+")


class Marks(NamedTuple):
    """The punctuation outside strings. Each statement's runs "#", "=", "(", ..., ";"."""

    chunk: bytes
    places: Integers
    marks: Letters
    firsts: Integers  # of each statement, among the marks
    lasts: Integers
    class_names: list[bytes]  # of each statement, as spelt


def find_marks(name: str, chunk: bytes) -> Marks:
    """The marks of statements with a sound outline. A huge one is checked piece by piece as it comes."""
    pieces = [np.zeros(0, np.int64)]
    in_string, depth = False, 0
    for offset in range(0, len(chunk), 2 * CHUNK_BYTES):
        places, marks = _punctuation(chunk[offset : offset + 2 * CHUNK_BYTES])
        if not len(places):
            continue
        quotes = marks == _QUOTE
        inside = np.logical_xor.accumulate(quotes) ^ in_string
        in_string = bool(inside[-1])
        outside = ~(inside | quotes)
        if offset and outside.any():
            depths = _running_depth(marks[outside]) + depth
            _check_depth(name, depths)
            depth = int(depths[-1])
        pieces.append(places[outside] + offset)
    places = np.concatenate(pieces)
    marks = np.frombuffer(chunk, np.uint8).take(places)
    firsts, lasts = _statements(marks)
    return Marks(chunk, places, marks, firsts, lasts, _class_names(chunk, places, firsts))


def plain_marks(chunk: bytes) -> Marks | None:
    """The marks, if the chunk is sound statements as exporters write them: a line each, with no comment.

    That is far quicker to tell from the marks than with a pattern.
    """
    letters = np.frombuffer(chunk, np.uint8)
    places, marks = _punctuation(chunk)
    quotes = np.flatnonzero(marks == _QUOTE)
    if not chunk.endswith(b";") or len(quotes) % 2:
        return None
    openings, closings = quotes[::2], quotes[1::2]
    after = letters.take(places.take(closings) + 1)
    if not ((after == _COMMA) | (after == _CLOSE) | (after == _QUOTE)).all():
        return None
    outside = marks != _QUOTE
    counts = closings - openings - 1
    outside[np.repeat(closings - np.cumsum(counts), counts) + np.arange(counts.sum())] = False
    places, marks = places[outside], marks[outside]
    firsts, lasts = _statements(marks)
    if (
        (marks == _SLASH).any()
        or np.count_nonzero(marks == _EQUALS) != len(firsts)
        or any((marks.take(firsts + at, mode="clip") != mark).any() for at, mark in enumerate(b"#=("))
    ):
        return None
    starts = places.take(firsts)
    gaps, digits = starts - np.append(0, places.take(lasts[:-1]) + 1), _numbers_after(letters, starts)[1]
    spare = places.take(firsts + 1) - starts - 1 - digits
    is_plain = (
        (digits > 0)
        & ((spare == 0) | ((spare == 1) & (letters.take(starts + 1 + digits) == ord(" "))))
        & ((gaps < 1) | (letters.take(starts - 1) == ord("\n")))
        & ((gaps < 2) | ((gaps == 2) & (letters.take(starts - 2) == ord("\r"))))
    )
    names = _class_names(chunk, places, firsts)
    if not is_plain.all() or not all(map(_CLASS_NAME.fullmatch, set(names))):
        return None
    return Marks(chunk, places, marks, firsts, lasts, names)


def index_chunk(name: str, found: Marks, offset: int, codes: dict[bytes, int]) -> tuple[NDArray, ...]:
    """The columns of `Instances`, then the separators, and each reference's target and attribute number."""
    chunk, places, marks, firsts, lasts, class_names = found
    letters, sizes = np.frombuffer(chunk, np.uint8), lasts + 1 - firsts
    depth = _running_depth(marks)
    if depth[lasts].any():
        depth -= np.repeat(depth[firsts], sizes)
    _check_depth(name, depth)
    is_separator = (marks == _COMMA) & (depth == 1)
    is_separator[firsts + 2] = is_separator[lasts - 1] = True
    passed = np.cumsum(is_separator, dtype=np.int32)
    separator_counts = passed[lasts] - passed[firsts]
    counts = separator_counts.astype(np.int64) - 1
    # Only "#", "=", the last ")" and ";" stand outside the brackets.
    if depth[lasts].any() or np.count_nonzero(depth <= 0) != 4 * len(lasts):
        counts[(depth[lasts] != 0) | (np.add.reduceat(depth <= 0, firsts, dtype=np.int32) != 4)] = -1
    is_hash = marks == _HASH
    hashes = np.flatnonzero(is_hash)
    hash_places = places.take(hashes)
    numbers, widths = _numbers_after(letters, hash_places)
    # A reference stands alone between two marks: "#1 2" and "#1O" are not #1, and "#1#2" is not two.
    tails, nexts = hash_places + 1 + widths, places.take(hashes + 1)
    spoilt = is_hash.take(hashes + 1)
    odd = np.flatnonzero(tails != nexts)
    spans = zip(tails[odd].tolist(), nexts[odd].tolist(), strict=True)
    spoilt[odd] |= np.array([not chunk[tail:end].isspace() for tail, end in spans], bool)
    counts[np.searchsorted(lasts, hashes[spoilt])] = -1
    is_own = marks.take(hashes + 1) == _EQUALS
    own = np.flatnonzero(is_own)
    hash_counts = np.diff(own, append=len(hashes))
    attributes = np.minimum(passed.take(hashes) - np.repeat(passed[firsts], hash_counts), 255)
    is_number = (letters[1:].take(places, mode="clip") - np.uint8(ord("0")) < 10) & ~is_hash
    wide = np.uint32 if offset + len(chunk) < 2**32 else np.uint64
    return (
        numbers[own],
        places[firsts] + offset,
        places[firsts + 1] + (offset + 1),
        places[lasts] + offset,
        np.fromiter(map(codes.__getitem__, class_names), np.int64, len(class_names)),
        counts,
        hash_counts - 1,
        separator_counts,
        np.minimum(sizes, 255).astype(np.uint8),
        np.logical_or.reduceat(is_number, firsts) if len(firsts) else is_number,
        (places.take(np.flatnonzero(is_separator)) + offset).astype(wide),
        numbers[~is_own],
        attributes.astype(np.uint8)[~is_own],
    )


def _punctuation(text: bytes) -> tuple[Integers, Letters]:
    places = np.flatnonzero(np.frombuffer(text.translate(_IS_MARK), np.bool_))
    return places, np.frombuffer(text, np.uint8).take(places)


def _statements(marks: Letters) -> tuple[Integers, Integers]:
    lasts = np.flatnonzero(marks == _END)
    return np.append(0, lasts + 1)[:-1], lasts


def _class_names(chunk: bytes, places: Integers, firsts: Integers) -> list[bytes]:
    return slices(chunk, places[firsts + 1] + 1, places[firsts + 2])


def _check_depth(name: str, depth: NDArray[np.int32]) -> None:
    if depth.max(initial=0) > MAX_BRACKET_DEPTH:
        raise IfcSizeError(
            f"{name} nests brackets deeper than the limit of {MAX_BRACKET_DEPTH}, "
            f"which no real model does. {EXPORT_AGAIN}"
        )


def _running_depth(marks: Letters) -> NDArray[np.int32]:
    return np.cumsum((marks == _OPEN).view(np.int8) - (marks == _CLOSE).view(np.int8), dtype=np.int32)


def _numbers_after(letters: Letters, places: Integers) -> tuple[Integers, Letters]:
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
