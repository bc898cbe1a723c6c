"""Bodies, rooms and pipes as witnesses. Names and sizes are model-labelled; flows are sums from PN-92."""

import math
from collections import Counter

import numpy as np
import pytest
from msgspec.structs import replace

from ifcsize.model.elements import Body, Meshes, Model, Shape, System
from ifcsize.pipeline import calculate
from ifcsize.run import prepare
from ifcsize.settings.loading import as_settings
from tests.support.classifying import box, element, role_of
from tests.support.networks import Answer, Net, comb

SANITARY, PROXY = "SanitaryTerminal", "BuildingElementProxy"
AMPLE = {"supply_pressure_kpa": 400}


def thing(ifc_class, name, size, at=(0, 0, 0), turn_deg=0, **values):
    return element(ifc_class, name, **values), box(at, size, turn_deg)


def schedule(*things, **settings):
    """The fixtures of an architect's model, and the answer."""
    elements = [replace(each, guid=f"g{index}") for index, (each, _) in enumerate(things)]
    model = Model(elements, bodies=lambda wanted: Meshes({index: things[index][1] for index in wanted}))
    settings = as_settings(settings)
    outcome = calculate(model, settings, prepare(settings), "size")
    return Counter(row.category for row in outcome.fixtures for _ in row.guids), Answer(outcome)


def exported(net, guid, ifc_class, name, body=None, **values):
    """Export an element of a network anew, with no settings for it."""
    net.overrides.pop(guid, None)
    index = [each.guid for each in net.elements].index(guid)
    net.change(index, ifc_class=f"Ifc{ifc_class}", name=name, **values)
    if body:
        net.cubes[guid] = body
    return net


def line(length_m=2.0):
    """Pipes a, x and b in a row, to a shower."""
    net, ends = Net(), (0, 1, 1 + length_m, 2 + length_m)
    for name, start, end in zip("axb", ends, ends[1:], strict=False):
        net.pipe(name, "cold", (start, 0, 0), (end, 0, 0), drawn=(22, 20), material="Copper")
    net.terminal("shower", "shower", cold=(ends[-1], 0, 0))
    return net


def tube(length_m, *axis):
    return Shape(axis or ((1, 0, 0), (1 + length_m, 0, 0)), length_m, 0.022, 0.02)


@pytest.mark.parametrize(
    ("ifc_class", "name", "category"),
    [
        ("Furniture", "Dřez", "sink"),
        ("Furniture", "Umývačka riadu", "dishwasher"),
        (SANITARY, "Vana 170", "bath"),
        ("FlowController", "Vana DN20", "valve"),
        (PROXY, "Küresel Vana", "ball_valve"),
        (SANITARY, "Baterie umyvadlová", "washbasin"),
        (SANITARY, "Držák WC papíru", "accessory"),
        (PROXY, "ÇAMAŞIR MAKİNESİ", "washing_machine"),
        (SANITARY, "Klozet Kapağı", "accessory"),
        (PROXY, "连体式坐便器700mm", "wc_cistern"),
        (PROXY, "挂式小便器", "urinal"),
        (SANITARY, "坐便器扶手", "accessory"),
        (PROXY, "厨房水槽", "sink"),
        (PROXY, "FRP受水槽", "tank"),
        (PROXY, "球阀门", "ball_valve"),
        (PROXY, "壁掛洗面器L250", "washbasin"),
        (PROXY, "ｼｬﾜｰﾍｯﾄﾞ", "shower"),
        (PROXY, "ビデオカメラ", ""),
        (PROXY, "ヒートシンク", ""),
    ],
)
def test_languages(ifc_class, name, category):
    assert role_of(element(ifc_class, name)).category == category


@pytest.mark.parametrize(
    ("name", "medium"),
    [
        ("Studená voda", "cold_water"),
        ("Vykurovanie spiatočka", "heating_return"),
        ("Sıcak Su", "hot_water"),
        ("Pis Su", "other"),
        ("生活给水", "water"),
        ("热水回水", "circulation"),
        ("采暖供水", "heating_supply"),
        ("给排水", "unknown"),
        ("給湯", "hot_water"),
        ("冷水(往)", "other"),
        ("Downpipe", "other"),
    ],
)
def test_systems(name, medium):
    assert role_of(element("PipeSegment", systems=(System(name),))).medium == medium


