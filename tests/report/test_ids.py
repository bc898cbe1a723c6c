"""The IDS file, run with IfcTester."""

from importlib.resources import files

import ifcopenshell
import ifcopenshell.api.pset
import ifcopenshell.util.element
import pytest
from ifctester import ids
from typer.testing import CliRunner

from ifcsize.cli import app
from ifcsize.errors import IfcSizeError
from sample_models.toolkit import Building, Export, catalogue, pp, write
from tests.support.outcomes import SAMPLES

FILE = files("ifcsize.report").joinpath("ifcsize.ids")
PIPEWORK = {
    "storeys",
    "located",
    "pipe-systems",
    "system-names",
    "pipe-sizes",
    "pipe-materials",
    "fixture-types",
}


def judged(model):
    """The specifications that found something to judge, and the elements that fail each."""
    document = ids.open(str(FILE), validate=True)
    document.validate(model)
    keys = [each.split('"')[0] for each in FILE.read_text().split('identifier="')[1:]]  # IfcTester drops them
    pairs = list(zip(keys, document.specifications, strict=True))
    applied = {key for key, each in pairs if each.applicable_entities}
    return applied, {key: each.failed_entities for key, each in pairs if not each.status}


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("house", PIPEWORK),
        ("washroom", PIPEWORK),
        ("flats", PIPEWORK | {"radiator-loads"}),
        ("house_architect", {"storeys", "located", "fixture-types"}),
    ],
)
def test_sound_samples_pass(name, expected):
    applied, failed = judged(ifcopenshell.open(SAMPLES / f"{name}.ifc"))
    assert applied >= expected
    assert failed == {}


def test_the_faulty_sample_fails_at_its_planted_faults():
    model = ifcopenshell.open(SAMPLES / "flats_faulty.ifc")
    assert {key: [each.Tag for each in elements] for key, elements in judged(model)[1].items()} == {
        "fixture-types": ["unknown fixture"],
        "radiator-loads": ["radiator with no load"],
    }


def hut(folder, schema="IFC4"):
    building = Building("Hut")
    building.storey("Ground floor", 0)
    basin = building.place(catalogue.COLD_WASHBASIN, (2, 0, 0))
    building.system("cold_water").branch((0, -0.1, 0.3), [basin["cold"]], pp(20))
    return ifcopenshell.open(write(building, folder / "hut.ifc", Export(schema=schema)))


@pytest.mark.parametrize("schema", ["IFC2X3", "IFC4", "IFC4X3_ADD2"])
def test_it_applies_in_every_schema(tmp_path, schema):
    assert judged(hut(tmp_path, schema)) == (PIPEWORK, {})


def remove(ifc_class):
    return lambda model: [model.remove(each) for each in model.by_type(ifc_class)]


def unname(ifc_class):
    return lambda model: setattr(model.by_type(ifc_class)[0], "Name", None)


def drop_a_bore(model):
    found = ifcopenshell.util.element.get_pset(
        model.by_type("IfcPipeSegment")[0], "Pset_PipeSegmentTypeCommon"
    )
    ifcopenshell.api.pset.edit_pset(model, model.by_id(found["id"]), properties={"InnerDiameter": None})


@pytest.mark.parametrize(
    ("key", "spoil"),
    [
        ("storeys", unname("IfcBuildingStorey")),
        ("located", remove("IfcRelContainedInSpatialStructure")),
        ("pipe-systems", remove("IfcRelAssignsToGroup")),
        ("system-names", unname("IfcSystem")),
        ("pipe-sizes", drop_a_bore),
        ("pipe-materials", remove("IfcRelAssociatesMaterial")),
        (
            "proxy-names",
            lambda model: model.create_entity("IfcBuildingElementProxy", ifcopenshell.guid.new()),
        ),
    ],
)
def test_each_specification_can_fail(tmp_path, key, spoil):
    model = hut(tmp_path)
    spoil(model)
    assert set(judged(model)[1]) == {key}


def test_the_command_writes_it_and_spares_an_edited_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for arguments in ([], [], ["-o", "out/brief.ids"]):
        assert CliRunner().invoke(app, ["ids", *arguments]).exit_code == 0
    path = tmp_path / "ifcsize.ids"
    assert path.read_bytes() == (tmp_path / "out" / "brief.ids").read_bytes() == FILE.read_bytes()
    path.write_text("edited")
    assert isinstance(CliRunner().invoke(app, ["ids"]).exception, IfcSizeError)
    assert path.read_text() == "edited"
    assert CliRunner().invoke(app, ["ids", "--force"]).exit_code == 0
    assert path.read_bytes() == FILE.read_bytes()
