"""Finding, naming, skipping and summing up. Tasks run in this process here, and only copy their model."""

import hashlib
import io
import json
import os
import shutil
from pathlib import Path

import pytest
from pypdf import PdfReader

from ifcsize.batch import fingerprints
from ifcsize.batch.fingerprints import of_tool
from ifcsize.batch.output_folder import open_output_folder
from ifcsize.batch.runner import BatchOptions, run_batch
from ifcsize.batch.search import find_models
from ifcsize.batch.summary import write_csv, write_summaries
from ifcsize.batch.tasks import Cause, ModelResult, Row, exit_code, short_names
from ifcsize.errors import IfcSizeError, explain
from ifcsize.run import recognition
from tests.support.batching import act, outputs, put, summary

HERE, OUT = Path(), Path("out")
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs links, pipes or odd file names")


class Inline:
    def __init__(self):
        self.jobs = []

    def results(self, jobs):
        self.jobs += jobs
        for task in jobs:
            try:
                yield task, act(task)
            except IfcSizeError as error:
                yield task, ModelResult("error", explain(error))


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(fingerprints, "of_tool", lambda: "this version")


def batch(*paths, out=OUT, mode="size", formats=("ifc", "json"), config=None, force=False):
    """The jobs that ran, by model."""
    runner = Inline()
    options = BatchOptions(out, mode, formats, config and Path(config), force)
    run_batch(find_models([*map(Path, paths or ["in"])], out), options, runner)
    return {task.model.as_posix(): task for task in runner.jobs}


def found(*paths):
    return {model.as_posix() for model in find_models([*map(Path, paths)], OUT).models}


def test_folders_are_searched_for_models_alone():
    wanted = {"a.ifc", "B.IFC", "deep/er/c.IfcZip", "folder.ifc/d.ifc"}
    others = {"out/e.ifc", ".f.ifc", ".git/g.ifc", "a.sized.ifc", "a.CHECKED.ifc", "h.ifcxml", "i.txt"}
    put(HERE, dict.fromkeys(wanted | others, "pass"))
    assert found(".") == wanted
    assert found(*others) == others
    assert found("out", ".git") == {"out/e.ifc", ".git/g.ifc"}


@posix_only
def test_a_file_reached_twice_runs_once_and_links_are_followed():
    put(HERE, {"in/z.ifc": "pass", "elsewhere/y.ifc": "pass"})
    Path("in/a.ifc").symlink_to("z.ifc")
    Path("in/round").symlink_to(".")
    Path("in/away").symlink_to("../elsewhere")
    os.link("in/z.ifc", "in/copy.ifc")
    assert found("in", "in/z.ifc", "in/../in", Path("in").resolve()) == {
        "in/z.ifc",
        "in/copy.ifc",
        "in/away/y.ifc",
    }


def test_no_model_at_all_is_refused():
    put(HERE, {"in/a.txt": ""})
    with pytest.raises(IfcSizeError, match=r"no \.ifc or \.ifczip file in in\. Check"):
        batch("in")
    with pytest.raises(IfcSizeError, match="typo does not exist"):
        batch("typo")
    assert not OUT.exists()


@posix_only
def test_bad_paths_and_bad_settings_cost_their_own_rows():
    put(HERE, {"in/a.ifc": "pass", "in/b/b.ifc": "pass", "in/b/project.toml": "[water]\nmetod = 1"})
    os.mkfifo("in/pipe.ifc")
    Path("in/link.ifc").symlink_to("nowhere")
    assert set(batch("in", "typo/a.ifc")) == {"in/a.ifc"}
    rows = summary(OUT)
    assert rows.pop("in/a.ifc")["outputs"] == "a.sized.ifc | a.json"
    assert {row["exit_code"] for row in rows.values()} == {"2"}
    assert 'Did you mean "method"' in rows["in/b/b.ifc"]["message"]
    assert "not a regular file" in rows["in/pipe.ifc"]["message"]
    assert "does not exist" in rows["in/link.ifc"]["message"]
    assert "does not exist" in rows["typo/a.ifc"]["message"]


