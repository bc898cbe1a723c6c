"""Units, placements and maps. Expected values are worked out from each file and the IFC documentation."""

import pytest
from pytest import approx

from tests.ifc.test_read_model import KILOWATT
from tests.support.step_text import METRE, MILLIMETRE, Text, by_name, findings, read


def said(model):
    names = {element.guid: element.name for element in model.elements}
    return [(each.severity, *sorted(map(names.get, each.elements))) for each in findings(model)]


def test_a_unit_stated_twice_blocks_what_is_measured_in_it(tmp_path):
    def model(*units):
        text = Text(units=units)
        text.property_set("Set", [text.value("Output", "IFCPOWERMEASURE(2.)")], [text.pipe("rated")])
        text.pipe("plain")
        return read(tmp_path, text)

    assert said(model(MILLIMETRE, MILLIMETRE)) == []
    assert said(model(MILLIMETRE, METRE)) == [("blocked", "plain", "rated")]
    assert said(model(MILLIMETRE, KILOWATT, "IFCSIUNIT(*,.POWERUNIT.,$,.WATT.)")) == [("blocked", "rated")]


@pytest.mark.parametrize(("unit", "expected"), [(METRE, [("blocked", "second")]), (MILLIMETRE, [])])
def test_a_second_project_with_another_unit_blocks_its_elements(tmp_path, unit, expected):
    text = Text()
    other = text.add(f"IFCPROJECT(@,$,'B',$,$,$,$,$,{text.add(f'IFCUNITASSIGNMENT(({text.add(unit)}))')})")
    for project, name in ((text.project, "first"), (other, "second")):
        storey = text.storey(name)
        text.relate("AGGREGATES", project, [storey])
        text.relate("CONTAINEDINSPATIALSTRUCTURE", [text.pipe(name)], storey)
    assert said(read(tmp_path, text)) == expected


@pytest.mark.parametrize("unit", ["IFCMONETARYUNIT('EUR')", "IFCSIUNIT(*,.POWERUNIT.,.TINY.,.WATT.)", METRE])
def test_a_measure_with_an_unusable_unit_is_left_out_and_said(tmp_path, unit):
    text = Text()
    text.property_set("Set", [text.value("Output", "IFCPOWERMEASURE(2.)", text.add(unit))], [text.pipe()])
    model = read(tmp_path, text)
    assert (said(model), model.elements[0].properties) == ([("warning", "pipe")], ())


def test_a_lost_unit_is_not_taken_for_si(tmp_path):
    text = Text(units=(MILLIMETRE, KILOWATT))
    text.property_set("Set", [text.value("Output", "IFCPOWERMEASURE(2.)")], [text.pipe()])
    model = read(tmp_path, str(text).replace(KILOWATT, KILOWATT[:-1]))
    assert (("warning", "pipe") in said(model), model.elements[0].properties) == (True, ())


def test_another_world_or_no_placement_blocks(tmp_path):
    text = Text()
    text.pipe("a"), text.pipe("b"), text.pipe("loose", placement="$")
    world = text.add(f"IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-5,{text.frame((0, 0, 9000))},$)")
    text.context = text.add(f"IFCGEOMETRICREPRESENTATIONSUBCONTEXT('Body','Model',*,*,*,*,{world},$,$,$)")
    text.pipe("apart")
    assert sorted(said(read(tmp_path, text))) == [("blocked", "apart"), ("blocked", "loose")]


@pytest.mark.parametrize("written", ["0.,0.,12,000.", "0,5,0,0,3,0", "1.,2.", "1."])
def test_a_point_with_the_wrong_number_of_coordinates_blocks(tmp_path, written):
    text = Text()
    frame = text.add(f"IFCAXIS2PLACEMENT3D({text.add(f'IFCCARTESIANPOINT(({written}))')},$,$)")
    text.pipe("bad", placement=text.placement(parent=text.add(f"IFCLOCALPLACEMENT($,{frame})")))
    text.pipe("good")
    assert set(said(read(tmp_path, text))) == {("blocked", "bad")}


