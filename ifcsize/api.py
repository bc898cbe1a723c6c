"""The Python interface."""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from msgspec.structs import replace

from ifcsize.model.fabric import NO_FABRIC
from ifcsize.model.modes import EXIT_CODES, FORMATS
from ifcsize.report.json_result import COLUMNS, as_dict
from ifcsize.run import Finished, run
from ifcsize.run.open_models import as_paths
from ifcsize.settings.loading import SettingsSource, as_settings

if TYPE_CHECKING:
    import ifcopenshell
    import pandas

PathLike = str | os.PathLike[str]
Model: TypeAlias = "PathLike | ifcopenshell.file"


class Result:
    """What `size` or `check` found. The tables have the fields of the JSON result."""

    def __init__(self, finished: Finished) -> None:
        self._outcome = replace(finished.outcome, fabric=NO_FABRIC)  # or it would keep the inputs in memory
        self.verdict: str = finished.outcome.verdict
        self.exit_code: int = EXIT_CODES[self.verdict]
        self.demand: dict[str, float] = dict(finished.outcome.demand)
        self.assumptions: list[str] = list(finished.outcome.assumptions)
        self.files: list[Path] = finished.files

    def __repr__(self) -> str:
        outcome = self._outcome
        return f"<Result {self.verdict}: {len(outcome.pipes)} pipes, {len(outcome.findings)} findings>"

    def to_dict(self) -> dict[str, Any]:
        """The JSON result."""
        return as_dict(self._outcome)

    @cached_property
    def _data(self) -> dict[str, Any]:
        return self.to_dict()

    def _table(self, name: str) -> "pandas.DataFrame":
        import pandas

        return pandas.json_normalize(self._data[name], sep="_").reindex(columns=COLUMNS[name])

    @cached_property
    def pipes(self) -> "pandas.DataFrame":
        """A row for each pipe. Nested fields are flattened: `size_label`, `drawn_outer_mm`."""
        return self._table("pipes")

    @cached_property
    def networks(self) -> "pandas.DataFrame":
        """A row for each network: all that one source feeds."""
        return self._table("networks")

    @cached_property
    def sections(self) -> "pandas.DataFrame":
        """The calculation sheet: a row for each run of one flow and size."""
        return self._table("sections")

    @cached_property
    def outlets(self) -> "pandas.DataFrame":
        """A row for each outlet and medium that a source reaches."""
        return self._table("outlets")

    @cached_property
    def findings(self) -> "pandas.DataFrame":
        """A row for each finding, gravest first."""
        return self._table("findings")

    @cached_property
    def elements(self) -> "pandas.DataFrame":
        """What each element was taken for, and by which rule."""
        return self._table("elements")

    @cached_property
    def joints(self) -> "pandas.DataFrame":
        """A row for each joint, with its basis."""
        return self._table("joints")


def size(
    models: "Model | Iterable[Model]",
    settings: SettingsSource = None,
    *,
    output: PathLike | None = None,
    formats: str | Iterable[str] = FORMATS,
    baseline: PathLike | None = None,
    force: bool = False,
) -> Result:
    """Choose the diameters of one building, given as one IFC file or several, by path or open.

    `settings` is a `Settings`, a dictionary, or the path of a project.toml. Files are written only if
    `output` names a folder, and over files that ifcsize did not write only with `force`.
    Raises `IfcSizeError` where the command would exit with 2.
    """
    return _run("size", models, settings, output, formats, baseline, force)


def check(
    models: "Model | Iterable[Model]",
    settings: SettingsSource = None,
    *,
    output: PathLike | None = None,
    formats: str | Iterable[str] = FORMATS,
    baseline: PathLike | None = None,
    force: bool = False,
) -> Result:
    """Judge the drawn diameters. The arguments are those of `size`."""
    return _run("check", models, settings, output, formats, baseline, force)


def route(
    models: "Model | Iterable[Model]",
    settings: SettingsSource = None,
    *,
    output: PathLike | None = None,
    formats: str | Iterable[str] = FORMATS,
    baseline: PathLike | None = None,
    force: bool = False,
) -> Result:
    """Propose water pipes for fixtures that have none, and size them. The arguments are those of `size`."""
    return _run("route", models, settings, output, formats, baseline, force)


def _run(
    mode: str,
    models: "Model | Iterable[Model]",
    settings: SettingsSource,
    output: PathLike | None,
    formats: str | Iterable[str],
    baseline: PathLike | None,
    force: bool,
) -> Result:
    folder, earlier = (None if each is None else Path(each) for each in (output, baseline))
    with as_paths(models) as paths:
        return Result(run(mode, paths, as_settings(settings), folder, formats, earlier, force=force))
