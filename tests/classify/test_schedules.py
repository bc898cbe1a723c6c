"""Real exports. The expected schedules are those listed with the models, which are model-labelled."""

from collections import Counter

import pytest

from ifcsize.classify import classify, settle_fixtures
from ifcsize.ifc.read import load
from ifcsize.joints.connect import connect
from ifcsize.model.remarks import gather
from ifcsize.settings.keys import Settings
from tests.support.classifying import WATER

BASIN, WC, MACHINE = "washbasin", "wc_cistern", "washing_machine"


@pytest.mark.parametrize(
    ("name", "schedule", "said"),
    [
        ("ifcopenshell_cs_house", {BASIN: 1, "shower": 1, WC: 1, "sink": 1, "dishwasher": 1, MACHINE: 1}, ""),
        ("revit19_no_grethes_hus", {"sink": 2, "dishwasher": 2}, ""),
        ("archicad24_de_rooftop", {"bath": 1, BASIN: 1, WC: 1, "sink": 1}, "possible-fixture.whole_kitchen"),
        ("archicad9_de_jasmin_house", {WC: 1, BASIN: 1, "bath": 1}, "judged-by-body.named"),
        ("bonsai_in_anil_house", {"shower": 4, "sink": 2, BASIN: 5, WC: 5}, ""),
        ("bonsai_en_simple_cafe", {"sink": 1, BASIN: 1, WC: 1}, ""),
        ("revit19_de_house", {"bath": 1, "shower": 2, WC: 1}, "possible-fixture.kitchen_room"),
        ("revit26_en_re1_flat", {"bath": 1, "shower": 1, "sink": 1, BASIN: 1, MACHINE: 1, WC: 1}, ""),
        ("ddscad_de_existing_building", {"radiator": 2, "hand_basin": 1}, "out-of-scope.cooling"),
    ],
)
def test_schedule(shared, name, schedule, said):
    model = load([shared / "buildings" / f"{name}.ifc"], Settings()).model
    roles, flags = classify(model, Settings(), WATER)
    (roles, connections, parts), more = gather(
        settle_fixtures(model, roles, connect(model, roles, Settings()))
    )
    found = Counter()
    for index, role in enumerate(roles):
        if role.kind == "outlet" and index not in parts:
            found[role.category] += role.count
    assert found == schedule
    assert not said or said in {each.phrase.key for each in [*flags, *more]}
    if name.startswith("bonsai"):
        assert {m for m, role in zip(connections.media, roles, strict=True) if role.kind == "pipe"} == {
            "other"
        }
