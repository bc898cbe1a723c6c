"""Values as STEP text."""

import binascii
import hashlib
import re
from collections.abc import Iterable

from ifcsize.ifc.step.text import escape_run

_UNPRINTABLE = re.compile(r"[^ -~]+")
_GUID_LETTERS = bytes.maketrans(
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/",
    b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz_$",
)


def string(text: str) -> str:
    """A quoted string, in ASCII."""
    escaped = _UNPRINTABLE.sub(escape_run, text.replace("\\", "\\\\").replace("'", "''"))
    return f"'{escaped}'"


def real(value: float) -> str:
    """A finite number, to ten significant digits."""
    mantissa, letter, exponent = f"{value + 0.0:.10G}".partition("E")
    return f"{mantissa}{'' if '.' in mantissa else '.'}{letter}{exponent}"


def references(ids: Iterable[int]) -> str:
    """A list of references."""
    listed = tuple(ids)
    return f"({('#%d,' * len(listed))[:-1] % listed})"


def global_id(seed: str) -> str:
    """A GlobalId that depends on the seed alone."""
    digest = hashlib.blake2s(seed.encode("utf-8", "replace"), digest_size=16).digest()
    return binascii.b2a_base64(b"\0\0" + digest)[2:24].translate(_GUID_LETTERS).decode()
