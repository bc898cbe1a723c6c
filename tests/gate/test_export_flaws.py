"""Flaws of real exports that must not earn a pass. Expected verdicts follow from how each network is made."""

import random

import ifcopenshell
import pytest
from msgspec.structs import replace

import ifcsize
from benchmarks.tight_buildings import water
from ifcsize.classify.quantities import read_length, read_power
from ifcsize.model.elements import Meshes, Property, Shape, System
from ifcsize.model.remarks import flag
from ifcsize.pipeline import calculate
from ifcsize.run import prepare
from ifcsize.settings.loading import as_settings
from sample_models.toolkit import to_ifc
from tests.gate.test_evidence import PP20, PP32, at, change, line
from tests.support.classifying import box, element, role_of
from tests.support.networks import Answer, Net


def checked(model, **given):
    settings = as_settings(given)
    return Answer(calculate(model, settings, prepare(settings), "check"))


def with_device(category, *properties):
    """A shower, which needs 100 kPa, behind a device."""
    net = Net()
    net.pipe("a", "cold", (1, 0, 0), (2, 0, 0), PP32)
    net.piece("device", category, "cold", (2, 0, 0), (2.1, 0, 0))
    net.pipe("b", "cold", (2.1, 0, 0), (3, 0, 0), PP20)
    net.terminal("shower", "shower", cold=(3, 0, 0))
    return change(net, "device", *properties)


@pytest.mark.parametrize("value", ["Keine", "Aucun(e)", "Нет", "なし", "n/a", "Not demolished", "-1", -1.0])
def test_no_phase_in_any_language_demolishes_nothing(value):
    net = change(line(), "shower", Property("Phasing", "Phase Demolished", value))
    assert net.calculate("check", **at(101)).flagged("low-pressure") == {"shower"}


@pytest.mark.parametrize(
    ("name", "value"),
    [("Umbaustatus", "Abbruch"), ("Phase de démolition", "Phase 1"), ("Phase Demolished", "2")],
)
def test_a_demolished_main_feeds_nothing(name, value):
    assert change(line(), "x", Property("", name, value)).calculate("check", **at(300)).verdict != "pass"


@pytest.mark.parametrize(
    ("name", "value"), [("Stellung", "geschlossen"), ("Status", "CLOSED"), ("Position", "Fermée")]
)
def test_a_closed_valve_blocks_in_any_language(name, value):
    answer = with_device("ball_valve", Property("", name, value)).calculate("check", **at(300))
    assert "device" in answer.flagged("closed-valve")


@pytest.mark.parametrize(
    ("value", "is_closed"),
    [(0.02, True), (2.0, True), ("1 %", True), (1.0, False), (0.5, False), (100.0, False)],
)
def test_a_valve_that_is_barely_open_is_closed(value, is_closed):
    answer = with_device("ball_valve", Property("", "PercentageOpen", value)).calculate("check", **at(300))
    assert ("device" in answer.flagged("closed-valve")) == is_closed


@pytest.mark.parametrize(
    ("name", "is_closed"), [("Ball valve, normally closed", True), ("Solenoid valve, normally closed", False)]
)
def test_a_valve_is_closed_by_its_name_unless_it_is_driven(name, is_closed):
    answer = change(with_device("ball_valve"), "device", name=name).calculate("check", **at(300))
    assert ("device" in answer.flagged("closed-valve")) == is_closed


@pytest.mark.parametrize(
    ("bore_m", "outer_m", "stated"),
    [
        (0.0198, 0.02, None),
        (None, 0.02, ("InnerDiameter", 0.02)),
        (None, 0.038, ("Insulation Thickness", 0.009)),
    ],
)
def test_a_pipe_of_20_mm_is_not_taken_for_a_wider_one(bore_m, outer_m, stated):
    properties = [Property("", *stated, "length")] if stated else []
    net = change(line(None), "x", *properties, shape=Shape(((2, 0, 0), (42, 0, 0)), 40, outer_m, bore_m))
    assert net.calculate("check", **at(130)).flagged("low-pressure") == {"shower"}