def test_settings_beside_a_model_are_laid_over_the_common_ones_once():
    common = (
        '[water]\nsupply_pressure_kpa = 300\nbuilding = "office"\n[[waivers]]\nrule = "loop"\nreason = "x"'
    )
    own = "[water]\nsupply_pressure_kpa = 250"
    put(HERE / "in", {"a.ifc": "pass", "project.toml": common, "b/b.ifc": "pass", "b/project.toml": own})
    jobs = batch(config=Path("in/project.toml").resolve())
    a, b = jobs["in/a.ifc"].settings, jobs["in/b/b.ifc"].settings
    assert (a.water.supply_pressure_kpa, len(a.waivers)) == (300, 1)
    assert (b.water.supply_pressure_kpa, b.water.building, len(b.waivers)) == (250, "office", 1)


def own_outputs():
    """Each model's outputs, having checked that they are its own."""
    listed = {model: row["outputs"].split(" | ") for model, row in summary(OUT).items()}
    for model, names in listed.items():
        assert {(OUT / name).read_text() for name in names} == {f"pass\n{model}"}
    return listed


def add(*models):
    put(HERE, {model: f"pass\n{model}" for model in models})


def test_equal_names_do_not_collide():
    add("in/a/m.ifc", "in/b/m.ifc", "in/x/a/M.IFC", "in/a/m.ifczip", "in/Summary.ifc", "in/alone.ifc")
    add("in/a/caf\u00e9.ifc", "in/b/cafe\u0301.ifc")
    batch(formats=("pdf",))
    listed = own_outputs()
    assert listed.pop("in/alone.ifc") == ["alone.pdf"]
    assert len({Path(name).parent.name.casefold() for (name,) in listed.values()} - {""}) == 7


def test_a_model_keeps_its_names_as_others_come_and_go():
    add("in/b/m.ifc")
    batch()
    first = own_outputs()
    add("in/a/m.ifc")
    assert set(batch()) == {"in/a/m.ifc"}
    second = own_outputs()
    assert second["in/b/m.ifc"] == first["in/b/m.ifc"] == ["m.sized.ifc", "m.json"]
    add("other/m.ifc")
    batch("other")
    assert not batch() and own_outputs() == second
    Path("in/b/m.ifc").unlink()
    assert not batch() and own_outputs() == {"in/a/m.ifc": second["in/a/m.ifc"]}


def test_the_heir_to_a_name_shows_nothing_of_the_model_before_it():
    add("in/a/m.ifc")
    batch(formats=("json", "xlsx"))
    shutil.rmtree("in")
    put(HERE, {"in/b/m.ifc": "refuse"})
    batch(formats=("json",))
    assert outputs(OUT) == set()
    add("in/b/m.ifc")
    batch(formats=("json",))
    assert own_outputs() == {"in/b/m.ifc": ["m.json"]}


SETTINGS = '[tables]\nprices = "prices.csv"\n[mappings]\nfiles = ["rules.toml"]\n'


