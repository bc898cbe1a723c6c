"""Gas networks, against the printed tables and the equations of isothermal flow."""

import math

import fluids
import pytest

from ifcsize import IfcSizeError
from ifcsize.hydraulics import friction
from ifcsize.model.elements import System
from tests.support.networks import Net, comb

GIVEN = {"supply_pressure_mbar": 25}


def line(end=(10, 0, 0), drawn=None, category="gas_boiler", material="", **appliance):
    net = Net()
    net.pipe("pipe", "gas", (0, 0, 0), end, drawn=drawn, material=material)
    net.terminal("appliance", category, gas=end, **appliance)
    return net


CAPACITIES_FT3_H = {0.622: (172, 95, 65, 50), 1.049: (678, 374, 257, 195), 2.067: (4020, 2220, 1520, 1160)}


@pytest.mark.parametrize("bore_in", CAPACITIES_FT3_H)
def test_the_published_capacities_lose_half_an_inch_of_water(bore_in):
    """IFGC table 402.4(2) is an empirical formula for turbulent flow, which Colebrook meets within 15%."""
    bore = bore_in * 0.0254
    for feet, capacity in zip((10, 30, 60, 100), CAPACITIES_FT3_H[bore_in], strict=True):
        flow, length, gas = (
            capacity * 0.0283168 / 3600,
            feet * 0.3048,
            {"density_kg_m3": 0.6 * 1.225, "supply_pressure_mbar": 1.25},
        )
        net = line((length, 0, 0), (bore * 1000 + 6, bore * 1000), flow_l_s=flow * 1000)
        loss = net.calculate("check", gas=gas).pipes["pipe"].loss_pa
        if (bore_in, feet) == (0.622, 100):  # Re 2,260: the one cell where 64/Re holds
            assert loss == pytest.approx(128 * 14e-6 * 0.735 * length * flow / (math.pi * bore**4), rel=0.002)
            turbulent = friction.gradient(flow * 1.03, bore, 45e-6, 0.735, 14e-6) * length / 1.03**2
            assert turbulent == pytest.approx(0.5 * 249.1, rel=0.15)
        else:
            assert loss == pytest.approx(0.5 * 249.1, rel=0.15)


def test_flow_is_by_fg_for_the_count_on_each_section():
    answer = comb([("gas_cooker", {"load_kw": 11})] * 3, "gas").calculate(gas=GIVEN)
    flows = [answer.pipes[f"m{n}"].flow_l_s for n in range(3)]
    assert flows == pytest.approx(
        [11 * n * factor / 34 for n, factor in ((3, 0.371), (2, 0.448), (1, 0.621))]
    )
    assert answer.networks["Gas 1"].sections[0].flow_basis == "3 cookers 33 kW × 0.371"
    assert (answer.verdict, answer.pipes["m0"].size.series) == ("pass", "steel")


def test_a_combi_counts_at_its_greater_load_and_a_large_boiler_by_the_factor():
    assert line(load_kw=18, hot_water_load_kw=26).calculate().pipes["pipe"].flow_l_s == pytest.approx(26 / 34)
    assert line(load_kw=60).calculate().pipes["pipe"].flow_l_s == pytest.approx(60 / 34)
    assert line(load_kw=60).calculate(gas={"large_appliance_factor": 0.8}).pipes[
        "pipe"
    ].flow_l_s == pytest.approx(48 / 34)


def test_gas_gains_as_it_rises_and_loses_in_the_meter():
    level, rising = (
        line(end, (33.7, 27.3), load_kw=20).calculate("check", gas=GIVEN) for end in ((10, 0, 0), (0, 0, 10))
    )
    assert (rising.pressure("appliance", "gas") - level.pressure("appliance", "gas")) * 10 == pytest.approx(
        0.4, abs=0.02
    )
    metered = line(drawn=(33.7, 27.3), load_kw=20)
    metered.piece("meter", "meter", "gas", (0, 0, 0))
    drop = level.pressure("appliance", "gas") - metered.calculate("check", gas=GIVEN).pressure(
        "appliance", "gas"
    )
    assert drop * 10 == pytest.approx(1, abs=0.001)


