"""Outputs replace only what ifcsize wrote, and all together or not at all."""

import io
import json
import os
import shutil
import zipfile
from pathlib import Path

import ifcopenshell
import openpyxl
import pypdf
import pypdf.annotations
import pytest
from typer.testing import CliRunner

import ifcsize
from ifcsize import IfcSizeError
from ifcsize.batch.summary import write_summaries
from ifcsize.batch.tasks import ModelResult, Row
from ifcsize.cli import app
from ifcsize.run.formats import REPORTS
from ifcsize.run.outputs import write_files
from ifcsize.run.recognition import is_foreign
from sample_models.build import FOLDER

HOUSE = FOLDER / "house.ifc"
STORED = Path(__file__).parents[1] / "stored" / "format-1"


@pytest.fixture(scope="module")
def ours(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ours")
    ifcsize.size(HOUSE, {"water": {"supply_pressure_kpa": 20}}, output=folder, formats=["ifc", *REPORTS])
    rows = [Row(HOUSE, ModelResult("pass", pipes=1, calculated=1))]
    write_summaries(rows, "size", folder / "summary.csv", folder / "summary.pdf")
    return folder


def test_every_format_is_recognised_and_so_are_earlier_releases(ours):
    paths = [*ours.iterdir(), STORED / "hut.json", STORED / "hut.sized.ifc"]
    assert len(paths) == len(REPORTS) + 5
    assert [*filter(is_foreign, paths)] == []


def test_a_mention_of_the_name_is_not_enough(ours, tmp_path):
    for path in ours.iterdir():
        (tmp_path / path.name).write_text('{"format": 1, "note": "ifcsize 0.1.0, IfcSize_Result"}')
    assert all(map(is_foreign, tmp_path.iterdir()))


def renamed_project(path):
    model = ifcopenshell.open(path)
    model.by_type("IfcProject")[0].Name = "Mine"
    model.write(path)


def commented(path):
    with zipfile.ZipFile(io.BytesIO(path.read_bytes())) as old, zipfile.ZipFile(path, "w") as new:
        for entry in old.infolist():
            new.writestr(entry, old.read(entry).replace(b"</Topic>", b"</Topic><Comment/>"))


def marked_up(path):
    writer = pypdf.PdfWriter(io.BytesIO(path.read_bytes()), incremental=True)
    writer.add_annotation(0, pypdf.annotations.Text(rect=(0, 0, 9, 9), text="Agreed"))
    writer.write(path)


@pytest.mark.parametrize(
    ("name", "edit"),
    [
        ("house.sized.ifc", renamed_project),
        ("house.pdf", marked_up),
        ("house.pdf", lambda path: pypdf.PdfWriter(clone_from=io.BytesIO(path.read_bytes())).write(path)),
        ("house.xlsx", lambda path: openpyxl.load_workbook(path).save(path)),
        ("house.bcf", commented),
        ("house.json", lambda path: path.write_text(json.dumps(json.loads(path.read_bytes()), indent=1))),
        ("summary.csv", lambda path: path.write_bytes(path.read_bytes().replace(b"1.00", b"1"))),
    ],
)
def test_an_output_saved_by_another_program_is_no_longer_ours(name, edit, ours, tmp_path):
    path = Path(shutil.copy(ours / name, tmp_path))
    edit(path)
    assert is_foreign(path)


@pytest.mark.parametrize("command", ["size", "check"])
def test_a_foreign_file_is_refused_before_the_model_is_read(command, tmp_path):
    (tmp_path / "house.json").write_text("mine")
    (tmp_path / "house.pdf").touch()
    with pytest.raises(IfcSizeError, match=r"^[^,]*house\.json was not written by ifcsize.*--force"):
        getattr(ifcsize, command)("no such folder/house.ifc", output=tmp_path)
    assert (tmp_path / "house.json").read_text() == "mine"
    CliRunner().invoke(app, [command, str(HOUSE), "-o", str(tmp_path), "--formats", "json", "--force"])
    assert json.loads((tmp_path / "house.json").read_bytes())["mode"] == command


@pytest.mark.skipif(os.name != "posix", reason="needs links")
def test_nothing_is_written_through_a_link(tmp_path):
    kept = Path(shutil.copy(STORED / "hut.json", tmp_path))
    (tmp_path / "house.json").symlink_to(kept)
    with pytest.raises(IfcSizeError, match="--force"):
        ifcsize.size(HOUSE, output=tmp_path, formats="json")
    ifcsize.size(HOUSE, output=tmp_path, formats="json", force=True)
    (tmp_path / "house.json").unlink()
    os.link(kept, tmp_path / "house.json")
    ifcsize.size(HOUSE, output=tmp_path, formats="json")
    assert kept.read_bytes() == (STORED / "hut.json").read_bytes()


@pytest.mark.parametrize("held", ["a", "c", "d"])
@pytest.mark.parametrize("links", [True, False])
def test_the_old_set_stays_whole_if_one_file_is_held_open(held, links, tmp_path, monkeypatch):
    def replace(source, target, replace=os.replace):
        if held in (Path(source).name, Path(target).name):
            raise PermissionError(13, "In use")
        replace(source, target)

    def no_link(*paths, **options):
        raise OSError("This file system has no links")

    monkeypatch.setattr(os, "replace", replace)
    if not links:
        monkeypatch.setattr(os, "link", no_link)
    for name in "acd":
        (tmp_path / name).write_text("old")
    with pytest.raises(IfcSizeError, match=f"{held} cannot be written: In use"):
        write_files({tmp_path / name: lambda stream: stream.write(b"new") for name in "abcd"})
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys("acd", "old")
