"""The command and the Python interface, as a user meets them."""

import errno
import hashlib
import json
import os
import shutil
import subprocess
import sys

import ifcopenshell
import ifcopenshell.api.pset
import ifcopenshell.util.element
import pytest

import ifcsize
from ifcsize import IfcSizeError
from ifcsize.run.outputs import write_files
from sample_models.build import FOLDER


def command(*arguments, cwd, **environment):
    return subprocess.run(
        [sys.executable, "-m", "ifcsize", *map(str, arguments)],
        cwd=cwd,
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"PYTHONUTF8": "1"} | environment,
        check=False,
    )


def test_size_writes_three_files_and_leaves_the_input(tmp_path):
    model = shutil.copy(FOLDER / "house.ifc", tmp_path / "Dom [bold]żółty 1.IFC")
    done = command("size", model.name, "-o", "out dir", cwd=tmp_path)
    names = {f"Dom [bold]żółty 1{ending}" for ending in (".sized.ifc", ".pdf", ".json")}
    assert (done.returncode, done.stderr) == (0, "")
    assert {path.name for path in (tmp_path / "out dir").iterdir()} == names
    assert all(name in done.stdout for name in names)
    assert model.read_bytes() == (FOLDER / "house.ifc").read_bytes()
    data = json.loads((tmp_path / "out dir" / "Dom [bold]żółty 1.json").read_bytes())
    assert data["inputs"][0]["sha256"] == hashlib.sha256(model.read_bytes()).hexdigest()


@pytest.mark.parametrize(
    ("name", "settings", "code"), [("house", True, 0), ("flats_faulty", True, 1), ("house", False, 3)]
)
def test_exit_codes_of_check(name, settings, code, tmp_path):
    options = ["-c", FOLDER / f"{name}.toml"] * settings
    assert (
        command("check", FOLDER / f"{name}.ifc", *options, "--formats", "ifc", cwd=tmp_path).returncode
        == code
    )
    assert [path.name for path in tmp_path.iterdir()] == [f"{name}.checked.ifc"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["missing.ifc"],
        [FOLDER / "house.toml"],
        [FOLDER / "house.ifc", "-c", "missing.toml"],
        [FOLDER / "house.ifc", "--formats", "pfd"],
    ],
)
def test_a_run_that_cannot_be_made_gives_one_message_and_no_file(arguments, tmp_path):
    done = command("size", *arguments, cwd=tmp_path)
    assert (done.returncode, done.stderr.count("\n"), list(tmp_path.iterdir())) == (2, 1, [])
    assert "fault in ifcsize" not in done.stderr


def test_the_same_input_gives_the_same_files(tmp_path):
    for seed in "12":
        command(
            "size",
            FOLDER / "flats_faulty.ifc",
            "-o",
            seed,
            "--formats",
            "ifc,json",
            cwd=tmp_path,
            PYTHONHASHSEED=seed,
        )
    for name in ("flats_faulty.json", "flats_faulty.sized.ifc"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()


@pytest.mark.parametrize("name", ["size", "check", "route", "batch", "init", "ids"])
def test_each_command_gives_its_help_and_refuses_an_unknown_option(name, tmp_path):
    helped, refused = (command(name, option, cwd=tmp_path) for option in ("--help", "--nonsense"))
    assert (helped.returncode, refused.returncode) == (0, 2)
    assert "--output" in helped.stdout and "No such option" in refused.stderr


def test_a_missing_command_or_model_is_an_error_of_usage(tmp_path):
    assert command(cwd=tmp_path).returncode == 2
    done = command("size", cwd=tmp_path)
    assert done.returncode == 2 and "Missing argument" in done.stderr


def test_help_imports_nothing_heavy(tmp_path):
    done = command("--help", cwd=tmp_path, PYTHONPROFILEIMPORTTIME="1")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"ifcopenshell", "pandas", "scipy", "numpy", "reportlab"}


