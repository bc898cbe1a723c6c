"""The course of a batch: settle what has to run, run it, and put each model's outputs in place."""

import os
import shutil
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path

from ifcsize.batch import fingerprints
from ifcsize.batch.find import Found, identity
from ifcsize.batch.records import ERROR, Answer, Job, Row, Runner
from ifcsize.batch.store import SUMMARIES, Store, open_store
from ifcsize.batch.summary import write_summaries
from ifcsize.errors import IfcSizeError, explain
from ifcsize.model.modes import ANNOTATED_ENDINGS
from ifcsize.run import REPORTS, prepare
from ifcsize.settings.keys import Settings
from ifcsize.settings.loading import files_of, load_settings

OWN_SETTINGS = "project.toml"


@dataclass(frozen=True)
class Order:
    """What is wanted of every model."""

    folder: Path
    mode: str
    formats: tuple[str, ...]
    config: Path | None = None
    force: bool = False

    def names(self, model: Path) -> list[str]:
        """The file names of a model's outputs."""
        annotated = ANNOTATED_ENDINGS[self.mode]
        return [model.stem + (annotated if name == "ifc" else REPORTS[name][0]) for name in self.formats]

    @property
    def summaries(self) -> list[Path]:
        """The files that sum the batch up."""
        return [self.folder / name for name in SUMMARIES]


def check_common_settings(config: Path) -> None:
    """Refuse at once what would fail every model."""
    prepare(load_settings([config]))


def run_batch(
    found: Found, order: Order, runner: Runner, report: Callable[[Row], None] = lambda row: None
) -> list[Row]:
    """Give every model a row, and write the summaries. `report` hears of each row as it is settled."""
    settings = {folder: _settings(folder, order.config) for folder in {each.parent for each in found.models}}
    tables = [path for each in settings.values() if isinstance(each, Settings) for path in files_of(each)]
    with open_store(order.folder, [*found.models, *tables, *filter(None, [order.config])]) as store:
        store.withdraw_summaries()
        store.place(found.models)
        batch = _Batch(order, store, report)
        for path, fault in found.faults.items():
            batch.refuse(path, fault)
        jobs = [job for model in found.models if (job := batch.plan(model, settings[model.parent]))]
        jobs.sort(key=_size, reverse=True)  # so that no large model runs alone at the end
        with closing(runner.answers(jobs)) as answers:
            for job, answer in answers:
                batch.finish(job, answer)
        rows = sorted(batch.rows, key=lambda row: (row.model.as_posix().casefold(), row.model))
        write_summaries(rows, order.mode, *order.summaries)
    return rows


class _Batch:
    """The rows so far, and what the jobs under way were made from."""

    def __init__(self, order: Order, store: Store, report: Callable[[Row], None]) -> None:
        self.rows: list[Row] = []
        self._order, self._store, self._report = order, store, report
        self._tool = fingerprints.of_tool()
        self._made_from: dict[Path, str] = {}  # by the models' folder, which settles their settings

    def plan(self, model: Path, settings: Settings | str) -> Job | None:
        """The job for a model, or None if its row is settled without one."""
        order, store = self._order, self._store
        if isinstance(settings, str):
            self.refuse(model, settings)
            return None
        if model.parent not in self._made_from:
            self._made_from[model.parent] = fingerprints.of_run(
                self._tool, order.mode, order.formats, settings
            )
        if not order.force and (answer := store.earlier(model, self._made_from[model.parent])):
            self._add(Row(model, answer, store.outputs(model), skipped=True))
            return None
        try:
            store.withdraw(model, order.names(model))
        except IfcSizeError as error:
            self._fail(model, str(error))
            return None
        return Job(order.mode, model, settings, order.formats, store.drafts(model))

    def refuse(self, model: Path, message: str) -> None:
        """Settle a model that cannot be run."""
        try:
            self._store.withdraw(model, self._order.names(model))
        except IfcSizeError as error:
            message += f" {error}"
        self._fail(model, message)

    def finish(self, job: Job, answer: Answer) -> None:
        """Settle a model that was run."""
        model = job.model
        if answer.verdict != ERROR:
            try:
                self._store.publish(model, self._order.names(model), self._made_from[model.parent], answer)
            except IfcSizeError as error:
                answer = Answer(ERROR, str(error))
        shutil.rmtree(job.drafts, ignore_errors=True)
        if answer.verdict == ERROR:
            self._fail(model, answer.message)
        else:
            self._add(Row(model, answer, self._store.outputs(model)))

    def _fail(self, model: Path, message: str) -> None:
        self._add(Row(model, Answer(ERROR, message, fingerprints.of_file(model))))

    def _add(self, row: Row) -> None:
        self.rows.append(row)
        self._report(row)


def _settings(folder: Path, config: Path | None) -> Settings | str:
    """The settings of the models in a folder, or what is wrong with them."""
    paths, own = [config] if config else [], folder / OWN_SETTINGS
    if os.path.lexists(own) and identity(own) not in map(identity, paths):
        if not os.path.isfile(own):
            return f"{own} is not a file that can be read. Correct or remove it."
        paths.append(own)
    try:
        return load_settings(paths)
    except Exception as error:
        return explain(error)


def _size(job: Job) -> int:
    with suppress(OSError):
        return job.model.stat().st_size
    return 0
