"""What `ifcsize init` does. It is apart from init.py because it imports the engine."""

import io
import os
import shutil
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from ifcsize.cli import terminal
from ifcsize.errors import IfcSizeError
from ifcsize.report import settings_draft
from ifcsize.report.settings_merge import merged
from ifcsize.run import run
from ifcsize.run.outputs import refuse_overwriting, write_files
from ifcsize.settings.files import read_as_saved
from ifcsize.settings.keys import Settings
from ifcsize.settings.loading import as_settings

_OR_ELSE = "The file is left as it is. You can also choose another place with -o, or replace it with --force."


def init(models: list[Path], path: Path, force: bool) -> None:
    """Write the draft, or add what is new in it to the settings that are there."""
    refuse_overwriting([path], models)
    if os.path.lexists(path) and not force:
        return _add_to(path, models)
    draft = _draft(models, Settings())
    write_files({path: lambda stream: stream.write(draft)})
    terminal.say(f"Wrote {path}. Fill it in, then give it to size or check with -c.")


def _draft(models: list[Path], settings: Settings) -> bytes:
    with terminal.progress() as progress:
        outcome = run("check", models, settings, progress=progress).outcome
    settings_draft.write(outcome, stream := io.BytesIO())
    return stream.getvalue()


def _add_to(path: Path, models: list[Path]) -> None:
    try:
        settings = as_settings(path)
    except IfcSizeError as error:
        raise IfcSizeError(f"{error} {_OR_ELSE}") from None
    draft = _draft(models, settings).decode()
    own, encoding, mark = read_as_saved(path)  # only now, as the user may have saved it meanwhile
    if encoding == "latin-1":  # its code page is not known, but TOML can spell any letter in ASCII
        draft = "".join(each if each.isascii() else f"\\U{ord(each):08X}" for each in draft)
    try:
        text = merged(own, draft)
        is_sound = tomllib.loads(text) == tomllib.loads(own)
    except tomllib.TOMLDecodeError:
        is_sound = False
    if not is_sound:
        raise IfcSizeError(f"Nothing can be added to {path} without changing what it says. {_OR_ELSE}")
    if text == own:
        return terminal.say(f"There is nothing to add to {path}.")
    real = path.resolve()  # a link to shared settings stays a link

    def write(stream: BinaryIO) -> None:
        stream.write(mark + text.encode(encoding))
        with suppress(OSError):
            shutil.copymode(real, stream.name)

    write_files({real: write})
    terminal.say(f"Added what is new to {path}, as comments. Your own lines are as they were.")
