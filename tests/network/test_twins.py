"""A building in long pipes with no ports, against the same in pieces with ports, which is the expected value.

The other tests follow from how each network is drawn.
"""

import math

import pytest

from ifcsize.model.elements import Shape
from tests.gate.test_evidence import PP20, PP25, PP32, at
from tests.support.networks import Net
from tests.support.twins import Twins

SUPPLIES = at(480, gas={"supply_pressure_mbar": 25})
COPPER = {"drawn": (22, 20), "material": "Copper"}


def stops(answer):
    return {each.rule for each in answer.outcome.findings if each.severity in ("error", "blocked")}


def losses_kpa(answer):
    """To each outlet, and round each circuit."""
    drawing = [row for _, row in sorted(answer.outlets.items()) if row.category != "radiator"]
    circuits = [each.loss_kpa for network in answer.outcome.networks for each in network.circuits]
    return [(row.static_kpa or 2.5) - row.pressure_kpa for row in drawing] + sorted(circuits)


@pytest.mark.parametrize("seed", [1, 3, 5, 14, 19, 107])
@pytest.mark.parametrize("medium", ["cold", "hot", "supply", "gas"])
def test_unbroken_pipes_come_out_as_broken_ones_do(medium, seed):
    twins = Twins(seed, medium, devices=5)
    broken = twins.broken().calculate("check", **SUPPLIES)
    for bent in (False, True):
        unbroken = twins.unbroken(bent).calculate("check", **SUPPLIES)
        assert stops(unbroken) == stops(broken)
        # Pipes with no ports end a little short of their outlets, and that gap is charged.
        assert losses_kpa(unbroken) == pytest.approx(losses_kpa(broken), rel=0.03, abs=0.005)


def bent(axis, drawn=PP20, **settings):
    net = Net()
    net.pipe("pipe", "cold", axis[0], axis[-1], drawn, **settings)
    net.change(0, shape=Shape(tuple(axis), sum(map(math.dist, axis, axis[1:]))))
    net.terminal("shower", "shower", cold=axis[-1])
    return net


def round_corner(radius_m):
    angles = [math.radians(15 * step) for step in range(7)]
    arc = [(5 + radius_m * math.sin(each), radius_m * (1 - math.cos(each)), 0) for each in angles]
    return [(0, 0, 0), *arc[: 7 if radius_m else 1], (5 + radius_m, 5, 0)]


@pytest.mark.parametrize(
    ("radius_m", "settings", "zeta"), [(0, {}, 0.9), (0.02, {}, 0.9), (0.1, {}, 0), (0, {"zeta": 0.2}, 0.2)]
)
def test_a_tight_turn_in_a_pipe_is_an_elbow(radius_m, settings, zeta):
    """An elbow of polypropylene has a ζ of 0.9."""
    answer = bent(round_corner(radius_m), **settings).calculate("check", **at(300))
    assert answer.pipes["pipe"].zeta == pytest.approx(zeta)


@pytest.mark.parametrize(("rise_m", "limit_m_s"), [(3, 1.0), (1, 1.5)])
def test_what_leads_to_the_upright_leg_of_a_bent_pipe_is_a_main(rise_m, limit_m_s):
    net = bent([(0, 0, 0), (5, 0, 0), (5, 0, rise_m), (9, 0, rise_m)], **COPPER)
    net.pipe("branch", "cold", (7, 0, rise_m), (7, 2, rise_m), PP20)
    net.terminal("second", "shower", cold=(7, 2, rise_m))
    first = net.calculate("check", **at(300)).networks["Water 1"].sections[0]
    assert first.velocity_limit_m_s == limit_m_s


@pytest.mark.parametrize(("tap_m", "standing"), [(2, {"shower"}), (29, set())])
def test_a_hot_pipe_is_kept_warm_only_as_far_as_its_return(tap_m, standing):
    """28 m of a 20 mm bore hold 8.8 litres."""
    net = Net()
    net.pipe("feed", "cold", (-3, 0, 0), (-0.5, 0, 0), **COPPER)
    net.terminal("heater", "water_heater", cold=(-0.5, 0, 0), hot=(0, 0, 0), circulation=(0, 0.3, 0))
    net.pipe("hot", "hot", (0, 0, 0), (30, 0, 0), **COPPER)
    net.terminal("shower", "shower", hot=(30, 0, 0))
    net.run("back", "circulation", (tap_m, 0, 0), (tap_m, 0.3, 0), (0, 0.3, 0), **COPPER)
    answer = net.calculate("check", **at(400))
    assert answer.flagged("three-litre") == standing
    assert sum(each.length_m for each in answer.networks["Circulation 1"].sections) == pytest.approx(
        tap_m + 0.3
    )


