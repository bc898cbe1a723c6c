"""The arguments and options that several commands take."""

from pathlib import Path
from typing import Annotated

import typer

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
Formats = Annotated[str, typer.Option(metavar="LIST", help="Any of ifc, pdf, html, json, xlsx, bcf, junit.")]
Baseline = Annotated[
    Path | None, typer.Option(metavar="FILE", help="An earlier JSON result to compare with.", readable=False)
]
Colour = Annotated[bool, typer.Option("--colour", help="Colour the model's pipes by their result.")]
Redraw = Annotated[
    bool, typer.Option("--redraw", help="Redraw pipe bodies at their new size. Fittings stay as drawn.")
]
ForceOutputs = Annotated[
    bool, typer.Option("--force", help="Replace files of the outputs' names that ifcsize did not write.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]
