"""Figures in places that as often hold something else. Verdicts follow from how each network is made.

`line` passes at 130 kPa in 32 mm or with 4 m of 20 mm, and fails with 40 m of 20 mm.
"""

import ifcopenshell
import ifcopenshell.api.pset
import pytest

import ifcsize
from ifcsize.model.annotation import SIZING
from ifcsize.model.elements import Property
from tests.gate.test_evidence import PP20, PP32, at, body, change, length, line, severities
from tests.gate.test_strays import Cold
from tests.support.networks import Net, comb


def stated(name, value, quantity="", **more):
    return Property("Set", name, value, quantity, **more)


def heard(net, **given):
    """The verdict, and how grave `passed-over` is, but for what it only lists."""
    answer = net.calculate("check", **given)
    return answer.verdict, severities(answer, "passed-over") - {"info"}


BLOCKS, WARNS, SILENT = ("incomplete", {"warning", "blocked"}), ("pass", {"warning"}), ("pass", set())
THINNER = {
    "description": lambda: change(line(), "x", description="PP-R 20x3.4", shape=body(outer_m=0.032)),
    "property": lambda: change(line(), "x", stated("Beschreibung", "Rohr Ø20"), materials=("PP-R",)),
    "id": lambda: change(line(), "x", length("ID", 0.0132)),
    "id in text": lambda: change(line(), "x", stated("I.D.", "13,2 mm")),
    "bare id": lambda: change(line(None), "x", stated("OD", 32.0), stated("ID", 13.2)),
}


@pytest.mark.parametrize("place", THINNER)
def test_a_thinner_size_is_tried(place):
    net = THINNER[place]()
    assert (heard(net, **at(130)), heard(net, **at(300))) == (BLOCKS, WARNS)
    assert heard(net, **at(130, elements={"x": {"outer_mm": 32}})) == SILENT
    assert heard(net, **at(130, input={"diameters": "stated"})) == SILENT


def test_a_size_that_was_chosen_replaces_the_one_in_a_description():
    net = THINNER["description"]()
    sized = net.calculate("size", **at(130))
    assert (sized.verdict, heard(net.redrawn(sized), **at(130))) == ("pass", SILENT)
    assert net.calculate("size", **at(130, elements={"x": {"lock": True}})).verdict == "incomplete"


@pytest.mark.parametrize(("ratio", "expected"), [(6.0, BLOCKS), ("SDR 6", BLOCKS), (11.0, SILENT)])
def test_a_dimension_ratio_gives_a_bore(ratio, expected):
    # 40 m lose about 22 kPa at a bore of 16.2 mm, which is SDR 11, and 55 kPa at the 13.3 mm of SDR 6.
    assert heard(change(line((20, 16.2)), "x", stated("SDR", ratio)), **at(140)) == expected


@pytest.mark.parametrize(
    "innocent",
    [
        {"description": "PP-R 32x5.4"},
        {"description": "DN15 to DN50"},
        {"description": "With 20 mm of insulation"},
        {"properties": (length("Outside Diameter", 0.032), stated("ID", 13.0))},
        {"properties": (length("Outside Diameter", 0.032), length("Bore", 0.0212), length("ID", 0.0212))},
    ],
)
def test_what_only_looks_like_a_thinner_size_is_silent(innocent):
    assert heard(change(line(), "x", shape=body(outer_m=0.032), **innocent), **at(130)) == SILENT


def of_type(metres):
    return stated("Length", float(metres), "length", inherited=True)


def test_a_longer_length_on_the_type_is_tried():
    net = change(line(PP20, 4), "x", of_type(40))
    assert (heard(net, **at(130)), heard(net, **at(300))) == (BLOCKS, WARNS)
    assert heard(net, **at(130, input={"lengths": "body"})) == SILENT


@pytest.mark.parametrize(("others", "own", "expected"), [(50, 50, SILENT), (40, 40, BLOCKS), (6, 50, BLOCKS)])
def test_pipes_of_different_lengths_are_cut_from_their_stock(others, own, expected):
    net = change(change(line(PP20, 4), "x", of_type(own)), "b", of_type(others))
    assert heard(net, **at(130)) == expected


def test_a_lone_coil_is_stock_where_other_types_state_theirs():
    net = comb(["shower"] * 2, spacing=3, drawn=PP20)
    for guid, metres in (("b0", 6), ("m1", 6), ("b1", 100)):
        change(net, guid, of_type(metres))
    assert heard(net, **at(150)) == SILENT


@pytest.mark.parametrize(("note", "verdict"), [((), "incomplete"), (("DrawnSizeNote",), "pass")])
def test_a_sized_pipe_that_has_since_been_given_a_size_between(note, verdict):
    sizes = {"OuterDiameter": 0.032, "InnerDiameter": 0.0212, "DrawnOuterDiameter": 0.016}
    written = [length(name, metres, SIZING) for name, metres in sizes.items()]
    written += [Property(SIZING, name, "Text") for name in note]
    net = change(line(), "x", *written, length("Outside Diameter", 0.02))
    assert net.calculate("check", **at(130)).verdict == verdict


