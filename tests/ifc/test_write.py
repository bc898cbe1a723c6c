"""Write-back, judged by what IfcOpenShell reads from the output and by comparing bytes."""

import io
import re
from collections import Counter

import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.validate
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ifcopenshell.util.element import get_psets
from pytest import approx

from ifcsize.ifc.write import write_model
from ifcsize.model.outcome import (
    FixtureRow,
    Outcome,
    OutletRow,
    PipeRow,
    ServiceEstimate,
    SizeRow,
    StoreyDemand,
)
from ifcsize.settings.keys import Annotate
from tests.ifc.test_read_model import FOOT, litres_a_second
from tests.support.step_text import METRE, MILLIMETRE, Text, by_name, listed, load_text, read, statements
from tests.support.values import edit

COMMON = "Pset_PipeSegmentTypeCommon"
SIZING = "IfcSize_Sizing"


def size(outer_mm):
    return SizeRow("pp-pn20", f"{outer_mm}×2", outer_mm, outer_mm - 4, outer_mm)


def annotate(folder, content, sizes=25, mode="size", colour=False, redraw=False, reason="", **more):
    """Write made-up results. `sizes` is the outer diameter of every pipe, or of some by name."""
    loaded = load_text(folder, content)
    pipes = []
    for index, element in enumerate(loaded.model.elements):
        if element.ifc_class.endswith("Segment"):
            outer = sizes.get(element.name) if isinstance(sizes, dict) else sizes
            row = PipeRow(index, element.guid, element.name, "cold_water", "unsized", reason or "no source")
            if outer:
                edit(row, status="sized" if mode == "size" else "kept", reason=reason, size=size(outer))
                edit(row, flow_l_s=0.5, velocity_m_s=1.25, loss_pa=800.0)
                edit(
                    row,
                    drawn_outer_mm=element.shape and element.shape.outer_m and element.shape.outer_m * 1000,
                )
            pipes.append(row)
    outcome = Outcome(mode, "pass", "1", "", loaded.model.files, {}, [], [], pipes, [], [], {}, [])
    for name, make in more.items():
        edit(outcome, **{name: make(by_name(loaded.model))})
    stream = io.BytesIO()
    write_model(loaded, 0, outcome, stream, "Büro's.pdf", Annotate(colour=colour, redraw=redraw))
    return stream.getvalue()


def opened(data):
    return ifcopenshell.file.from_string(data.decode() if isinstance(data, bytes) else str(data))


def sets_by_name(data):
    peer = opened(data)
    return {
        item.Name: {
            name: {k: v for k, v in values.items() if k != "id"} for name, values in get_psets(item).items()
        }
        for item in peer.by_type("IfcObjectDefinition")
    }


def faults(data, rules=False):
    logger = ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(opened(data), logger, express_rules=rules)
    return Counter((str(entry.get("attribute")), entry["type"]) for entry in logger.statements)


def unused(data):
    peer = opened(data)
    kinds = (
        "IfcProperty",
        "IfcPropertySet",
        "IfcRepresentation",
        "IfcProductRepresentation",
        "IfcSolidModel",
    )
    return sum(not peer.get_total_inverses(instance) for kind in kinds for instance in peer.by_type(kind))


def resaved(data):
    """As another program would save it: every instance under a new number."""
    return (
        opened(re.sub(rb"#(\d+)", lambda match: b"#%d" % (9000 - int(match[1])), data)).to_string().encode()
    )


def one_pipe(*arguments, **keywords):
    text = Text(*arguments, **keywords)
    text.pipe()
    return text


@pytest.mark.parametrize(
    ("units", "outer", "flow", "loss"),
    [
        ((MILLIMETRE,), 25, 0.0005, 800),
        ((METRE, litres_a_second, "IFCSIUNIT(*,.PRESSUREUNIT.,.KILO.,.PASCAL.)"), 0.025, 0.5, 0.8),
        ((FOOT,), 25 / 304.8, 0.0005, 800),
    ],
)
def test_measures_are_in_the_projects_units(tmp_path, units, outer, flow, loss):
    sets = sets_by_name(annotate(tmp_path, one_pipe(units=units)))
    diameters = {"OuterDiameter": outer, "InnerDiameter": outer * 21 / 25, "NominalDiameter": outer}
    assert sets["pipe"][COMMON] == approx(diameters)
    assert sets["pipe"][SIZING] == approx(
        diameters
        | {"FlowRate": flow, "Velocity": 1.25, "PressureLoss": loss, "DrawnOuterDiameter": 20}
        | {"Series": "pp-pn20", "Size": "25×2", "Status": "sized", "Medium": "cold_water"}
    )
    assert sets["Test"]["IfcSize_Result"]["FormatVersion"] == 1


