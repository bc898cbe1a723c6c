"""The batch with real processes: mishaps, interruptions, and the command itself."""

import hashlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from ifcsize.batch.processes import Pool, Process
from ifcsize.batch.runner import BatchOptions, run_batch
from ifcsize.batch.search import find_models
from ifcsize.batch.summary import COLUMNS
from ifcsize.batch.tasks import ModelTask
from ifcsize.cli import batch_run
from ifcsize.errors import IfcSizeError
from ifcsize.model.modes import EXIT_CODES
from ifcsize.run import run
from ifcsize.settings.keys import Settings
from tests.support.batching import ROOT, SAMPLES, act, is_gone, outputs, put, summary, until, waiting_process

# The command as it is, but for the task function.
ACTED = """
import ifcsize.cli.batch_run, ifcsize.cli, tests.support.batching
ifcsize.cli.batch_run.run_model = tests.support.batching.act
ifcsize.cli.main()
"""


def acted_batch(folder, limit_s=60):
    out = folder / "out"
    rows = run_batch(find_models([folder], out), BatchOptions(out, "size", ("json",)), Pool(act, limit_s, 2))
    return {row.model.stem: row for row in rows}


def ifcsize(folder, *arguments):
    line = [sys.executable, "-m", "ifcsize", "batch", *map(str, arguments)]
    environment = os.environ | {"PYTHONIOENCODING": "utf-8"}
    return subprocess.run(line, cwd=folder, env=environment, capture_output=True, encoding="utf-8")


def test_each_mishap_costs_only_its_own_row(tmp_path):
    mishaps = {
        "hang": "time limit of 2 s",
        "kill": "SIGKILL" if os.name == "posix" else "died",
        "segfault": "SIGSEGV" if os.name == "posix" else "died",
        "exit": "exit code 0",
        "memory": "not enough memory",
        "refuse": "is broken",
        "bug": "KeyError",
    }
    others = set(psutil.Process().children())
    acted_batch(put(tmp_path, {f"{name}.ifc": "pass" for name in mishaps}))
    assert len(outputs(tmp_path / "out")) == len(mishaps)
    put(tmp_path, {f"{name}.ifc": f"{name}\npadded to run first" for name in mishaps})
    rows = acted_batch(put(tmp_path, {"a.ifc": "pass", "z.ifc": "fail"}), limit_s=2)
    for name, message in mishaps.items():
        assert rows[name].result.verdict == "error" and message in rows[name].result.message
        assert rows[name].result.sha256 == hashlib.sha256(rows[name].model.read_bytes()).hexdigest()
    assert (rows["a"].result.verdict, rows["z"].result.verdict) == ("pass", "fail")
    assert outputs(tmp_path / "out") == {"a.json", "z.json"}
    assert set(psutil.Process().children()) <= others


def test_a_process_that_dies_while_idle_is_not_held_against_the_next_model(tmp_path):
    put(tmp_path, {"a.ifc": "pass"})
    others = set(psutil.Process().children())
    process = Process(act, 60, lambda: False)
    try:
        for drafts in "12":
            task = ModelTask("size", tmp_path / "a.ifc", Settings(), (), tmp_path / drafts)
            assert process.result(task).verdict == "pass"
            (child,) = set(psutil.Process().children()) - others
            child.kill()
            until(lambda child=child: is_gone(child) and (os.name != "posix" or child.num_threads() < 2))
    finally:
        process.close()


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 143), ("SIGKILL", -9)])
def test_an_interrupted_batch_ends_its_processes_and_resumes(tmp_path, name, code):
    out = tmp_path / "out"
    put(
        tmp_path,
        {
            "quick.ifc": "pass",
            "slow.ifc": f"wait\n{tmp_path / 'slow.pid'}",
            "out/summary.csv": "\ufeff" + ",".join(COLUMNS),
        },
    )
    line = [sys.executable, "-c", ACTED, "batch", tmp_path, "-o", out, "--formats", "json", "--jobs", "2"]
    with subprocess.Popen(
        line,
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job ignores it
    ) as batch:
        try:
            assert "quick.ifc: pass" in batch.stdout.readline()
            slow = waiting_process(tmp_path / "slow.pid")
            children = psutil.Process(batch.pid).children()
            assert slow in children
            os.killpg(batch.pid, getattr(signal, name))  # as a terminal does
            assert batch.wait(60) == code
            assert "Traceback" not in batch.stdout.read()
        finally:
            batch.kill()
    until(lambda: all(map(is_gone, children)), 30)
    assert not (out / "summary.csv").exists()
    assert name == "SIGKILL" or outputs(out) == {"quick.json"}
    rows = acted_batch(put(tmp_path, {"slow.go": ""}))
    assert {name: (row.result.verdict, row.skipped) for name, row in rows.items()} == {
        "quick": ("pass", True),
        "slow": ("pass", False),
    }
    assert outputs(out) == {"quick.json", "slow.json"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mode": "chek"}, 'Did you mean "check"'),
        ({"formats": "pfd"}, 'no format "pfd"'),
        ({"jobs": 0}, "--jobs is 0"),
        ({"limit_s": 0}, "--timeout is 0"),
        ({"limit_s": float("nan")}, "--timeout is nan"),
        ({"output": Path("a.ifc")}, "cannot be written"),
        ({"config": Path("missing.toml")}, "cannot be read"),
        ({"config": Path("rule.toml")}, 'no rule "velocty"'),
        ({"config": Path("mapping.toml")}, "missing.toml cannot be read"),
        ({"scheduler": " "}, 'extra "cluster"'),
    ],
    ids=str,
)
def test_what_would_fail_every_model_is_refused_at_once(tmp_path, monkeypatch, options, message):
    files = {"rule.toml": '[rules]\nvelocty = "info"', "mapping.toml": '[mappings]\nfiles = ["missing.toml"]'}
    monkeypatch.chdir(put(tmp_path, {"a.ifc": "", **files}))
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, "ifcsize.batch.cluster", raising=False)
    usual = {
        "config": None,
        "output": Path("out"),
        "formats": "json",
        "mode": "size",
        "jobs": 1,
        "limit_s": 60,
    }
    with pytest.raises(IfcSizeError, match=message):
        batch_run.batch([Path()], **usual | {"scheduler": None, "force": False} | options)
    assert not Path("out").exists()


