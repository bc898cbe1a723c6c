"""A task packed with every file that it reads, for a machine that shares no disk with this one."""

import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

from ifcsize.batch.tasks import ERROR, ModelResult, ModelTask
from ifcsize.errors import IfcSizeError
from ifcsize.ifc.step.container import MEGABYTE
from ifcsize.run.outputs import write_files
from ifcsize.settings.loading import as_settings, with_written_paths, written_paths


@dataclass(frozen=True)
class PackedTask:
    """Paths are text here, as the other machine may have another system."""

    mode: str
    formats: tuple[str, ...]
    model: str  # each file goes by "<number>/<its name>", here and in the settings
    settings: dict[str, Any]  # the keys that the user gave
    files: dict[str, bytes]  # compressed
    origins: dict[str, str]  # each file's path as the user knows it
    baseline: str | None = None
    written: tuple[str, ...] = ()  # the paths of tables and mappings, as the settings file has them


@dataclass(frozen=True)
class PackedResult:
    """A result with its outputs, compressed, by file name."""

    result: ModelResult
    files: dict[str, bytes]


def pack(task: ModelTask) -> PackedTask:
    """Read a task's model, tables and mappings."""
    files: dict[str, bytes] = {}
    origins: dict[str, str] = {}

    def add(path: Path) -> str:
        name = f"{len(files)}/{path.name}"
        try:
            if path.stat().st_size > task.settings.input.max_file_mb * MEGABYTE:
                raise IfcSizeError(
                    f"{path} is over the limit of {task.settings.input.max_file_mb:g} MB. "
                    "Export the pipework alone, or raise input.max_file_mb."
                )
            files[name], origins[name] = zlib.compress(path.read_bytes(), 1), str(path)
        except OSError as error:
            raise IfcSizeError(f"{path} cannot be read: {error.strerror}. Check the path.") from None
        return name

    settings = _with_paths(task.settings.model_dump(exclude_unset=True), add)
    baseline = add(task.baseline) if task.baseline else None
    written = tuple(written_paths(task.settings))
    return PackedTask(task.mode, task.formats, add(task.model), settings, files, origins, baseline, written)


def run_packed(
    packed: PackedTask, folder: Path, result_of: Callable[[ModelTask], ModelResult]
) -> PackedResult:
    """Unpack a task into an empty folder, run it there, and pack what it wrote."""
    _unpack(packed.files, folder)
    settings = with_written_paths(as_settings(_with_paths(packed.settings, folder.joinpath)), packed.written)
    drafts = folder / "outputs"
    baseline = folder / packed.baseline if packed.baseline else None
    result = result_of(
        ModelTask(packed.mode, folder / packed.model, settings, packed.formats, drafts, baseline)
    )
    if result.verdict != ERROR:
        return PackedResult(
            result, {path.name: zlib.compress(path.read_bytes(), 1) for path in drafts.glob("*")}
        )
    for name, origin in packed.origins.items():
        result = replace(result, message=result.message.replace(str(folder / name), origin))
    return PackedResult(result, {})


def deliver(reply: PackedResult, task: ModelTask) -> ModelResult:
    """Put the outputs where a run on this machine would have put them."""
    _unpack({Path(name).name: data for name, data in reply.files.items()}, task.drafts)
    return reply.result


def _unpack(files: dict[str, bytes], folder: Path) -> None:
    def write(data: bytes, stream: BinaryIO) -> None:
        stream.write(zlib.decompress(data))

    write_files({folder / name: partial(write, data) for name, data in files.items()})


def _with_paths(settings: dict[str, Any], change: Callable[[Any], object]) -> dict[str, Any]:
    changed = dict(settings)
    if tables := settings.get("tables"):
        changed["tables"] = {key: path and change(path) for key, path in tables.items()}
    if files := settings.get("mappings", {}).get("files"):
        changed["mappings"] = settings["mappings"] | {"files": [*map(change, files)]}
    return changed
