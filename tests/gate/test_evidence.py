"""Witnesses, gaps, sources, open ends and status. Expected verdicts follow from how each network is made."""

import pytest
from msgspec.structs import replace

from ifcsize.gate.plausibility import check_plausibility
from ifcsize.model.annotation import SIZING
from ifcsize.model.elements import PORT_SET, Property, Shape
from ifcsize.pipeline import calculate
from ifcsize.run import prepare
from ifcsize.settings.loading import as_settings
from tests.support.networks import Answer, Net, comb

PP20, PP25, PP32 = (20, 13.2), (25, 16.6), (32, 21.2)


def at(kpa, **more):
    return {"water": {"supply_pressure_kpa": kpa}, **more}


def line(drawn=PP32, length=40):
    """A shower at the end of three pipes.

    It needs 100 kPa; 40 m of 20 mm lose about 55 kPa, and of 32 mm, 6.
    """
    net = Net()
    net.pipe("a", "cold", (1, 0, 0), (2, 0, 0), PP32)
    net.pipe("x", "cold", (2, 0, 0), (2 + length, 0, 0), drawn)
    net.pipe("b", "cold", (2 + length, 0, 0), (3 + length, 0, 0), PP20)
    net.terminal("shower", "shower", cold=(3 + length, 0, 0))
    return net


def change(net, guid, *properties, **fields):
    index = next(number for number, each in enumerate(net.elements) if each.guid == guid)
    element = net.elements[index]
    net.elements[index] = replace(element, **{"properties": (*element.properties, *properties), **fields})
    return net


def body(length=40, outer_m=None, **fields):
    return Shape(((2.0, 0.0, 0.0), (2.0 + length, 0.0, 0.0)), length, outer_m, **fields)


def length(name, metres, set_name="Set"):
    return Property(set_name, name, metres, "length")


def severities(answer, rule):
    return {finding.severity for finding in answer.findings(rule)}


THINNER = {
    "body": lambda net: change(net, "x", shape=body(outer_m=0.02)),
    "property": lambda net: change(net, "x", length("Outside Diameter", 0.02)),
    "ports": lambda net: change(net, "x", length("OuterDiameter", 0.02, PORT_SET)),
    "name": lambda net: change(net, "x", name="PP 20x3.4"),
}


@pytest.mark.parametrize("basis", THINNER)
def test_the_thinnest_witness_counts_and_what_fails_only_by_it_blocks(basis):
    net = THINNER[basis](line())
    ample, tight, hopeless = (net.calculate("check", **at(kpa)) for kpa in (300, 130, 90))
    assert (ample.verdict, ample.flagged("size-mismatch")) == ("pass", {"x"})
    assert (ample.pipes["x"].size.outer_mm, ample.pipes["x"].diameter_basis) == (20, basis)
    (finding,) = tight.findings("low-pressure")
    assert (tight.verdict, "input.diameters" in finding.message) == ("incomplete", True)
    assert hopeless.verdict == "fail"
    assert net.calculate("check", **at(130, input={"diameters": "stated"})).verdict == "pass"
    settled = net.calculate("check", **at(130, elements={"x": {"outer_mm": 32}}))
    assert (settled.verdict, settled.pipes["x"].diameter_basis) == ("pass", "settings")


def test_the_body_can_be_made_to_decide():
    net = change(line(PP20), "x", shape=body(outer_m=0.032))
    assert net.calculate("check", **at(130)).verdict == "incomplete"
    assert net.calculate("check", **at(130, input={"diameters": "body"})).verdict == "pass"


@pytest.mark.parametrize(
    ("body_m", "outer_mm"), [(0.02, 32), (0.032, 32), (0.04, 32), (0.016, 16), (0.025, 25)]
)
def test_a_chosen_size_outranks_the_body_it_was_chosen_for_and_no_later_one(body_m, outer_mm):
    sizes = {"OuterDiameter": 0.032, "InnerDiameter": 0.0212, "DrawnOuterDiameter": 0.02}
    written = [length(name, value, SIZING) for name, value in sizes.items()]
    net = change(line(None), "x", *written, shape=body(outer_m=body_m), materials=("PP-R",))
    assert net.calculate("check", **at(400)).pipes["x"].size.outer_mm == outer_mm


def test_the_longest_witness_counts():
    net = change(line(PP20, 4), "x", length("Length", 40.0))
    answer = net.calculate("check", **at(130))
    assert (answer.verdict, answer.pipes["x"].length_m, answer.pipes["x"].length_basis) == (
        "incomplete",
        40,
        "property",
    )
    assert net.calculate("check", **at(130, input={"lengths": "body"})).verdict == "pass"
    short = change(line(PP20), "x", length("Length", 4.0), shape=None).calculate("check", **at(400))
    assert (short.pipes["x"].length_m, short.pipes["x"].length_basis) == (40, "ports")


