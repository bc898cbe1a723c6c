"""From paths to written files, for the command line, the batch and the Python interface alike."""

from ifcsize.run.building import Finished, prepare, run

__all__ = ["Finished", "prepare", "run"]
