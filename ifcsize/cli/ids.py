"""`ifcsize ids`."""

from typing import Annotated

import typer

from ifcsize.cli.options import Force
from ifcsize.cli.output_path import file_at, refuse_replacing


def ids(
    output: Annotated[
        str, typer.Option("--output", "-o", metavar="FILE", help="Where to write it.")
    ] = "ifcsize.ids",
    force: Force = False,
) -> None:
    """Write an IDS file that tells architects what an export should contain."""
    from importlib.resources import files

    from ifcsize.cli import terminal
    from ifcsize.run.outputs import write_files

    path = file_at(output, "ifcsize.ids")
    content = files("ifcsize.report").joinpath("ifcsize.ids").read_bytes()
    if not force:
        refuse_replacing(path, unless=content)
    write_files({path: lambda stream: stream.write(content)})
    terminal.say(f"Wrote {path}")
