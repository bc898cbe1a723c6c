"""The command line. It imports the engine only when a command runs, so that `--help` starts at once."""

from ifcsize.cli.program import app, main

__all__ = ["app", "main"]
