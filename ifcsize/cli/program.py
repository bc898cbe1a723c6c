"""The program that holds the commands, and how it starts and ends."""

import os
import signal
import sys
from typing import Annotated

import typer

from ifcsize.cli import batch, check, ids, init, route, size, streams
from ifcsize.errors import explain
from ifcsize.model.modes import EXIT_CODES
from ifcsize.version import VERSION

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

for command in (size.size, check.check, route.route, batch.batch, init.init, ids.ids):
    app.command()(command)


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


def main() -> None:
    """Run the command. Whatever goes wrong ends in one message, never in the exit code of a verdict."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads cost more to start than they save here
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")  # or it searches every installed package
    streams.make_safe()
    signal.signal(signal.SIGTERM, lambda number, frame: sys.exit(128 + number))  # so that drafts are removed
    try:
        app(prog_name="ifcsize")
    except Exception as error:
        if os.environ.get("IFCSIZE_DEBUG"):
            raise
        from ifcsize.cli.terminal import say

        say(f"ifcsize: {explain(error)}", error=True)
        sys.exit(EXIT_CODES["error"])