@pytest.mark.parametrize("schema", ["IFC2X3", "IFC4", "IFC4X3_ADD2"])
def test_every_schema_with_no_owner_history(tmp_path, schema):
    text = one_pipe(schema)
    output = annotate(tmp_path, text, colour=True, redraw=True)
    assert not faults(output) - faults(text)
    assert (COMMON in sets_by_name(output)["pipe"]) == (schema != "IFC2X3")
    peer = opened(output)
    (relation,) = peer.by_type("IfcProject")[0].HasAssociations
    assert relation.RelatingDocument.Location == "Büro's.pdf"
    assert annotate(tmp_path, output, colour=True, redraw=True) == output


def test_check_leaves_the_common_set_alone(tmp_path):
    assert list(sets_by_name(annotate(tmp_path, one_pipe(), mode="check"))["pipe"]) == [SIZING]


@st.composite
def tangles(draw):
    """Pipes that share common sets, properties, relations and a type in any way, in any layout of text."""
    text = Text(draw(st.sampled_from(["IFC4", "IFC2X3"])))
    pipes = [text.pipe(name) for name in "abcd"]
    properties = [
        text.value(name, "IFCPOSITIVELENGTHMEASURE(99.)") for name in ("OuterDiameter", "Other", "More")
    ]
    subsets = st.lists(st.sampled_from(properties), min_size=1, unique=True)
    sets = [text.property_set(COMMON, draw(subsets)) for _ in range(3)]
    groups = {}
    for pipe in pipes:
        groups.setdefault(draw(st.integers(0, 4)), []).append(pipe)
    for number, members in groups.items():
        if number == 3 and not text.is_2x3:
            both = (sets[0], text.property_set("Extra", properties[1:]))
            text.relate("DEFINESBYPROPERTIES", members, f"IFCPROPERTYSETDEFINITIONSET({listed(both)})")
        elif number < 4:
            text.relate("DEFINESBYPROPERTIES", members, sets[number % 3])
    if draw(st.booleans()):
        kind = text.add(f"IFCPIPESEGMENTTYPE(@,$,'type',$,$,({sets[0]}),$,$,$,.RIGIDSEGMENT.)")
        text.relate("DEFINESBYTYPE", pipes, kind)
    text.lines = draw(st.permutations(text.lines))
    data = str(text).replace(";\n", draw(st.sampled_from([";\n", ";\r\n", ";", "; /* c */\n\n"])))
    return data.replace(",#", draw(st.sampled_from([",#", ",\n #"]))).encode()


SIZES = st.dictionaries(st.sampled_from("abcd"), st.sampled_from([16, 25, 32]))


def values(data):
    return {
        name: {(item.set_name, item.name): item.value for item in element.properties[::-1]}
        for name, element in data.items()
    }


@given(tangles(), SIZES)
def test_nothing_leaks_and_nothing_else_changes(tmp_path, data, sizes):
    output = annotate(tmp_path, data, sizes)
    before, after = (values(by_name(read(tmp_path, content))) for content in (data, output))
    for name, old in before.items():
        if name not in sizes:
            assert after[name] == old
            continue
        assert after[name][SIZING, "OuterDiameter"] == approx(sizes[name] / 1000)
        assert all(after[name][key] == value for key, value in old.items() if key[1] != "OuterDiameter")
        if b"IFC2X3" not in data or (b"TYPE(" not in data and (COMMON, "OuterDiameter") in old):
            assert after[name][COMMON, "OuterDiameter"] == approx(sizes[name] / 1000)
    written = statements(output)
    for key, statement in statements(data).items():
        if written.get(key) != statement:
            assert re.search(rb"IFCRELDEFINESBYPROPERTIES|TypeCommon|'OuterDiameter'", statement)
    assert not faults(output) - faults(data)
    assert unused(output) <= unused(data)
    again = annotate(tmp_path, output, sizes)
    if b"DEFINITIONSET" in data:  # the relations made to part such a set stay, which shifts the numbers once
        assert len(statements(again)) == len(written)
        output = annotate(tmp_path, again, sizes)
    assert again == output


