"""Open models, the table of networks, dumped settings, and what the terminal says."""

import ifcopenshell
from msgspec.structs import replace

import ifcsize
from ifcsize.cli.terminal import show_summary
from ifcsize.model.findings import Finding
from ifcsize.model.outcome import Changes, ElementRow, Outcome
from sample_models.build import FOLDER

HOUSE = FOLDER / "house.ifc"


def test_an_open_model_is_taken_as_it_is_in_memory(tmp_path):
    model = ifcopenshell.open(HOUSE)
    pipe = model.by_type("IfcPipeSegment")[0]
    pipe.Name = "Łódź"
    before = model.to_string()
    result, stored = ifcsize.size(model, output=tmp_path, formats="ifc"), ifcsize.size(HOUSE)
    assert result.pipes.set_index("guid").name[pipe.GlobalId] == "Łódź"
    assert result.networks.equals(stored.networks) and list(result.networks.service) == ["water"]
    assert result.files == [tmp_path / "House.sized.ifc"] and model.to_string() == before


def test_dumped_settings_still_assume_the_pressure():
    first, again = (ifcsize.check(HOUSE, each) for each in (None, ifcsize.Settings().model_dump()))
    assert (again.verdict, again.assumptions) == ("incomplete", first.assumptions)


def outcome_with(**fields):
    row = ElementRow(0, "a", "Pipe 7", "pipe", "", "", "", "", "", "First floor", "Bathroom", 0, None)
    return replace(Outcome("check", "fail", "1", "Hut", [], {}, elements=[row]), **fields)


def test_the_terminal_names_the_element_and_its_room(capsys):
    messages = {"loop": "This pipe closes a ring.", "velocity": "Too fast.", "open-end": "Pipe 7 ends open."}
    show_summary(outcome_with(findings=[Finding(*each, ("a",), "warning") for each in messages.items()]), [])
    said = capsys.readouterr().out
    for rest in (" closes a ring.", ": Too fast.", " ends open."):
        assert f": Pipe 7 (Bathroom, First floor){rest}" in said


def test_a_finding_is_not_called_fixed_because_its_pipe_dropped_out(capsys):
    gone = [Finding("velocity", "", (guid,), "error") for guid in "ab"]
    changes = Changes("old.json", [], [], [("a", "20×3.4", "not sized")], ["c", "d"], ["b"], gone)
    show_summary(outcome_with(changes=changes), [])
    assert (
        "0 new findings, 0 fixed, 2 no longer judged, 0 pipes resized, 1 no longer sized, 2 added, 1 removed"
    ) in capsys.readouterr().out
