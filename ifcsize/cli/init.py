"""`ifcsize init`."""

from typing import Annotated

import typer

from ifcsize.cli.options import Force, Models
from ifcsize.cli.output_path import file_at, refuse_replacing


def init(
    models: Models,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE_OR_DIR", help="Where to write it.")
    ] = "project.toml",
    force: Force = False,
) -> None:
    """Write a project.toml to fill in, with an entry for each thing that the model leaves open."""
    from ifcsize.cli import terminal
    from ifcsize.report import settings_draft
    from ifcsize.run import run
    from ifcsize.run.outputs import refuse_overwriting, write_files
    from ifcsize.settings.keys import Settings

    path = file_at(output, "project.toml")
    refuse_overwriting([path], models)
    if not force:
        refuse_replacing(path)
    with terminal.progress() as progress:
        outcome = run("check", models, Settings(), progress=progress).outcome
    write_files({path: lambda stream: settings_draft.write(outcome, stream)})
    terminal.say(f"Wrote {path}. Fill it in, then give it to size or check with -c.")
