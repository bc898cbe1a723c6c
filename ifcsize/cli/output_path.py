"""Where a file that users go on to edit is written."""

import os
from contextlib import suppress
from pathlib import Path

from ifcsize.errors import IfcSizeError


def file_at(output: str, name: str) -> Path:
    """The file that -o means. What is or looks like a folder gets `name` inside it."""
    path = Path(output)
    has_ending = path.suffix[1:].isalpha()  # "Issue 1.2" has none
    is_folder = (
        output.endswith(("/", "\\")) or os.path.isdir(path) or not (has_ending or os.path.isfile(path))
    )
    return path / name if is_folder else path


def refuse_replacing(path: Path, unless: bytes | None = None) -> None:
    """Stop before a file that may hold someone's work, unless it holds just the given bytes."""
    with suppress(OSError):
        if unless is not None and path.stat().st_size == len(unless) and path.read_bytes() == unless:
            return
    if os.path.lexists(path):
        raise IfcSizeError(f"{path} exists. Choose another place with -o, or replace it with --force.")
