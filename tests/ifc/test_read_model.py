"""Elements, properties, ports and several files. Expected values are worked out from each tiny file."""

import pytest
from pytest import approx

from ifcsize.errors import IfcSizeError
from ifcsize.ifc.geometry import placements
from ifcsize.model.elements import System
from tests.support.step_text import METRE, MILLIMETRE, Text, by_name, findings, read


def converted(unit_type, name, measure, base):
    def unit(text):
        factor = text.add(f"IFCMEASUREWITHUNIT({measure},{text.add(base)})")
        dimensions = text.add("IFCDIMENSIONALEXPONENTS(1,0,0,0,0,0,0)")
        return f"IFCCONVERSIONBASEDUNIT({dimensions},.{unit_type}.,'{name}',{factor})"

    return unit


def litres_a_second(text):
    parts = (("IFCSIUNIT(*,.LENGTHUNIT.,.DECI.,.METRE.)", 3), ("IFCSIUNIT(*,.TIMEUNIT.,$,.SECOND.)", -1))
    elements = [text.add(f"IFCDERIVEDUNITELEMENT({text.add(unit)},{power})") for unit, power in parts]
    return f"IFCDERIVEDUNIT(({','.join(elements)}),.VOLUMETRICFLOWRATEUNIT.,$)"


FOOT = converted("LENGTHUNIT", "FOOT", "IFCRATIOMEASURE(0.3048)", METRE)
KILOWATT = "IFCSIUNIT(*,.POWERUNIT.,.KILO.,.WATT.)"
CELSIUS = "IFCSIUNIT(*,.THERMODYNAMICTEMPERATUREUNIT.,$,.DEGREE_CELSIUS.)"


def test_properties_are_in_si(tmp_path):
    text = Text(units=(FOOT, KILOWATT, CELSIUS, litres_a_second))
    pipe, mm = text.pipe(), text.add(MILLIMETRE)
    properties = [
        text.value("feet", "IFCPOSITIVELENGTHMEASURE(2.)"),
        text.value("own unit", "IFCLENGTHMEASURE(20.)", mm),
        text.value("real with unit", "IFCREAL(20.)", mm),
        text.value("real", "IFCREAL(1119.)"),
        text.value("power", "IFCPOWERMEASURE(1.5)"),
        text.value("flow", "IFCVOLUMETRICFLOWRATEMEASURE(0.5)"),
        text.value("undeclared", "IFCPRESSUREMEASURE(300000.)"),
        text.value("warm", "IFCTHERMODYNAMICTEMPERATUREMEASURE(55.)"),
        text.value("flag", "IFCBOOLEAN(.T.)"),
        text.value("unset", "$"),
        text.add(f"IFCPROPERTYLISTVALUE('list',$,(IFCLENGTHMEASURE(15.),IFCLENGTHMEASURE(22.)),{mm})"),
        text.add("IFCPROPERTYENUMERATEDVALUE('choice',$,(IFCLABEL('NEW')),$)"),
        text.add("IFCPROPERTYBOUNDEDVALUE('range',$,IFCPOWERMEASURE(24.),IFCPOWERMEASURE(8.),$,$)"),
        text.add(f"IFCCOMPLEXPROPERTY('group',$,'use',({text.value('inner', 'IFCINTEGER(3)')}))"),
    ]
    text.property_set("Set", properties, [pipe])
    length = text.add("IFCQUANTITYLENGTH('Length',$,$,10.,$)")
    text.relate("DEFINESBYPROPERTIES", [pipe], text.add(f"IFCELEMENTQUANTITY(@,$,'Qto',$,$,({length}))"))
    found = {item.name: (item.value, item.quantity) for item in read(tmp_path, text).elements[0].properties}
    assert found == {
        "feet": (approx(0.6096), "length"),
        "own unit": (approx(0.02), "length"),
        "real with unit": (approx(0.02), "length"),
        "real": (1119, ""),
        "power": (1500, "power"),
        "flow": (approx(0.0005), "flow"),
        "undeclared": (300_000, "pressure"),
        "warm": (approx(328.15), "temperature"),
        "flag": (True, ""),
        "list": (approx((0.015, 0.022)), "length"),
        "choice": ("NEW", ""),
        "range": ((8000, 24000), "power"),
        "inner": (3, ""),
        "Length": (approx(3.048), "length"),
    }


