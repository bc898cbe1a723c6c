"""Tasks in processes of their own, so that a hang or a crash costs only one of them.

The pools of the standard library do not serve: they cannot end one task, one death breaks them all, and a
Dask worker may not start them.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from queue import Empty, SimpleQueue
from typing import IO

from ifcsize.batch.tasks import ERROR, ModelResult, ModelTask, Work

START_LIMIT_S = 300
POLL_S = 0.1
_GONE = object()


class Process:
    """A worker process, started when it is first needed and again after each loss."""

    def __init__(self, work: Work, limit_s: float, unwanted: Callable[[], bool]) -> None:
        self._work, self._limit_s, self._unwanted = work, limit_s, unwanted
        self._child: subprocess.Popen[bytes] | None = None
        self._replies: SimpleQueue[object] = SimpleQueue()

    def result(self, task: ModelTask) -> ModelResult:
        """Run a task. Whatever happens to the process, there is a result."""
        if self._child and self._child.poll() is not None:  # it died while idle, by no fault of this task
            self.close()
        if not self._child and (refusal := self._start()):
            self.close()
            return refusal
        late = (
            f"The run was stopped at the time limit of {self._limit_s:g} s. "
            "Raise --timeout, or export the pipework alone."
        )
        result = self._ask((task, self._limit_s), self._limit_s, late)
        assert result
        return result

    def close(self) -> None:
        """End the process, and wait until it is gone."""
        child, self._child = self._child, None
        if child and child.stdin:
            child.kill()
            child.wait()
            with suppress(OSError):
                child.stdin.close()

    def _start(self) -> ModelResult | None:
        try:
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", "ifcsize.batch.worker_process"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=None if os.environ.get("IFCSIZE_DEBUG") else subprocess.DEVNULL,
                env={"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
                # Ctrl-C is for the batch alone, or it would look like a crash of the model.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            return ModelResult(ERROR, f"No process could be started: {error.strerror}. Use fewer --jobs.")
        self._replies = SimpleQueue()
        threading.Thread(target=_collect, args=(self._child.stdout, self._replies), daemon=True).start()
        late = f"The process did not start within {START_LIMIT_S} s. Use fewer --jobs."
        return self._ask(self._work, START_LIMIT_S, late)

    def _ask(self, request: object, limit_s: float, late: str) -> ModelResult | None:
        child = self._child
        assert child and child.stdin
        with suppress(OSError):  # a dead process shows among the replies
            child.stdin.write(pickle.dumps(request))
            child.stdin.flush()
        deadline = time.monotonic() + limit_s
        while not self._unwanted() and (left_s := deadline - time.monotonic()) > 0:
            try:
                reply = self._replies.get(timeout=min(POLL_S, left_s))
            except Empty:
                continue
            if reply is None or isinstance(reply, ModelResult):
                return reply
            with suppress(subprocess.TimeoutExpired):
                child.wait(5)
            self.close()
            return ModelResult(ERROR, _death(child.returncode))
        self.close()
        return ModelResult(ERROR, "The run was cancelled. Run the batch again." if self._unwanted() else late)


def _collect(stream: IO[bytes], replies: SimpleQueue[object]) -> None:
    with stream, suppress(Exception):
        while True:
            replies.put(pickle.load(stream))
    replies.put(_GONE)


def _death(code: int) -> str:
    name = {-int(each): each.name for each in signal.Signals}.get(code, f"exit code {code}")
    if name == "SIGKILL":
        return (
            "The process was killed (SIGKILL), most likely for want of memory. "
            "Use fewer --jobs, or export the pipework alone."
        )
    return f"The process died ({name}). Run the batch again; if it dies again, please report the model."


def core_count() -> int:
    """The cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Pool:
    """Processes on this machine. Each takes one task after another, so it pays for its imports once."""

    work: Work
    limit_s: float
    count: int

    def results(self, tasks: Sequence[ModelTask]) -> Generator[tuple[ModelTask, ModelResult], None, None]:
        """Each task with its result, as they finish. Closing the generator ends the processes."""
        stop = threading.Event()
        processes: dict[int, Process] = {}  # by the thread that attends it

        def attend(task: ModelTask) -> tuple[ModelTask, ModelResult]:
            own = processes.setdefault(threading.get_ident(), Process(self.work, self.limit_s, stop.is_set))
            return task, own.result(task)

        threads = ThreadPoolExecutor(self.count)
        try:
            finished: SimpleQueue[Future[tuple[ModelTask, ModelResult]]] = SimpleQueue()
            for task in tasks:
                threads.submit(attend, task).add_done_callback(finished.put)
            left = len(tasks)
            while left:
                try:
                    future = finished.get(timeout=POLL_S)  # on Windows, Ctrl-C cannot break an endless wait
                except Empty:
                    continue
                left -= 1
                yield future.result()
        finally:
            stop.set()
            threads.shutdown(cancel_futures=True)
            for process in processes.values():
                process.close()