def sized_stating(folder, outer_mm):
    """Size 60 m of pipe that is drawn 16 mm wide, and states an outside of its own."""
    text = Cold(linked=False)
    pipe = text.run((0, 0, 0), (60_000, 0, 0), radius=8)
    text.shower((60_100, 0, 0))
    text.property_set("Set", [text.value("Outside Diameter", f"IFCLENGTHMEASURE({outer_mm}.)")], [pipe])
    return ifcsize.size(text.saved(folder), at(130), output=folder / "out", formats="ifc")


def test_a_wider_property_that_the_sizing_saw_is_no_edit(tmp_path):
    sized = sized_stating(tmp_path, 20)
    assert sized.pipes.size_outer_mm[0] > 25
    assert ifcsize.check(sized.files[0], at(130)).verdict == "pass"


def test_an_edit_of_a_sized_file_is_heard_until_it_is_sized_again(tmp_path):
    sized = sized_stating(tmp_path, 16)
    file = ifcopenshell.open(sized.files[0])
    (own,) = (each for each in file.by_type("IfcPropertySet") if each.Name == "Set")
    ifcopenshell.api.pset.edit_pset(file, own, properties={"Outside Diameter": 20.0})
    assert ifcsize.check(file, at(130)).verdict == "incomplete"
    again = ifcsize.size(file, at(130), output=tmp_path / "again", formats="ifc")
    assert ifcsize.check(again.files[0], at(130)).verdict == "pass"


@pytest.mark.parametrize(
    ("prop", "expected"),
    [
        (stated("Quantity", 6.0), BLOCKS),
        (stated("Anzahl", "6"), BLOCKS),
        (stated("Q", "0.6 l/s"), BLOCKS),
        (stated("Quantity", 1.0), SILENT),
        (stated("Quantity", 2.4), SILENT),
        (stated("Count of screws", 6.0), SILENT),
    ],
)
def test_a_fixture_may_stand_for_several(prop, expected):
    assert heard(change(line(PP32), "shower", prop), **at(115)) == expected


def test_a_count_that_just_so_many_state_is_their_total():
    net = comb(["shower"] * 3, drawn=PP32)
    for number in range(3):
        change(net, f"o{number}", stated("Count", 3.0, inherited=True))
    assert heard(net, **at(300)) == SILENT


def radiator(*properties):
    """1 kW takes 43 l/h and about 17 Pa/m at 80/60 °C. The limit of 160 Pa/m is reached below 4 kW."""
    net = Net()
    net.terminal("boiler", "boiler", supply=(0, 0, 0), return_=(0, 0, 0.2))
    net.pipe("s", "supply", (0, 0, 0), (10, 0, 0), PP20)
    net.pipe("r", "return", (0, 0, 0.2), (10, 0, 0.2), PP20)
    net.terminal("radiator", "radiator", supply=(10, 0, 0), return_=(10, 0, 0.2))
    return change(net, "radiator", stated("Heat Output", 1000.0, "power"), *properties)


@pytest.mark.parametrize(
    ("prop", "expected"),
    [
        (stated("Quantity", 6.0), BLOCKS),
        (stated("Q", 6000.0, "power"), BLOCKS),
        (stated("Q", "6 kW"), BLOCKS),
        (stated("Q", 6.0), BLOCKS),
        (stated("Příkon", 6000.0, "power"), BLOCKS),
        (stated("Any name [W]", 6000.0), BLOCKS),
        (stated("Flow", 260.0), BLOCKS),
        (stated("Q", 1500.0, "power"), WARNS),
        (stated("Q", 1000.0), SILENT),
        (stated("Příkon", 40.0, "power"), SILENT),
        (stated("Cooling Capacity", 6000.0, "power"), SILENT),
        *((stated("Flow", flow), WARNS) for flow in (43.0, 0.72, 0.19, 0.043, 0.012, 1.2e-5)),
    ],
)
def test_a_radiator_may_have_a_greater_load_or_flow(prop, expected):
    assert heard(radiator(prop)) == expected
    assert radiator(prop).calculate("check", elements={"radiator": {"load_kw": 1}}).verdict == "pass"


def test_a_cooker_may_burn_more_than_its_output():
    net = comb(["gas_cooker"], "gas", spacing=10, drawn=(21.3, 16.1))
    change(net, "o0", stated("Heat Output", 5e3, "power"))
    assert heard(net, gas={"supply_pressure_mbar": 25}) == SILENT
    assert heard(change(net, "o0", stated("Příkon", "60 kW")), gas={"supply_pressure_mbar": 25}) == BLOCKS
