"""Third-party exports, end to end and with no settings. Expected results are those listed with the models."""

from collections import Counter
from functools import cache

import pytest

import ifcsize


@pytest.fixture(scope="module")
def sized(shared):
    return cache(lambda name: ifcsize.size(shared / "models" / f"{name}.ifc"))


def fixtures(result):
    elements = result.elements
    return Counter(elements[elements.kind == "outlet"].category)


def metres(result, medium):
    pipes = result.pipes[result.pipes.medium == medium]
    return len(pipes), pytest.approx(pipes.length_m.sum(), abs=0.01)


def rules(result, *severities):
    return set(result.findings[result.findings.severity.isin(severities or ("error", "blocked"))].rule)


def test_the_revit_flat(sized):
    result = sized("revit26_re1_plumbing")
    assert (metres(result, "cold_water"), metres(result, "hot_water")) == ((28, 34.18), (23, 23.82))
    assert Counter(result.pipes.status) == {"sized": 51, "unsized": 12}
    assert fixtures(result) == {"sink": 2, "bath": 1, "shower": 1, "washing_machine": 1}
    (network,) = result.to_dict()["networks"]
    assert (result.verdict, network["source_basis"]) == ("pass", "open end")
    assert "dead-leg" in rules(result, "warning")


def test_the_brazilian_house_fails_whatever_the_size(sized):
    result = sized("revit24_br_house_coldwater")
    assert metres(result, "cold_water") == (45, 47.81)
    assert fixtures(result) == {
        "wc_cistern": 3,
        "washbasin": 3,
        "shower": 3,
        "sink": 1,
        "washing_machine": 1,
        "laundry_tub": 1,
    }
    assert (result.verdict, rules(result)) == ("fail", {"low-pressure"})
    showers = result.outlets[result.outlets.category == "shower"]
    assert list(showers.static_kpa) == pytest.approx([2 * 9.81] * 3, abs=0.1)
    # The peak of 0.66 l/s runs at 1.8 m/s in the 21.6 mm bore of 25 mm PVC, and at 2.9 in the 17 mm of 20 mm.
    assert result.pipes.size_outer_mm.max() == 25


def test_one_boiler_keeps_three_media_apart(sized):
    result = sized("revit15_de_boiler_dhw")
    assert (result.verdict, rules(result)) == ("incomplete", {"missing-load", "second-source"})
    assert fixtures(result) == {"sink": 1, "radiator": 1}
    statuses = result.pipes.groupby("medium").status.agg(set).to_dict()
    assert statuses == {
        "cold_water": {"sized"},
        "hot_water": {"sized"},
        "heating_supply": {"unsized"},
        "heating_return": {"unsized"},
    }


def test_the_ifc2x3_circuit_is_sized_once_its_load_is_set(sized, shared):
    result = sized("revit16_de_boiler_radiator_2x3")
    assert (metres(result, "heating_supply")[1], metres(result, "heating_return")[1]) == (2.72, 3.21)
    ((radiator,),) = result.findings[result.findings.rule == "missing-load"].elements
    loaded = ifcsize.size(
        shared / "models" / "revit16_de_boiler_radiator_2x3.ifc", {"elements": {radiator: {"load_kw": 1.119}}}
    )
    assert (loaded.verdict, set(loaded.pipes.status)) == ("pass", {"sized"})
    assert "pump-head" in rules(loaded, "warning")  # its library pump states 0.55 kPa


@pytest.mark.parametrize("name", ["carf_de_heating", "carf_de_heating_noports"])
def test_the_plant_room_reaches_all_seven_consumers_balanced(sized, name):
    data = sized(name).to_dict()
    (network,) = data["networks"]
    assert (len(data["pipes"]), len(data["joints"])) == (100, 228)
    assert [circuit["load_kw"] for circuit in network["circuits"]] == [10] * 7
    primary, *secondaries = sorted(network["pumps"], key=lambda pump: -pump["flow_l_s"])
    heads = {pump["guid"]: primary["head_kpa"] + pump["head_kpa"] for pump in secondaries}
    for circuit in network["circuits"]:
        assert circuit["loss_kpa"] + circuit["valve_drop_kpa"] == pytest.approx(
            heads[circuit["pump"]] + circuit["gravity_kpa"], abs=1e-5
        )
        assert circuit["valve_drop_kpa"] >= 5 - 1e-6
        assert (circuit["supply_temperature_c"], circuit["end_temperature_c"]) == (70, 50)  # its Vorlauftemp
    assert rules(sized(name)) == {"open-end"}  # a pumped branch that ends in the air


def test_a_model_in_fragments_is_joined_by_geometry(sized):
    result = sized("ddscad_de_heating")
    assert (len(result.pipes), result.outlets.pressure_kpa.count()) == (231, 18)
    assert "size-mismatch" in rules(result, "warning")


def test_taps_ahead_of_fixtures_count_once(sized):
    result = sized("bonsai_hot_water")
    assert fixtures(result) == {"washbasin": 1, "bath": 1}
    assert result.demand["hot_water"] == pytest.approx(0.682 * 0.22**0.45 - 0.14)


def test_unlinked_ports_are_joined_by_position(sized):
    assert list(sized("tricad_ports_unconnected").joints.basis) == ["position"] * 4


def test_fixtures_alone_give_a_demand(sized):
    result = sized("archicad11_fzk_arch")
    assert fixtures(result) == {"washbasin": 2, "bath": 1, "wc_cistern": 1, "shower": 1}
    assert result.verdict == "incomplete"
    assert result.to_dict()["estimate"]["flow_l_s"] == pytest.approx(0.682 * 1.01**0.45 - 0.14)
    assert "unknown-fixture" in rules(sized("archicad28_br_arch"))
    assert not fixtures(sized("revit11_office_arch"))


@pytest.mark.parametrize(
    "name",
    ["revit26_re1_mechanical", "sketchup_sewer_4x3", "arkey_nl_drain_nogeometry", "revit11_office_arch"],
)
def test_nothing_to_size_exits_3_with_the_reason(sized, name):
    result = sized(name)
    assert (result.exit_code, set(result.pipes.status) - {"unsized"}) == (3, set())
    assert "nothing-checked" in rules(result)
    assert all(result.pipes.reason)


@pytest.mark.parametrize("name", ["revit26_re1_plumbing", "ddscad_de_heating", "bonsai_hot_water"])
def test_what_size_passes_check_passes_and_sizing_again_changes_nothing(shared, name, tmp_path):
    settings = {"water": {"supply_pressure_kpa": 260}}
    first = ifcsize.size(shared / "models" / f"{name}.ifc", settings, output=tmp_path, formats="ifc")
    checked, again = (run(first.files, settings) for run in (ifcsize.check, ifcsize.size))
    assert (first.verdict, checked.verdict) == ("pass", "pass")
    for result in (checked, again):
        assert result.pipes.size_label.equals(first.pipes.size_label)
        assert list(result.outlets.pressure_kpa) == pytest.approx(list(first.outlets.pressure_kpa))
