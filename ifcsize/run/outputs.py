"""Outputs appear whole or not at all, and never in an input's place."""

import os
import secrets
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ifcsize.errors import IfcSizeError

Writer = Callable[[BinaryIO], object]


def replaces_input(target: Path) -> IfcSizeError:
    """The error for an output that would take an input's place."""
    return IfcSizeError(f"The output {target} would replace an input. Choose another folder with -o.")


def cannot_write(target: Path | None, error: OSError) -> IfcSizeError:
    """The error for an output that the system refuses."""
    return IfcSizeError(
        f"{target} cannot be written: {error.strerror or error}. "
        "Close it if it is open, free some space, or choose another folder with -o."
    )


def refuse_overwriting(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Stop a run whose outputs cannot go where they should."""
    inputs = [each for each in inputs if each.exists()]
    for target in targets:
        if target.is_dir():
            raise IfcSizeError(
                f"{target} is a folder, so the output cannot be written. Choose another folder with -o."
            )
        if target.exists() and any(target.samefile(each) for each in inputs):
            raise replaces_input(target)


def write_files(writers: Mapping[Path, Writer]) -> None:
    """Write every file under a passing name, and give them their own only when all are complete."""
    drafts: dict[Path, Path] = {}
    target = None
    try:
        for target, write in writers.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = target.with_name(f".ifcsize-{secrets.token_hex(6)}.part")
            with drafts[target].open("xb") as stream:
                write(stream)
        for target, draft in drafts.items():
            os.replace(draft, target)
    except OSError as error:
        raise cannot_write(target, error) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