def test_compressibility_at_85_mbar():
    answer = line((60, 0, 0), (21.3, 16.1), load_kw=40).calculate("check", gas={"supply_pressure_mbar": 85})
    speed = 40 / 34e3 / (math.pi / 4 * 0.0161**2)
    at_one_atmosphere = (
        fluids.friction.Colebrook(speed * 0.0161 / 14e-6, 0.045 / 16.1) * 60 / 0.0161 * 0.4 * speed**2
    )
    expected = math.sqrt(109_825**2 - 2 * 101_325 * at_one_atmosphere) - 101_325
    assert answer.pressure("appliance", "gas") * 1000 == pytest.approx(expected, abs=0.5)


@pytest.mark.parametrize(
    ("supply", "appliance", "least", "broken"),
    [
        (25, {}, 23, None),
        (22, {}, 23, "low-pressure"),
        (30, {"regulator": True}, 25, None),
        (50, {}, 23, "gas-regulator"),
        (85, {"nominal_pressure_mbar": 25}, 23, "gas-regulator"),
        (85, {"nominal_pressure_mbar": 25, "regulator": True}, 25, None),
        (85, {}, 73, None),
        (85, {"regulator": True}, 75, None),
        (120, {"regulator": True}, 75, "high-pressure"),
    ],
)
def test_each_appliance_stays_in_its_window(supply, appliance, least, broken):
    answer = line(load_kw=20, **appliance).calculate(gas={"supply_pressure_mbar": supply})
    assert answer.outlets["appliance", "gas"].required_kpa * 10 == pytest.approx(least)
    assert [each.rule for each in answer.outcome.findings if each.severity == "error"] == [broken] * bool(
        broken
    )


def test_a_regulator_in_the_line_sets_the_window():
    net = Net()
    net.run("p", "gas", (0, 0, 0), (5, 0, 0), (9, 0, 0))
    net.piece("regulator", "pressure_reducer", "gas", (5, 0, 0), outlet_pressure_kpa=2.5)
    net.terminal("cooker", "gas_cooker", gas=(9, 0, 0), load_kw=11)
    answer = net.calculate(gas={"supply_pressure_mbar": 85})
    assert answer.verdict == "pass"
    assert 2.3 <= answer.pressure("cooker", "gas") < 2.5


@pytest.mark.parametrize(("bore", "fails"), [(62.85, False), (62.92, True)])
def test_wall_stress_in_pe(bore, fails):
    """At 100 mbar, p (D − e)/2e is 4.2 MPa and 7.9 MPa, against 0.5 × 10."""
    answer = line(drawn=(63, bore), material="PE 100", load_kw=20).calculate(
        "check", gas={"supply_pressure_mbar": 100}
    )
    assert bool(answer.findings("wall-stress")) == fails


def test_only_series_fit_for_gas():
    with pytest.raises(IfcSizeError, match="not fit for gas"):
        line(load_kw=20).calculate(gas={"series": "pp-pn20"})
    drawn_in_pp = line(drawn=(32, 21.2), material="PP-R", load_kw=20)
    assert drawn_in_pp.calculate().pipes["pipe"].size.series == "steel"
    assert drawn_in_pp.calculate("check", gas=GIVEN).flagged("gas-material") == {"pipe"}


def test_a_proxy_on_a_gas_pipe_is_an_outlet_whose_load_is_never_guessed():
    net = line(category=None)
    net.change(1, ifc_class="IfcBuildingElementProxy")
    assert net.calculate().flagged("missing-load") == {"appliance"}
    answer = net.calculate(elements={"appliance": {"load_kw": 17}})
    assert (answer.verdict, answer.pipes["pipe"].flow_l_s) == ("pass", pytest.approx(0.5))


