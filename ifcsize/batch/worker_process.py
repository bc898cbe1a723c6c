"""A worker process. It reads pickles from its standard input, and answers each on its standard output.

The first is the function that does the work, answered by None once that is imported. Each further one is a
task with its time limit. The process ends when its input closes, so it never outlives the batch.
"""

import faulthandler
import gc
import os
import pickle
import sys
import threading
import traceback
from queue import SimpleQueue
from typing import Any, BinaryIO

from ifcsize.batch.tasks import ERROR, ModelResult
from ifcsize.errors import explain

GRACE_S = 10


def serve() -> None:
    """Run tasks until the batch closes the pipe."""
    requests, replies = _private_pipes()

    def reply(result: ModelResult | None) -> None:
        replies.write(pickle.dumps(result))
        replies.flush()

    try:
        work = pickle.load(requests)
    except Exception as error:
        return reply(_failure(error))
    inbox: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_listen, args=(requests, inbox), daemon=True).start()
    reply(None)
    while True:
        task, limit_s = inbox.get()
        # The batch holds the limit. This watchdog is for a hang in compiled code after the batch was killed.
        faulthandler.dump_traceback_later(limit_s + GRACE_S, exit=True)
        try:
            result = work(task)
        except Exception as error:
            result = _failure(error)
        faulthandler.cancel_dump_traceback_later()
        reply(result)
        gc.collect()


def _private_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Take the pipes out of the standard streams, where a library's prints would corrupt them."""
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return pipes


def _listen(requests: BinaryIO, inbox: SimpleQueue[Any]) -> None:
    try:
        while True:
            inbox.put(pickle.load(requests))
    finally:
        os._exit(0)


def _failure(error: Exception) -> ModelResult:
    traceback.print_exception(error, file=sys.stderr)  # seen only with IFCSIZE_DEBUG
    return ModelResult(ERROR, explain(error))


if __name__ == "__main__":
    serve()
