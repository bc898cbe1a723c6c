"""The batch on a real Dask scheduler with two workers, all started here on loopback."""

import json
import os
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import pytest
from distributed import Client

from ifcsize.batch import cluster, fingerprints
from ifcsize.batch.runner import BatchOptions, run_batch
from ifcsize.batch.search import find_models
from ifcsize.cli import batch_run
from ifcsize.errors import IfcSizeError
from tests.support.batching import ROOT, SAMPLES, act, is_gone, outputs, put, summary, until, waiting_process

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def started(folder):
    """The address, the scheduler and its two workers. Their own folder is not the batch's."""
    processes = []

    def start(program, *arguments):
        line = [sys.executable, "-m", f"distributed.cli.dask_{program}", *LOOPBACK, *arguments]
        with (folder / f"{len(processes)}.log").open("w") as log:
            environment = os.environ | {"PYTHONPATH": str(ROOT), "DASK_TEMPORARY_DIRECTORY": str(folder)}
            processes.append(subprocess.Popen(line, cwd=folder, env=environment, stdout=log, stderr=log))

    try:
        start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        for _ in range(2):
            start("worker", "--scheduler-file", "scheduler.json", "--nthreads", "1", "--no-nanny")
        file = folder / "scheduler.json"
        until(lambda: file.exists() and file.read_text().rstrip().endswith("\n}"))
        address = json.loads(file.read_text())["address"]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes[0], processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with started(tmp_path_factory.mktemp("cluster")) as (address, _, _):
        yield address


def acted_batch(address, folder, limit_s=60, report=lambda row: None, **options):
    out = folder / "out"
    with cluster.connect(address, act, limit_s, None, **options) as runner:
        rows = run_batch(find_models([folder], out), BatchOptions(out, "size", ("json",)), runner, report)
    return {row.model.stem: row.result for row in rows}


def test_the_cluster_gives_what_this_machine_gives_with_no_shared_disk(address, tmp_path, monkeypatch):
    house = (SAMPLES / "house.ifc").read_bytes()
    files = {
        "dom ż.ifc": house,
        "cut.ifc": house[:5000],
        "project.toml": '[tables]\nprices = "prices.csv"\n[mappings]\nfiles = ["rules.toml"]',
        "prices.csv": "series,outer_mm,price_per_m\npp-pn20,20,3",
        "rules.toml": '[[rule]]\ncategory = "washbasin"\nwords = ["umyvadl*"]',
        "bad/a.ifc": house,
        "bad/project.toml": '[tables]\nprices = "prices.csv"',
        "bad/prices.csv": "series,outer_mm,price_per_m\npp-pn20,20,dear",
        "lacking/b.ifc": house,
        "lacking/project.toml": '[tables]\nprices = "prices.csv"',
    }
    monkeypatch.chdir(put(tmp_path / "in", files).parent)  # relative paths lead nowhere on the workers
    here, there = Path("here"), Path("there")
    for out, scheduler in ((here, None), (there, address)):
        assert batch_run.batch([Path("in")], None, out, "json", "size", 2, scheduler, 60, False) == 2
    assert summary(there) == summary(here)
    assert [row["verdict"] for row in summary(there).values()] == ["error", "error", "pass", "error"]
    assert outputs(there) == {"dom ż.json"}
    assert (there / "dom ż.json").read_bytes() == (here / "dom ż.json").read_bytes()


def test_hangs_and_crashes_cost_their_own_rows_and_no_worker(address, tmp_path):
    with Client(address, set_as_default=False) as client:
        workers = client.run(os.getpid)
        put(tmp_path, {f"{deed}.ifc": deed for deed in ("hang", "segfault", "pass")})
        results = acted_batch(address, tmp_path, limit_s=2)
        assert client.run(os.getpid) == workers
    assert "time limit of 2 s" in results["hang"].message and "died" in results["segfault"].message
    assert results["pass"].verdict == "pass" and outputs(tmp_path / "out") == {"pass.json"}