@pytest.mark.parametrize(("side_m", "verdict"), [(0.014, "incomplete"), (0.0227, "pass"), (0.032, "pass")])
def test_an_angular_body_must_have_room_for_the_stated_size(side_m, verdict):
    body = box((2, -side_m / 2, -side_m / 2), (40, side_m, side_m))
    model = replace(line().model(), bodies=lambda wanted: Meshes({1: body} if 1 in wanted else {}))
    assert checked(model, **at(130), elements={"shower": {"category": "shower"}}).verdict == verdict


@pytest.mark.parametrize(
    ("text", "inches"), [("130' - 0\"", 1560), ("10 ft", 120), ("1' 6 1/2\"", 18.5), ('3/4"', 0.75)]
)
def test_lengths_in_feet_and_inches(text, inches):
    assert read_length(text, None) == pytest.approx(inches * 0.0254)


@pytest.mark.parametrize(("value", "length_m"), [(90000.0, 90), (131.2, 40)])
def test_a_bare_length_counts_if_it_is_longer_in_every_unit(value, length_m):
    assert role_of(change(line(), "x", Property("", "Length", value)).elements[1]).length_m == length_m


@pytest.mark.parametrize(
    ("name", "value", "field", "taken"),
    [
        ("Length", -60.0, "length_m", 60),
        ("OuterDiameter", -0.016, "outer_m", 0.016),
        ("OuterDiameter", -0.001, "outer_m", None),
        ("Length", -1.0, "length_m", None),
    ],
)
def test_a_negative_figure_counts_unless_it_is_a_placeholder(name, value, field, taken):
    role = role_of(element("PipeSegment", properties=(Property("", name, value, "length"),)))
    assert getattr(role, field) == taken


def test_a_greater_power_is_a_witness_of_a_radiators_load():
    stated = Property("", "Heat Output", 1000.0, "power")
    for power, load_w in (("3 kW", 3000), ("40 W", 1000)):
        radiator = element("SpaceHeater", "Radiator", properties=(stated, Property("", "Power", power)))
        assert role_of(radiator).load_w == load_w
    assert read_power("2 x 700 W") == 1400


@pytest.mark.parametrize(("name", "supply_c", "return_c"), [("50-40°C", 50, 40), ("140F/122F", 60, 50)])
def test_temperatures_in_a_systems_name(name, supply_c, return_c):
    stated = role_of(element("PipeSegment", systems=(System(f"Heating supply {name}"),))).stated
    assert (stated.supply_c.value, stated.return_c.value) == pytest.approx((supply_c, return_c))


@pytest.mark.parametrize(
    ("category", "kpa", "stated"),
    [
        ("pressure_reducer", 400, Property("", "Einstelldruck", "1,0 bar")),
        ("ball_valve", 140, Property("", "Head Loss", "5 m")),
        ("ball_valve", 140, Property("", "Head Loss", 5.0, "length")),
        ("softener", 140, Property("", "Pressure Drop", 80.0, "pressure")),
        ("softener", 140, Property("", "Kvs", 1000.0)),
        ("softener", 140, Property("", "Zeta", 0.1)),
    ],
)
def test_a_device_takes_its_pressure_however_that_is_written(category, kpa, stated):
    assert with_device(category, stated).calculate("check", **at(kpa)).flagged("low-pressure") == {"shower"}


@pytest.mark.parametrize(
    ("name", "given", "verdict"),
    [("Length", {}, "incomplete"), ("Length", {"length_m": 40}, "pass"), ("Invert Level", {}, "pass")],
)
def test_a_property_with_an_unusable_unit_blocks_if_it_is_needed(name, given, verdict):
    dropped = flag("dropped-data.unscaled", ["x"], severity="warning", name=name)
    elements = {"shower": {"category": "shower"}, "x": given}
    assert checked(replace(line().model(), flags=[dropped]), **at(300), elements=elements).verdict == verdict


