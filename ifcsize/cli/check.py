"""`ifcsize check`."""

from pathlib import Path

from ifcsize.cli.options import Baseline, Colour, Config, ForceOutputs, Formats, Models, Output
from ifcsize.cli.single_run import run_and_exit
from ifcsize.model.modes import FORMATS


def check(
    models: Models,
    config: Config = None,
    output: Output = Path(),
    formats: Formats = FORMATS,
    baseline: Baseline = None,
    colour: Colour = False,
    force: ForceOutputs = False,
) -> None:
    """Judge the diameters as they are drawn."""
    run_and_exit("check", models, config, output, formats, baseline, {"colour": colour}, force)