def test_the_command_gives_what_a_single_run_gives_and_then_skips_it(tmp_path):
    house = (SAMPLES / "house.ifc").read_bytes()
    weak = "[water]\nsupply_pressure_kpa = 60"
    put(tmp_path, {"[red]ż/house.ifc": house, "weak/house.ifc": house, "weak/project.toml": weak})
    put(tmp_path, {"common.toml": "[water]\nsupply_pressure_kpa = 350"})
    arguments = (".", "-c", "common.toml", "--jobs", 1)
    done, out = ifcsize(tmp_path, *arguments), tmp_path / "ifcsize-results"
    assert (done.returncode, done.stderr) == (1, "")
    assert "[red]ż" in done.stdout and "2 models: 1 fail, 1 pass" in done.stdout
    for model, kpa in (("[red]ż/house.ifc", 350), ("weak/house.ifc", 60)):
        settings = Settings.model_validate({"water": {"supply_pressure_kpa": kpa}})
        alone = run("size", [tmp_path / model], settings, tmp_path / ".alone", "ifc,pdf,json").files
        names = summary(out)[model]["outputs"].split(" | ")
        assert [Path(name).name for name in names] == [path.name for path in alone]
        assert (out / names[2]).read_bytes() == alone[2].read_bytes()
        assert all(f"Wrote {Path('ifcsize-results', name)}" in done.stdout for name in names)
    again = ifcsize(tmp_path, *arguments)
    assert again.returncode == 1 and "2 unchanged" in again.stdout


def test_the_shared_models_and_a_cut_off_file_each_get_a_true_row(shared, tmp_path):
    models = sorted((shared / "models").glob("*.ifc"))
    whole = (shared / "models" / "revit26_re1_plumbing.ifc").read_bytes()
    put(tmp_path, {"cut.ifc": whole[: whole.index(b"\n", len(whole) // 2) + 1]})
    assert ifcsize(tmp_path, shared / "models", "cut.ifc", "-o", "out", "--jobs", 2).returncode == 2
    rows = {Path(model).stem: row for model, row in summary(tmp_path / "out").items()}
    cut = rows.pop("cut")
    assert (cut["verdict"], cut["exit_code"], cut["outputs"]) == ("error", "2", "")
    assert "cut off" in cut["message"]
    assert len(rows) == len(models) and len(outputs(tmp_path / "out")) == 3 * len(models)
    for model in models:
        row, result = rows[model.stem], json.loads((tmp_path / "out" / f"{model.stem}.json").read_bytes())
        assert (row["verdict"], int(row["exit_code"])) == (result["verdict"], EXIT_CODES[result["verdict"]])
        assert row["sha256"] == hashlib.sha256(model.read_bytes()).hexdigest()
        assert -1e-9 <= result["share_calculated"] - float(row["share_calculated"]) < 0.01
        calculated = int(row["pipes"]) * result["share_calculated"]
        assert int(row["pipes_calculated"]) == round(calculated)
        severities = [finding["severity"] for finding in result["findings"]]
        for column, severity in (("errors", "error"), ("blocked", "blocked"), ("warnings", "warning")):
            assert int(row[column]) == severities.count(severity)
    # From the notes that come with the models.
    assert rows["revit26_re1_plumbing"]["pipes"] == str(28 + 23)
    assert rows["revit24_br_house_coldwater"]["verdict"] == "fail"
    assert "low-pressure" in rows["revit24_br_house_coldwater"]["top_findings"]
    assert rows["revit24_br_house_coldwater"]["pipes_calculated"] == "45"
    assert rows["revit16_de_boiler_radiator_2x3"]["top_findings"].startswith("blocked: missing-load")
    for name in ("revit26_re1_mechanical", "sketchup_sewer_4x3", "arkey_nl_drain_nogeometry"):
        assert (rows[name]["exit_code"], rows[name]["pipes_calculated"]) == ("3", "0")