@pytest.mark.parametrize(
    "change",
    [
        {"in/a/a.ifc": "fail"},
        {
            "in/a/project.toml": f"{SETTINGS}[water]\nsupply_pressure_kpa = 400"
        },  # the default, now not assumed
        {"in/a/prices.csv": "2"},
        {"in/a/rules.toml": "2"},
        {"out/a.json": ""},
        {"out/a.sized.ifc": None},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_rerun_runs_only_what_changed(change):
    put(HERE / "in/a", {"a.ifc": "pass", "project.toml": SETTINGS, "prices.csv": "1", "rules.toml": "1"})
    put(HERE, {"in/b.ifc": "fail"})
    batch()
    before = summary(OUT)
    put(HERE / "in/a", {"a.ifc": "pass", "project.toml": f"# a comment\n{SETTINGS}"})
    assert not batch()
    assert summary(OUT) == {model: row | {"skipped": "yes"} for model, row in before.items()}
    for name, text in change.items():
        put(HERE, {name: text}) if text is not None else Path(name).unlink()
    assert set(batch()) == {"in/a/a.ifc"}
    assert [row["skipped"] for row in summary(OUT).values()] == ["no", "yes"]


def test_mode_formats_version_and_force_run_again_and_leave_nothing_stale(monkeypatch):
    put(HERE, {"in/a.ifc": "pass", "out/a.txt": "the user's own"})
    batch()
    assert not batch(formats=("json", "ifc"))
    assert batch(force=True)
    assert batch(mode="check") and outputs(OUT) == {"a.checked.ifc", "a.json", "a.txt"}
    assert batch(mode="check", formats=("pdf",)) and outputs(OUT) == {"a.pdf", "a.txt"}
    monkeypatch.setattr(fingerprints, "of_tool", lambda: "the next version")
    assert batch(mode="check", formats=("pdf",))


@pytest.mark.parametrize("change", [{"a.ifc": "refuse"}, {"project.toml": "["}, {}], ids=str)
def test_an_error_withdraws_the_earlier_outputs_and_is_tried_again(change):
    put(HERE, {"in/a.ifc": "pass", "b.ifc": "pass"})
    batch("in/a.ifc", "b.ifc")
    put(HERE / "in", change) if change else Path("in/a.ifc").unlink()
    for _ in range(2):
        batch("in/a.ifc", "b.ifc")
        row = summary(OUT)["in/a.ifc"]
        assert (row["verdict"], row["skipped"], row["outputs"], row["pipes"]) == ("error", "no", "", "")
        assert outputs(OUT) == {"b.sized.ifc", "b.json"}


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[:40],
        lambda data: b"\xff\x00",
        lambda data: b"[1]",
        lambda data: data.replace(b'"pass"', b'"fail"'),
    ],
)
def test_damaged_records_cost_only_a_rerun(damage, monkeypatch):
    for ending in (".ifc", ".json"):  # real outputs are known by their content, and so are these
        monkeypatch.setitem(recognition._TESTS, ending, lambda data: data.startswith(b"pass\nin/"))
    add("in/b/m.ifc")
    batch()
    add("in/a/m.ifc")
    batch()
    before = own_outputs()
    for record in OUT.glob(".ifcsize-batch/*.json"):
        record.write_bytes(damage(record.read_bytes()))
    assert len(batch()) == 2 and own_outputs() == before
    assert not batch()


def test_a_record_cannot_point_out_of_the_output_folder():
    put(HERE, {"in/a.ifc": "pass", "kept.txt": "pass"})
    batch()
    (path,) = OUT.glob(".ifcsize-batch/*.json")
    record = json.loads(path.read_text())["record"]
    record["outputs"]["../kept.txt"] = record["outputs"]["a.json"]
    path.write_text(json.dumps({"record": record, "sha256": fingerprints.of_value(record)}))
    assert batch(force=True) and Path("kept.txt").exists()


def test_models_and_results_can_be_moved_together():
    put(HERE, {"old/in/a.ifc": "pass"})
    batch("old/in", out=Path("old/out"))
    Path("old").rename("new")
    assert not batch("new/in", out=Path("new/out"))


def test_an_input_is_never_replaced_or_removed():
    put(HERE, {"in/a.ifc": "pass"})
    batch()
    put(HERE, {"in/a.ifc": "fail"})
    batch("in", "out/a.sized.ifc")
    assert "would replace an input" in summary(OUT)["in/a.ifc"]["message"]
    assert Path("out/a.sized.ifc").read_text() == "pass"
    assert not Path("out/a.json").exists()


def test_an_output_that_cannot_be_written_costs_its_own_row():
    put(HERE, {"in/a.ifc": "pass", "in/b.ifc": "pass", "out/a.json/kept.txt": ""})
    batch()
    assert "cannot be written" in summary(OUT)["in/a.ifc"]["message"]
    assert outputs(OUT) == {"a.json/kept.txt", "b.sized.ifc", "b.json"}


def test_two_batches_cannot_share_an_output_folder():
    put(HERE, {"in/a.ifc": "pass"})
    with open_output_folder(OUT, []), pytest.raises(IfcSizeError, match="Another batch"):
        batch()
    assert batch()


