"""The command line. It imports the engine only when a command runs, so that `--help` starts at once."""

import gc
import os
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

from ifcsize.errors import explain
from ifcsize.model.modes import EXIT_CODES, FORMATS
from ifcsize.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Models = Annotated[
    list[Path],
    typer.Argument(metavar="MODEL...", help="IFC files. Several are one building.", readable=False),
]
Config = Annotated[
    Path | None, typer.Option("--config", "-c", metavar="FILE", help="Settings, as TOML.", readable=False)
]
Output = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="Folder for the outputs.", readable=False)
]
Formats = Annotated[str, typer.Option(metavar="LIST", help="Any of ifc, pdf, json, xlsx, bcf, junit.")]
Baseline = Annotated[
    Path | None, typer.Option(metavar="FILE", help="An earlier JSON result to compare with.", readable=False)
]
Colour = Annotated[bool, typer.Option("--colour", help="Colour the model's pipes by their result.")]
Redraw = Annotated[
    bool, typer.Option("--redraw", help="Redraw pipe bodies at their new size. Fittings stay as drawn.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"ifcsize {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Size and check the water, heating and gas pipework of IFC models.

    Exit codes: 0 pass, 1 a rule failed, 2 the run could not be made, 3 incomplete.
    """


@app.command()
def size(
    models: Models,
    config: Config = None,
    output: Output = Path(),
    formats: Formats = FORMATS,
    baseline: Baseline = None,
    colour: Colour = False,
    redraw: Redraw = False,
) -> None:
    """Choose the diameters, and write them into a copy of the model."""
    _run("size", models, config, output, formats, baseline, {"colour": colour, "redraw": redraw})


@app.command()
def check(
    models: Models,
    config: Config = None,
    output: Output = Path(),
    formats: Formats = FORMATS,
    baseline: Baseline = None,
    colour: Colour = False,
) -> None:
    """Judge the diameters as they are drawn."""
    _run("check", models, config, output, formats, baseline, {"colour": colour})


@app.command()
def batch(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="FOLDER_OR_FILE...", help="Each model is run alone.", readable=False),
    ],
    config: Config = None,
    output: Output = Path("ifcsize-results"),
    formats: Formats = FORMATS,
    mode: Annotated[str, typer.Option(metavar="size|check", help="What to do with each model.")] = "size",
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Models at once. Default: one a core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on a Dask cluster.")] = None,
    timeout: Annotated[float, typer.Option(metavar="SECONDS", help="Time limit for one model.")] = 900,
    force: Annotated[bool, typer.Option("--force", help="Run unchanged models again too.")] = False,
) -> None:
    """Run many models in parallel, and sum them up. A rerun skips what is unchanged."""
    from ifcsize.batch import command

    raise typer.Exit(command.batch(paths, config, output, formats, mode, jobs, scheduler, timeout, force))


@app.command()
def init(
    models: Models,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE_OR_DIR", help="Where to write it.")
    ] = "project.toml",
    force: Force = False,
) -> None:
    """Write a project.toml to fill in, with an entry for each thing that the model leaves open."""
    from ifcsize.cli import terminal
    from ifcsize.report import destination, starter
    from ifcsize.run import run
    from ifcsize.run.outputs import refuse_overwriting, write_files
    from ifcsize.settings.keys import Settings

    path = destination.file_at(output, "project.toml")
    refuse_overwriting([path], models)
    if not force:
        destination.refuse_replacing(path)
    with terminal.progress() as progress:
        outcome = run("check", models, Settings(), progress=progress).outcome
    write_files({path: lambda stream: starter.write(outcome, stream)})
    terminal.say(f"Wrote {path}. Fill it in, then give it to size or check with -c.")


@app.command()
def ids(
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Where to write it.")
    ] = "ifcsize.ids",
    force: Force = False,
) -> None:
    """Write an IDS file that tells architects what an export should contain."""
    from importlib.resources import files

    from ifcsize.cli import terminal
    from ifcsize.report import destination
    from ifcsize.run.outputs import write_files

    path = destination.file_at(output, "ifcsize.ids")
    content = files("ifcsize.report").joinpath("ifcsize.ids").read_bytes()
    if not force:
        destination.refuse_replacing(path, unless=content)
    write_files({path: lambda stream: stream.write(content)})
    terminal.say(f"Wrote {path}")


def _run(
    mode: str,
    models: list[Path],
    config: Path | None,
    output: Path,
    formats: str,
    baseline: Path | None,
    extras: dict[str, bool],
) -> None:
    gc.disable()  # the process ends with the run, so there is nothing to collect
    from ifcsize.cli import terminal
    from ifcsize.run import run
    from ifcsize.settings.loading import as_settings

    settings = as_settings(config)
    if wanted := {key: True for key, value in extras.items() if value}:
        settings = settings.model_copy(update={"annotate": settings.annotate.model_copy(update=wanted)})
    with terminal.progress() as progress:
        outcome, files = run(mode, models, settings, output, formats, baseline, progress)
    terminal.show_summary(outcome, files)
    if config is None and (beside := models[0].with_name("project.toml")).is_file():
        terminal.say(f"No settings were used. To use {beside}, give it with -c.")
    gc.freeze()  # or the interpreter would go through it all as it exits
    raise typer.Exit(EXIT_CODES[outcome.verdict])


def main() -> None:
    """Run the command. Whatever goes wrong ends in one message, never in the exit code of a verdict."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads cost more to start than they save here
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))  # so that drafts are removed
    try:
        app(prog_name="ifcsize")
    except Exception as error:
        if os.environ.get("IFCSIZE_DEBUG"):
            raise
        from ifcsize.cli.terminal import say

        say(f"ifcsize: {explain(error)}", error=True)
        sys.exit(EXIT_CODES["error"])
