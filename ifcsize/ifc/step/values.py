"""Parses instances in bulk, by rewriting them as JSON.

    IFCX('a',#7,$,.T.,(1.,2.),IFCLABEL('b'))
    ["IFCX", "a", 7, None, "T", [1.0, 2.0], ["IFCLABEL", "b"]]

So attributes count from 1, as they do in the IFC documentation.
"""

import json
import re
from typing import Any

from ifcsize.ifc.step.text import decode_raw, unescape

Row = list[Any]

_STRING = re.compile(r"'([^']*+(?:''[^']*+)*+)'")
_PLAIN_STRING = re.compile(rb"'([ -&(-\[\]-~]*+)'")
_PLAIN_LETTERS = bytes(range(ord(" "), ord("~") + 1)).translate(None, b"'\\")
_NEEDS_DECODING = re.compile(r"""[\\'"\r\n\x80-\xff]""")
_KEYWORD = re.compile(r"(IFC\w*+|FILE_\w++)\(")
_ENUMERATION = re.compile(r"\.([A-Z_]\w*+)\.")
_LOOSE_NUMBER = re.compile(r"(?<=[\[,])([-+]?)(?=\.?\d)0*(\d*)(\.?)(\d*)(E[-+]?\d+)?(?=[,\]])")
_BINARY = re.compile(r'"[0-9A-F]*"')
_BRACKETS = bytes.maketrans(b"()*", b"[]$")


def parse(statements: bytes, code_page: str) -> list[Row]:
    """Parse comma-separated instances. Raises ValueError if one is malformed."""
    parts = _STRING.split(statements.decode("latin-1"))
    strings = parts[1::2]
    if _NEEDS_DECODING.search("".join(strings)):
        parts[1::2] = [_decode(raw, code_page) if _NEEDS_DECODING.search(raw) else raw for raw in strings]
    code = _as_json("'".join(parts[::2]))
    try:
        return _load(code, parts)
    except ValueError:
        return _load(_LOOSE_NUMBER.sub(_strict_number, code), parts)


def text(token: bytes, code_page: str) -> str | None:
    """A string or enumeration value; "" for what is unset, and None for anything else."""
    if plain := _PLAIN_STRING.fullmatch(token):
        return plain[1].decode()
    token = token.strip()
    if string := _STRING.fullmatch(token.decode("latin-1")):
        return unescape(decode_raw(string[1].encode("latin-1"), code_page))
    if enumeration := _ENUMERATION.fullmatch(token.decode("latin-1").upper()):
        return enumeration[1]
    return "" if token in (b"$", b"*", b"") else None


def texts(tokens: list[bytes], code_page: str) -> dict[bytes, str | None]:
    """The `text` of each token. Many plain strings, as GlobalIds are, are decoded at once."""
    joined = b"\n".join(tokens)
    parts = joined[1:-1].decode("latin-1").split("'\n'")
    if (
        len(parts) == len(tokens)
        and joined[:1] == joined[-1:] == b"'"
        and joined.translate(None, _PLAIN_LETTERS) == b"\n".join([b"''"] * len(parts))
    ):
        return dict(zip(tokens, parts, strict=True))
    return {token: text(token, code_page) for token in tokens}


def _decode(raw: str, code_page: str) -> str:
    return json.dumps(unescape(decode_raw(raw.encode("latin-1"), code_page)))[1:-1]


def _quote_matches(pattern: re.Pattern[str], code: str, before: str, after: str) -> str:
    """As pattern.sub would, but several times faster."""
    parts = pattern.split(code)
    parts[1::2] = [f"{before}{word}{after}" for word in parts[1::2]]
    return "".join(parts)


def _as_json(code: str) -> str:
    code = code.encode("latin-1").upper().translate(None, b" \t\r\n\f\v#").decode("ascii")
    if '"' in code:
        code = _BINARY.sub("$", code)
    code = _quote_matches(_KEYWORD, code, '["', '",')
    code = _quote_matches(_ENUMERATION, code, '"', '"')
    code = code.encode().translate(_BRACKETS).decode()
    return code.replace("$", "null").replace(".,", ".0,").replace(".]", ".0]").replace(".E", ".0E")


def _strict_number(match: re.Match[str]) -> str:
    """Respell "+1.", ".5" or "007" as JSON has them."""
    sign, whole, point, fraction, exponent = match.groups("")
    return f"{sign.strip('+')}{whole or 0}{point and f'.{fraction or 0}'}{exponent}"


def _load(code: str, parts: list[str]) -> list[Row]:
    parts[::2] = code.split("'")
    rows: list[Row] = json.loads("[" + '"'.join(parts) + "]", strict=False)
    return rows
