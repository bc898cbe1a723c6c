"""Respells the rare forms of ISO 10303-21 as the usual ones, which mean the same.

So the index, the parser and the splice need know only one spelling. A file with none of them is not touched.
"""

import re
from collections.abc import Sequence

import numpy as np

from ifcsize.ifc.step.scan import Integers
from ifcsize.ifc.step.schema import Schema
from ifcsize.ifc.step.text import escape_non_ascii, unescape

_PIECE_BYTES = 2**20
_LOOK_BACK_BYTES = 2**12
_BREAKS = re.compile(rb"[\r\n]+")
# A line break beside one of these stands between two tokens.
_MAY_PRECEDE = np.isin(np.arange(256), list(b";,()= \t\r\n"))
_MAY_FOLLOW = np.isin(np.arange(256), list(b"#;,()= \t\r\n"))
_IN_STRING = rb"(?>[^'\\]+|''|\\S\\'|\\)"
_COMMENT = rb"/\*.*?(?:\*/|\Z)"
_STRING_OR_COMMENT = re.compile(rb"'(?>%b*)'|(%b)" % (_IN_STRING, _COMMENT), re.DOTALL)
_SHIFTED_QUOTE = b"\\S\\'"
# Some exporters double that apostrophe, or end a path with \S\. Then no comma or bracket follows the string.
_FROM_SHIFTED_QUOTE = re.compile(
    rb"(\\S\\'(?>%b{0,999}))(?='(?>(?:\s+|/\*.{0,999}?\*/)*)[,)])" % _IN_STRING, re.DOTALL
)
_PAGE_OR_QUOTE = re.compile(rb"''|(\\P[A-I]\\)|'")
_COMPLEX = re.compile(rb"(#\d+\s*=)\s*\((.*)\)\s*;\s*", re.DOTALL)
_PARTIAL_TOKEN = re.compile(rb"'[^']*'|(\w+)\s*\(|[()]")


def usual_spelling(data: bytes) -> bytes:
    r"""The text with no line break inside a token, and no apostrophe escaped as \S\'."""
    breaks = _breaks_in_tokens(data)
    if not _all_in_comments(data, breaks):
        kept = np.ones(len(data), bool)
        for start, end in breaks.tolist():
            kept[start:end] = False
        data = np.frombuffer(data, np.uint8)[kept].tobytes()
    return _FROM_SHIFTED_QUOTE.sub(_without_shifted_quotes, data) if _SHIFTED_QUOTE in data else data


def _breaks_in_tokens(data: bytes) -> Integers:
    """The span of each run of line breaks that has part of a token on both sides."""
    letters = np.frombuffer(data, np.uint8)
    spans = []
    for offset in range(1, len(data), _PIECE_BYTES):
        starts = np.flatnonzero(letters[offset : offset + _PIECE_BYTES] <= ord("\r")) + offset
        for start in starts[~_MAY_PRECEDE[letters[starts - 1]]].tolist():
            end = run.end() if (run := _BREAKS.match(data, start)) else len(data)
            if end < len(data) and not _MAY_FOLLOW[data[end]] and not data.startswith(b"ENDSEC;", end):
                spans.append((start, end))
    return np.array(spans, np.int64).reshape(-1, 2)


def _all_in_comments(data: bytes, breaks: Integers) -> bool:
    """Whether the breaks are those of comments over several lines, as many headers have."""
    tokens = _STRING_OR_COMMENT.finditer(data)
    first = last = -1
    for start, end in breaks.tolist():
        while last < start:
            if not (token := next(tokens, None)) or token.start() > end:
                return False
            if token[1]:
                first, last = token.span()
        if end < first or data[start - 1 : start] + data[end : end + 1] == b"*/":
            return False
    return True


def _without_shifted_quotes(match: re.Match[bytes]) -> bytes:
    page = b""
    for mark in _PAGE_OR_QUOTE.finditer(
        match.string, max(0, match.start() - _LOOK_BACK_BYTES), match.start()
    ):
        page = page if mark[0] == b"''" else mark[1] or b""
    pieces = match[0].split(_SHIFTED_QUOTE)
    for number, piece in enumerate(pieces[1:], 1):
        pieces[number] = escape_non_ascii(unescape((page + _SHIFTED_QUOTE).decode())).encode() + piece
        page = [page, *filter(None, _PAGE_OR_QUOTE.findall(piece))][-1]
    return b"".join(pieces)


def without_complex_instances(data: bytes, spans: Sequence[tuple[int, int]], schema: Schema) -> bytes:
    """Of the statements at the spans, respell those that list a class and its supertypes one by one."""
    pieces, position = [], 0
    for start, end in spans:
        statement = _STRING_OR_COMMENT.sub(lambda match: b"" if match[1] else match[0], data[start:end])
        if (match := _COMPLEX.fullmatch(statement)) and (instance := _as_one_class(match[2], schema)):
            pieces += [data[position:start], match[1], instance, b";"]
            position = end
    return b"".join([*pieces, data[position:]]) if pieces else data


def _as_one_class(text: bytes, schema: Schema) -> bytes | None:
    attributes: dict[str, bytes] = {}
    name, start, depth = "", 0, 0
    for token in _PARTIAL_TOKEN.finditer(text):
        if token[1] and not depth:
            name, start = token[1].decode().upper(), token.end()
        depth += token[0].endswith(b"(") - (token[0] == b")")
        if token[0] == b")" and not depth:
            attributes[name] = text[start : token.start()].strip()
    for leaf in attributes:
        lineage = [leaf]
        while supertype := schema[lineage[0]].supertype:
            lineage.insert(0, supertype.upper())
        if not depth and attributes.keys() <= set(lineage):
            return b"%b(%b)" % (leaf.encode(), b",".join(filter(None, map(attributes.get, lineage))))
    return None
