"""What must hold on any tree, under every method."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ifcsize.report.json_result import as_dict
from tests.support.networks import random_network

WATER = [
    "washbasin",
    "sink",
    "bath",
    "shower",
    "wc_cistern",
    "urinal",
    "washing_machine",
    "tap",
    "wc_flush_valve",
]
GAS = ["gas_cooker", "gas_water_heater", "gas_space_heater", "gas_boiler"]


def water(method, building="residential"):
    return (
        "cold",
        lambda rng: (rng.choice(WATER), {}),
        {"water": {"method": method, "building": building, "supply_pressure_kpa": 260}},
    )


def radiator(rng):
    return "radiator", {"load_kw": rng.randint(5, 40) / 10}


CASES = {
    **{
        method: water(method)
        for method in (
            "pn-92",
            "dtu-timed-flow",
            "dtu-60.11",
            "din-1988-300",
            "en-806-3",
            "nbr-5626",
            "ipc",
            "iapmo",
        )
    },
    **{f"hu {use}": water("hu-simultaneity", use) for use in ("theatre", "industrial")},
    "gas": (
        "gas",
        lambda rng: (rng.choice(GAS), {"load_kw": rng.randint(5, 40)}),
        {"gas": {"supply_pressure_mbar": 24}},
    ),
    "heating": ("heating", radiator, {}),
    "heating with a head": ("heating", radiator, {"heating": {"pump_head_kpa": 7}}),
}


@pytest.mark.parametrize("case", CASES)
@settings(max_examples=12)
@given(
    seed=st.integers(0, 10**6),
    nodes=st.integers(2, 24),
    strategy=st.sampled_from(["handbook", "least-cost"]),
    shuffle=st.randoms(),
)
def test_random_trees(case, seed, nodes, strategy, shuffle):
    medium, outlet, options = CASES[case]
    options = {**options, "sizing": {"strategy": strategy}}
    net, parents = random_network(seed, nodes, medium, outlet)
    answer = net.calculate(**options)

    for child, parent in enumerate(parents):
        if parent > 0:  # a pipe that serves more outlets never has less flow, or a smaller size
            below, above = answer.pipes[f"p{child}"], answer.pipes[f"p{parent}"]
            assert above.flow_l_s >= below.flow_l_s
            assert above.size.outer_mm >= below.size.outer_mm

    assert answer.verdict == "pass" or {
        each.rule for each in answer.outcome.findings if each.severity == "error"
    } == {"low-pressure"}
    for section in (section for network in answer.outcome.networks for section in network.sections):
        assert section.velocity_m_s <= (section.velocity_limit_m_s or 99) + 1e-6
        assert medium != "heating" or section.gradient_pa_m <= (250 if section.length_m <= 2 else 160) + 1e-6
    met = all(row.pressure_kpa >= row.required_kpa - 1e-6 for row in answer.outcome.outlets)
    assert met == (answer.verdict == "pass")

    order = shuffle.sample(range(len(net.elements)), len(net.elements))
    assert as_dict(net.calculate(order=order, **options).outcome) == as_dict(answer.outcome)

    redrawn = net.redrawn(answer)
    assert redrawn.calculate(**options).labels == answer.labels
    checked = redrawn.calculate("check", **options)
    assert checked.verdict == answer.verdict
    assert [row.pressure_kpa for row in checked.outcome.outlets] == pytest.approx(
        [row.pressure_kpa for row in answer.outcome.outlets]
    )