@pytest.mark.parametrize(("stated", "expected"), [((), None), ((55.0,), 55), ((10.0,), None)])
def test_a_body_that_is_not_understood_is_only_a_lower_bound(stated, expected):
    net = change(line(), "x", *(length("Length", each) for each in stated), shape=body(understood=False))
    answer = net.calculate("check", **at(400))
    assert (answer.pipes["x"].length_m, answer.verdict) == (expected, "pass" if expected else "incomplete")


def linked_across(gap_m, **elements):
    net = line(PP20, gap_m)
    del net.elements[1], net.points[1]
    model = net.model()
    ends = [n for n, port in enumerate(model.ports) if port.position in ((2, 0, 0), (2 + gap_m, 0, 0))]
    settings = as_settings(at(400, elements=net.overrides | elements))
    return Answer(
        calculate(replace(model, links=[*model.links, tuple(ends)]), settings, prepare(settings), "check")
    )


@pytest.mark.parametrize(
    ("gap_m", "found"), [(0.005, set()), (0.03, {"warning"}), (0.07, {"blocked"}), (40, {"blocked"})]
)
def test_a_link_across_a_gap(gap_m, found):
    assert severities(linked_across(gap_m), "joint-gap") == found


def test_a_confirmed_gap_loses_at_least_what_a_pipe_there_would():
    confirmed, piped = linked_across(40, a={"join": ["b"]}), line(PP20).calculate("check", **at(400))
    assert confirmed.verdict == "pass"
    assert piped.pressure("shower") - 60 < confirmed.pressure("shower") < piped.pressure("shower")


def with_stub(drawn=PP20, end=(2, -1, 1)):
    net = Net()
    net.pipe("main", "cold", (-38, 0, 0), (2, 0, 0), PP25)
    net.piece("tee", "tee", "cold", (2, 0, 0))
    net.pipe("branch", "cold", (2, 0, 0), (3, 0, 1), PP20)
    net.terminal("shower", "shower", cold=(3, 0, 1))
    net.pipe("stub", "cold", (2, 0, 0), end, drawn)
    return net


def test_an_uncapped_branch_is_tried_with_a_shower():
    needed = with_stub().calculate("check", **at(400)).networks["Water 1"].needed_kpa
    ample, tight = (with_stub().calculate("check", **at(kpa)) for kpa in (needed + 60, needed + 1))
    assert (ample.verdict, ample.flagged("open-end"), ample.pipes["main"].flow_l_s) == (
        "pass",
        {"stub"},
        0.15,
    )
    assert (tight.verdict, tight.flagged("uncapped-branch")) == ("incomplete", {"stub"})
    capped = with_stub()
    capped.piece("cap", "cap", "cold", (2, -1, 1))
    assert capped.calculate("check", **at(needed + 1)).verdict == "pass"
    assert (
        with_stub().calculate("check", **at(needed + 1, rules={"uncapped-branch": "warning"})).verdict
        == "pass"
    )


def test_the_only_washing_machine_is_missed_where_its_branch_could_serve_one():
    whole, source = with_stub(), {"main": {"source": True}}
    whole.terminal("machine", "washing_machine", cold=(2, -1, 1))
    tight = at(whole.calculate("check", **at(400)).networks["Water 1"].needed_kpa - 0.5, elements=source)
    verdicts = [
        net.calculate("check", **tight).verdict for net in (whole, with_stub(), with_stub((16, 10.6)))
    ]
    assert verdicts == ["fail", "incomplete", "pass"]


def test_size_does_not_widen_an_uncapped_branch_into_a_main():
    answer = with_stub().calculate(**at(115, elements={"main": {"source": True}}))
    assert (answer.verdict, answer.flagged("uncapped-branch")) == ("incomplete", {"stub"})


@pytest.mark.parametrize("kpa", [120, 125, 140, 180, 400])
def test_size_allows_for_an_uncapped_branch_so_that_check_passes(kpa):
    net, settings = with_stub(), at(kpa, elements={"main": {"source": True}})
    sized = net.calculate(**settings)
    assert (sized.verdict, net.redrawn(sized).calculate("check", **settings).verdict) == ("pass", "pass")


@pytest.mark.parametrize(("drawn", "end"), [((50, 33.2), (2, -1, 1)), (PP25, (2, 0, 3))])
def test_a_main_or_riser_that_leaves_the_model_keeps_its_size_until_its_flow_is_given(drawn, end):
    net, source = with_stub(drawn, end), {"main": {"source": True}}
    net.pipe("second", "cold", (2, 0, 0), (3, 1, 0), PP20)
    net.terminal("basin", "washbasin", cold=(3, 1, 0))
    answer = net.calculate(**at(400, elements=source))
    assert (answer.verdict, answer.flagged("open-main")) == ("incomplete", {"stub"})
    assert (answer.pipes["stub"].size.outer_mm, answer.pipes["main"].size.outer_mm) == (drawn[0], 25)
    assert net.calculate(**at(400, elements=source | {"stub": {"flow_l_s": 0.2}})).verdict == "pass"