@pytest.mark.parametrize("turn_deg", [0, 31, 90])
@pytest.mark.parametrize(
    ("ifc_class", "name", "size", "expected"),
    [
        ("FlowTerminal", "", (1.8, 0.75, 0.6), {"bath": 1}),
        (SANITARY, "Object 7", (0.9, 0.9, 0.08), {"shower": 1}),
        (SANITARY, "Object 7", (0.54, 0.36, 0.4), {"wc_cistern": 1}),
        (SANITARY, "Object 7", (0.6, 0.46, 0.18), {"washbasin": 1}),
        (SANITARY, "WC", (0.14, 0.1, 0.1), {}),
        (PROXY, "Toilet", (1.5, 0.9, 2.0), {}),
        (PROXY, "Shower", (0.9, 0.01, 2.0), {}),
    ],
)
def test_size_decides_and_that_is_said(ifc_class, name, size, expected, turn_deg):
    found, answer = schedule(thing(ifc_class, name, size, turn_deg=turn_deg))
    assert (found, answer.flagged("judged-by-body")) == (expected, {"g0"})


def test_size_does_not_decide_for_a_lamp_a_marker_or_against_the_settings():
    assert schedule(thing("FlowTerminal", "", (0.6, 0.5, 0.15)))[0] == {"unknown": 1}
    small = thing(SANITARY, "WC", (0.1, 0.1, 0.1))
    assert schedule(small, elements={"g0": {"category": "wc_cistern"}})[0] == {"wc_cistern": 1}
    marked = exported(line(), "shower", SANITARY, "WC", box((4, 0, 0), (0.1, 0.1, 0.1)))
    assert marked.calculate().pipes["a"].flow_l_s == pytest.approx(0.13)
    nameless = exported(line(), "shower", SANITARY, "", box((4, 0, 0), (0.6, 0.46, 0.18)))
    assert nameless.calculate().flagged("unknown-fixture") == {"shower"}


@pytest.mark.parametrize(("size", "category"), [((0.6, 0.45, 0.2), "washbasin"), ((0.9, 0.9, 0.1), "shower")])
def test_a_dispute_goes_to_the_body_and_else_to_the_greater_draw(size, category):
    found, answer = schedule(thing(SANITARY, "Washbasin", size, predefined_type="SHOWER"))
    assert found == {category: 1}
    assert [f.severity for f in answer.findings("doubtful-category")] == [
        "warning" if category == "shower" else "info"
    ]


def mixer(x_m):
    return thing(SANITARY, "Mixer tap", (0.05, 0.15, 0.15), (x_m, 0, 0.2))


@pytest.mark.parametrize(
    ("name", "taps", "expected"),
    [
        ("Doppelwaschtisch", (), {"washbasin": 2}),
        ("Double washbasin", (0.3, 0.9), {"washbasin": 2}),
        ("Washbasin", (0.3, 0.9), {"washbasin": 2}),
        ("Washbasin with double door", (), {"washbasin": 1}),
        ("Double sink", (0.6,), {"sink": 1}),
        ("Double sink", (0.3, 0.9), {"sink": 2}),
        ("Double sink with two taps", (), {"sink": 2}),
    ],
)
def test_a_basin_counts_once_for_each_tap(name, taps, expected):
    assert schedule(thing(SANITARY, name, (1.2, 0.5, 0.2)), *map(mixer, taps))[0] == expected


def test_a_double_basin_draws_twice():
    answer = exported(line(), "shower", SANITARY, "Double washbasin").calculate()
    assert answer.pipes["a"].flow_l_s == pytest.approx(2 * 0.07)


@pytest.mark.parametrize("name", ["Counter Top w Sink", "Sink top"])
def test_a_worktop_and_its_sink_are_one(name):
    top, sink = (
        thing("Furniture", name, (2.4, 0.6, 0.1)),
        thing(SANITARY, "Sink", (0.5, 0.45, 0.2), (0.1, 0.1, -0.1)),
    )
    assert schedule(top, sink)[0] == schedule(top)[0] == {"sink": 1}


