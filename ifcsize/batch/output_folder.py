"""The output folder: whose outputs are where, and what they were made from.

Each model has a record of its own in a hidden folder, so that damage to one costs one rerun.
"""

import errno
import itertools
import json
import os
import shutil
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO

from ifcsize.batch import fingerprints
from ifcsize.batch.search import identity
from ifcsize.batch.tasks import Cause, ModelResult
from ifcsize.errors import IfcSizeError
from ifcsize.run.outputs import (
    ForeignFiles,
    cannot_write,
    exchange,
    refuse_overwriting,
    replaces_input,
    write_files,
)
from ifcsize.run.recognition import is_foreign, refuse_foreign

STATE = ".ifcsize-batch"
SUMMARIES = ("summary.csv", "summary.pdf")


@dataclass
class Record:
    """What is known of one model."""

    source: str  # the model's path from the output folder, so that the two can be moved together
    place: str  # the subfolder of its outputs, or "" for the output folder itself
    made_from: str = ""  # the run's fingerprint; "" until it gives a verdict
    answer: dict[str, Any] = field(default_factory=dict)  # its ModelResult; the names here are those on disk
    outputs: dict[str, str] = field(default_factory=dict)  # file name to SHA-256


class OutputFolder:
    """An output folder that this batch holds."""

    def __init__(self, folder: Path, inputs: Iterable[Path]) -> None:
        self.folder = folder
        self._state = folder / STATE
        self._inputs = set(map(identity, inputs))
        records = filter(None, map(_read, self._state.glob("*.json")))
        self._records = {record.source: record for record in records}

    def place(self, models: Sequence[Path]) -> None:
        """Settle where each new model's outputs go. Those with a record keep their place."""
        new = [model for model in models if self._source(model) not in self._records]
        # Where a record was lost, the model's own subfolder still shows that it had one.
        rivals = Counter(_stem(model) for model in new if not (self.folder / self._own_place(model)).is_dir())
        holders = {_stem(Path(each.source)): each for each in self._records.values() if not each.place}
        for model in new:
            stem, place = _stem(model), self._own_place(model)
            if rivals[stem] == 1 and stem != "summary" and not (self.folder / place).is_dir():
                holder = holders.get(stem)
                place = "" if holder is None or self._evict(holder, model) else place
            self._save(Record(self._source(model), place))
            with suppress(OSError):  # `publish` reports it, on the model's own row
                (self.folder / place).mkdir(exist_ok=True)

    def earlier(self, model: Path, made_from: str) -> ModelResult | None:
        """The last result, if nothing that it rests on has changed and its outputs are intact."""
        record = self._records[self._source(model)]
        if record.made_from != made_from or record.answer["sha256"] != fingerprints.of_file(model):
            return None
        if len(self._intact(record)) < len(record.outputs):
            return None
        return replace(
            ModelResult(**record.answer), causes=tuple(Cause(**each) for each in record.answer["causes"])
        )

    def outputs(self, model: Path) -> tuple[str, ...]:
        """A model's outputs, from the output folder."""
        record = self._records[self._source(model)]
        return tuple(Path(record.place, name).as_posix() for name in record.outputs)

    def place_of(self, model: Path) -> str:
        """The subfolder of a model's outputs, or ""."""
        return self._records[self._source(model)].place

    def foreign(self, names: Mapping[Path, Sequence[str]]) -> list[Path]:
        """Other people's files with the name of a summary, or of a model's output to come.

        Folders and inputs are left out: nothing moves them, and they cost only their model's row.
        """
        targets = [self.folder / name for name in SUMMARIES]
        for model, own in names.items():
            record = self._records[self._source(model)]
            paths = [self.folder / record.place / name for name in own]
            targets += [path for path in paths if not _is_intact(path, record.outputs.get(path.name))]
        return [
            path
            for path in targets
            if not _is_folder(path) and identity(path) not in self._inputs and is_foreign(path)
        ]

    def drafts(self, model: Path) -> Path:
        """Where a model's run writes."""
        return self._state / "drafts" / _name(self._source(model))

    def withdraw(self, model: Path, names: Sequence[str]) -> None:
        """Remove a model's earlier outputs, all or none, but never an input or a foreign file."""
        if not (record := self._records.get(self._source(model))):
            return
        targets = [self.folder / record.place / name for name in names]
        self._remove([*self._intact(record), *(path for path in targets if not is_foreign(path))])
        self._save(Record(record.source, record.place))
        self._refuse_inputs(targets)
        refuse_overwriting(targets, ())

    def withdraw_summaries(self) -> None:
        """Remove the summary of the last batch, which is about to become untrue."""
        targets = [self.folder / name for name in SUMMARIES]
        self._refuse_inputs(targets)
        refuse_overwriting(targets, ())
        self._remove(targets)

    def publish(self, model: Path, names: Sequence[str], made_from: str, result: ModelResult) -> None:
        """Move a finished run's outputs into place, all or none, and record them."""
        record, drafts = self._records[self._source(model)], self.drafts(model)
        home = self.folder / record.place
        digests = {name: fingerprints.of_file(drafts / name) for name in names}
        refuse_foreign(home / name for name in names)  # one may have come while the model ran
        with _writing(home):
            home.mkdir(exist_ok=True)
        exchange({home / name: drafts / name for name in names})
        try:
            self._save(Record(record.source, record.place, made_from, asdict(result), digests))
        except BaseException:
            self._remove(home / name for name in names)
            raise

    def _source(self, model: Path) -> str:
        path = os.path.join(os.path.realpath(model.parent), model.name)
        with suppress(ValueError):  # on another drive
            path = os.path.relpath(path, os.path.realpath(self.folder))
        return Path(path).as_posix()

    def _own_place(self, model: Path) -> str:
        beside = Path(os.path.realpath(model.parent)).name[:40].lstrip(".")
        return f"{beside or 'model'}-{_name(self._source(model))[:8]}"

    def _evict(self, holder: Record, heir: Path) -> bool:
        """Free the names of a model that no longer exists, or that is the heir under another spelling."""
        path = Path(os.path.normpath(os.path.join(os.path.realpath(self.folder), holder.source)))
        if os.path.lexists(path) and identity(path) != identity(heir):
            return False
        try:
            self._remove([*self._intact(holder), self._path(holder)])
        except IfcSizeError:
            return False
        del self._records[holder.source]
        return True

    def _intact(self, record: Record) -> list[Path]:
        paths = {self.folder / record.place / name: digest for name, digest in record.outputs.items()}
        return [path for path, digest in paths.items() if _is_intact(path, digest)]

    def _refuse_inputs(self, targets: Iterable[Path]) -> None:
        for target in targets:
            if identity(target) in self._inputs:
                raise replaces_input(target)

    def _remove(self, paths: Iterable[Path]) -> None:
        """Remove all or none."""
        exchange(
            {path: None for path in paths if os.path.lexists(path) and identity(path) not in self._inputs}
        )

    def _path(self, record: Record) -> Path:
        return self._state / f"{_name(record.source)}.json"

    def _save(self, record: Record) -> None:
        if self._records.get(record.source) != record:
            content = asdict(record)
            text = json.dumps({"record": content, "sha256": fingerprints.of_value(content)})
            write_files({self._path(record): lambda stream: stream.write(text.encode())})
            self._records[record.source] = record


