"""buildingSMART's rules PSE001 and OJT001, with the standard sets as IfcOpenShell's templates give them."""

import ifcopenshell
import ifcopenshell.util.element
import ifcopenshell.util.pset
import pytest

import ifcsize
from sample_models.build import FOLDER


def breaches(model):
    templates = ifcopenshell.util.pset.get_template(model.schema)
    for relation in model.by_type("IfcRelDefinesByProperties"):
        group = relation.RelatingPropertyDefinition
        if not group.Name.startswith("Pset_"):
            continue
        template = templates.get_by_name(group.Name)
        classes = [each.split("/")[0] for each in template.ApplicableEntity.split(",")] if template else []
        kinds = {each.Name: each for each in template.HasPropertyTemplates} if template else {}
        for holder in relation.RelatedObjects:
            if not any(map(holder.is_a, classes)):
                yield "PSE001", group.Name, holder.is_a()
        for each in group.HasProperties:
            kind = kinds.get(each.Name)
            wanted = kind and (kind.TemplateType, kind.PrimaryMeasureType)
            if wanted != ("P_SINGLEVALUE", each.NominalValue.is_a()):
                yield "PSE001", group.Name, each.Name
    for each in model.by_type("IfcObject"):
        kind, own = ifcopenshell.util.element.get_type(each), getattr(each, "PredefinedType", None)
        if kind and kind.PredefinedType == "USERDEFINED" and not kind.ElementType:
            yield "OJT001", kind.is_a()
        if own and (
            kind.PredefinedType != "NOTDEFINED" if kind else own == "USERDEFINED" and not each.ObjectType
        ):
            yield "OJT001", each.is_a()


@pytest.mark.parametrize("name", ["house", "house_architect", "washroom", "flats"])
def test_samples_and_their_annotated_copies_meet_them(name, tmp_path):
    (copy,) = ifcsize.size(FOLDER / f"{name}.ifc", output=tmp_path, formats="ifc").files
    assert set(breaches(ifcopenshell.open(copy))) == set()


def test_a_plain_flow_segment_is_not_given_a_pipes_set(tmp_path):
    model = ifcopenshell.open(FOLDER / "house.ifc")
    for relation in model.by_type("IfcRelDefinesByProperties"):
        model.remove(relation)
    lines = model.to_string().splitlines()
    plain = [
        line.replace("=IFCPIPESEGMENT(", "=IFCFLOWSEGMENT(").removesuffix(",$);") + ");"
        if "=IFCPIPESEGMENT(" in line
        else line
        for line in lines
    ]
    (tmp_path / "plain.ifc").write_text("\n".join(plain))
    result = ifcsize.size(tmp_path / "plain.ifc", output=tmp_path, formats="ifc")
    assert set(result.pipes.status) == {"sized"}
    assert set(breaches(ifcopenshell.open(result.files[0]))) == set()