def test_an_interruption_ends_the_processes_on_the_workers(address, tmp_path):
    put(tmp_path, {"quick.ifc": "pass", "slow.ifc": f"wait\n{tmp_path / 'slow.pid'}"})
    running = []

    def interrupt(row):
        running.append(waiting_process(tmp_path / "slow.pid"))
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        acted_batch(address, tmp_path, report=interrupt)
    until(lambda: is_gone(running[0]), 30)
    assert outputs(tmp_path / "out") == {"quick.json"}


def test_workers_with_another_ifcsize_are_refused(address, tmp_path, monkeypatch):
    put(tmp_path, {"a.ifc": "pass"})
    out = tmp_path / "out"
    with cluster.connect(address, act, 60, None) as runner:  # as if a worker had changed since
        other = cluster.Cluster(**vars(runner) | {"tool": "another"})
        (row,) = run_batch(find_models([tmp_path], out), BatchOptions(out, "size", ("json",)), other)
    assert "Install the same ifcsize" in row.result.message
    monkeypatch.setattr(fingerprints, "_OWN_ENDINGS", (".py",))  # here only
    with pytest.raises(IfcSizeError, match="Install the same ifcsize"):
        acted_batch(address, tmp_path)


def test_a_scheduler_that_does_not_answer_changes_nothing(tmp_path, monkeypatch):
    put(tmp_path, {"a.ifc": "pass", "out/summary.csv": "old"})
    monkeypatch.setattr(cluster, "CONNECT_S", 0.5)
    made = []

    class Watched(Client):
        def __init__(self, *arguments, **options):
            made.append(self)
            super().__init__(*arguments, **options)

    monkeypatch.setattr(cluster, "Client", Watched)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        port = silent.getsockname()[1]
        for address in (f"tcp://127.0.0.1:{port}", f"nonsense://127.0.0.1:{port}", " "):
            with pytest.raises(IfcSizeError, match="tcp://host:"):
                acted_batch(address, tmp_path)
    assert (tmp_path / "out/summary.csv").read_text() == "old"
    assert [client.status for client in made] == ["closed"] * 2  # none is left for the garbage collector


def test_losing_one_worker_costs_nothing_and_losing_the_cluster_only_the_open_rows(tmp_path_factory):
    def midway(name, victim_of, **options):
        """Run a batch, and kill a process of the cluster while a worker is at the model `name`."""
        put(folder, {f"{name}.ifc": f"wait\n{folder / name}.pid"})
        batch = thread.submit(acted_batch, address, folder, **options)
        until(lambda: (folder / f"{name}.pid").exists() or batch.done())
        assert not batch.done(), batch.result()
        task = waiting_process(folder / f"{name}.pid")
        victim_of(task).kill()
        until(lambda: is_gone(task), 30)
        put(folder, {f"{name}.go": ""})
        return batch.result(120)

    def its_worker(task):
        (worker,) = [each for each in workers if each.pid in [parent.pid for parent in task.parents()]]
        return worker

    folder = put(tmp_path_factory.mktemp("models"), {f"{name}.ifc": "pass" for name in "abc"})
    with ThreadPoolExecutor(1) as thread, started(tmp_path_factory.mktemp("cluster")) as running:
        address, scheduler, workers = running
        results = midway("first", its_worker)
        assert [result.verdict for result in results.values()] == ["pass"] * 4
        assert outputs(folder / "out") == {"a.json", "b.json", "c.json", "first.json"}

        results = midway("second", its_worker, workerless_s=1)
        assert "had no worker for 1 s" in results.pop("second").message
        assert [result.verdict for result in results.values()] == ["pass"] * 4

        put(folder, {"a.ifc": "refuse", "a/x.ifc": "pass", "a/project.toml": "["})
        results = acted_batch(address, folder, report=lambda row: row.model.stem == "x" and scheduler.kill())
        assert all("was lost" in results[name].message for name in ("a", "second"))
        assert outputs(folder / "out") == {"b.json", "c.json", "first.json"}
