"""The reader against IfcOpenShell, an independent parser and mesher, on real exports."""

from collections import Counter
from pathlib import Path

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.util.element
import ifcopenshell.util.placement
import ifcopenshell.util.unit
import numpy as np
import pytest
from pytest import approx

from ifcsize.ifc.read import load
from ifcsize.settings.keys import Settings

MODELS = sorted(path.name for path in (Path(__file__).parents[3] / "shared" / "models").glob("*.ifc"))


def as_row(value):
    """An IfcOpenShell value as the reader's parser gives it."""
    if isinstance(value, ifcopenshell.entity_instance):
        return value.id() or [value.is_a().upper(), as_row(value.wrappedValue)]
    if isinstance(value, tuple):
        return [as_row(member) for member in value]
    if isinstance(value, bool) or value == "UNKNOWN":
        return str(value)[0]
    return value


@pytest.mark.parametrize("name", MODELS)
def test_agrees_with_ifcopenshell(shared, name):
    path = shared / "models" / name
    loaded, peer = load([path], Settings()), ifcopenshell.open(path)
    model, step = loaded.model, loaded.files[0].step
    scale = ifcopenshell.util.unit.calculate_unit_scale(peer)
    assert sorted(step.ids.tolist()) == sorted(instance.id() for instance in peer)
    for key in step.ids[:: len(step.ids) // 1500 + 1].tolist():
        instance = peer.by_id(key)
        ours = ["U" if value == "UNKNOWN" else value for value in step[key]]
        assert ours == [instance.is_a().upper(), *map(as_row, instance)]

    classes = ("IfcDistributionElement", "IfcBuildingElementProxy", "IfcFurnishingElement")
    systems = peer.by_type("IfcDistributionSystem") if peer.schema != "IFC2X3" else []
    members = [e for system in systems for link in system.IsGroupedBy for e in link.RelatedObjects]
    members = [
        e for e in members if e.is_a("IfcElement") and not e.is_a("IfcCovering") and not e.IsDecomposedBy
    ]
    assert {element.guid for element in model.elements} == {
        e.GlobalId for e in members + [e for c in classes for e in peer.by_type(c)]
    }
    for element in model.elements:
        instance = peer.by_id(element.step_id)
        storey = ifcopenshell.util.element.get_container(instance, ifc_class="IfcBuildingStorey")
        assert (element.name, element.storey) == (instance.Name or "", storey.Name if storey else "")
        if instance.ObjectPlacement:
            matrix = ifcopenshell.util.placement.get_local_placement(instance.ObjectPlacement)
            assert element.position == approx(matrix[:3, 3] * scale, abs=1e-6)
    links = {frozenset((link.RelatingPort, link.RelatedPort)) for link in peer.by_type("IfcRelConnectsPorts")}
    assert len(model.links) == len(links)

    options = ifcopenshell.geom.settings()
    options.set("use-world-coords", True)
    bodies, faults = model.bodies(range(len(model.elements)))
    small = [index for index, body in bodies.items() if len(body.triangles) < 400]
    for index in small[:: len(small) // 6 + 1]:
        shape = ifcopenshell.geom.create_shape(options, peer.by_id(model.elements[index].step_id))
        theirs, ours = np.reshape(shape.geometry.verts, (-1, 3)), bodies[index].vertices
        # A ring of 16 chords falls up to 1% of its diameter short.
        margin = 0.001 + 0.01 * np.ptp(theirs, axis=0).max()
        assert np.array([ours.min(0), ours.max(0)]) == approx(
            np.array([theirs.min(0), theirs.max(0)]), abs=margin
        )
    assert [*model.flags, *faults] == []


@pytest.mark.parametrize(
    ("name", "lengths_m"),
    [
        ("revit26_re1_plumbing", {"CW 1": 34.18, "HW 1": 23.82}),
        ("revit24_br_house_coldwater", {"AF 1": 47.81}),
        ("revit16_de_boiler_radiator_2x3", {"H_Vorlauf 2": 2.72, "H_Rücklauf 2": 3.21}),
    ],
)
def test_pipe_lengths_are_those_listed_with_the_models(shared, name, lengths_m):
    found = Counter()
    for element in load([shared / "models" / f"{name}.ifc"], Settings()).model.elements:
        if element.shape:
            found[element.systems[0].name] += element.shape.length_m
    assert {system: found[system] for system in lengths_m} == approx(lengths_m, abs=0.005)
