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
    return global_ids([seed])[0]


def global_ids(seeds: Iterable[str]) -> list[str]:
    """The `global_id` of each seed."""
    digests = [hashlib.blake2s(seed.encode("utf-8", "replace"), digest_size=16).digest() for seed in seeds]
    letters = binascii.b2a_base64(b"\0\0".join([b"", *digests])).translate(_GUID_LETTERS).decode()
    return [letters[at + 2 : at + 24] for at in range(0, 24 * len(digests), 24)]
