"""What ifcsize makes of each sample. Unless a test says, expected values follow from the drawing."""

import math
from collections import Counter
from functools import cache

import pytest

import ifcsize
from benchmarks.buildings import SETTINGS, write_blocks
from sample_models.build import FOLDER, SAMPLES
from sample_models.flats import FAULTS

HOUSE_HOT_L_S = 3 * 0.07 + 2 * 0.15  # two basins and a sink; bath and shower
HOUSE_COLD_L_S = HOUSE_HOT_L_S + 2 * 0.13 + 0.15 + 0.25  # and two cisterns, dishwasher, washing machine
RULE_OF_FAULT = {
    "undersized riser": "velocity",
    "oversized branch": "oversized",
    "loose branch": "disconnected",
    "dead leg": "dead-leg",
    "unknown fixture": "unknown-fixture",
    "radiator with no load": "missing-load",
    "ring": "loop",
}


@cache
def run(command, name):
    return getattr(ifcsize, command)(FOLDER / f"{name}.ifc", FOLDER / f"{name}.toml").to_dict()


def complaints(result):
    standing = [f for f in result["findings"] if f["severity"] != "info" and not f["waiver"]]
    return [(f["rule"], f["message"]) for f in standing]


def pn_92_l_s(sum_l_s):
    """PN-92/B-01706, dwellings, up to 20 l/s."""
    return 0.682 * sum_l_s**0.45 - 0.14


@pytest.mark.parametrize("name", ["house", "flats", "washroom"])
@pytest.mark.parametrize(("command", "status"), [("size", "sized"), ("check", "kept")])
def test_sound_sample_passes_with_no_warning(command, status, name):
    result = run(command, name)
    assert complaints(result) == []
    assert result["verdict"] == "pass"
    assert {pipe["status"] for pipe in result["pipes"]} == {status}


def test_house_demand_is_that_of_its_fixtures():
    pipes = run("size", "house")["pipes"]
    for medium, sum_l_s in (("cold_water", HOUSE_COLD_L_S + HOUSE_HOT_L_S), ("hot_water", HOUSE_HOT_L_S)):
        peak = max(pipe["flow_l_s"] for pipe in pipes if pipe["medium"] == medium)
        assert peak == pytest.approx(pn_92_l_s(sum_l_s), abs=1e-3)


def test_architects_house_gives_its_demand_and_no_verdict():
    """This file has no heater, so the cold figure is that of the cold taps alone."""
    result = ifcsize.size(FOLDER / "house_architect.ifc", FOLDER / "house.toml").to_dict()
    assert (result["verdict"], result["pipes"]) == ("incomplete", [])
    assert sum(element["kind"] == "outlet" for element in result["elements"]) == 9
    expected = {"cold_water": pn_92_l_s(HOUSE_COLD_L_S), "hot_water": pn_92_l_s(HOUSE_HOT_L_S)}
    assert result["demand"] == pytest.approx(expected, abs=1e-3)


def test_flats_reach_every_outlet_of_every_medium():
    result = run("size", "flats")
    assert Counter((outlet["medium"], outlet["category"]) for outlet in result["outlets"]) == {
        **{
            ("cold_water", name): 6 for name in ("bath", "washbasin", "wc_cistern", "washing_machine", "sink")
        },
        **{("hot_water", name): 6 for name in ("bath", "washbasin", "sink")},
        ("heating_supply", "radiator"): 18,
        ("gas", "gas_cooker"): 6,
        ("gas", "gas_boiler"): 1,
    }
    media = {"cold_water", "hot_water", "circulation", "heating_supply", "heating_return", "gas"}
    assert {pipe["medium"] for pipe in result["pipes"] if pipe["flow_l_s"] > 0} == media


def test_faulty_flats_fail_for_the_planted_faults_alone():
    result = run("check", "flats_faulty")
    assert result["verdict"] == "fail"
    # The gap leaves two open ends, and the thin riser feeds larger branches and eats their reserve.
    following = {"open-end", "size-growth", "low-reserve"}
    assert {rule for rule, _ in complaints(result)} == {*RULE_OF_FAULT.values(), *following}


@pytest.mark.parametrize("fault", FAULTS)
def test_planted_fault_is_found_on_its_own_elements(fault):
    findings = [f for f in run("check", "flats_faulty")["findings"] if f["rule"] == RULE_OF_FAULT[fault]]
    blamed = {guid for finding in findings for guid in finding["elements"]}
    assert blamed & SAMPLES["flats_faulty"][0]().tagged(fault)


@pytest.mark.parametrize(
    ("branch", "flow_l_s", "bore_mm"),
    [("urinal and basin branch", 1.65 * 0.8 / math.sqrt(20), 14), ("WC branch", 2, 36)],
)
def test_washroom_matches_the_timed_flow_guide(branch, flow_l_s, bore_mm):
    """The guide's two worked examples: 0.30 l/s in a bore of at least 14 mm, and 2 l/s in 36 mm."""
    guids = SAMPLES["washroom"][0]().tagged(branch)
    pipes = [pipe for pipe in run("size", "washroom")["pipes"] if pipe["guid"] in guids]
    assert pipes
    for pipe in pipes:
        assert pipe["flow_l_s"] == pytest.approx(flow_l_s, abs=1e-3)
        assert pipe["size"]["bore_mm"] >= bore_mm


def test_benchmark_can_be_sized_and_pressure_sets_some_sizes(tmp_path):
    model = write_blocks(1000, tmp_path / "blocks.ifc")
    tight = ifcsize.size(model, SETTINGS)
    ample = ifcsize.size(model, {"water": {"supply_pressure_kpa": 900, "max_pressure_kpa": 1000}})
    assert (tight.verdict, ample.verdict) == ("pass", "pass")
    outer_mm = [sum(pipe["size"]["outer_mm"] for pipe in r.to_dict()["pipes"]) for r in (tight, ample)]
    assert outer_mm[0] > outer_mm[1]