def test_kitchens_and_what_was_passed_over():
    whole, sink = thing(PROXY, "Kitchen Layout 26", (3, 0.6, 2.1)), thing(SANITARY, "Sink", (0.5, 0.45, 0.2))
    assert schedule(whole)[0] == schedule(whole, sink)[0] == {"sink": 1}
    for dry in (
        thing("Furniture", "Kitchen cabinet", (1.8, 0.6, 0.9)),
        thing("Furniture", "Fridge", (0.6, 0.6, 1.8), space="3 Küche", space_guid="room"),
        thing(PROXY, "Ice maker", (0.6, 0.6, 0.9)),
        thing(PROXY, "Object 3", (1.7, 0.75, 0.55), space="Bathroom", space_guid="room"),
    ):
        found, answer = schedule(dry)
        assert (found, answer.flagged("possible-fixture")) == ({}, {"g0"})
        assert not schedule(dry, sink)[1].findings("possible-fixture")
        assert not schedule(dry, elements={"g0": {"ignore": True}})[1].findings("possible-fixture")


def test_a_piped_element_is_never_dropped():
    seat = exported(line(), "shower", SANITARY, "X", predefined_type="WCSEAT").calculate()
    assert seat.pipes["a"].flow_l_s == pytest.approx(0.13)
    bulky = box((4, 0, 0), (0.6, 0.5, 0.2))
    for ifc_class, name in [
        (SANITARY, "Mirror"),
        ("WasteTerminal", ""),
        ("Furniture", ""),
        ("Valve", ""),
        ("PipeFitting", ""),
    ]:
        answer = exported(line(), "shower", ifc_class, name, bulky).calculate()
        assert answer.flagged("unknown-fixture") == {"shower"}, ifc_class
    assert exported(line(), "shower", "Pump", "Shower", bulky).calculate().pipes[
        "a"
    ].flow_l_s == pytest.approx(0.15)


@pytest.mark.parametrize("length_m", [0.25, 30])
@pytest.mark.parametrize(
    "ifc_class",
    [
        "PipeFitting",
        "Valve",
        "Pump",
        "Tank",
        "Boiler",
        PROXY,
        "BuildingElementPart",
        "Member",
        "Furniture",
        "DuctSegment",
    ],
)
def test_a_tube_is_a_pipe_whatever_its_class(ifc_class, length_m):
    right = line(length_m).calculate("check", water=AMPLE)
    answer = exported(line(length_m), "x", ifc_class, "2041", shape=tube(length_m)).calculate(
        "check", water=AMPLE
    )
    assert answer.pressure("shower") == pytest.approx(right.pressure("shower"))
    assert (answer.labels, answer.flagged("wrong-class")) == (right.labels, {"x"})


def test_real_fittings_and_rails_are_no_pipes():
    bend = tube(0.17, (1, 0, 0), (1.085, 0, 0), (1.085, 0.085, 0))
    for name, shape in [("", bend), ("", tube(0.06)), ("Water meter", tube(0.3)), ("Manifold", tube(1.0))]:
        assert (
            "x" not in exported(line(shape.length_m), "x", "PipeFitting", name, shape=shape).calculate().pipes
        )
    for axis, is_pipe in [
        (((0, 0, 0), (0, 0, -2)), True),
        (((0.1, 0, 0), (0.1, 0, 2)), False),
        (((0, 3, 0), (2, 3, 0)), False),
    ]:
        net = line()
        net.elements.append(element(PROXY, "", "t", shape=tube(2, *axis)))
        net.points.append([])
        assert ("t" in net.calculate().pipes) == is_pipe


def test_a_long_fitting_with_no_readable_size_blocks():
    body = box((1, 0, 0), (5, 0.03, 0.03))
    answer = exported(line(5), "x", "PipeFitting", "", body, shape=None, properties=()).calculate(
        "check", water=AMPLE
    )
    assert "x" in answer.flagged("unknown-size") | answer.flagged("unknown-length")


@pytest.mark.parametrize("ifc_class", ["PipeSegment", "PipeFitting", "Furniture", PROXY])
def test_a_meter_and_a_shower_keep_their_loss_and_draw(ifc_class):
    def answer(meter_class, shower_class):
        net = exported(
            line(0.2), "x", meter_class, "Water meter", box((1, 0, 0), (0.2, 0.1, 0.1)), shape=None
        )
        exported(net, "shower", shower_class, "Shower", box((2.2, 0, 0), (0.9, 0.9, 0.1)))
        return net.calculate("check", water=AMPLE)

    right = answer("FlowMeter", SANITARY).pressure("shower")
    assert answer(ifc_class, ifc_class).pressure("shower") == pytest.approx(right)


