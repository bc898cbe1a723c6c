"""Standard output and error that cannot stop a run, so that its files and exit code never depend on them."""

import errno
import io
import sys
from typing import Any, TextIO

_READER_GONE = (errno.EINVAL, errno.EPIPE) if sys.platform == "win32" else (errno.EPIPE,)


class _Pipe(io.FileIO):
    """Drops what is written once the reader has gone, as `head` does after its lines."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in _READER_GONE:
                raise
            return len(data)


def make_safe() -> None:
    """Let both streams take any letter, and outlast their reader."""
    sys.stdout, sys.stderr = _safe(sys.stdout), _safe(sys.stderr)


def _safe(stream: TextIO) -> TextIO:
    if not isinstance(stream, io.TextIOWrapper):
        return stream
    stream.reconfigure(errors="backslashreplace")
    if stream.isatty() or stream not in (sys.__stdout__, sys.__stderr__):
        return stream
    # Beneath Typer and Rich, as each of them would turn the error into the exit code 1.
    pipe = io.BufferedWriter(_Pipe(stream.fileno(), "w", closefd=False))
    return io.TextIOWrapper(pipe, stream.encoding, stream.errors, line_buffering=True)
