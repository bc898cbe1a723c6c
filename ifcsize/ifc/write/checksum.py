"""The checksum in an annotated model, which shows whether anyone has changed the file since."""

import re
import zlib

NAME = "IfcSizeChecksum"
_START = f"IFCPROPERTYSINGLEVALUE('{NAME}',$,IFCIDENTIFIER('".encode()
_ZEROS = b"00000000"
BLANK = f"{(_START + _ZEROS).decode()}'),$)"  # the property, as it is while the sum is made
# How the releases that wrote no checksum ended the project's set.
_UNSUMMED = re.compile(
    rb"=IFCPROPERTYSINGLEVALUE\('Version',\$,IFCLABEL\('[^']*'\),\$\);\r?\n"
    rb"#\d+=IFCPROPERTYSET\('[\w$]{22}',(?:\$|#\d+),'IfcSize_Result',\$,\("
)


def filled_in(pieces: list[bytes | memoryview]) -> list[bytes | memoryview]:
    """The pieces of a file, with their CRC-32 in the blank. What is copied from the input is a memoryview."""
    crc = 0
    for piece in pieces:
        crc = zlib.crc32(piece, crc)
    blank, filled = _START + _ZEROS, _START + b"%08x" % crc
    return [piece.replace(blank, filled) if isinstance(piece, bytes) else piece for piece in pieces]


def is_as_written(data: bytes) -> bool:
    """Whether this is an annotated model that has not been changed, as far as that can be told."""
    start = data.rfind(_START)
    if start < 0:
        return NAME.encode() not in data and bool(_UNSUMMED.search(data))
    start, view = start + len(_START), memoryview(data)
    end = start + len(_ZEROS)
    return data[start:end] == b"%08x" % zlib.crc32(view[end:], zlib.crc32(_ZEROS, zlib.crc32(view[:start])))
