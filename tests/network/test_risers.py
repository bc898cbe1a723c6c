"""Risers, mains and summits. Expected pressures are the supply less 9.8 kPa for each metre of rise."""

import pytest

import ifcsize
from ifcsize.model.elements import Shape
from tests.support.networks import Net

PP20, PP50 = (20, 13.2), (50, 33.2)
SUPPLY = {"water": {"supply_pressure_kpa": 300}}


def flat(*levels, top=25):
    """A riser with a shower's branch at each level."""
    net = Net()
    net.pipe("riser", "cold", (0, 0, 0), (0, 0, top), PP50)
    for level in levels:
        net.pipe(f"branch{level}", "cold", (0, 0, level), (2, 0, level), PP20)
        net.terminal(f"shower{level}", "shower", cold=(2, 0, level))
    return net


@pytest.mark.parametrize("levels", [(1,), (1, 4), (0, 1)])
@pytest.mark.parametrize("stated", [{}, {"source": True}])
def test_what_a_riser_passes_on_is_drawn_at_its_head(levels, stated):
    answer = flat(*levels).calculate("check", elements={"riser": {"flow_l_s": 0.3, **stated}}, **SUPPLY)
    assert answer.pressure("riser") == pytest.approx(300 - 25 * 9.8, abs=3)
    assert answer.flagged("low-pressure") == {"riser"}


def test_a_branch_at_its_foot_does_not_close_a_riser():
    net = flat(0, top=2.6)
    answer = net.calculate(**SUPPLY)
    assert (answer.flagged("open-main"), answer.pipes["riser"].size.outer_mm) == ({"riser"}, 50)
    assert net.calculate(elements={"riser": {"flow_l_s": 0.5}}, **SUPPLY).verdict == "pass"
    fed_from_above = net.calculate(elements={"riser": {"join": ["branch0"]}}, **SUPPLY)
    assert fed_from_above.verdict == "pass"
    assert fed_from_above.pressure("shower0") > 300


def test_both_risers_of_a_real_flat_keep_their_size_until_their_flows_are_given(shared):
    model = shared / "buildings" / "renga_ru_flat.ifc"
    result = ifcsize.size(model, SUPPLY).to_dict()
    risers = {each["elements"][0] for each in result["findings"] if each["rule"] == "open-main"}
    assert [each["size"]["outer_mm"] for each in result["pipes"] if each["guid"] in risers] == [50, 50]
    flows = {guid: {"flow_l_s": 0.5} for guid in risers}
    assert ifcsize.check(model, SUPPLY | {"elements": flows}).verdict == "pass"


def ending_at(category):
    """A riser that feeds a shower through a tee, and goes on to a part that has one port."""
    net = Net()
    net.pipe("foot", "cold", (0, 0, 0), (0, 0, 1), PP50)
    net.piece("tee", "tee", "cold", (0, 0, 1))
    net.pipe("branch", "cold", (0, 0, 1), (2, 0, 1), PP20)
    net.terminal("shower", "shower", cold=(2, 0, 1))
    net.pipe("head", "cold", (0, 0, 1), (0, 0, 3), PP50)
    net.piece("end", category, "cold", (0, 0, 3))
    return net


@pytest.mark.parametrize("category", ["ball_valve", "elbow", "coupling", "reducer", "tee"])
def test_a_riser_goes_on_beyond_a_part_that_has_one_port(category):
    answer = ending_at(category).calculate(**SUPPLY)
    assert (answer.flagged("open-main"), answer.pipes["foot"].size.outer_mm) == ({"end"}, 50)
    assert ending_at(category).calculate(elements={"end": {"flow_l_s": 0.5}}, **SUPPLY).verdict == "pass"


@pytest.mark.parametrize("category", ["cap", "flange", "air_vent"])
def test_a_riser_may_be_closed(category):
    assert ending_at(category).calculate(**SUPPLY).verdict == "pass"


def at_a_tee(onward, spare, drawn=PP50):
    net = Net()
    net.pipe("main", "cold", (0, 0, 0), (5, 0, 0), drawn)
    net.piece("tee", "tee", "cold", (5, 0, 0), (5.03, 0, 0) if onward[1] else (5.03, 0.001, 0), spare)
    net.pipe("branch", "cold", net.points[-1][1][1], onward, PP20)
    net.terminal("shower", "shower", cold=onward)
    return net


@pytest.mark.parametrize(
    ("onward", "spare", "stops"), [((5.03, 2, 0), (5.06, 0, 0), {"tee"}), ((7, 0, 0), (5.03, 0.03, 0), set())]
)
def test_the_open_run_of_a_tee_is_a_main_and_its_branch_is_not(onward, spare, stops):
    assert at_a_tee(onward, spare).calculate(**SUPPLY).flagged("open-main") == stops


def test_a_second_building_is_not_fed_apart_while_the_first_has_a_spare_port():
    net = at_a_tee((5.03, 2, 0), (5.06, 0, 0), PP20)
    net.pipe("annex", "cold", (45, 0, 0), (50, 0, 0), PP20)
    net.terminal("bath", "shower", cold=(50, 0, 0))
    for index, element in enumerate(net.elements):
        net.change(index, building="B" if element.guid in ("annex", "bath") else "A")
    assert net.calculate("check", **SUPPLY).findings("second-source")
    sources = {guid: {"source": True} for guid in ("main", "annex")}
    assert net.calculate("check", elements=sources, **SUPPLY).verdict == "pass"


@pytest.mark.parametrize("branches", [(), (3, 12)])
@pytest.mark.parametrize(("summit", "verdict"), [(25, "pass"), (32, "fail")])
def test_the_summit_of_a_bent_pipe_must_not_run_dry(branches, summit, verdict):
    axis = ((0, 0, 0), (7, 0, 0), (7, 0, summit), (9, 0, summit), (9, 0, 0), (15, 0, 0))
    net = Net()
    net.pipe("loop", "cold", axis[0], axis[-1], PP50)
    net.change(0, shape=Shape(axis, 15 + 2 * summit))
    net.terminal("shower", "shower", cold=axis[-1])
    for x in branches:
        net.pipe(f"branch{x}", "cold", (x, 0, 0), (x, 2, 0), PP20)
        net.terminal(f"shower{x}", "shower", cold=(x, 2, 0))
    answer = net.calculate("check", **SUPPLY)
    assert (answer.verdict, answer.flagged("low-pressure")) == (verdict, {"loop"} if summit > 30 else set())


@pytest.mark.parametrize("apart_m", [0.025, 0.15])
def test_a_pipe_that_ends_beside_its_start_carries_the_flow(apart_m):
    net = Net()
    net.pipe("service", "cold", (-3, 0, 0), (0, 0, 0), PP20)
    axis = ((0, 0, 0), (30, 0, 0), (30, apart_m, 0), (0, apart_m, 0))
    net.pipe("hairpin", "cold", axis[0], axis[-1], PP20)
    net.change(1, shape=Shape(axis, 60 + apart_m))
    net.pipe("tail", "cold", axis[-1], (0, apart_m, 1), PP20)
    net.terminal("shower", "shower", cold=(0, apart_m, 1))
    assert net.calculate("check", **SUPPLY).pipes["hairpin"].flow_l_s == pytest.approx(0.15)
