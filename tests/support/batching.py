"""For the batch tests: a task that does what its model's text says, and ways to watch real processes."""

import csv
import faulthandler
import hashlib
import os
import time
from pathlib import Path

import psutil

from ifcsize.batch.tasks import Cause, ModelResult
from ifcsize.errors import IfcSizeError

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "sample_models"


def act(task):
    """The first line of the model is a verdict or a mishap. Each output is a copy of the model."""
    content = task.model.read_bytes()
    deed, _, signal_file = content.decode().partition("\n")
    task.drafts.mkdir(parents=True)
    for name in task.formats:
        ending = name if name != "ifc" else "sized.ifc" if task.mode == "size" else "checked.ifc"
        (task.drafts / f"{task.model.stem}.{ending}").write_bytes(content)
    print("Noise, as libraries make it.", flush=True)
    if deed == "wait":  # tells its process id, and goes on once there is a file with the ending .go
        deed = _wait(Path(signal_file))
    if deed == "hang":  # in compiled code that holds the interpreter's lock
        sum(range(10**15))
    if deed == "kill":
        psutil.Process().kill()
    if deed == "segfault":
        _segfault()
    if deed == "exit":
        os._exit(0)
    if deed == "memory":
        bytearray(2**62)
    if deed == "refuse":
        raise IfcSizeError(f"{task.model} is broken. Export it again.")
    if deed == "bug":
        raise KeyError("pipe")
    causes = (Cause("error", "velocity", 2, "Too fast."),) if deed == "fail" else ()
    return ModelResult(deed, "", hashlib.sha256(content).hexdigest(), 4, 3, 0, causes)


def _wait(signal_file):
    if signal_file.with_suffix(".go").exists():
        return "pass"
    signal_file.with_suffix(".new").write_text(str(os.getpid()))
    signal_file.with_suffix(".new").replace(signal_file)
    until(signal_file.with_suffix(".go").exists)
    return "pass"


def _segfault():
    if os.name == "posix":
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    faulthandler._sigsegv()


def until(condition, patience_s=120):
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "what was awaited never came"
        time.sleep(0.02)
    return result


def waiting_process(signal_file):
    """The process that has reached a model of the deed `wait`."""
    until(signal_file.exists)
    return psutil.Process(int(signal_file.read_text()))


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def put(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def summary(folder):
    """The rows of summary.csv, by model."""
    with (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as stream:
        return {row["model"]: row for row in csv.DictReader(stream)}


def outputs(folder):
    """Every file in an output folder but the summaries, the lock and the records."""
    paths = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {
        path.as_posix()
        for path in paths
        if str(path) not in ("summary.csv", "summary.pdf")
        and not (path.parent == Path(".ifcsize-batch") and (path.suffix == ".json" or path.name == "lock"))
    }