def on_grid(text, first, offsets="0.,0.,0.", towards="$", sense="T"):
    """A placement where an axis crosses y = 2 m, on a grid whose origin is at x = 10 m."""
    second = text.polyline((0, 2000), (1000, 2000))
    axes = text.add(f"IFCGRIDAXIS('A',{first},.{sense}.)"), text.add(f"IFCGRIDAXIS('1',{second},.T.)")
    grid = text.placement((10_000, 0, 0))
    text.add(f"IFCGRID(@,$,$,$,$,{grid},$,({axes[0]}),({axes[1]}),$,$)")
    crossing = text.add(f"IFCVIRTUALGRIDINTERSECTION(({','.join(axes)}),({offsets}))")
    return text.add(f"IFCGRIDPLACEMENT({f'{grid},' * (text.schema == 'IFC4X3')}{crossing},{towards})")


def level_pipe(text, placement):
    shape = text.shape(text.extrusion(4000, frame=text.frame(z=(1, 0, 0), x=(0, 1, 0))))
    text.pipe(shape=shape, placement=placement)


@pytest.mark.parametrize("schema", ["IFC4", "IFC4X3"])
@pytest.mark.parametrize(
    ("offsets", "sense", "towards", "start", "end"),
    [
        ("0.,0.", "T", None, (13, 2, 0), (13, 6, 0)),
        ("100.,200.,300.", "T", None, (12.9, 2.2, 0.3), (12.9, 6.2, 0.3)),
        ("100.,0.", "F", None, (13.1, 2, 0), (13.1, -2, 0)),
        ("0.,0.", "T", (-1, 0), (13, 2, 0), (9, 2, 0)),
    ],
)
def test_grid_placements(tmp_path, schema, offsets, sense, towards, start, end):
    text = Text(schema)
    towards = text.direction(*towards) if towards else "$"
    level_pipe(text, on_grid(text, text.polyline((3000, 0), (3000, 1000)), offsets, towards, sense))
    model = read(tmp_path, text)
    assert (model.elements[0].shape.axis, said(model)) == ((approx(start), approx(end)), [])


def test_an_element_on_a_grid_is_left_unturned_if_only_that_joins_it(tmp_path):
    text = Text()
    level_pipe(text, on_grid(text, text.polyline((3000, 0), (3000, 1000))))
    text.pipe("riser", placement=text.placement((17_000, 2000, 0)))
    assert by_name(read(tmp_path, text))["pipe"].shape.axis[1] == approx((17, 2, 0))


def test_parallel_axes_and_an_alignment_block(tmp_path):
    text = Text("IFC4X3")
    text.pipe("grid", placement=on_grid(text, text.polyline((0, 0), (1000, 0))))
    text.pipe("linear", placement=text.add(f"IFCLINEARPLACEMENT($,{text.origin},$)"))
    assert sorted(said(read(tmp_path, text))) == [("blocked", "grid"), ("blocked", "linear")]


@pytest.mark.parametrize(
    ("first", "second", "end"),
    [((-1, 0, 0), None, (-3, 4, 0)), (None, (0, -1, 0), (3, -4, 0)), ((0, 1, 0), None, (-4, 3, 0))],
)
def test_mirrored_maps(tmp_path, first, second, end):
    text = Text()
    source = text.map(text.extrusion(5000, frame=text.frame(z=(3, 4, 0), x=(0, 0, 1))))
    axes = ",".join(text.direction(*axis) if axis else "$" for axis in (first, second))
    target = text.add(f"IFCCARTESIANTRANSFORMATIONOPERATOR3D({axes},{text.point(0, 0, 0)},$,$)")
    text.pipe(shape=text.shape(text.add(f"IFCMAPPEDITEM({source},{target})")))
    assert read(tmp_path, text).elements[0].shape.axis[1] == approx(end)


def mapped(operation, east, code=25832, unit=METRE):
    text = Text("IFC4X3", seed=east)
    crs = text.add(f"IFCPROJECTEDCRS('EPSG:{code}',$,$,$,$,$,{text.add(unit) if unit else '$'})")
    text.add(operation.format(f"{text.context},{crs}", f"{east}."))
    text.pipe()
    return text