def test_what_relations_say(tmp_path):
    text = Text()
    solid = text.extrusion()
    first, second = text.pipe("first", text.shape(solid)), text.pipe("second")
    inherited = text.property_set("Type", [text.value("Size", "IFCLABEL('DN20')")])
    kind = text.add(f"IFCPIPESEGMENTTYPE(@,$,'Copper','Hard',$,({inherited}),$,$,'Tube',.RIGIDSEGMENT.)")
    text.relate("DEFINESBYTYPE", [first, second], kind)
    own = [text.property_set(name, [text.value("Size", "IFCLABEL('DN25')")]) for name in "AB"]
    text.relate("DEFINESBYPROPERTIES", [first], f"IFCPROPERTYSETDEFINITIONSET(({own[0]},{own[1]}))")
    copper, steel = (text.add(f"IFCMATERIAL('{name}',$,$)") for name in ("Cu", "Steel"))
    profile = text.add(f"IFCMATERIALPROFILE($,$,{copper},{text.circle()},$,$)")
    text.relate("ASSOCIATESMATERIAL", [kind], text.add(f"IFCMATERIALPROFILESET($,$,({profile}),$)"))
    text.relate("ASSOCIATESMATERIAL", [second], text.add(f"IFCMATERIALLIST(({steel},{copper}))"))
    text.relate(
        "ASSOCIATESCLASSIFICATION", [kind], text.add("IFCCLASSIFICATIONREFERENCE($,'53.1','Water',$,$,$)")
    )
    system = text.add("IFCDISTRIBUTIONSYSTEM(@,$,'CW','Mains','Cold','Long',.DOMESTICCOLDWATER.)")
    circuit = text.add("IFCDISTRIBUTIONCIRCUIT(@,$,'1',$,$,$,.NOTDEFINED.)")
    text.relate("AGGREGATES", system, [circuit])
    text.relate("ASSIGNSTOGROUP", [first], "$", circuit)
    text.add(f"IFCPRESENTATIONLAYERASSIGNMENT('P-PIPE',$,({solid}),$)")

    first, second = map(by_name(read(tmp_path, text)).get, ("first", "second"))
    assert (first.type_class, first.type_name, first.type_description) == (
        "IfcPipeSegmentType",
        "Copper",
        "Hard Tube",
    )
    assert (first.predefined_type, first.classifications) == ("RIGIDSEGMENT", ("53.1 Water",))
    assert [item.set_name for item in first.properties] == ["A", "B", "Type", "IfcMaterialProfile"]
    assert (first.materials, second.materials) == (("Cu",), ("Steel", "Cu"))
    assert first.systems == (System("1"), System("CW", "Cold", "Long Mains", "DOMESTICCOLDWATER"))
    assert (first.layer, second.layer, second.systems) == ("P-PIPE", "", ())


def test_storey_and_space(tmp_path):
    text = Text()
    storey = text.storey("First", 3000)
    corners = [(0, 0), (4000, 0), (4000, 1000), (1000, 1000), (1000, 4000), (0, 4000), (0, 0)]
    outline = text.add(f"IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{text.polyline(*corners)})")
    body = text.shape(text.extrusion(2500, outline))
    room = text.add(f"IFCSPACE(@,$,'1',$,$,{text.placement((0, 0, 3000))},{body},'Bath',.ELEMENT.,$,$)")
    text.relate("AGGREGATES", storey, [room])
    places = {"inside": (3000, 500, 3500), "in the notch": (3000, 2000, 3500), "below": (500, 500, 500)}
    loose = [
        text.element("IFCSANITARYTERMINAL", name, "$", text.placement(at)) for name, at in places.items()
    ]
    text.relate("CONTAINEDINSPATIALSTRUCTURE", loose, storey)
    whole, part = text.element("IFCSANITARYTERMINAL", "whole"), text.element("IFCDISCRETEACCESSORY", "part")
    text.element("IFCDISCRETEACCESSORY", "anchor")
    text.relate("CONTAINEDINSPATIALSTRUCTURE", [whole], room)
    text.relate("AGGREGATES", whole, [part])

    model = read(tmp_path, text)
    found = by_name(model)
    assert model.storeys == {"First": 3}
    assert {name: (element.storey, element.space) for name, element in found.items()} == {
        "inside": ("First", "1 Bath"),
        "in the notch": ("First", ""),
        "below": ("First", ""),
        "whole": ("First", "1 Bath"),
        "part": ("First", "1 Bath"),
    }
    assert found["part"].whole_guid == found["whole"].guid


