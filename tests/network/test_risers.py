"""Risers that pass through a model. Expected pressures are the supply less 9.8 kPa for each metre of rise."""

import pytest

import ifcsize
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
