"""`ifcsize size`."""

from pathlib import Path

from ifcsize.cli.options import Baseline, Colour, Config, ForceOutputs, Formats, Models, Output, Redraw
from ifcsize.cli.single_run import run_and_exit
from ifcsize.model.modes import FORMATS


def size(
    models: Models,
    config: Config = None,
    output: Output = Path(),
    formats: Formats = FORMATS,
    baseline: Baseline = None,
    colour: Colour = False,
    redraw: Redraw = False,
    force: ForceOutputs = False,
) -> None:
    """Choose the diameters, and write them into a copy of the model."""
    run_and_exit(
        "size", models, config, output, formats, baseline, {"colour": colour, "redraw": redraw}, force
    )
