"""Things that other programs export, and that must not earn a pass. Models are drawn in mm.

Expected verdicts follow from how each model is drawn. A shower needs 100 kPa.
"""

import ifcopenshell
import pytest

import ifcsize
from ifcsize.model.elements import Property
from tests.gate.test_evidence import PP20, at, change, line
from tests.gate.test_export_flaws import with_device
from tests.gate.test_strays import PIPE, PROXY, Cold, blocks, checked
from tests.support.step_text import listed, read


def with_branch(linked=False):
    """A main to a shower, and a branch from it that ends at (2000, 1000, 0)."""
    text = Cold(linked)
    text.run((0, 0, 0), (4000, 0, 0), 16)
    text.shower((4100, 0, 0))
    text.run((2000, 0, 0), (2000, 1000, 0), 10)
    return text


def categories(result):
    return sorted(each["category"] for each in result["elements"] if each["kind"] == "outlet")


@pytest.mark.parametrize(
    ("ifc_class", "name", "rest", "gap", "category"),
    [
        ("IFCSANITARYTERMINAL", "Seat", ",.WCSEAT.", 0, "wc_cistern"),
        ("IFCSANITARYTERMINAL", "Seat", ",.WCSEAT.", 100, "wc_cistern"),
        ("IFCWASTETERMINAL", "Floor drain", ",.FLOORTRAP.", 0, "unknown"),
        (PROXY, "Mirror", ",$", 0, "unknown"),
        (PROXY, "Mirror", ",$", 100, None),
    ],
)
def test_an_accessory_that_a_pipe_ends_on_is_not_dropped(tmp_path, ifc_class, name, rest, gap, category):
    text = with_branch()
    text.element(ifc_class, name, text.shape(text.box((2000, 1150 + gap, 0), 300)), rest=rest)
    assert categories(checked(text.saved(tmp_path))) == sorted(filter(None, ("shower", category)))


@pytest.mark.parametrize(
    ("name", "side", "category"), [("Bath", 120, "bath"), ("X7", 200, "unknown"), ("X7", 40, None)]
)
def test_a_fixture_that_is_classed_as_a_fitting_is_no_cap(tmp_path, name, side, category):
    text = with_branch()
    text.put("IFCPIPEFITTING", name, text.box((2000, 1000 + side / 2, 0), side))
    assert categories(checked(text.saved(tmp_path))) == sorted(filter(None, ("shower", category)))


@pytest.mark.parametrize(
    ("name", "bore", "outer_mm"),
    [
        ("Pipe Insulation:Mineral wool", "$", None),
        ("Schutzrohr", "$", None),
        ("Insulation", "10.", 20),
        ("Insulated pipe", "$", 32),
        ("Pipe with insulation", "$", 32),
    ],
)
def test_insulation_whose_pipe_is_missing_is_not_taken_for_it(tmp_path, name, bore, outer_mm):
    text = Cold(linked=False)
    text.put(
        PIPE, name, text.add(f"IFCSWEPTDISKSOLID({text.polyline((0, 0, 0), (4000, 0, 0))},16.,{bore},$,$)")
    )
    text.shower((4100, 0, 0))
    result = checked(text.saved(tmp_path))
    assert blocks(result) & {"unknown-size"} == (set() if outer_mm else {"unknown-size"})
    assert (result["pipes"][0]["drawn"] or {}).get("outer_mm") == outer_mm


@pytest.mark.parametrize(("status", "passes"), [("EXISTING", True), ("DEMOLISH", False), (None, True)])
def test_a_demolished_elbow_opens_the_network(tmp_path, status, passes):
    text = Cold(linked=False)
    text.run((0, 0, 0), (3970, 0, 0))
    text.run((4000, 30, 0), (4000, 1000, 0))
    text.shower((4000, 1100, 0))
    if status:
        elbow = text.put("IFCPIPEFITTING", "Elbow", text.box((4000, 0, 0)))
        text.property_set("Common", [text.value("Status", f"IFCLABEL('{status}')")], [elbow])
    assert (checked(text.saved(tmp_path))["verdict"] == "pass") == passes


@pytest.mark.parametrize(
    ("name", "value", "passes"),
    [
        ("IsDemolished", True, False),
        ("IsDemolished", False, True),
        ("Element Status", "to be removed", False),
    ],
)
def test_a_pipe_is_demolished_in_other_words(name, value, passes):
    verdict = change(line(), "x", Property("", name, value)).calculate("check", **at(300)).verdict
    assert (verdict == "pass") == passes


@pytest.mark.parametrize(("name", "value"), [("Operating state", "Closed"), ("Locked Closed", "Yes")])
def test_a_valve_is_closed_in_other_words(name, value):
    answer = with_device("ball_valve", Property("", name, value)).calculate("check", **at(300))
    assert "device" in answer.flagged("closed-valve")


