"""Settings that load, but that no building has. Each slip is one of a unit or a decimal point."""

import pytest

import ifcsize
from ifcsize.settings.keys import Override, Settings
from ifcsize.settings.usual import _OF_ENTRIES, _OF_TABLES, unusual_in_tables
from tests.gate.test_evidence import PP20, at, line
from tests.gate.test_hints import radiator
from tests.support.networks import comb
from tests.support.outcomes import SAMPLES

# A slip in these costs a pass or is refused, or any value of theirs may be meant.
UNBOUNDED = {
    "input": {"max_file_mb", "max_unpacked_mb"},
    "network": {"tolerance_mm", "fixture_reach_mm"},
    "water": {"max_supply_pressure_kpa", "dtu_constant"},
    "gas": {"max_supply_pressure_mbar", "meter_loss_mbar"},
}


def numeric(table):
    return {key for key, field in table.model_fields.items() if "float" in str(field.annotation)}


def test_every_numeric_key_has_a_range_and_its_default_lies_in_it():
    tables = {
        name: table for name, table in Settings() if hasattr(table, "model_fields_set") and name != "route"
    }
    for name, table in tables.items():
        assert numeric(type(table)) == _OF_TABLES.get(name, {}).keys() | UNBOUNDED.get(name, set())
    assert not list(unusual_in_tables(Settings(**{name: dict(table) for name, table in tables.items()})))
    ranged = {key for ranges in _OF_ENTRIES.values() for key in ranges}
    assert numeric(Override) - ranged == {"zeta", "loss_kpa", "share_percent", "length_m"}


def test_a_limit_that_no_building_has_earns_no_pass():
    net = comb([("shower", {"flow_l_s": 0.6})], drawn=PP20)  # 4.4 m/s
    assert net.calculate("check", **at(400)).flagged("velocity")
    slipped = {"water": {"supply_pressure_kpa": 400, "max_velocity_m_s": 50}}
    answer = net.calculate("check", **slipped)
    (finding,) = answer.findings("implausible")
    assert answer.verdict == "incomplete"
    assert "In [water], max_velocity_m_s is 50, but buildings have at most 6 m/s" in finding.message
    assert net.calculate("check", **slipped, rules={"implausible": "warning"}).verdict == "pass"
    assert net.calculate("check", water={"supply_pressure_kpa": 400, "max_velocity_m_s": 5}).verdict == "pass"


@pytest.mark.parametrize(
    ("gas", "passes"),
    [
        ({"calorific_value_mj_m3": 140, "density_kg_m3": 0.8}, False),
        ({"calorific_value_mj_m3": 94, "density_kg_m3": 0.8}, False),
        ({"calorific_value_mj_m3": 55}, False),
        ({"density_kg_m3": 0.08}, False),
        ({"viscosity_mm2_s": 1.4}, False),
        ({"calorific_value_mj_m3": 45, "density_kg_m3": 0.8}, True),
        ({"calorific_value_mj_m3": 121, "density_kg_m3": 2.5, "viscosity_mm2_s": 3}, True),  # butane
        ({"calorific_value_mj_m3": 12.1, "density_kg_m3": 0.085, "viscosity_mm2_s": 105}, True),  # hydrogen
    ],
)
def test_a_gas_must_be_one_that_exists(gas, passes):
    net = comb([("gas_cooker", {"load_kw": 5})], "gas", drawn=(26.9, 21.7))
    assert (net.calculate("check", gas={"supply_pressure_mbar": 25, **gas}).verdict == "pass") == passes


def test_the_keys_of_a_service_that_the_model_lacks_are_not_judged():
    idle = {"gas": {"max_velocity_m_s": 60}, "circulation": {"insulation_mm": 200}}
    assert line().calculate("check", **at(300, **idle)).verdict == "pass"
    found = ifcsize.check(SAMPLES / "flats.ifc", idle).findings
    assert len(found[found.rule == "implausible"]) == 2


@pytest.mark.parametrize(
    ("net", "guid", "entry", "is_flagged"),
    [
        (line, "shower", {"required_kpa": 1}, True),
        (line, "shower", {"flow_l_s": 0.00015}, True),
        (line, "shower", {"required_kpa": 0}, False),
        (radiator, "radiator", {"load_kw": 0.001}, True),
        (radiator, "radiator", {"flow_l_s": 0.003}, False),
    ],
)
def test_an_entry_is_judged_by_the_service_of_its_element(net, guid, entry, is_flagged):
    answer = net().calculate("check", **at(300, elements={guid: entry}))
    assert answer.flagged("implausible") == ({guid} if is_flagged else set())
