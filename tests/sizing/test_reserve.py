"""The reserve and the highest supply pressure. Losses are summed afresh from the outcome's sections."""

import pytest

from ifcsize.errors import IfcSizeError
from tests.support.networks import Net, comb, random_network


def spare_shares(answer):
    rows = {row.name: row for network in answer.outcome.networks for row in network.sections}
    shares = {}
    for outlet in answer.outcome.outlets:
        name, loss_pa = outlet.section, 0.0
        while name:
            name, loss_pa = rows[name].parent, loss_pa + rows[name].loss_pa
        shares[outlet.guid] = (outlet.pressure_kpa - outlet.required_kpa) * 1000 / loss_pa
    return shares


@pytest.mark.parametrize("strategy", ["least-cost", "handbook"])
@pytest.mark.parametrize("seed", range(6))
def test_each_outlet_keeps_its_share_and_check_agrees(seed, strategy):
    net, _ = random_network(seed, 25, "cold", lambda rng: (rng.choice(["bath", "tap", "sink"]), {}))
    ample = net.calculate(water={"supply_pressure_kpa": 600}).networks["Water 1"]
    settings = {
        "water": {"supply_pressure_kpa": (ample.floor_kpa + ample.needed_kpa) / 2},
        "sizing": {"strategy": strategy, "reserve_percent": 25},
    }
    sized = net.calculate(**settings)
    checked = net.redrawn(sized).calculate("check", **settings)
    assert min(spare_shares(sized).values()) >= 0.25 - 1e-6
    assert (checked.verdict, checked.findings("low-reserve"), checked.findings("oversized")) == (
        "pass",
        [],
        [],
    )


def test_gas_keeps_it_too():
    net = comb([("gas_boiler", {"load_kw": 24})] * 4, "gas", spacing=25)
    to_the_limit, with_reserve = (net.calculate(sizing={"reserve_percent": each}) for each in (0, 100))
    assert min(spare_shares(to_the_limit).values()) < 1 <= min(spare_shares(with_reserve).values())


@pytest.mark.parametrize("supply_kpa", [305, 319.9, 320.01])
def test_a_reserve_out_of_reach_inflates_no_pipe_and_costs_no_other_outlet_its_own(supply_kpa):
    """A device loses 200 kPa before a tap that needs 100, so its reserve takes 320 kPa before any pipe's."""
    net = Net()
    net.pipe("main", "cold", (0, 0, 0), (1, 0, 0))
    net.piece("tee", "tee", "cold", (1, 0, 0))
    net.pipe("a", "cold", (1, 0, 0), (2, 0, 0))
    net.piece("device", "softener", "cold", (2, 0, 0), loss_kpa=200)
    net.pipe("b", "cold", (2, 0, 0), (5, 0, 0))
    net.terminal("tight", "tap", cold=(5, 0, 0), required_kpa=100)
    net.pipe("long", "cold", (1, 0, 0), (1, 52, 0))
    net.terminal("far", "tap", cold=(1, 52, 0), required_kpa=100, flow_l_s=0.3)
    water = {"supply_pressure_kpa": supply_kpa}
    plain, sized = (net.calculate(water=water, sizing={"reserve_percent": each}) for each in (0, 10))
    assert (sized.verdict, sized.flagged("low-reserve"), plain.flagged("low-reserve")) == (
        "pass",
        {"tight"},
        set(),
    )
    assert spare_shares(sized)["far"] >= 0.1
    assert all(
        sized.pipes[each].size.outer_mm <= 1.3 * pipe.size.outer_mm for each, pipe in plain.pipes.items()
    )
    checked = net.redrawn(sized).calculate("check", water=water)
    assert (checked.verdict, checked.flagged("low-reserve")) == ("pass", {"tight"})


def test_pipes_are_sized_for_the_lowest_supply_and_outlets_judged_at_the_highest():
    net = comb(["bath", "tap"])
    low = net.calculate(water={"supply_pressure_kpa": 300})
    both = net.calculate(water={"supply_pressure_kpa": 300, "max_supply_pressure_kpa": 700})
    assert (low.verdict, both.flagged("high-pressure"), both.labels) == ("pass", {"o0", "o1"}, low.labels)
    assert any("max_supply_pressure_kpa" in text for text in low.outcome.assumptions)
    gas = comb([("gas_boiler", {"load_kw": 24})], "gas").calculate(gas={"max_supply_pressure_mbar": 50})
    assert gas.flagged("gas-regulator") == {"o0"}
    with pytest.raises(IfcSizeError, match="must not be below"):
        net.calculate(water={"supply_pressure_kpa": 300, "max_supply_pressure_kpa": 200})
