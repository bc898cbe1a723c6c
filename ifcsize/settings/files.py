"""The user's settings and tables as files, in whatever encoding they were saved."""

import codecs
import re
import tomllib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, TypeVar

from ifcsize.errors import IfcSizeError
from ifcsize.tables.reading import Row, parse_table

Parsed = TypeVar("Parsed")

MAX_BYTES = 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _read(path: Path) -> tuple[bytes, str]:
    """A text file's bytes, and the encoding that they show."""
    try:
        with path.open("rb") as stream:
            raw = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise IfcSizeError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
    if len(raw) > MAX_BYTES:
        raise IfcSizeError(f"{path} is over {MAX_BYTES // 10**6} MB. Check that it is the right file.")
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise IfcSizeError(f"{path} is an Office file or an archive. Save it as CSV or plain text.")
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    return raw, encoding


def read_as_saved(path: Path) -> tuple[str, str, bytes]:
    """A file's text, with the encoding and the byte-order mark that give its very bytes back."""
    raw, encoding = _read(path)
    if encoding in ("utf-16", "utf-32"):
        encoding += "-le" if raw[0] == 0xFF else "-be"
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        return raw.decode("latin-1"), "latin-1", b""
    return text.removeprefix("\ufeff"), encoding, "\ufeff".encode(encoding) * text.startswith("\ufeff")


def _parse(path: Path, parse: Callable[[str], Parsed]) -> Parsed:
    """Parse a text file. An unmarked code page is accepted only where it cannot change the meaning."""
    raw, encoding = _read(path)

    def parsed(name: str, errors: str) -> Parsed:
        return parse(re.sub(r"\r\n?", "\n", raw.decode(name, errors)).lstrip("\ufeff").rstrip("\x1a"))

    try:
        return parsed(encoding, "strict")
    except UnicodeDecodeError:
        western = parsed("cp1252", "replace")
        if encoding == "utf-8" and western == parsed("cp1250", "replace"):
            return western
        raise IfcSizeError(
            f"{path} has letters in an unmarked code page, so they cannot be read for sure. Save it as UTF-8."
        ) from None


def read_toml(path: Path) -> dict[str, Any]:
    """The content of a TOML file."""

    def parse(text: str) -> dict[str, Any]:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            raise IfcSizeError(f"{path} is not valid TOML: {error}. {_toml_cure(text, str(error))}") from None
        except RecursionError:
            raise IfcSizeError(
                f"{path} nests its brackets too deeply. Check that it is the right file."
            ) from None

    return _parse(Path(path), parse)


def _toml_cure(text: str, error: str) -> str:
    place = re.search(r"line (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    if re.search("[“”„‘’]", line):
        return 'Use straight quotes (").'
    if re.search("[\u00a0\u202f\u200b]", line):
        return "The line holds a no-break or invisible space: type it again."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point."
    if "\\" in line:
        return "Write paths with forward slashes."
    return 'Write it as key = 1.5, key = "text" or key = true, and each key and [table] once.'


def read_table(path: Path, required: Collection[str], optional: Collection[str] = ()) -> list[Row]:
    """The rows of a CSV file."""
    return _parse(Path(path), lambda text: parse_table(text, str(path), required, optional))
