"""Outputs appear whole or not at all, and never in the place of an input or of someone else's file."""

import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ifcsize.errors import IfcSizeError

Writer = Callable[[BinaryIO], object]
_BUFFER_BYTES = 2**20


def replaces_input(target: Path) -> IfcSizeError:
    """The error for an output that would take an input's place."""
    return IfcSizeError(f"The output {target} would replace an input. Choose another folder with -o.")


class ForeignFiles(IfcSizeError):
    """Outputs would take the place of files that ifcsize did not write."""

    def __init__(self, paths: Sequence[Path], forced: str = "replace") -> None:
        named = ", ".join(map(str, paths[:5])) + f" and {len(paths) - 5:,} more" * (len(paths) > 5)
        was, it = ("were", "them") if len(paths) > 1 else ("was", "it")
        super().__init__(
            f"{named} {was} not written by ifcsize, or {was} changed since. "
            f"Move {it}, choose another folder with -o, or give --force to {forced} {it}."
        )

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return IfcSizeError, (str(self),)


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
            drafts[target] = _passing_name(target, "part")
            with drafts[target].open("xb", _BUFFER_BYTES) as stream:
                write(stream)
        exchange(drafts)
    except OSError as error:
        raise cannot_write(target, error) from None
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()


def exchange(changes: Mapping[Path, Path | None]) -> None:
    """Put each draft in its target's place, or remove the target for None. If one fails, all are undone."""
    spares: dict[Path, Path] = {}
    done: list[Path] = []
    target = None
    try:
        for target in list(changes)[:-1]:  # nothing can fail after the last
            if os.path.lexists(target):
                spares[target] = _passing_name(target, "old")
                _duplicate(target, spares[target])
        for target, draft in changes.items():
            if draft:
                os.replace(draft, target)
            else:
                target.unlink(missing_ok=True)
            done.append(target)
    except BaseException as error:
        left = "".join(_undo(each, spares.pop(each, None)) for each in done if len(done) < len(changes))
        if isinstance(error, OSError):
            raise IfcSizeError(f"{cannot_write(target, error)}{left}") from None
        raise
    finally:
        for spare in spares.values():
            with suppress(OSError):
                spare.unlink()


def _passing_name(target: Path, ending: str) -> Path:
    return target.with_name(f".ifcsize-{secrets.token_hex(6)}.{ending}")


def _duplicate(path: Path, spare: Path) -> None:
    """The file stays where it is, so that its name is never empty, however the process ends."""
    if sys.platform != "win32":  # where a second name of an open file cannot be removed again
        with suppress(OSError, NotImplementedError):
            return os.link(path, spare, follow_symlinks=False)
    shutil.copy2(path, spare, follow_symlinks=False)


def _undo(target: Path, spare: Path | None) -> str:
    """Returns a sentence on what could not be undone, or ""."""
    try:
        if spare:
            os.replace(spare, target)
        else:
            target.unlink(missing_ok=True)
    except OSError:
        return f" The earlier {target.name} is now {spare}." if spare else f" {target} is of this run."
    return ""