def test_the_fingerprint_follows_code_and_data_but_not_place_or_line_endings(monkeypatch):
    def of(folder):
        with monkeypatch.context() as patch:
            patch.setattr(fingerprints.resources, "files", {"ifcsize": folder}.get)
            return of_tool()

    files = {
        "run.py": "a\n",
        "read/classes.csv": "b\n",
        "tables/zeta.csv": "c\n",
        "mappings/media.toml": "d\n",
    }
    put(HERE / "wheel", {name: text.replace("\n", "\r\n") for name, text in files.items()})
    put(HERE / "wheel", {"__pycache__/run.pyc": "e"})
    put(HERE / "own", files)
    seen = {of("own"), of("wheel")}
    assert len(seen) == 1
    for name in files:
        put(HERE / "own", {name: "changed"})
        seen.add(of("own"))
    assert len(seen) == 5


@pytest.mark.parametrize(
    ("verdicts", "code"),
    [("pass", 0), ("pass incomplete", 3), ("incomplete fail pass", 1), ("fail error incomplete pass", 2)],
)
def test_the_exit_code_is_the_first_of_2_1_3_0(verdicts, code):
    assert exit_code([Row(Path("a.ifc"), ModelResult(verdict)) for verdict in verdicts.split()]) == code


def test_short_names_keep_the_folders_that_tell_models_apart():
    names = {"in/a/x/m.ifc": "a/x/m.ifc", "in/b/x/m.ifc": "b/x/m.ifc", "m.ifc": "m.ifc", "in/n.ifc": "n.ifc"}
    rows = [Row(Path(model), ModelResult("pass")) for model in names]
    assert list(short_names(rows).values()) == list(names.values())


def test_a_row_of_the_csv():
    causes = [
        ("error", "velocity", 2),
        ("blocked", "loop", 1),
        ("warning", "dead-leg", 4),
        ("warning", "open-end", 5),
    ]
    digest = hashlib.sha256(b"").hexdigest()
    result = ModelResult(
        "fail", "", digest, 1000, 999, 6, tuple(Cause(*each, "Too fast, here.") for each in causes)
    )
    stream = io.BytesIO()
    write_csv([Row(Path("Łódź/дом.ifc"), result, ("дом.pdf", "дом.json"), skipped=True)], stream)
    assert stream.getvalue().decode() == (
        "\ufeffmodel,verdict,exit_code,share_calculated,pipes,pipes_calculated,errors,blocked,warnings,waived,"
        "top_findings,message,outputs,sha256,skipped\r\n"
        "Łódź/дом.ifc,fail,1,0.99,1000,999,2,1,9,6,"
        'error: velocity ×2 | blocked: loop ×1 | warning: dead-leg ×4,"Too fast, here.",'
        f"дом.pdf | дом.json,{digest},yes\r\n"
    )


def test_names_stay_text_in_both_summaries():
    names = {
        "=1+1.ifc": "'=1+1.ifc",
        "+a.ifc": "'+a.ifc",
        "-a.ifc": "'-a.ifc",
        "@a.ifc": "'@a.ifc",
        " =a.ifc": "' =a.ifc",
        "a;=b.ifc": "a;'=b.ifc",
        "\t=a\n\udcff.ifc": "\\t=a\\n\\udcff.ifc",
        '<b>ő&amp;(",.ifc': '<b>ő&amp;(",.ifc',
    }
    rows = [Row(Path(name), ModelResult("error", name), (name,)) for name in names]
    write_summaries(rows, "size", Path("summary.csv"), Path("summary.pdf"))
    cells = [(model, row["message"], row["outputs"]) for model, row in summary(HERE).items()]
    assert cells == [(text,) * 3 for text in names.values()]
    assert '<b>ő&amp;(",.ifc' in PdfReader("summary.pdf").pages[0].extract_text()


