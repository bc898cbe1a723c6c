"""Joining real exports. The true joints are their own port links; the counts are those listed for them."""

from collections import Counter
from functools import cache

import pytest
from msgspec.structs import replace

from benchmarks.joints import joined, score, without_ports
from ifcsize.ifc.read import load
from ifcsize.model import vocabulary as v
from ifcsize.settings.keys import Settings
from tests.conftest import ROOT

CONNECTED = [
    "bonsai_hot_water",
    "carf_de_heating",
    "ddscad_de_heating",
    "revit15_de_boiler_dhw",
    "revit16_de_boiler_radiator_2x3",
    "revit24_br_house_coldwater",
    "revit26_re1_mechanical",
    "revit26_re1_plumbing",
]


@cache
def read(path):
    return load([path], Settings()).model


@pytest.fixture
def export(shared):
    return lambda name: read(shared / "models" / f"{name}.ifc")


def points(model):
    guids = [element.guid for element in model.elements]
    return {frozenset((guids[j.a], guids[j.b])): j.point for j in joined(model)[1].joints}


def pipe_media(model):
    roles, connections = joined(model)
    return [medium for role, medium in zip(roles, connections.media, strict=True) if role.kind == v.PIPE]


@pytest.mark.parametrize("name", CONNECTED)
def test_recall_and_precision_without_ports(export, name):
    result = score(export(name))
    assert result.recall >= 0.97
    assert result.precision >= 0.98


def test_a_plant_exported_without_ports_has_the_same_joints(export):
    with_ports = points(export("carf_de_heating"))
    assert len(with_ports) == 228
    assert set(points(export("carf_de_heating_noports"))) == set(with_ports)


def test_unlinked_ports_join_by_position(export):
    assert [joint.basis for joint in joined(export("tricad_ports_unconnected"))[1].joints] == ["position"] * 4


@pytest.mark.parametrize("medium", [v.SUPPLY, v.RETURN])
def test_a_fragmented_export_becomes_a_tree_from_boiler_to_all_radiators(export, medium):
    roles, connections = joined(export("ddscad_de_heating"))
    joints = [joint for joint in connections.joints if joint.medium == medium]
    reached = [next(index for index, role in enumerate(roles) if role.category == "boiler")]
    for element in reached:
        reached += {j.a + j.b - element for j in joints if element in (j.a, j.b)} - set(reached)
    assert sum(roles[element].category == v.RADIATOR for element in reached) == 18
    assert len(joints) == len(reached) - 1
    assert connections.open_ends == []


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("revit26_re1_plumbing", {v.COLD: 28, v.HOT: 23, v.OTHER: 12}),
        ("bonsai_hot_water", {v.COLD: 1, v.HOT: 8}),
        ("revit26_re1_mechanical", {v.UNKNOWN: 2, v.OTHER: 4}),
    ],
)
def test_media(export, name, counts):
    assert Counter(pipe_media(export(name))) == counts


def test_a_drain_with_no_geometry_is_not_taken_for_water(export):
    assert set(pipe_media(export("arkey_nl_drain_nogeometry"))) <= {v.UNKNOWN, v.OTHER}


@pytest.mark.parametrize("name", ["house", "flats", "washroom"])
def test_a_sample_has_the_same_joints_and_points_with_linked_ports_unlinked_ports_and_none(name):
    model = read(ROOT / "sample_models" / f"{name}.ifc")
    linked = points(model)
    for other in (points(replace(model, links=[])), points(without_ports(model))):
        assert other == {pair: pytest.approx(point, abs=0.002) for pair, point in linked.items()}
