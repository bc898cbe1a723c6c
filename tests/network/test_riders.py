"""Devices that are drawn on an unbroken pipe. Each metre of rise costs 9.8 kPa."""

import pytest

from tests.gate.test_evidence import PP20, PP32, at
from tests.support.networks import Net


def main_with(category, x, **settings):
    """A main of 20 m with a device on it. At 5 m, a branch rises by 10 m."""
    net = Net()
    net.pipe("main", "cold", (0, 0, 0), (20, 0, 0), PP32)
    net.terminal("far", "shower", cold=(20, 0, 0))
    net.pipe("branch", "cold", (5, 0, 0), (5, 0, 10), PP20)
    net.terminal("high", "shower", cold=(5, 0, 10))
    net.cube("device", category, "cold", (x, 0, 0), **settings)
    return net


@pytest.mark.parametrize(("x", "starved"), [(2, set()), (10, {"high"})])
def test_a_booster_serves_only_what_lies_beyond_it(x, starved):
    answer = main_with("pump", x, head_kpa=200).calculate("check", **at(150))
    assert (answer.verdict == "pass", answer.flagged("low-pressure")) == (not starved, starved)
    assert answer.outlets["far", "cold_water"].static_kpa == pytest.approx(350)


@pytest.mark.parametrize(("x", "static_kpa"), [(2, 252), (10, 702)])
def test_a_reducer_guards_only_what_lies_beyond_it(x, static_kpa):
    answer = main_with("pressure_reducer", x, outlet_pressure_kpa=350).calculate("check", **at(800))
    assert answer.outlets["high", "cold_water"].static_kpa == pytest.approx(static_kpa, abs=1)


def test_a_reducer_holds_its_setting_at_its_own_level():
    net = Net()
    net.pipe("drop", "cold", (0, 0, 30), (0, 0, 0), PP32)
    net.terminal("shower", "shower", cold=(0, 0, 0))
    net.cube("device", "pressure_reducer", "cold", (0, 0, 1), outlet_pressure_kpa=200)
    answer = net.calculate("check", **at(150))
    assert answer.outlets["shower", "cold_water"].static_kpa == pytest.approx(209.8, abs=0.5)


@pytest.mark.parametrize("stated", [{}, {"source": True}])
def test_the_service_pipe_of_a_meter_is_no_open_main(stated):
    assert main_with("meter", 2, **stated).calculate("check", **at(400)).verdict == "pass"


def test_the_service_pipe_of_a_gas_meter_is_no_open_end():
    net = Net()
    net.pipe("main", "gas", (0, 0, 0), (5, 0, 0), (28, 25), "Copper")
    net.terminal("boiler", "gas_boiler", gas=(5, 0, 0), load_kw=20)
    net.cube("device", "meter", "gas", (2, 0, 0))
    assert net.calculate("check", gas={"supply_pressure_mbar": 25}).verdict == "pass"