def test_the_pdf_has_every_model_with_the_gravest_first():
    failed = ModelResult(
        "fail", "", "ab" * 32, 200, 101, 0, (Cause("error", "velocity", 2, "It runs at 3.4 m/s."),)
    )
    rows = [
        Row(Path(f"model{number:03}.ifc"), ModelResult("pass", "", "cd" * 32, 5, 5)) for number in range(120)
    ]
    rows += [Row(Path("x.ifc"), failed), Row(Path("y.ifc"), ModelResult("error", "y.ifc is cut off."))]
    write_summaries(rows, "check", Path("summary.csv"), Path("summary.pdf"))
    text = " ".join(" ".join(page.extract_text() for page in PdfReader("summary.pdf").pages).split())
    assert all(row.model.name in text for row in rows)
    assert text.index("y.ifc") < text.index("x.ifc") < text.index("model000.ifc")
    for fact in (
        "122 models: 1 error, 1 fail, 120 pass",
        "50%",
        "101 of 200",
        "3.4 m/s",
        "is cut off",
        "ab" * 32,
    ):
        assert fact in text


def everything():
    return {path: path.is_file() and path.read_bytes() for path in HERE.rglob("*")}


@pytest.mark.parametrize("name", ["a.json", "summary.csv", "summary.pdf"])
def test_a_foreign_file_stops_the_batch_and_force_only_renames_it(name):
    put(HERE, {"in/a.ifc": "pass", "in/b.ifc": "pass", f"out/{name}": "mine", f"out/{name}.bak": "older"})
    before = everything()
    with pytest.raises(IfcSizeError, match=f"{name} was not written by ifcsize.*--force"):
        batch()
    assert everything() == before
    assert len(batch(force=True)) == 2
    assert [(OUT / f"{name}{end}").read_text() for end in (".bak", ".2.bak")] == ["older", "mine"]


def test_an_edited_output_outlasts_its_model():
    put(HERE, {"in/a.ifc": "pass", "b.ifc": "pass"})
    batch("in/a.ifc", "b.ifc")
    put(HERE, {"out/a.json": "mine"})
    Path("in/a.ifc").unlink()
    batch("in/a.ifc", "b.ifc")
    assert outputs(OUT) == {"a.json", "b.sized.ifc", "b.json"}


def test_an_output_that_is_held_open_keeps_its_set_whole(monkeypatch):
    put(HERE, {"in/a.ifc": "pass"})
    batch()
    put(HERE, {"in/a.ifc": "fail"})
    unlink = Path.unlink

    def held(path, **options):
        if path.name == "a.json":
            raise PermissionError(13, "In use")
        unlink(path, **options)

    monkeypatch.setattr(Path, "unlink", held)
    assert not batch()
    assert "a.json cannot be written: In use" in summary(OUT)["in/a.ifc"]["message"]
    assert {name: (OUT / name).read_text() for name in outputs(OUT)} == {
        "a.sized.ifc": "pass",
        "a.json": "pass",
    }


def test_sized_copies_are_checked_where_a_folder_holds_nothing_else():
    put(HERE, dict.fromkeys(["x/a.ifc", "x/a.sized.ifc", "y/b.SIZED.ifc", "y/b.checked.ifc"], "pass"))
    models = find_models([Path("x"), Path("y")], OUT, sized_too=True).models
    assert models == [Path("x/a.ifc"), Path("y/b.SIZED.ifc")]


def test_each_model_gets_its_own_baseline_and_runs_again_when_that_changes():
    def compared():
        runner = Inline()
        options = BatchOptions(OUT, "size", ("json",), baseline=Path("old"))
        run_batch(find_models([Path("week2")], OUT), options, runner)
        return {task.model.as_posix(): task.baseline and task.baseline.read_text() for task in runner.jobs}

    names = ["a.ifc", "north/m.ifc", "south/m.ifc"]
    add(*(f"{week}/{name}" for week in ("week1", "week2") for name in names), "week2/new.ifc")
    batch("week1", out=Path("old"))
    assert compared() == {f"week2/{name}": f"pass\nweek1/{name}" for name in names} | {"week2/new.ifc": None}
    assert summary(OUT)["week2/new.ifc"]["changes"] == "no earlier result"
    assert not compared()
    put(HERE, {"old/a.json": "other"})
    assert compared() == {"week2/a.ifc": "other"}