@pytest.mark.parametrize("closed", [["stdout"], ["stdout", "stderr"]], ids="+".join)
@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["--help"], 0),
        (["check", FOLDER / "house.ifc", "-c", FOLDER / "house.toml", "--formats", "json"], 0),
        (["check", FOLDER / "flats_faulty.ifc", "-c", FOLDER / "flats_faulty.toml", "--formats", "json"], 1),
        (["check", "missing.ifc"], 2),
        (["batch", FOLDER / "house.ifc", "--mode", "check", "--formats", "json"], 3),
    ],
)
def test_a_closed_pipe_changes_neither_the_exit_code_nor_the_files(arguments, code, closed, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    streams = {"stderr": subprocess.PIPE} | dict.fromkeys(closed, writer)
    done = subprocess.run([sys.executable, "-m", "ifcsize", *arguments], cwd=tmp_path, check=False, **streams)
    os.close(writer)
    assert done.returncode == code
    assert len((done.stderr or b"").splitlines()) == (code == 2 and "stderr" not in closed)
    assert any(tmp_path.rglob("*.json")) == ("json" in arguments)


def test_control_codes_in_names_do_not_reach_the_terminal(tmp_path):
    (tmp_path / "p.toml").write_text('[project]\nname = "[red]A\\u001b[2J"')
    done = command("size", FOLDER / "house.ifc", "-c", "p.toml", "--formats", "json", cwd=tmp_path)
    assert "[red]A\\x1b[2J" in done.stdout


def test_an_output_never_replaces_an_input(tmp_path):
    models = [shutil.copy(FOLDER / "house.ifc", tmp_path / name) for name in ("a.ifc", "a.sized.ifc")]
    with pytest.raises(IfcSizeError, match="would replace an input"):
        ifcsize.size(models, output=tmp_path)


@pytest.mark.parametrize(
    ("trouble", "raised"),
    [
        (OSError(errno.ENOSPC, "No space left on device"), IfcSizeError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_full_disk_or_an_interrupt_leaves_the_earlier_outputs_whole(trouble, raised, tmp_path):
    def half(stream):
        stream.write(b"half")
        raise trouble

    (tmp_path / "a").write_text("earlier")
    with pytest.raises(raised):
        write_files({tmp_path / "a": lambda stream: stream.write(b"new"), tmp_path / "b": half})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a": "earlier"}


def test_the_python_interface_gives_tables_and_writes_nothing_unasked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = ifcsize.size(str(FOLDER / "house.ifc"), ifcsize.Settings(water={"supply_pressure_kpa": 350}))
    assert (result.verdict, result.exit_code, result.files, list(tmp_path.iterdir())) == ("pass", 0, [], [])
    assert result.pipes.loss_pa.sum() == pytest.approx(
        (result.sections.loss_pa - result.sections.equipment_pa).sum()
    )
    empty = ifcsize.check(FOLDER / "house_architect.ifc")
    assert list(empty.pipes.columns) == list(result.pipes.columns)
    assert sorted(ifcsize.__all__) == ["IfcSizeError", "Result", "Settings", "check", "route", "size"]


@pytest.mark.parametrize("run", ["size", "check"])
def test_a_pipe_that_is_redrawn_after_a_run_is_judged_as_it_is_now(run, tmp_path):
    first = getattr(ifcsize, run)(FOLDER / "house.ifc", FOLDER / "house.toml", output=tmp_path, formats="ifc")
    model = ifcopenshell.open(first.files[0])
    guid = first.pipes.guid[first.pipes.size_outer_mm.idxmax()]
    drawn = ifcopenshell.util.element.get_pset(model.by_guid(guid), "Pset_PipeSegmentTypeCommon")
    ifcopenshell.api.pset.edit_pset(
        model, model.by_id(drawn["id"]), properties={"OuterDiameter": 20.0, "InnerDiameter": 13.2}
    )
    model.write(tmp_path / "redrawn.ifc")
    findings = ifcsize.check(tmp_path / "redrawn.ifc", FOLDER / "house.toml").findings
    assert (first.verdict, list(findings[findings.rule == "velocity"].elements)) == ("pass", [[guid]])
