"""What a model states of closed circuits. Expected values are worked out by hand."""

import pytest

from ifcsize.model.elements import Property, System
from tests.support.networks import SYSTEMS, Net


def radiator(category="coupling", kv=None):
    net = Net()
    net.terminal("boiler", "boiler", supply=(0, 0, 0), return_=(0, 1, 0))
    net.pipe("a", "supply", (0, 0, 0), (3, 0, 0))
    net.piece("valve", category, "supply", (3, 0, 0))
    net.change(-1, properties=(Property("Set", "Kvs", kv),) if kv else ())
    net.pipe("b", "supply", (3, 0, 0), (6, 0, 0))
    net.pipe("back", "return", (0, 1, 0), (6, 1, 0))
    net.terminal("radiator", "radiator", supply=(6, 0, 0), return_=(6, 1, 0), load_kw=2)
    return net


@pytest.mark.parametrize("category", ["radiator_valve", "balancing_valve"])
@pytest.mark.parametrize("kv", [0.9, 0.2])
def test_a_valve_drops_the_greater_of_its_preset_and_its_open_loss(category, kv):
    (network,) = radiator(category, kv).calculate().outcome.networks
    (row,), (plain,) = network.circuits, radiator("gauge").calculate().outcome.networks[0].circuits
    drop_kpa = max(5, 100 * (row.flow_l_s * 3.6 / kv) ** 2)
    assert row.valve_drop_kpa == pytest.approx(drop_kpa)
    assert network.needed_kpa == pytest.approx(plain.loss_kpa + drop_kpa)
    assert ("STAD" in row.valve) == (category == "balancing_valve")


@pytest.mark.parametrize(
    ("supply", "back", "expected"),
    [
        ("Heating 45-35 °C", "Heating 45-35 °C", (45, 35)),
        ("Flow 35°C", "Return 28°C", (35, 28)),
        ("HW 140F/122F", "HW 140F/122F", (60, 50)),
        ("Flats 45-35", "Flats 45-35", (80, 60)),
    ],
)
def test_temperatures_are_read_from_a_systems_name(supply, back, expected):
    net = radiator()
    for index, side, name in ((1, "supply", supply), (3, "supply", supply), (4, "return", back)):
        net.change(index, systems=(SYSTEMS[side], System(name)))
    (row,) = net.calculate().outcome.networks[0].circuits
    assert (row.supply_temperature_c, row.end_temperature_c) == pytest.approx(expected)


def loop(**heater):
    net = Net()
    net.pipe("cold", "cold", (-3, 0, 0), (0, 0, 0), source=True)
    net.terminal("heater", "water_heater", cold=(0, 0, 0), hot=(0, 1, 0), circulation=(0, 2, 0), **heater)
    net.pipe("main", "hot", (0, 1, 0), (40, 1, 0))
    net.piece("tee", "tee", "hot", (40, 1, 0))
    net.pipe("branch", "hot", (40, 1, 0), (41, 1, 0))
    net.terminal("shower", "shower", hot=(41, 1, 0))
    net.run("back", "circulation", (40, 1, 0), (40, 2, 0), (0, 2, 0))
    return net


def test_the_circulation_pump_overcomes_the_heater():
    bare, real = (
        loop(loss_kpa=kpa, rated_flow_l_s=0.15).calculate().networks["Circulation 1"] for kpa in (0, 80)
    )
    assert real.needed_kpa - bare.needed_kpa == pytest.approx(80 * (real.peak_l_s / 0.15) ** 2)


def test_a_storage_heater_loses_more_than_its_zeta():
    answer, plain = (loop(**given).calculate() for given in ({}, {"zeta": 1.5}))
    assert plain.pressure("shower", "hot_water") - answer.pressure("shower", "hot_water") == pytest.approx(10)