def with_set(east):
    text = Text("IFC2X3", seed=east)
    values = {"Eastings": east, "Northings": 0, "OrthogonalHeight": 0, "Scale": 0.001}
    members = [text.value(name, f"IFCREAL({value:f})") for name, value in values.items()]
    text.property_set("ePSet_MapConversion", members, [text.project])
    text.pipe()
    return text


PLAIN = "IFCMAPCONVERSION({},{},0.,0.,$,$,0.001)"
APART = {
    "rigid": (
        lambda east: mapped("IFCRIGIDOPERATION({},IFCLENGTHMEASURE({}),IFCLENGTHMEASURE(0.),$)", east),
        50,
    ),
    "unit in the scale": (lambda east: mapped(PLAIN, east, unit=None), 50),
    "grid scale": (lambda east: mapped(PLAIN.replace("0.001", "0.0009996"), east), 50 / 0.9996),
    "scaled": (
        lambda east: mapped("IFCMAPCONVERSIONSCALED({},{},0.,0.,$,$,0.001,0.9996,0.9996,1.)", east),
        50 / 0.9996,
    ),
    "property set": (with_set, 50),
}


@pytest.mark.parametrize("kind", APART)
def test_files_are_lined_up_by_the_map(tmp_path, kind):
    make, expected_m = APART[kind]
    model = read(tmp_path, make(500_000), make(500_050))
    second = next(element for element in model.elements if element.file)
    assert (second.position, second.shape.length_m) == (approx((expected_m, 0, 0), abs=1e-6), approx(1))
    assert said(model) == []


def test_files_on_different_maps_or_by_angles_block(tmp_path):
    angles = "IFCRIGIDOPERATION({},IFCPLANEANGLEMEASURE({}),IFCPLANEANGLEMEASURE(0.),$)"
    assert said(read(tmp_path, mapped(PLAIN, 1), mapped(PLAIN, 2, 25833))) == [("blocked", "pipe")]
    garbled = "IFCMAPCONVERSION(({0}),(),'east',0.,0.,$,$,$)"
    assert said(read(tmp_path, mapped(PLAIN, 1), mapped(garbled, 2))) == [("blocked", "pipe")]
    assert said(read(tmp_path, mapped(angles, 1), mapped(angles, 2))) == [("blocked", "pipe")]


@pytest.mark.parametrize(("factor", "expected"), [("1000.", []), ("1.", [("warning", "pipe")])])
def test_a_kilowatt_of_another_size_is_not_used(tmp_path, factor, expected):
    text = Text()
    watt = text.add("IFCSIUNIT(*,.POWERUNIT.,$,.WATT.)")
    size = text.add(f"IFCMEASUREWITHUNIT(IFCREAL({factor}),{watt})")
    unit = text.add(f"IFCCONVERSIONBASEDUNIT($,.POWERUNIT.,'kilowatt',{size})")
    text.property_set("Set", [text.value("Output", "IFCPOWERMEASURE(2.)", unit)], [text.pipe()])
    assert said(read(tmp_path, text)) == expected


@pytest.mark.parametrize(
    ("way", "is_blocked"),
    [((0, 0, 1), False), ((0, 1, 1), False), ((1, 0, 0), False), ((0, 1, 0), True), ((0, 0, -1), True)],
)
def test_pipes_that_climb_along_y_or_downward_block(tmp_path, way, is_blocked):
    text = Text()
    for level in (0, 3000, 6000):
        place = text.add(f"IFCLOCALPLACEMENT($,{text.frame((0, 0, level))})")
        storey = text.add(f"IFCBUILDINGSTOREY(@,$,'{level}',$,$,{place},$,$,.ELEMENT.,$)")
        place = text.add(f"IFCLOCALPLACEMENT($,{text.frame(tuple(level * each for each in way))})")
        text.relate("CONTAINEDINSPATIALSTRUCTURE", [text.pipe("pipe", placement=place)], storey)
    assert said(read(tmp_path, text)) == [("blocked", "pipe", "pipe", "pipe")] * is_blocked
