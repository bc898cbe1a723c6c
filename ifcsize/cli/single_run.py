"""What `size`, `check` and `route` share: run one building, show the summary, and exit with the verdict."""

import gc
from pathlib import Path

import typer

from ifcsize.model.modes import EXIT_CODES


def run_and_exit(
    mode: str,
    models: list[Path],
    config: Path | None,
    output: Path,
    formats: str,
    baseline: Path | None,
    extras: dict[str, bool],
    force: bool = False,
) -> None:
    """`extras` holds the flags that turn on keys of the settings' `annotate`."""
    gc.disable()  # the process ends with the run, so there is nothing to collect
    from ifcsize.cli import terminal
    from ifcsize.run import run
    from ifcsize.settings.loading import as_settings

    settings = as_settings(config)
    if wanted := {key: True for key, value in extras.items() if value}:
        settings = settings.model_copy(update={"annotate": settings.annotate.model_copy(update=wanted)})
    with terminal.progress() as progress:
        outcome, files = run(mode, models, settings, output, formats, baseline, progress, force)
    terminal.show_summary(outcome, files)
    if config is None and (beside := models[0].with_name("project.toml")).is_file():
        terminal.say(f"No settings were used. To use {beside}, give it with -c.")
    gc.freeze()  # or the interpreter would go through it all as it exits
    raise typer.Exit(EXIT_CODES[outcome.verdict])