@settings(max_examples=20)
@given(tangles(), SIZES, SIZES)
def test_a_resaved_file_gets_its_results_replaced(tmp_path, data, first, second):
    second = dict.fromkeys(first, 40) | second
    again = annotate(tmp_path, resaved(annotate(tmp_path, data, first)), second)
    direct = annotate(tmp_path, data, second)
    assert values(by_name(read(tmp_path, again))) == values(by_name(read(tmp_path, direct)))
    assert len(statements(again)) == len(statements(direct))
    peer = opened(again)
    guids = [item.GlobalId for item in peer.by_type("IfcRoot")]
    assert len(guids) == len(set(guids))


def test_a_pipe_that_is_unsized_now_keeps_its_size_and_says_so(tmp_path):
    sized = annotate(tmp_path, one_pipe(), redraw=True)
    sets = sets_by_name(annotate(tmp_path, annotate(tmp_path, sized, {}), {}))["pipe"]
    assert (sets[SIZING]["OuterDiameter"], sets[COMMON]["OuterDiameter"]) == (25, 25)
    assert (sets[SIZING]["Status"], sets[SIZING]["DrawnOuterDiameter"]) == ("unsized", 20)
    assert sets[SIZING]["Note"].count("earlier run") == sets[SIZING]["Note"].count("no source") == 1
    assert "FlowRate" not in sets[SIZING]


@settings(max_examples=20)
@given(st.text(min_size=1))
def test_any_text_stays_text(tmp_path, note):
    output = annotate(tmp_path, one_pipe(), reason=note)
    assert output.isascii()
    assert values(by_name(read(tmp_path, output)))["pipe"][SIZING, "Note"] == note


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1250", "utf-16"])
def test_raw_names_survive(tmp_path, encoding):
    text = Text()
    shape = text.shape(text.extrusion())
    for name in ("Ciepła woda", "Łazienka"):  # a shared shape, so that colouring rewrites a pipe's own line
        text.pipe(name, shape)
    output = annotate(tmp_path, str(text).encode(encoding), colour=True)
    assert output.startswith(b"ISO-10303-21;")
    assert set(by_name(read(tmp_path, output))) == {"Ciepła woda", "Łazienka"}


def test_damage_is_kept_and_its_numbers_are_not_reused(tmp_path):
    damage = "#40=IFCWOBBLE('it's');\n#30=IFCMATERIALLIST((#45));\n"
    output = annotate(tmp_path, str(one_pipe()).replace("#9=", damage + "#9="))
    assert damage.encode() in output
    assert (output.count(b"#40="), output.count(b"#45=")) == (1, 0)


def test_outlets_and_demand(tmp_path):
    text = Text()
    text.add("IFCBUILDING(@,$,'House',$,$,$,$,$,.ELEMENT.,$,$,$)")
    text.storey("Ground")
    for name in ("basin", "unreached", "mirror"):
        text.element("IFCSANITARYTERMINAL", name)
    output = annotate(
        tmp_path,
        text,
        outlets=lambda found: [
            OutletRow(0, found["basin"].guid, "", "washbasin", medium, 0.07, kpa, 100)
            for medium, kpa in (("cold_water", 300), ("hot_water", 280))
        ],
        fixtures=lambda found: [FixtureRow("Ground", "bath", (found["unreached"].guid,))],
        storey_demand=lambda _: [
            StoreyDemand("Ground", 2, 0.2, 0.1, 0.25),
            StoreyDemand(None, 3, 0.3, 0, 0.3),
        ],
        estimate=lambda _: ServiceEstimate(0.3, size(32), 1, 250, ()),
    )
    sets = sets_by_name(output)
    basin = {"Category": "washbasin", "ColdWaterPressure": 300_000, "HotWaterPressure": 280_000}
    assert (sets["basin"], sets["mirror"]) == ({"IfcSize_Outlet": basin}, {})
    assert sets["unreached"] == {"IfcSize_Outlet": {"Category": "bath"}}
    ground = {"FixtureCount": 2, "ColdFlowRate": 0.0002, "HotFlowRate": 0.0001, "TotalFlowRate": 0.00025}
    assert sets["Ground"]["IfcSize_Demand"] == ground
    house = sets["House"]["IfcSize_Demand"]
    assert (house["ServiceOuterDiameter"], house["RequiredSupplyPressure"]) == (32, 250_000)