def ending_at(category, medium="cold"):
    """An outlet at the end of 40 m of 20 mm pipe, and a branch to one more piece."""
    net = Net()
    net.pipe("a", medium, (1, 0, 0), (41, 0, 0), PP20, source=True)
    net.piece("tee", "tee", medium, (41, 0, 0))
    net.pipe("b", medium, (41, 0, 0), (42, 0, 0), PP20)
    net.pipe("c", medium, (41, 0, 0), (41, 3, 0), PP20)
    net.piece("end", category, medium, (41, 3, 0))
    if medium == "gas":
        net.terminal("cooker", "gas_cooker", gas=(42, 0, 0), load_kw=3)
    else:
        net.terminal("shower", "shower", cold=(42, 0, 0))
    return net


@pytest.mark.parametrize(
    ("category", "verdict"),
    [("angle_valve", "incomplete"), ("elbow", "incomplete"), ("drain_valve", "pass"), ("gauge", "pass")],
)
def test_a_valve_or_elbow_with_one_port_is_tried_with_an_outlet(category, verdict):
    net = ending_at(category)
    needed_kpa = net.calculate("check", **at(300)).outcome.networks[0].needed_kpa
    assert net.calculate("check", **at(needed_kpa + 1)).verdict == verdict
    assert net.calculate("check", **at(500)).verdict == "pass"


def test_a_gas_cock_with_one_port_awaits_its_appliance():
    answer = ending_at("ball_valve", "gas").calculate("check", gas={"supply_pressure_mbar": 25})
    assert [each.severity for each in answer.findings("open-end")] == ["blocked"]


def test_a_copy_in_another_file_is_a_witness_of_the_load():
    net = change(ending_at("drain_valve", "gas"), "cooker", Property("", "Heat Input", 3e3, "power"))
    model = net.model()
    copy = replace(model.elements[-1], file=1, properties=(Property("", "Heat Input", 11e3, "power"),))
    elements = {"cooker": {"category": "gas_cooker"}, "end": {"category": "drain_valve"}}
    answer = checked(replace(model, elements=[*model.elements, copy]), elements=elements)
    # 11 kW × fG 0.621 at 34 MJ/m³
    assert answer.pipes["b"].flow_l_s == pytest.approx(0.621 * 11 / 34, 0.01)
    assert answer.flagged("stated-twice") == {"cooker"}


def test_a_gas_appliance_needs_the_pressure_that_it_states():
    net = change(ending_at("drain_valve", "gas"), "cooker", Property("", "Minimum Gas Pressure", "50 mbar"))
    assert net.calculate("check", gas={"supply_pressure_mbar": 25}).flagged("low-pressure") == {"cooker"}


def circuit(*properties):
    net = Net()
    net.terminal("boiler", "boiler", supply=(1, 0, 0), return_=(1, 1, 0))
    net.run("s", "supply", (1, 0, 0), (3, 0, 0), (6, 0, 0), drawn=PP20)
    net.pipe("r", "return", (1, 1, 0), (6, 1, 0), PP20)
    net.terminal("radiator", "radiator", supply=(6, 0, 0), return_=(6, 1, 0))
    return change(net, "radiator", Property("", "Heat Output", 1e3, "power"), *properties)


def test_a_heating_pipe_in_use_may_not_be_open(shared):
    """This export links a pipe to the next fitting past the pipes between, so one of those can go missing."""
    model = ifcopenshell.open(shared / "models" / "ddscad_de_heating.ifc")
    model.remove(model.by_guid("34R4jv4KD6Gxcs2b6mIiss"))
    findings = ifcsize.check(model).findings
    assert "open-end" in set(findings[findings.severity == "blocked"].rule)


def test_a_model_that_lies_on_its_side_blocks():
    model = ifcopenshell.file.from_string(to_ifc(water(random.Random(1))))
    settings = {"water": {"supply_pressure_kpa": 400}}
    assert ifcsize.check(model, settings).verdict == "pass"
    origin, up = model.createIfcCartesianPoint((0.0, 0.0, 0.0)), model.createIfcDirection((0.0, 1.0, 0.0))
    model.by_type("IfcSite")[0].ObjectPlacement.RelativePlacement = model.createIfcAxis2Placement3D(
        origin, up
    )
    findings = ifcsize.check(model, settings).findings
    assert "bad-geometry" in set(findings[findings.severity == "blocked"].rule)
