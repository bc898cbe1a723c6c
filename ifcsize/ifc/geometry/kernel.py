"""Hands what is not read directly to IfcOpenShell, as a small model of just the instances that it needs.

IfcOpenShell can crash or hang on malformed geometry, so it runs in a process of its own.
"""

import pickle
import subprocess
import sys
import threading
import weakref
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from ifcsize.ifc.step.index import Step
from ifcsize.model.arrays import unique
from ifcsize.model.elements import Body

TIME_LIMIT_S = 30.0  # for one item
MAX_DEPTH = 500  # of references within an item
MAX_FAILURES = 10  # crashes and time-outs, after which it is not started again


def _stop(worker: "subprocess.Popen[bytes]") -> None:
    with suppress(OSError), worker:
        worker.kill()


class Kernel:
    """IfcOpenShell's geometry for one file. Results are in the file's unit."""

    def __init__(self, step: Step, length_m: float) -> None:
        self._step = step
        self._length_m = length_m
        self._project: set[int] = set()
        self._worker: subprocess.Popen[bytes] | None = None
        self._failed: set[int] = set()

    def mesh(self, item: int) -> Body:
        """A coarse mesh of a representation item."""
        vertices, corners = self._ask(item) or ((), ())
        if not corners:
            raise ValueError(f"its {self._step.schema[self._step[item][0]].name} will not mesh")
        return Body(
            np.reshape(vertices, (-1, 3)) / self._length_m, np.array(corners, np.int32).reshape(-1, 3)
        )

    def close(self) -> None:
        """End the process, if there is one."""
        if self._worker:
            _stop(self._worker)
            self._worker = None

    def _excerpt(self, places: set[int]) -> str:
        step = self._step
        self._project = self._project or step.closure(step.all("IfcProject")[:1])  # for the units
        chosen = sorted(place for place in places | self._project if place >= 0)
        statements = b"\n".join(map(step.statement, chosen)).decode("ascii", "ignore")
        return (
            "ISO-10303-21;\nHEADER;\nFILE_DESCRIPTION((''),'2;1');\nFILE_NAME('','',(''),(''),'','','');\n"
            f"FILE_SCHEMA(('{step.schema.identifier}'));\nENDSEC;\n"
            f"DATA;\n{statements}\nENDSEC;\nEND-ISO-10303-21;\n"
        )

    def _is_cyclic(self, key: int) -> bool:
        front = self._step.places([key])
        for _ in range(MAX_DEPTH):
            front = unique(self._step.targets[self._step.references_of(front)[1]])
            if not len(front):
                return False
        return True

    def _ask(self, key: int) -> Any:
        places = self._step.closure([key])
        if min(places) < 0 or key in self._failed or len(self._failed) >= MAX_FAILURES:
            return None
        if self._is_cyclic(key):
            return None
        if self._worker is None:
            command = [sys.executable, "-P", str(Path(__file__).with_name("kernel_worker.py"))]
            pipe = subprocess.PIPE
            self._worker = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
            weakref.finalize(self, _stop, self._worker)
        worker = self._worker
        assert worker.stdin and worker.stdout
        alarm = threading.Timer(TIME_LIMIT_S, worker.kill)
        alarm.start()
        try:
            pickle.dump((self._excerpt(places), key), worker.stdin)
            worker.stdin.flush()
            return pickle.load(worker.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._failed.add(key)
            self.close()
            return None
        finally:
            alarm.cancel()