@contextmanager
def open_output_folder(folder: Path, inputs: Iterable[Path]) -> Iterator[OutputFolder]:
    """Hold the output folder against other batches, and leave no drafts in it, a killed batch's included."""
    state = folder / STATE
    is_new = not os.path.lexists(state)
    with _writing(folder):
        state.mkdir(parents=True, exist_ok=True)
        lock = (state / "lock").open("ab")
    with lock:
        if not _try_lock(lock):
            raise IfcSizeError(
                f"Another batch is writing to {folder}. Wait for it, or choose another with -o."
            )
        try:
            _sweep(state)
            yield OutputFolder(folder, inputs)
        except ForeignFiles:
            if is_new:  # the folder is someone else's, so it is left as it was found
                lock.close()
                shutil.rmtree(state, ignore_errors=True)
            raise
        finally:
            _sweep(state)


def move_aside(path: Path) -> Path:
    """Rename a file to the first free name of plan.pdf.bak, plan.pdf.2.bak and so on, and return that."""
    names = (f"{path.name}{f'.{number}' * (number > 1)}.bak" for number in itertools.count(1))
    kept = next(each for each in map(path.with_name, names) if not os.path.lexists(each))
    with _writing(path):
        path.rename(kept)
    return kept


def _is_intact(path: Path, digest: str | None) -> bool:
    return bool(digest) and not os.path.islink(path) and fingerprints.of_file(path) == digest


def _is_folder(path: Path) -> bool:
    return os.path.isdir(path) and not os.path.islink(path)


def _try_lock(stream: BinaryIO) -> bool:
    """The system drops the lock with the process, however that ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)  # else the file system has no locks
    return True


def _sweep(state: Path) -> None:
    shutil.rmtree(state / "drafts", ignore_errors=True)
    for draft in state.glob("*.part"):
        with suppress(OSError):
            draft.unlink()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise cannot_write(path, error) from None


def _read(path: Path) -> Record | None:
    """A record, unless it is damaged or points out of the output folder."""
    with suppress(OSError, ValueError, LookupError, TypeError, RecursionError):
        stored = json.loads(path.read_bytes())
        record = Record(**stored["record"])
        inside = all(Path(name).name == name != ".." for name in (record.place, *record.outputs))
        if inside and stored["sha256"] == fingerprints.of_value(stored["record"]):
            return record
    return None


def _name(source: str) -> str:
    return fingerprints.of_value(source)[:16]


def _stem(model: Path) -> str:
    """Equal for names that some file system would take for one."""
    return unicodedata.normalize("NFC", model.stem).casefold()
