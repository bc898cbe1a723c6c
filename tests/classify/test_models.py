"""Real exports. The expected contents are those listed with the models."""

from collections import Counter

import pytest

from ifcsize.classify import classify, settle_fixtures
from ifcsize.ifc.read import load
from ifcsize.joints.connect import connect
from ifcsize.model.remarks import gather
from ifcsize.settings.keys import Settings
from ifcsize.wording.sentences import word
from tests.support.classifying import WATER


def classified(shared, name):
    model = load([shared / "models" / f"{name}.ifc"], Settings()).model
    return model, *classify(model, Settings(), WATER)


@pytest.mark.parametrize(
    ("name", "outlets"),
    [
        ("revit26_re1_plumbing", {"sink": 2, "bath": 1, "shower": 1, "washing_machine": 1}),
        (
            "revit24_br_house_coldwater",
            {"wc_cistern": 3, "washbasin": 3, "shower": 3, "sink": 1, "laundry_tub": 1, "washing_machine": 1},
        ),
        ("revit15_de_boiler_dhw", {"sink": 1, "radiator": 1}),
        ("bonsai_hot_water", {"washbasin": 1, "bath": 1}),
        ("archicad11_fzk_arch", {"washbasin": 2, "bath": 1, "wc_cistern": 1, "shower": 1}),
        # Its one sanitary terminal is a worktop with a bowl. The others are proxies that their types name.
        ("archicad28_br_arch", {"unknown": 1, "washbasin": 2, "wc_cistern": 2, "laundry_tub": 1}),
        ("revit11_office_arch", {}),
        ("revit26_re1_mechanical", {}),
    ],
)
def test_outlets(shared, name, outlets):
    model, roles, _ = classified(shared, name)
    (roles, _, parts), _ = gather(settle_fixtures(model, roles, connect(model, roles, Settings())))
    assert (
        Counter(r.category for i, r in enumerate(roles) if r.kind == "outlet" and i not in parts) == outlets
    )


@pytest.mark.parametrize(
    ("name", "lengths_m"),
    [
        ("revit26_re1_plumbing", {"cold_water": 34.18, "hot_water": 23.82}),
        ("revit24_br_house_coldwater", {"cold_water": 47.81}),
        ("revit16_de_boiler_radiator_2x3", {"heating_supply": 2.72, "heating_return": 3.21}),
        ("sketchup_sewer_4x3", {}),
        ("tricad_ports_unconnected", {}),
    ],
)
def test_pipe_lengths_by_medium(shared, name, lengths_m):
    totals = Counter()
    for role in classified(shared, name)[1]:
        if role.kind == "pipe" and role.medium != "other":
            totals[role.medium] += role.length_m
    assert totals == pytest.approx(lengths_m, abs=0.006)


def test_a_plant_room_with_valves_typed_as_fittings(shared):
    _, roles, _ = classified(shared, "carf_de_heating")
    counts = Counter(role.category for role in roles)
    assert [counts[key] for key in ("pipe", "radiator_valve", "lockshield_valve", "manifold")] == [
        100,
        7,
        7,
        1,
    ]
    assert [role.load_w for role in roles if role.category == "radiator"] == [10_000] * 7
    assert {role.medium for role in roles if role.kind == "pipe"} == {"heating_supply", "heating_return"}


def test_profiles_thinner_than_the_stated_size(shared):
    _, roles, findings = classified(shared, "ddscad_de_heating")
    assert sum(role.category == "radiator" and role.load_w > 0 for role in roles) == 18
    assert [finding.rule for finding in findings] == ["size-mismatch"] * 2  # one for each size


def test_zero_and_unitless_loads_are_missing(shared):
    (radiator,) = (r for r in classified(shared, "revit15_de_boiler_dhw")[1] if r.category == "radiator")
    assert radiator.load_w is None
    assert "OutputCapacity is 0" in word(radiator.load_note)
    assert "Heizleistung is 12044.8, with no unit" in word(radiator.load_note)
