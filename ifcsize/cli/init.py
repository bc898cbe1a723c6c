"""`ifcsize init`."""

from typing import Annotated

import typer

from ifcsize.cli.options import Force, Models
from ifcsize.cli.output_path import file_at


def init(
    models: Models,
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE_OR_DIR", help="Where to write it.")
    ] = "project.toml",
    force: Force = False,
) -> None:
    """Write a project.toml to fill in, or add to one, with an entry for all that the model leaves open."""
    from ifcsize.cli import init_run

    init_run.init(models, file_at(output, "project.toml"), force)
