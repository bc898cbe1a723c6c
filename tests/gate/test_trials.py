"""What is unknown is tried all at once, and against every rule that stops the gate.

Each test first finds the least supply pressure that passes, and then adds what is unknown.
"""

from functools import cache

import pytest

from ifcsize.model.elements import Property
from tests.gate.test_evidence import PP20, PP25, at, change, severities
from tests.support.networks import Net


def least_kpa(net, **given):
    """The least whole supply pressure at which `check` passes."""
    low, high = 50, 562
    while high - low > 1:
        middle = (low + high) // 2
        passes = net.calculate("check", **at(middle, **given)).verdict == "pass"
        low, high = (low, middle) if passes else (middle, high)
    assert high < 562
    return high


def branch(is_open=False, is_unsure=False, behind="ball_valve", **settings):
    """A shower behind a valve, 30 m of pipe, a branch and a device. The valve may lose 20 kPa."""
    net = Net()
    net.pipe("a", "cold", (0, 0, 0), (1, 0, 0), PP25, source=True)
    net.piece("valve", "ball_valve", "cold", (1, 0, 0), (1.1, 0, 0))
    net.pipe("x", "cold", (1.1, 0, 0), (31, 0, 0), PP25)
    net.piece("tee", "tee", "cold", (31, 0, 0))
    net.pipe("b", "cold", (31, 0, 0), (32, 0, 0), PP20)
    net.piece("device", behind, "cold", (32, 0, 0), (32.1, 0, 0), **settings)
    net.pipe("c", "cold", (32.1, 0, 0), (33, 0, 0), PP20)
    net.terminal("shower", "shower", cold=(33, 0, 0))
    net.pipe("stub", "cold", (31, 0, 0), (31, 0.3, 0), PP20)
    if not is_open:
        net.piece("cap", "cap", "cold", (31, 0.3, 0))
    return (
        change(net, "valve", Property("Set", "Pressure loss when fouled", 2e4, "pressure"))
        if is_unsure
        else net
    )


@cache
def enough_for_each_kpa():
    return max(least_kpa(branch(is_open=True)), least_kpa(branch(is_unsure=True)))


def test_an_open_end_and_an_unsure_figure_are_tried_together():
    kpa = enough_for_each_kpa()
    both = branch(is_open=True, is_unsure=True)
    tight = both.calculate("check", **at(kpa))
    (finding,) = tight.findings("uncapped-branch")
    assert (tight.verdict, finding.elements, "loss_kpa" in finding.message) == ("incomplete", ("stub",), True)
    assert both.calculate("check", **at(kpa + 25)).verdict == "pass"
    assert both.calculate("check", **at(kpa, elements={"valve": {"loss_kpa": 0}})).verdict == "pass"


@pytest.mark.parametrize("kpa", [135, 150, 165, 180])
def test_what_is_sized_for_both_passes_its_check(kpa):
    net = branch(is_open=True, is_unsure=True)
    sized = net.calculate("size", **at(kpa, sizing={"reserve_percent": 0}))
    drawn = net.redrawn(sized)
    assert (sized.verdict, drawn.calculate("check", **at(kpa)).verdict) == ("pass", "pass")


UNKNOWNS = [({"is_open": True}, "uncapped-branch"), ({"is_unsure": True}, "passed-over")]


@pytest.mark.parametrize(("unknown", "rule"), UNKNOWNS)
def test_a_trial_may_break_a_rule_that_only_blocks(unknown, rule):
    preventer = {"behind": "backflow_preventer", "loss_kpa": 1, "required_kpa": 250}
    kpa, net = least_kpa(branch(**preventer)), branch(**unknown, **preventer)
    assert "blocked" in severities(net.calculate("check", **at(kpa)), rule)
    assert net.calculate("check", **at(kpa, rules={"inlet-pressure": "warning"})).verdict == "pass"
    assert net.calculate("check", **at(kpa + 60)).verdict == "pass"


@pytest.mark.parametrize(("unknown", "rule"), UNKNOWNS)
def test_a_trial_may_break_a_rule_that_the_user_has_raised(unknown, rule):
    reserve = {"sizing": {"reserve_percent": 100}}
    kpa, net = least_kpa(branch(**unknown), **reserve), branch(**unknown)
    assert branch().calculate("check", **at(kpa, **reserve, rules={"low-reserve": "error"})).verdict == "pass"
    raised = net.calculate("check", **at(kpa, **reserve, rules={"low-reserve": "error"}))
    assert "blocked" in severities(raised, rule)


@pytest.mark.parametrize("unknown", [each for each, _ in UNKNOWNS])
def test_what_only_a_check_asks_for_is_not_laid_to_a_trial(unknown):
    net = branch(**unknown, behind="pump")
    sized, plain = net.calculate("size"), branch(behind="pump").calculate("size")
    assert (sized.verdict, sized.labels) == ("pass", plain.labels)


def test_a_figure_that_is_waived_leaves_the_others_to_be_tried_with_the_open_ends():
    kpa = enough_for_each_kpa()
    net = change(branch(is_open=True, is_unsure=True), "device", name="Valve Kvs 0.1")
    given = at(kpa, waivers=[{"rule": "passed-over", "reason": "It is a size", "elements": ["device"]}])
    assert net.calculate("check", **given).flagged("uncapped-branch") == {"stub"}
    assert net.calculate("check", **given | at(kpa + 25)).verdict == "pass"
