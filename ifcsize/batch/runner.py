"""A whole batch: settle what has to run, run it, and put each model's outputs in place."""

import os
import shutil
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ifcsize.batch import fingerprints
from ifcsize.batch.baselines import baseline_of, check_baselines
from ifcsize.batch.output_folder import SUMMARIES, OutputFolder, move_aside, open_output_folder
from ifcsize.batch.search import FoundModels, identity
from ifcsize.batch.summary import write_summaries
from ifcsize.batch.tasks import ERROR, ModelResult, ModelTask, Row, Runner
from ifcsize.errors import IfcSizeError, explain
from ifcsize.run import prepare
from ifcsize.run.formats import ending
from ifcsize.run.outputs import ForeignFiles
from ifcsize.settings.keys import Settings
from ifcsize.settings.loading import files_of, load_settings

OWN_SETTINGS = "project.toml"


@dataclass(frozen=True)
class BatchOptions:
    """What is wanted of every model."""

    folder: Path
    mode: str
    formats: tuple[str, ...]
    config: Path | None = None
    force: bool = False  # run unchanged models too, and rename foreign files that are in the way
    baseline: Path | None = None  # an earlier batch's output folder

    def names(self, model: Path) -> list[str]:
        """The file names of a model's outputs."""
        return [model.stem + ending(name, self.mode) for name in self.formats]

    @property
    def summaries(self) -> list[Path]:
        """The files that sum the batch up."""
        return [self.folder / name for name in SUMMARIES]


def check_common_settings(config: Path) -> None:
    """Refuse at once what would fail every model."""
    prepare(load_settings([config]))


def run_batch(
    found: FoundModels,
    options: BatchOptions,
    runner: Runner,
    report: Callable[[Row], None] = lambda row: None,
    renamed: Callable[[Path, Path], None] = lambda path, kept: None,
) -> list[Row]:
    """Give every model a row, and write the summaries.

    `report` hears of each row as it is settled, and `renamed` of each foreign file that `force` moves aside.
    """
    if options.baseline:
        check_baselines(options.baseline, options.folder)
    settings = {
        folder: _settings(folder, options.config) for folder in {each.parent for each in found.models}
    }
    tables = [path for each in settings.values() if isinstance(each, Settings) for path in files_of(each)]
    with open_output_folder(
        options.folder, [*found.models, *tables, *filter(None, [options.config])]
    ) as store:
        store.place(found.models)
        foreign = store.foreign({model: options.names(model) for model in found.models})
        if foreign and not options.force:
            raise ForeignFiles(foreign, "rename")
        for path in foreign:
            renamed(path, move_aside(path))
        store.withdraw_summaries()
        batch = _Batch(options, store, report)
        for path, fault in found.faults.items():
            batch.refuse(path, fault)
        tasks = [task for model in found.models if (task := batch.plan(model, settings[model.parent]))]
        tasks.sort(key=_size, reverse=True)  # so that no large model runs alone at the end
        with closing(runner.results(tasks)) as results:
            for task, result in results:
                batch.finish(task, result)
        rows = sorted(batch.rows, key=lambda row: (row.model.as_posix().casefold(), row.model))
        write_summaries(rows, options.mode, *options.summaries)
    return rows


class _Batch:
    """The rows so far, and what the tasks under way were made from."""

    def __init__(self, options: BatchOptions, store: OutputFolder, report: Callable[[Row], None]) -> None:
        self.rows: list[Row] = []
        self._options, self._store, self._report = options, store, report
        self._tool = fingerprints.of_tool()
        self._made_from: dict[Path, str] = {}  # by model
        self._runs: dict[Path, str] = {}  # by the models' folder, which settles their settings

    def plan(self, model: Path, settings: Settings | str) -> ModelTask | None:
        """The task for a model, or None if its row is settled without one."""
        options, store = self._options, self._store
        if isinstance(settings, str):
            self.refuse(model, settings)
            return None
        if model.parent not in self._runs:
            self._runs[model.parent] = fingerprints.of_run(
                self._tool, options.mode, options.formats, settings
            )
        baseline = options.baseline and baseline_of(options.baseline, model, store.place_of(model))
        self._made_from[model] = fingerprints.of_value(
            [self._runs[model.parent], bool(options.baseline), baseline and fingerprints.of_file(baseline)]
        )
        if not options.force and (result := store.earlier(model, self._made_from[model])):
            self._add(Row(model, result, store.outputs(model), skipped=True))
            return None
        try:
            store.withdraw(model, options.names(model))
        except IfcSizeError as error:
            self._fail(model, str(error))
            return None
        return ModelTask(options.mode, model, settings, options.formats, store.drafts(model), baseline)

    def refuse(self, model: Path, message: str) -> None:
        """Settle a model that cannot be run."""
        try:
            self._store.withdraw(model, self._options.names(model))
        except IfcSizeError as error:
            message += f" {error}"
        self._fail(model, message)

    def finish(self, task: ModelTask, result: ModelResult) -> None:
        """Settle a model that was run."""
        model = task.model
        if self._options.baseline and not task.baseline:
            result = replace(result, changes="no earlier result")
        if result.verdict != ERROR:
            names = self._options.names(model)
            if task.mode == "route":  # a model that needs no pipes gets no routed file
                names = [name for name in names if not name.endswith(".ifc") or (task.drafts / name).exists()]
            try:
                self._store.publish(model, names, self._made_from[model], result)
            except IfcSizeError as error:
                result = ModelResult(ERROR, str(error))
        shutil.rmtree(task.drafts, ignore_errors=True)
        if result.verdict == ERROR:
            self._fail(model, result.message)
        else:
            self._add(Row(model, result, self._store.outputs(model)))

    def _fail(self, model: Path, message: str) -> None:
        self._add(Row(model, ModelResult(ERROR, message, fingerprints.of_file(model))))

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


def _size(task: ModelTask) -> int:
    with suppress(OSError):
        return task.model.stat().st_size
    return 0
