"""Tasks on a Dask cluster. A worker runs each in a process of its own, as a batch on one machine does."""

import logging
import secrets
import tempfile
import time
import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from distributed import Client, Future, KilledWorker, get_worker

from ifcsize.batch import fingerprints
from ifcsize.batch.packing import PackedResult, PackedTask, deliver, pack, run_packed
from ifcsize.batch.processes import POLL_S, Process
from ifcsize.batch.tasks import ERROR, ModelResult, ModelTask, Work
from ifcsize.errors import IfcSizeError

CONNECT_S = 10
FETCH_S = 600
WORKERLESS_S = 120  # a cluster that grows on demand needs time to start a worker
SAME_VERSION = "Install the same ifcsize on the scheduler and on every worker as here, and restart them."


@contextmanager
def connect(
    address: str, work: Work, limit_s: float, most_jobs: int | None, workerless_s: float = WORKERLESS_S
) -> Iterator["Cluster"]:
    """The cluster of a scheduler, once it has answered and its workers run this very ifcsize."""
    if not address.strip():
        raise IfcSizeError("--scheduler is empty. Give an address such as tcp://host:8786.")
    with _quiet():
        # Made in two steps, so that one which fails to connect is closed too. Left to the garbage collector,
        # it would be closed at any moment, which can be while the next client holds Dask's lock on its loop.
        client = Client.__new__(Client)
        try:
            _start(client, address)
            tool = fingerprints.of_tool()
            for worker, theirs in client.run(fingerprints.of_tool, on_error="return").items():
                if theirs != tool and not isinstance(theirs, OSError):  # one that has just died does no harm
                    raise IfcSizeError(_other_version(worker))
            yield Cluster(client, address, work, limit_s, most_jobs, workerless_s, tool)
        finally:
            with suppress(Exception):
                client.close(timeout=CONNECT_S)


def _start(client: Client, address: str) -> None:
    try:
        Client.__init__(client, address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise IfcSizeError(
            f"The Dask scheduler at {address} does not answer ({error}). "
            "Check that it runs, and give its address as tcp://host:port."
        ) from None


@dataclass(frozen=True)
class Cluster:
    """A connected cluster. Only the models that are running or next are in its memory."""

    client: Client
    address: str
    work: Work
    limit_s: float
    most_jobs: int | None
    workerless_s: float
    tool: str

    def results(self, tasks: Sequence[ModelTask]) -> Generator[tuple[ModelTask, ModelResult], None, None]:
        """Each task with its result, as they finish. If the cluster is lost, so are the tasks still open."""
        waiting = deque(tasks)
        running: dict[Future, ModelTask] = {}
        try:
            yield from self._feed(waiting, running)
        except _Lost as loss:
            for task in (*running.values(), *waiting):
                yield task, ModelResult(ERROR, str(loss))
        finally:
            with suppress(Exception):
                self.client.cancel(list(running))

    def _feed(
        self, waiting: deque[ModelTask], running: dict[Future, ModelTask]
    ) -> Iterator[tuple[ModelTask, ModelResult]]:
        manned_at = time.monotonic()
        while waiting or running:
            threads = self._threads()
            if threads:
                manned_at = time.monotonic()
            elif time.monotonic() - manned_at > self.workerless_s:
                raise _Lost(
                    f"The cluster at {self.address} had no worker for {self.workerless_s:g} s. "
                    "Start some, and run the batch again."
                )
            while waiting and len(running) < (self.most_jobs or threads + 1):
                try:
                    running[self._submit(waiting[0])] = waiting[0]
                except IfcSizeError as error:
                    yield waiting[0], ModelResult(ERROR, str(error))
                waiting.popleft()
            done = [future for future in running if future.done()]
            for future in done:
                if result := self._collect(future, running[future]):
                    future.release()
                    yield running.pop(future), result
            if not done:
                time.sleep(POLL_S)

    def _threads(self) -> int:
        with self._talking():
            return sum(self.client.nthreads().values())

    def _submit(self, task: ModelTask) -> Future:
        # Bound into the function, as Dask searches and copies arguments. Unlike scattered data, it stays with
        # the scheduler, which can then give the task to another worker when one dies.
        call = partial(_on_worker, pack(task), self.work, self.limit_s, self.tool)
        with self._talking():
            return self.client.submit(call, key=f"ifcsize-{secrets.token_hex(8)}")

    def _collect(self, future: Future, task: ModelTask) -> ModelResult | None:
        """None if the result went down with its worker, and is being made again."""
        try:
            return deliver(future.result(timeout=FETCH_S), task)
        except TimeoutError:
            return None
        except IfcSizeError as error:
            return ModelResult(ERROR, str(error))
        except KilledWorker:
            return ModelResult(ERROR, "Every worker that took this model died. Give the workers more memory.")
        except Exception as error:
            if future.cancelled():
                raise self._lost() from None
            cause = f"{type(error).__name__}: {error}"
            return ModelResult(ERROR, f"The cluster could not run the model ({cause}). {SAME_VERSION}")

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if isinstance(error, OSError) or self.client.status != "running":
                raise self._lost() from None
            raise

    def _lost(self) -> "_Lost":
        return _Lost(f"The Dask scheduler at {self.address} was lost. Start it, and run the batch again.")


class _Lost(Exception):
    """The cluster can run nothing more."""


def _on_worker(packed: PackedTask, work: Work, limit_s: float, tool: str) -> PackedResult:
    worker = get_worker()
    if fingerprints.of_tool() != tool:  # it may have joined, or been updated, since the batch began
        raise IfcSizeError(_other_version(worker.address))
    key = worker.get_current_task()

    def cancelled() -> bool:
        """Dask cannot stop a running task. It only marks it."""
        known = worker.state.tasks.get(key)
        return known is None or known.state == "cancelled"

    # Dask clears its own folder, also after a worker that was killed.
    with (
        tempfile.TemporaryDirectory(dir=worker.local_directory, ignore_cleanup_errors=True) as folder,
        closing(Process(work, limit_s, cancelled)) as process,
    ):
        return run_packed(packed, Path(folder), process.result)


def _other_version(worker: str) -> str:
    return f"The worker {worker} has no ifcsize, or another one. {SAME_VERSION}"


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask's tracebacks would bury the messages that say the same."""
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        logger.setLevel(level)