@pytest.mark.parametrize("schema", ["IFC2X3", "IFC4", "IFC4X3_ADD2"])
def test_ports_from_both_relations(tmp_path, schema):
    text = Text(schema)
    turned = text.placement((1000, 0, 0), z=(0, 0, 1), x=(0, 1, 0))
    a, b = text.pipe("a", placement=turned), text.pipe("b")
    placed, unplaced, stray = text.port(text.placement((500, 0, 0), turned)), text.port(), text.port()
    text.relate("NESTS", a, [placed])
    text.relate("CONNECTSPORTTOELEMENT", placed, a)
    text.relate("CONNECTSPORTTOELEMENT", unplaced, b)
    for ends in ((placed, unplaced), (unplaced, placed), (placed, placed), (placed, stray)):
        text.relate("CONNECTSPORTS", *ends, "$")
    model = read(tmp_path, text)
    assert {model.elements[port.element].name: port.position for port in model.ports} == {
        "a": (1, 0.5, 0),
        "b": None,
    }
    assert (model.links, findings(model)) == ([(0, 1)], [])
    assert model.ports[0].system_type == ("" if schema == "IFC2X3" else "DOMESTICHOTWATER")


def chain(length):
    text = Text()
    step, placement = text.frame((1, 0, 0)), "$"
    for _ in range(length):
        placement = text.add(f"IFCLOCALPLACEMENT({placement},{step})")
    text.pipe(placement=placement)
    return text


def test_deep_placements_and_their_limit(tmp_path, monkeypatch):
    assert read(tmp_path, chain(5000)).elements[0].position == approx((5, 0, 0))
    monkeypatch.setattr(placements, "MAX_PLACEMENT_DEPTH", 100)
    with pytest.raises(IfcSizeError, match="nests placements"):
        read(tmp_path, chain(200))


def test_cyclic_placement(tmp_path):
    text = Text()
    text.pipe("bad", placement=text.add(f"IFCLOCALPLACEMENT({text.next},{text.origin})"))
    text.pipe("good")
    model = read(tmp_path, text)
    bad, good = by_name(model)["bad"], by_name(model)["good"]
    assert (bad.position, bad.shape, good.shape.length_m) == (None, None, 1)
    meshes = model.bodies([0, 1])
    assert list(meshes.bodies) == [model.elements.index(good)]
    assert [(finding.rule, finding.elements) for finding in findings(model, meshes)] == [
        ("bad-geometry", (bad.guid,))
    ]


def on_the_map(text, east, north, x_axis="1.,0."):
    crs = text.add(f"IFCPROJECTEDCRS('EPSG:25832',$,$,$,$,$,{text.add(METRE)})")
    text.add(f"IFCMAPCONVERSION({text.context},{crs},{east}.,{north}.,0.,{x_axis},$)")


def test_several_files_share_the_first_ones_frame(tmp_path):
    first, turned, gridded, local = Text(), Text(units=(FOOT,)), Text(units=(METRE,)), Text()
    on_the_map(first, 500_000, 5_000_000)
    on_the_map(turned, 500_010, 5_000_000, "0.,1.")
    places = ((1000, 0, 0), (10, 0, 0), (500_002, 5_000_003, 0), (4000, 0, 0))
    for text, at in zip((first, turned, gridded, local), places, strict=True):
        text.pipe(placement=text.placement(at))
        text.storey("Ground")
    model = read(tmp_path, first, turned, gridded, local)
    positions = {element.file: element.position for element in model.elements}
    assert positions == {0: (1, 0, 0), 1: approx((10, 3.048, 0)), 2: approx((2, 3, 0)), 3: (4, 0, 0)}
    assert model.storeys == {"Ground": 0}


def test_one_global_id_in_two_files_stays_two_elements(tmp_path):
    text = Text()
    text.relate("NESTS", text.pipe(), [text.port()])
    model = read(tmp_path, text, text)
    assert [element.file for element in model.elements] == [0, 1] == [port.element for port in model.ports]
    assert model.elements[0].guid == model.elements[1].guid
