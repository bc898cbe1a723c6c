"""`ifcsize route`."""

from pathlib import Path

from ifcsize.cli.options import Baseline, Config, ForceOutputs, Formats, Models, Output
from ifcsize.cli.single_run import run_and_exit
from ifcsize.model.modes import FORMATS


def route(
    models: Models,
    config: Config = None,
    output: Output = Path(),
    formats: Formats = FORMATS,
    baseline: Baseline = None,
    force: ForceOutputs = False,
) -> None:
    """Propose water pipes for fixtures that have none, and size them."""
    run_and_exit("route", models, config, output, formats, baseline, {}, force)