def test_check_does_not_pass_on_a_guessed_source():
    net = comb(["washbasin"] * 2, drawn=PP25)
    assert net.calculate("check", **at(400)).networks["Water 1"].source_evidence == "evident"
    net.pipe("rival", "cold", (2, 0, 0), (2, -3, 0), PP25)
    checked, sized = (net.calculate(mode, **at(400)) for mode in ("check", "size"))
    assert (checked.verdict, checked.networks["Water 1"].source_evidence) == ("incomplete", "guessed")
    assert (sized.verdict, severities(sized, "guessed-source")) == ("pass", {"warning"})
    stated = net.calculate("check", **at(400, elements={"m0": {"source": True}}))
    assert (stated.verdict, stated.networks["Water 1"].source_evidence) == ("pass", "stated")


def test_a_deleted_fixture_does_not_let_the_main_shrink():
    net = comb(["bath"] * 4, drawn=PP32)
    del net.elements[-1], net.points[-1], net.overrides["o3"]
    answer = net.calculate(**at(400))
    assert answer.verdict == "incomplete"
    assert {answer.pipes[f"m{n}"].size.outer_mm for n in range(4)} == {32}


@pytest.mark.parametrize(("building", "verdict"), [("one", "incomplete"), ("other", "pass")])
def test_a_second_building_has_its_own_supply(building, verdict):
    net = comb(["bath"])
    net.elements[:] = [replace(each, building="one") for each in net.elements]
    net.pipe("far", "cold", (40, 0, 5), (44, 0, 5))
    net.terminal("sink", "sink", cold=(44, 0, 5))
    assert change(net, "far", building=building).calculate(**at(400)).verdict == verdict


def test_demolished_elements_are_left_out_and_existing_pipes_are_kept():
    net = comb(["washbasin", "wc_flush_valve"], drawn=(16, 10.6))
    for guid in ("m1", "t1", "b1", "o1"):
        change(net, guid, Property("Pset", "Status", ("DEMOLISH",)))
    change(net, "m0", Property("Pset", "Status", "Existing"))
    answer = net.calculate(**at(400))
    assert (answer.verdict, answer.pipes["m0"].flow_l_s, answer.pipes["m0"].status) == ("pass", 0.07, "kept")
    assert answer.flagged("status") == {"m0", "m1", "t1", "b1", "o1"}
    assert net.calculate(**at(400, elements={"m0": {"lock": False}})).pipes["m0"].status == "sized"


def with_valve(category):
    net = line()
    net.piece("valve", category, "cold", (2, 0, 0))
    return net


@pytest.mark.parametrize(
    ("name", "value", "verdict"),
    [
        ("PercentageOpen", 0.0, "incomplete"),
        ("PercentageOpen", 1.0, "pass"),
        ("IsNormallyOpen", False, "incomplete"),
    ],
)
def test_a_closed_valve_blocks(name, value, verdict):
    net = change(with_valve("ball_valve"), "valve", Property("Pset", name, value))
    assert net.calculate("check", **at(400)).verdict == verdict


@pytest.mark.parametrize(
    ("reversed_", "flagged"), [((), set()), (("valve",), {"valve"}), (("valve", "b"), set())]
)
def test_a_check_valve_that_alone_faces_the_supply_is_flagged(reversed_, flagged):
    net = with_valve("check_valve")
    model, settings, order = (
        net.model(),
        as_settings(at(400, elements=net.overrides)),
        ["a", "valve", "x", "b", "shower"],
    )
    for link in model.links:
        first, second = sorted(
            link, key=lambda port: order.index(model.elements[model.ports[port].element].guid)
        )
        for port, flows in ((first, ("SOURCE", "SINK")), (second, ("SINK", "SOURCE"))):
            is_reversed = model.elements[model.ports[port].element].guid in reversed_
            model.ports[port] = replace(model.ports[port], flow=flows[is_reversed])
    assert (
        Answer(calculate(model, settings, prepare(settings), "check")).flagged("valve-direction") == flagged
    )


@pytest.mark.parametrize(
    ("scale", "verdict"), [(1, "pass"), (0.001, "incomplete"), (0.3, "incomplete"), (10, "incomplete")]
)
def test_a_model_at_the_wrong_scale_blocks(scale, verdict):
    net = Net()
    net.pipe("x", "cold", (2, 0, 0), (2 + 40 * scale, 0, 0))
    net.terminal("shower", "shower", cold=(2 + 40 * scale, 0, 0))
    answer = change(net, "x", shape=body(40 * scale, 0.02 * scale)).calculate(**at(400))
    assert (answer.verdict, bool(answer.findings("implausible"))) == (verdict, scale != 1)


def test_an_outlet_above_its_supply_is_caught(monkeypatch):
    def with_fault(graph, calculation):
        outlets = [replace(row, pressure_kpa=450.0) for row in calculation.outlets]
        return check_plausibility(graph, replace(calculation, outlets=outlets))

    monkeypatch.setattr("ifcsize.pipeline.check_plausibility", with_fault)
    assert line().calculate("check", **at(400)).flagged("implausible") == {"shower"}
