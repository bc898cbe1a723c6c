"""`ifcsize batch`."""

from pathlib import Path
from typing import Annotated

import typer

from ifcsize.cli.options import Config, Formats, Output
from ifcsize.model.modes import FORMATS


def batch(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FOLDER_OR_FILE...", help="Each model is run alone.", readable=False),
    ],
    config: Config = None,
    output: Output = Path("ifcsize-results"),
    formats: Formats = FORMATS,
    mode: Annotated[
        str, typer.Option(metavar="size|check|route", help="What to do with each model.")
    ] = "size",
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Models at once. Default: one a core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="Time limit for one model.")] = 900,
    force: Annotated[
        bool,
        typer.Option(
            "--force", help="Run unchanged models again too, and rename others' files that are in the way."
        ),
    ] = False,
    baseline: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="An earlier batch's outputs to compare with.", readable=False),
    ] = None,
) -> None:
    """Run many models in parallel, and sum them up. A rerun skips what is unchanged."""
    from ifcsize.cli import batch_run

    raise typer.Exit(
        batch_run.batch(paths, config, output, formats, mode, jobs, scheduler, timeout, force, baseline)
    )