def test_a_regulator_with_no_setting_blocks_above_the_lower_window():
    net = Net()
    net.run("p", "gas", (0, 0, 0), (5, 0, 0), (9, 0, 0))
    net.piece("regulator", "pressure_reducer", "gas", (5, 0, 0))
    net.terminal("cooker", "gas_cooker", gas=(9, 0, 0), load_kw=11)
    answer = net.calculate(gas={"supply_pressure_mbar": 85})
    assert (answer.verdict, answer.flagged("unset-device")) == ("incomplete", {"regulator"})


@pytest.mark.parametrize(
    ("load_kw", "named", "building", "factor"),
    [
        (12, {}, "residential", 0.325),
        (12, {"name": "Commercial gas range"}, "residential", 1),
        (12, {"type_name": "Großküchenherd 4-flammig"}, "residential", 1),
        (12, {"space": "0.12 Restaurant kitchen"}, "residential", 1),
        (12, {"space": "Kitchen"}, "residential", 0.325),
        (12, {}, "school", 1),
        (28, {}, "residential", 1),
    ],
)
def test_only_a_dwellings_appliances_take_fg(load_kw, named, building, factor):
    """Sections 2 and 3 of the annex."""
    net = comb([("gas_cooker", {"load_kw": load_kw})] * 4, "gas")
    for index in range(3, 16, 4):
        net.change(index, **named)
    answer = net.calculate(gas=GIVEN, water={"building": building})
    assert answer.outcome.demand["gas"] == pytest.approx(4 * load_kw * factor / 34)


def named_line(system, appliance="Boiler", end=(10, 0, 0)):
    net = line(end, (21.3, 16.1), load_kw=24)
    net.change(0, systems=(System(system, predefined_type="GAS"),))
    net.change(1, name=appliance)
    return net


@pytest.mark.parametrize(
    ("system", "appliance", "gas", "mj_m3"),
    [
        ("LPG", "Boiler", {}, 88.7),
        ("Flüssiggasleitung 1", "Boiler", {}, 88.7),
        ("Gas", "Propane boiler", {}, 88.7),
        ("Gas", "Boiler for natural gas or LPG", {}, 34),
        ("Natural gas", "Propane boiler", {}, 34),
        ("Gas", "Boiler", {"kind": "propane"}, 88.7),
        ("LPG", "Boiler", {"kind": "natural"}, 34),
        ("LPG", "Boiler", {"calorific_value_mj_m3": 86}, 86),
    ],
)
def test_propane_is_told_from_names_and_the_settings_outrank_them(system, appliance, gas, mj_m3):
    answer = named_line(system, appliance).calculate(gas=gas)
    assert (answer.verdict, answer.pipes["pipe"].flow_l_s) == ("pass", pytest.approx(24 / mj_m3))
    assert answer.networks["Gas 1"].fluid == ("propane" if mj_m3 > 60 else "natural gas")
    assert bool(answer.findings("medium-conflict")) == (gas == {"kind": "natural"})


def test_propane_with_the_calorific_value_of_natural_gas_blocks():
    assert named_line("LPG").calculate(gas={"calorific_value_mj_m3": 34}).verdict == "incomplete"


@pytest.mark.parametrize(("supply", "least", "most"), [(30, 28, 35), (37, 35, 45), (50, 45, 57.5)])
def test_propane_has_its_own_windows_and_loses_as_it_rises(supply, least, most):
    level, rising = (
        named_line("LPG", end=end).calculate("check", gas={"supply_pressure_mbar": supply})
        for end in ((10, 0, 0), (0, 0, 10))
    )
    row = level.outlets["appliance", "gas"]
    assert (level.verdict, row.required_kpa * 10, row.maximum_kpa * 10) == ("pass", least, most)
    by_hand = (1.91 * (1 + supply / 1013.25) - 1.225) * 9.807 * 10
    assert (row.pressure_kpa - rising.pressure("appliance", "gas")) * 1000 == pytest.approx(by_hand, rel=0.01)
