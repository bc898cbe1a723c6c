"""Hot-water returns, against the formulas of DVGW W 553 worked here."""

import math

import pytest

from tests.support.networks import Net


def risers(return_medium="circulation", with_return=True):
    """Two risers, 10 m and 30 m from the heater, each with a bath at its top."""
    net = Net()
    net.pipe("service", "cold", (-3, 0, 0), (-1, 0, 0))
    net.terminal(
        "heater",
        "water_heater",
        cold=(-1, 0, 0),
        hot=(0, 0, 0),
        **{f"{return_medium}_": (0, 1, 0)} if with_return else {},
    )
    for n, (start, x) in enumerate(((0, 10), (10, 30))):
        net.pipe(f"main{n}", "hot", (start, 0, 0), (x, 0, 0))
        net.piece(f"foot{n}", "fitting", "hot", (x, 0, 0))
        net.pipe(f"riser{n}", "hot", (x, 0, 0), (x, 0, 6))
        net.piece(f"top{n}", "fitting", "hot", (x, 0, 6))
        net.pipe(f"branch{n}", "hot", (x, 0, 6), (x, -2, 6))
        net.terminal(f"bath{n}", "bath", hot=(x, -2, 6))
        if with_return:
            net.run(f"down{n}", return_medium, (x, 0, 6), (x, 1, 6), (x, 1, 0))
            net.piece(f"join{n}", "fitting", return_medium, (x, 1, 0))
            net.pipe(f"back{n}", return_medium, (x, 1, 0), (start or 1, 1, 0))
    if with_return:
        net.piece("pump", "pump", return_medium, (1, 1, 0))
        net.pipe("home", return_medium, (1, 1, 0), (0, 1, 0))
    return net


def heat_w(pipe):
    outer = pipe.size.outer_mm / 1000
    over = outer + 0.04
    return math.pi / (math.log(over / outer) / 0.07 + 1 / (10 * over)) * pipe.length_m * 40


@pytest.mark.parametrize("called", ["circulation", "hot"])
def test_a_return_is_no_loop_and_carries_the_supply_pipes_heat_loss(called):
    answer = risers(called).calculate()
    assert (answer.verdict, answer.pipes["home"].medium) == ("pass", "circulation")
    near, far = heat_w(answer.pipes["riser0"]), heat_w(answer.pipes["main1"]) + heat_w(answer.pipes["riser1"])
    total = (heat_w(answer.pipes["main0"]) + near + far) / (983.2 * 4190 * 2) * 1000
    assert answer.pipes["home"].flow_l_s == pytest.approx(total, rel=1e-4)
    assert answer.pipes["down01"].flow_l_s == pytest.approx(total * near / (near + far), rel=1e-4)
    assert answer.pipes["home"].velocity_m_s <= 0.5


def test_each_riser_is_balanced_against_the_pump():
    network = risers().calculate().networks["Circulation 1"]
    (pump,) = network.pumps
    near, far = sorted(network.circuits, key=lambda circuit: circuit.loss_kpa)
    assert (pump.guid, far.is_index, far.valve_drop_kpa) == ("pump", True, pytest.approx(5))
    assert near.loss_kpa + near.valve_drop_kpa == pytest.approx(pump.head_kpa)
    assert network.profile[0].pressure_kpa == pytest.approx(pump.head_kpa)


def test_the_three_litre_rule_counts_from_the_last_circulated_pipe():
    assert not risers().calculate().findings("three-litre")
    answer = risers(with_return=False).calculate()
    litres = sum(
        math.pi / 4000 * answer.pipes[guid].size.bore_mm ** 2 * answer.pipes[guid].length_m
        for guid in ("main0", "main1", "riser1", "branch1")
    )
    assert answer.flagged("three-litre") == {"bath1"}
    assert f"{litres:.1f} litres" in answer.findings("three-litre")[0].message


def test_a_weak_pump_fails_and_a_slow_flow_cools_too_much():
    assert risers().calculate(elements={"pump": {"head_kpa": 1}}).flagged("low-pressure") == {"pump"}
    assert risers().calculate(circulation={"supply_drop_k": 4}).findings("circulation-cooling")


@pytest.mark.parametrize("called", ["circulation", "hot"])
def test_a_return_may_end_in_the_heaters_cold_feed(called):
    net = Net()
    net.run("service", "cold", (0, 0, 0), (2, 0, 0), (4, 0, 0))
    net.piece("join", "tee", "cold", (2, 0, 0))
    net.terminal("heater", "water_heater", cold=(4, 0, 0), hot=(4, 0, 1))
    net.run("hot", "hot", (4, 0, 1), (10, 0, 1), (12, 0, 1))
    net.piece("tap", "tee", "hot", (10, 0, 1))
    net.terminal("shower", "shower", hot=(12, 0, 1))
    net.run("back", called, (10, 0, 1), (10, 2, 1), (2, 2, 0), (2, 0, 0))
    answer = net.calculate()
    assert (answer.verdict, answer.pipes["back2"].medium) == ("pass", "circulation")
    assert answer.pipes["back2"].flow_l_s == pytest.approx(
        heat_w(answer.pipes["hot0"]) / (983.2 * 4190 * 2) * 1000, rel=1e-4
    )


def test_each_riser_may_have_its_own_pump():
    net = risers()
    for n, x in enumerate((10, 30)):
        net.piece(f"pump{n}", "pump", "circulation", (x, 1, 6))
    answer = net.calculate()
    flows = {pump.guid: pump.flow_l_s for pump in answer.networks["Circulation 1"].pumps}
    assert flows == pytest.approx({f"pump{n}": answer.pipes[f"down{n}0"].flow_l_s for n in (0, 1)})