def swept_along(folder, middle):
    """The shape of a pipe that runs 1 m to a curve from x = 1000 to 3000, and 1 m on from it."""
    text = Cold()
    text.schema = "IFC2X3"
    curves = text.polyline((0, 0, 0), (1000, 0, 0)), middle(text), text.polyline((3000, 0, 0), (4000, 0, 0))
    path = listed(text.add(f"IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,{each})") for each in curves)
    disk = text.add(f"IFCSWEPTDISKSOLID({text.add(f'IFCCOMPOSITECURVE({path},.F.)')},10.,$,$,$)")
    text.element("IFCFLOWSEGMENT", "Pipe", text.shape(disk), rest="")
    return read(folder, text).elements[0].shape


def bezier(text):
    points = listed(text.point(*each) for each in ((1000, 0, 0), (2000, 2000, 0), (3000, 0, 0)))
    return text.add(f"IFCBEZIERCURVE(2,{points},.UNSPECIFIED.,.F.,.F.)")


def test_a_bezier_curve_has_its_length(tmp_path):
    """The parabola y = 1 - x² from -1 to 1 is √5 + asinh(2) / 2 long."""
    assert swept_along(tmp_path, bezier).length_m == pytest.approx(2 + 2.9579, rel=1e-3)


def test_a_path_with_an_unknown_segment_gives_no_length(tmp_path):
    def offset(text):
        return text.add(f"IFCOFFSETCURVE3D({bezier(text)},0.,.F.,{text.direction(0, 0, 1)})")

    shape = swept_along(tmp_path, offset)
    assert not (shape and shape.understood)


def test_a_heap_of_fixtures_is_refused(tmp_path):
    text = Cold()
    shape = text.shape(text.box((0, 0, 0), 500))
    for number in range(600):
        name = ("Basin", "Tap")[number % 2]
        text.element("IFCSANITARYTERMINAL", name, shape, text.placement((number, 0, 0)))
    with pytest.raises(ifcsize.IfcSizeError, match="fixtures overlap"):
        ifcsize.size(text.saved(tmp_path))


def sized_pipe(folder, body_mm, nominal_mm=None):
    """40 m to a shower, sized at 130 kPa. That takes 25 mm: see tests/gate/test_evidence.py."""
    text = Cold(linked=False)
    pipe = text.run((0, 0, 0), (40_000, 0, 0), body_mm / 2)
    if nominal_mm:
        nominal = text.value("NominalDiameter", f"IFCPOSITIVELENGTHMEASURE({nominal_mm:f})")
        text.property_set("Pset_PipeSegmentTypeCommon", [nominal], [pipe])
    text.shower((40_100, 0, 0))
    (path,) = ifcsize.size(text.saved(folder), at(130), output=folder / "out", formats="ifc").files
    return ifcopenshell.open(path)


@pytest.mark.parametrize(("before_mm", "after_mm"), [(25, 20), (25, 15), (22, 15), (20, 12), (26.9, 15)])
def test_a_body_that_is_redrawn_at_a_nominal_size_is_a_witness(tmp_path, before_mm, after_mm):
    model = sized_pipe(tmp_path, before_mm)
    assert ifcsize.check(model, at(130)).verdict == "pass"
    model.by_type("IfcSweptDiskSolid")[0].Radius = after_mm / 2
    assert ifcsize.check(model, at(130)).verdict != "pass"
    (again,) = ifcsize.size(model, at(130), output=tmp_path / "again", formats="ifc").files
    assert ifcsize.check(again, at(130)).verdict == "pass"


@pytest.mark.parametrize("nominal_mm", [15, 20])
def test_a_body_that_always_had_its_nominal_size_is_no_witness(tmp_path, nominal_mm):
    result = ifcsize.check(sized_pipe(tmp_path, nominal_mm, nominal_mm), at(130))
    assert result.verdict == "pass"
    assert "size-mismatch" not in {each["rule"] for each in result.to_dict()["findings"]}


def with_heater():
    net = line()
    net.piece("tee", "tee", "cold", (2, 0, 0))
    net.pipe("feed", "cold", (2, 0, 0), (2, 15, 0), PP20)
    net.terminal("heater", "water_heater", cold=(2, 15, 0), hot=(2.2, 15, 0))
    net.pipe("hot", "hot", (2.2, 15, 0), (5, 15, 0), PP20)
    net.terminal("basin", "washbasin", hot=(5, 15, 0))
    return net


def test_a_heater_whose_feed_is_demolished_is_not_fed():
    net = with_heater()
    assert net.calculate("check", **at(300)).verdict == "pass"
    answer = change(net, "feed", Property("", "Status", "DEMOLISH")).calculate("check", **at(300))
    assert (answer.verdict, answer.flagged("disconnected")) == ("incomplete", {"heater"})
    assert net.calculate("check", **at(300, elements={"heater": {"source": True}})).verdict == "pass"
