"""Gets the STEP bytes out of a file as people save it: plain, zipped, or with a byte-order mark."""

import codecs
import hashlib
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path
from typing import IO

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.step.text import escape_non_ascii
from ifcsize.settings.keys import Input

MEGABYTE = 2**20
HEAD_BYTES = 2**16
# Models pack about 5 to 15 times. The ratio is not held against small archives.
MAX_PACKING_RATIO = 200
RATIO_FREE_BYTES = 32 * MEGABYTE
EXPORT_AGAIN = "Export the model again as IFC (STEP, .ifc)."

_START = re.compile(r"(?>\s|\ufeff|/\*.*?\*/)*+ISO-10303-21\s*(?:;|/\*)", re.DOTALL | re.IGNORECASE)
_OTHER_FORMATS = {
    b"%PDF": "a PDF",
    b"\xd0\xcf\x11\xe0": "a Revit or Office file",
    b"AC10": "a DWG drawing",
    b"\x1f\x8b": "a gzip archive",
    b"Rar!": "a RAR archive",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"version https://git-lfs": "a Git LFS pointer",
}
_ARCHIVE_FAULTS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, ValueError)


def read_source(path: Path, limits: Input) -> tuple[bytes, str]:
    """Return the model's text, with no byte-order mark, and the SHA-256 of the file."""
    try:
        if path.is_dir():
            raise IfcSizeError(f"{path} is a folder. Name the models in it, or use `ifcsize batch`.")
        if path.exists() and not path.is_file():
            raise IfcSizeError(f"{path} is not a regular file. Save the model to a file first.")
        _check_size(path.name, path.stat().st_size, limits.max_file_mb, "max_file_mb")
        with path.open("rb", buffering=0) as stream:
            zipped = stream.read(2) == b"PK"
            stream.seek(0)
            data = _unpack(path.name, stream, limits) if zipped else _read_step(path.name, stream)
            stream.seek(0)
            digest = hashlib.file_digest(stream, "sha256").hexdigest()
    except FileNotFoundError:
        raise IfcSizeError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        cause = error.strerror or error
        raise IfcSizeError(f"{path} cannot be read: {cause}. Check the file and its permissions.") from None
    return _without_mark(path.name, data), digest


def _check_size(name: str, size: int, limit_mb: float, key: str) -> None:
    if size > limit_mb * MEGABYTE:
        raise IfcSizeError(
            f"{name} is too large: {size / MEGABYTE:,.1f} MB, over the limit of {limit_mb:g} MB. "
            f"Export the pipework alone, or raise input.{key}."
        )


def _wide_encoding(head: bytes) -> str | None:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head[1:4:2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if head[0:3:2] == b"\0\0" else None


def _check_head(name: str, head: bytes) -> None:
    """Refuse what is not STEP from its first bytes, before the rest is read."""
    text = head.decode(_wide_encoding(head) or "utf-8", "replace")
    if _START.match(text.replace("\r", "").replace("\n", "")):
        return
    text = text.lstrip("\ufeff \t\r\n")
    if not text and len(head) < HEAD_BYTES:
        raise IfcSizeError(f"{name} is empty. {EXPORT_AGAIN}")
    if head.startswith(b"PK"):
        raise IfcSizeError(f"{name} is an archive nested in an archive. Unpack it and give the model itself.")
    if text.startswith("<") and "ifc" in text.lower() and "<html" not in text.lower():
        raise IfcSizeError(f"{name} is ifcXML, which is not supported. {EXPORT_AGAIN}")
    for magic, kind in _OTHER_FORMATS.items():
        if head.startswith(magic):
            raise IfcSizeError(f"{name} is not an IFC file but {kind}. Give an .ifc or .ifczip file.")
    raise IfcSizeError(f"{name} is not an IFC file: it does not begin with ISO-10303-21. {EXPORT_AGAIN}")


def _read_step(name: str, stream: IO[bytes]) -> bytes:
    _check_head(name, stream.read(HEAD_BYTES))
    stream.seek(0)
    return stream.read()


def _unpack(name: str, stream: IO[bytes], limits: Input) -> bytes:
    try:
        with zipfile.ZipFile(stream) as archive:
            member = _only_model(name, archive)
            label = f"{member.filename!r} in {name}"
            _check_member(label, member, limits)
            with archive.open(member) as packed:
                unpacked = io.BytesIO()
                piece = packed.read(HEAD_BYTES)
                _check_head(label, piece)
                while piece:  # in pieces, so that an archive that understates its size gains nothing
                    unpacked.write(piece)
                    piece = packed.read(MEGABYTE)
                return unpacked.getvalue()
    except _ARCHIVE_FAULTS:
        raise IfcSizeError(
            f"{name} is a damaged or cut-off archive. Copy or export it again, or give the .ifc itself."
        ) from None


def _check_member(label: str, member: zipfile.ZipInfo, limits: Input) -> None:
    if member.flag_bits & 1:
        raise IfcSizeError(f"{label} is encrypted. Unpack it with its password and give the .ifc.")
    # zipfile cannot bound what the other methods unpack in one step.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise IfcSizeError(f"{label} is not packed with Deflate. Unpack it and give the .ifc.")
    _check_size(f"{label}, unpacked,", member.file_size, limits.max_unpacked_mb, "max_unpacked_mb")
    if member.file_size > max(RATIO_FREE_BYTES, MAX_PACKING_RATIO * member.compress_size):
        raise IfcSizeError(
            f"{label} unpacks to {member.file_size / MEGABYTE:,.0f} MB, over the limit of "
            f"{MAX_PACKING_RATIO} times its packed size. If it is a real model, unpack it and give the .ifc."
        )


def _only_model(name: str, archive: zipfile.ZipFile) -> zipfile.ZipInfo:
    members = [
        member
        for member in archive.infolist()
        if not re.search(r"(^|[/\\])(__MACOSX[/\\]|\._)", member.filename) and not member.is_dir()
    ]
    models = [member for member in members if member.filename.lower().endswith(".ifc")]
    if len(models) == 1:
        return models[0]
    if models:
        listed = ", ".join(repr(member.filename) for member in models[:5])
        raise IfcSizeError(
            f"{name} holds several models ({len(models)}: {listed}). Unpack it and name the ones to use."
        )
    endings = {member.filename.lower().rpartition(".")[2] for member in members}
    if endings & {"zip", "ifczip"}:
        raise IfcSizeError(f"{name} holds no model, only a nested archive. Unpack it and give the model.")
    if "ifcxml" in endings:
        raise IfcSizeError(f"{name} holds ifcXML, which is not supported. {EXPORT_AGAIN}")
    raise IfcSizeError(f"{name} is an archive with no IFC model in it. Give an archive of one .ifc file.")


def _without_mark(name: str, data: bytes) -> bytes:
    encoding = _wide_encoding(data[:4])
    if encoding is None:
        while data.startswith(codecs.BOM_UTF8):
            data = data[len(codecs.BOM_UTF8) :]
        return data
    try:
        return escape_non_ascii(data.decode(encoding).lstrip("\ufeff")).encode("ascii")
    except UnicodeDecodeError:
        raise IfcSizeError(f"{name} is damaged or cut-off {encoding.upper()} text. {EXPORT_AGAIN}") from None
