"""Write-back on real exports, and through whole runs."""

import re

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.validate
import pytest
from ifcopenshell.util.element import get_psets

import ifcsize
from tests.conftest import ROOT
from tests.ifc.test_read_shared import MODELS
from tests.ifc.test_write import SIZING, annotate, opened
from tests.support.step_text import statements


@pytest.mark.parametrize("name", MODELS)
def test_real_exports_change_only_where_they_must(shared, tmp_path, name):
    data = (shared / "models" / name).read_bytes()
    output = annotate(tmp_path, data)
    before, after = statements(data), statements(output)
    changed = {key for key, statement in before.items() if after.get(key) != statement}
    assert all(re.search(rb"IFCRELDEFINESBYPROPERTIES|TypeCommon|Diameter'", before[key]) for key in changed)
    assert annotate(tmp_path, output) == output

    # Validating a whole export takes seconds, so only what differs is taken, with all that it refers to.
    dressed = annotate(tmp_path, data, colour=True, redraw=True)
    differing = [key for key, statement in statements(dressed).items() if before.get(key) != statement]
    assert not faults_about(dressed, differing) - faults_about(
        data, [key for key in differing if key in before]
    )


def faults_about(data, keys):
    peer = opened(data)
    schema = ifcopenshell.schema_by_name(peer.schema_identifier)
    found = set()
    for instance in {
        near for key in keys for near in peer.traverse(peer.by_id(key), max_levels=1) if near.id()
    }:
        entity = schema.declaration_by_name(instance.is_a())
        checks = zip(entity.all_attributes(), entity.derived(), instance, strict=True)
        for attribute, derived, value in checks:
            unset = value is None and (derived or attribute.optional())
            if not unset and not ifcopenshell.validate.assert_valid(
                attribute.type_of_attribute(), value, schema, no_throw=True
            ):
                found.add((instance.id(), attribute.name()))
        for inverse in entity.all_inverse_attributes():
            try:
                ifcopenshell.validate.assert_valid_inverse(inverse, getattr(instance, inverse.name()), schema)
            except ifcopenshell.validate.ValidationError:
                found.add((instance.id(), inverse.name()))
    return found


@pytest.mark.parametrize("extras", [False, True])
def test_sizing_a_sized_model_changes_nothing_and_check_sees_its_sizes(tmp_path, extras):
    water = {"supply_pressure_kpa": 400}
    settings = {"water": water, "annotate": {"colour": extras, "redraw": extras}}

    def run(command, path, folder):
        command(path, settings, output=tmp_path / folder, formats="ifc")
        (output,) = (tmp_path / folder).glob("*.ifc")
        peer = opened(output.read_bytes())
        sets = [get_psets(pipe) for pipe in peer.by_type("IfcPipeSegment")]
        names = ("OuterDiameter", "InnerDiameter", "DrawnOuterDiameter")
        return output, [[found[SIZING][name] for name in names] for found in sets if SIZING in found]

    first, sizes = run(ifcsize.size, ROOT / "sample_models" / "house.ifc", "first")
    second, sizes_again = run(ifcsize.size, first, "second")
    assert any(outer != drawn for outer, _, drawn in sizes)
    assert sizes == sizes_again == run(ifcsize.check, first, "checked")[1]
    assert len(statements(second.read_bytes())) == len(statements(first.read_bytes()))
