"""Digests of everything that a result depends on."""

import hashlib
import json
from collections.abc import Iterable
from importlib import resources
from pathlib import Path

from ifcsize.settings.keys import Settings
from ifcsize.settings.loading import files_of, given_keys

_OWN_ENDINGS = (".py", ".csv", ".toml", ".json", ".ids", ".ttf")


def of_file(path: Path) -> str:
    """The SHA-256 of a file, or "" if there is none to read."""
    try:
        if not path.is_file():
            return ""
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return ""


def of_value(value: object) -> str:
    """The SHA-256 of a JSON value."""
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()


def of_tool() -> str:
    """This ifcsize's code and data, which change more often than its version number.

    It is the same for a checkout and an installed copy, whatever their line endings.
    """
    root = Path(str(resources.files("ifcsize")))
    files = {
        path.relative_to(root).as_posix(): hashlib.sha256(
            path.read_bytes().replace(b"\r\n", b"\n")
        ).hexdigest()
        for path in root.rglob("*")
        if path.suffix in _OWN_ENDINGS and not path.name.startswith(".")
    }
    return of_value(sorted(files.items()))


def of_run(tool: str, mode: str, formats: Iterable[str], settings: Settings) -> str:
    """All that bears on a model's outputs, but the model. A default differs from the same value given."""
    return of_value([tool, mode, sorted(formats), given_keys(settings), [*map(of_file, files_of(settings))]])