def main_with_branches(medium, outlet, **settings):
    net = Net()
    net.pipe("main", medium, (0, 0, 0), (20, 0, 0), **COPPER)
    for x in (2, 4):
        net.pipe(f"branch{x}", medium, (x, 0, 0), (x, 1, 0), **COPPER)
        net.terminal(f"outlet{x}", outlet, **{medium: (x, 1, 0)}, **settings)
    return net


@pytest.mark.parametrize("stated", [{}, {"main": {"source": True}}])
def test_a_gas_main_that_is_open_at_both_ends_blocks(stated):
    net = main_with_branches("gas", "gas_cooker", load_kw=9)
    assert "open-end" in stops(net.calculate("check", elements=stated, **SUPPLIES))
    net.piece("cap", "cap", "gas", (20, 0, 0))
    assert net.calculate("check", elements=stated, **SUPPLIES).verdict == "pass"


def test_a_service_pipe_with_branches_is_the_source_rather_than_an_open_branch():
    net = main_with_branches("cold", "washbasin")
    net.piece("cap", "cap", "cold", (20, 0, 0))
    net.pipe("spare", "cold", (6, 0, 0), (6, 0, 3), (15, 13), "Copper")
    assert net.calculate("check", **at(400)).networks["Water 1"].source == "main"


@pytest.mark.parametrize(("end", "stopped"), [("angle_valve", {"uncapped-branch"}), ("cap", set())])
def test_the_tail_of_a_main_is_a_branch(end, stopped):
    """The basins need 50 kPa, and a shower 100."""
    net = main_with_branches("cold", "washbasin", required_kpa=50)
    net.piece("end", end, "cold", (20, 0, 0))
    answer = net.calculate("check", **at(90))
    assert (stops(answer), answer.flagged("dead-leg")) == (stopped, {"main"})


def test_a_reducer_beside_a_ring_holds_its_setting_at_its_own_level():
    """The shower lies 1 m below it."""
    net = Net()
    net.pipe("service", "cold", (-2, 0, 30), (0, 0, 30), PP32)
    for name, y in (("left", 2), ("right", -2)):
        net.run(name, "cold", (0, 0, 30), (2, y, 30), (4, 0, 30), drawn=PP25)
    net.pipe("drop", "cold", (4, 0, 30), (4, 0, 0), PP25)
    net.terminal("shower", "shower", cold=(4, 0, 0))
    net.cube("device", "pressure_reducer", "cold", (4, 0, 1), outlet_pressure_kpa=200)
    answer = net.calculate("check", **at(150))
    assert not answer.findings("loop")
    assert answer.outlets["shower", "cold_water"].static_kpa == pytest.approx(209.8, abs=0.5)


@pytest.mark.parametrize("x", [19.98, 10])
def test_a_device_on_a_main_costs_only_what_lies_beyond_it(x):
    plain, net = (main_with_branches("cold", "washbasin") for _ in "ab")
    for each in (plain, net):
        each.terminal("far", "shower", cold=(20, 0, 0))
    net.cube("device", "filter", "cold", (x, 0, 0), loss_kpa=50)
    before, after = (each.calculate("check", **at(400)) for each in (plain, net))
    lost = [before.pressure(each) - after.pressure(each) for each in ("outlet4", "far")]
    assert lost == pytest.approx([0, 50], abs=0.1)


def test_a_valve_may_sit_on_the_hot_pipe_that_leads_only_to_a_return():
    net = Net()
    net.pipe("feed", "cold", (-3, 0, 0), (-0.5, 0, 0), **COPPER)
    net.terminal("heater", "water_heater", cold=(-0.5, 0, 0), hot=(0, 0, 0), circulation=(0, 0.3, 0))
    net.run("hot", "hot", (0, 0, 0), (10, 0, 0), (15, 0, 0), **COPPER)
    net.piece("tee", "tee", "hot", (10, 0, 0))
    net.pipe("branch", "hot", (10, 0, 0), (10, 0, 1), **COPPER)
    net.terminal("shower", "shower", hot=(10, 0, 1))
    net.run("back", "circulation", (15, 0, 0), (15, 0.3, 0), (0, 0.3, 0), **COPPER)
    before = net.calculate("check", **at(400)).networks["Circulation 1"].needed_kpa
    net.cube("device", "filter", "hot", (12, 0, 0), loss_kpa=5)
    answer = net.calculate("check", **at(400))
    assert answer.verdict == "pass"
    assert answer.networks["Circulation 1"].needed_kpa == pytest.approx(before + 5, abs=0.01)
