"""Two named sources of one network, against the same pipes with one source each."""

import pytest

from tests.support.networks import comb
from tests.support.rings import fixed

GIVEN = {"supply_pressure_kpa": 300}


def fed_at_both_ends(outlets=None, medium="cold", drawn=(32, 26), valves=False, **second):
    """The comb's main goes on for 30 m, to a second source."""
    net = comb(outlets or [fixed(0.2), fixed(0.3), fixed(0.1)], medium, spacing=4, drawn=drawn)
    net.overrides["t2"]["category"] = "tee"
    net.pipe("west", medium, (-2, 0, 0), (0, 0, 0), drawn, source=True)
    net.pipe("far", medium, (12, 0, 0), (40, 0, 0), drawn)
    net.pipe("yonder", medium, (40, 0, 0), (42, 0, 0), drawn, source=True, **second)
    for x in (0, 40) if valves else ():
        net.piece(f"flap{x}", "check_valve", medium, (x, 0, 0))
    return net


def test_each_outlet_has_the_worse_pressure_and_each_pipe_the_greater_flow():
    net = fed_at_both_ends()
    both = net.calculate("check", water=GIVEN)
    alone = [
        net.calculate(
            "check", water=GIVEN, elements={each: {"ignore": True, "source": False} for each in shut}
        )
        for shut in (("far", "yonder"), ("west", "m0"))
    ]
    assert (both.verdict, len(both.networks), both.outcome.share_calculated) == ("pass", 2, 1)
    for outlet in ("o0", "o1", "o2"):
        assert both.pressure(outlet) == pytest.approx(min(each.pressure(outlet) for each in alone))
    flows = [both.pipes[each].flow_l_s for each in ("west", "m1", "m2", "far")]
    assert flows == pytest.approx([0.6, 0.4, 0.5, 0.6])
    assert both.outcome.demand["cold_water"] == pytest.approx(0.6)


def test_a_pipe_that_is_too_thin_from_one_source_fails():
    answer = fed_at_both_ends(drawn=(25, 16.6)).calculate("check", water=GIVEN)
    assert answer.flagged("velocity") == {"west", "m0", "m2", "far", "yonder"}


@pytest.mark.parametrize("medium", ["cold", "gas"])
def test_the_sizes_serve_from_either_and_are_counted_once(medium):
    outlets = [("gas_boiler", {"load_kw": 30})] * 3 if medium == "gas" else None
    net, settings = (
        fed_at_both_ends(outlets, medium, None),
        {"water": GIVEN, "gas": {"supply_pressure_mbar": 24}},
    )
    sized = net.calculate(**settings)
    assert (sized.verdict, net.redrawn(sized).calculate("check", **settings).verdict) == ("pass", "pass")
    litres = sum(3.14159265 / 4000 * pipe.size.bore_mm**2 * pipe.length_m for pipe in sized.pipes.values())
    assert sized.outcome.totals["chosen"].water_l == pytest.approx(litres)


def test_unequal_sources_block_without_check_valves_and_the_higher_is_judged_with_them():
    answer = fed_at_both_ends(supply_pressure_kpa=900).calculate(water=GIVEN)
    assert "flow into the other" in answer.findings("loop")[0].message
    answer = fed_at_both_ends(valves=True, supply_pressure_kpa=900).calculate(water=GIVEN)
    assert (answer.flagged("loop"), answer.flagged("high-pressure")) == (set(), {"o0", "o1", "o2"})
    assert answer.outlets["o0", "cold_water"].static_kpa == pytest.approx(900)


def test_a_check_valve_between_the_take_offs_or_a_source_among_them_blocks():
    net = fed_at_both_ends()
    among = net.calculate(water=GIVEN, elements={"yonder": {"source": False}, "m2": {"source": True}})
    assert "service pipe of its own" in among.findings("loop")[0].message
    net.overrides["t1"]["category"] = "check_valve"
    assert "either way" in net.calculate(water=GIVEN).findings("loop")[0].message


def test_two_sources_on_one_service_pipe_block():
    answer = fed_at_both_ends().calculate(
        water=GIVEN, elements={"yonder": {"source": False}, "m0": {"source": True}}
    )
    assert answer.flagged("loop") == {"west", "m0"}


def test_a_ring_with_two_sources_blocks():
    net = fed_at_both_ends()
    net.run("ring", "cold", (4, 0, 0), (4, -1, 0), (12, -1, 0), (12, 0, 0))
    answer = net.calculate(water=GIVEN)
    assert (answer.verdict != "pass", answer.flagged("loop")) == (True, {"west", "yonder"})