def test_a_pipe_that_is_named_after_its_fixture_stays_a_pipe():
    assert "x" in exported(line(), "x", "PipeSegment", "Shower", shape=tube(2)).calculate().pipes


def test_a_branch_in_a_wrong_system_blocks_until_it_is_ignored():
    net = comb(["washbasin", "washbasin", "shower"], drawn=(22, 20))
    net.pipe("h", "hot", (1, 5, 0), (1, 1.1, 0), drawn=(22, 20))
    index = [each.guid for each in net.elements].index
    net.points[index("o0")].append(("hot", (1.0, 1.1, 0.0)))
    net.change(index("b0"), systems=(System("Sanitary waste"),))
    model = net.model()
    model = replace(model, ports=[replace(port, systems=()) for port in model.ports])

    def blocked(**more):
        settings = as_settings({"water": AMPLE, "elements": net.overrides | more})
        findings = calculate(model, settings, prepare(settings), "check").findings
        return {f.rule for f in findings if f.severity == "blocked" and {"b0", "o0"} <= set(f.elements)}

    assert blocked() == {"half-connected", "medium-conflict"}
    assert not blocked(b0={"ignore": True})


@pytest.mark.parametrize(
    ("outer_m", "supply", "medium"),
    [(0.11, False, "other"), (0.022, False, "unknown"), (0.11, True, "unknown")],
)
def test_a_wide_pipe_is_a_drain_only_among_drains_alone(outer_m, supply, medium):
    names = ["Soil", "Soil", "Gutter", "Cold water" if supply else "Soil", "Type 4"]
    axes = [((0, y, 0), (2, y, 0)) for y in range(5)]
    pipes = [
        element("PipeSegment", name, f"p{y}", shape=Shape(axis, math.dist(*axis), outer_m))
        for y, (name, axis) in enumerate(zip(names, axes, strict=True))
    ]
    settings = as_settings({})
    assert Answer(calculate(Model(pipes), settings, prepare(settings), "size")).pipes["p4"].medium == medium


@pytest.mark.parametrize(("name", "category"), [("Basin Cabinet 24", "washbasin"), ("Spülenschrank", "sink")])
@pytest.mark.parametrize("taps_m", [(), (0.6,), (0.3, 0.9)])
def test_a_cabinet_holds_a_basin_for_each_tap_on_it(name, category, taps_m):
    solids = [box((0, 0, 0), (1.2, 0.5, 0.85)), *(box((x, 0, 0.85), (0.04, 0.15, 0.15)) for x in taps_m)]
    triangles = np.vstack([solid.triangles + 8 * number for number, solid in enumerate(solids)])
    found, answer = schedule((element(PROXY, name), Body(np.vstack([s.vertices for s in solids]), triangles)))
    assert found[category] == found.total() == len(taps_m)
    assert answer.flagged("judged-by-body" if taps_m else "possible-fixture") == {"g0"}


@pytest.mark.parametrize("ifc_class", ["Pump", "Boiler", "Furniture"])
def test_a_slim_device_with_no_axis_is_a_pipe_and_a_stout_one_is_not(ifc_class):
    for size, is_pipe in [((5, 0.02, 0.02), True), ((0.8, 0.4, 0.3), False)]:
        net = exported(line(size[0]), "x", ifc_class, "", box((1, 0, 0), size), shape=None)
        assert ("x" in net.calculate().flagged("wrong-class")) == is_pipe


def test_a_closet_and_a_dryer_are_no_fixtures():
    assert role_of(element("Furniture", "Walk-in closet")).kind == ""
    assert role_of(element("FlowTerminal", "M_Dryer")).candidate


def test_a_nameless_fitting_as_stout_as_a_meter_is_an_unknown_device():
    for side_m, category in [(0.1, "equipment"), (0.03, "fitting")]:
        net = exported(line(0.2), "x", "PipeFitting", "", box((1, 0, 0), (0.2, side_m, side_m)), shape=None)
        assert {row.category for row in net.calculate().outcome.elements if row.guid == "x"} == {category}
    assert role_of(element("Pump", "Water meter")).category == "meter"
