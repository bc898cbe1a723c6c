"""What an element's assembly, history, ports and profile say of it. Models are drawn in mm."""

import pytest

from tests.gate.test_strays import PIPE, PROXY, Cold, blocks, checked
from tests.support.step_text import Text, read


def two_pipes(valve=False):
    """A shower behind two pipes. Returns the model, the second pipe, and the valve between them."""
    text = Cold(linked=False)
    text.run((0, 0, 0), (2000, 0, 0))
    between = text.put("IFCVALVE", "Ball valve", text.box((2030, 0, 0))) if valve else None
    second = text.run((2060 if valve else 2000, 0, 0), (4000, 0, 0))
    text.shower((4100, 0, 0))
    return text, second, between


def state(text, holder, name, value):
    text.property_set("Phasing", [text.value(name, value)], [holder])


@pytest.mark.parametrize(
    ("of_assembly", "own", "verdict"),
    [
        ("DEMOLISH", None, "incomplete"),
        ("DEMOLISH", "EXISTING", "incomplete"),
        ("NEW", "DEMOLISH", "incomplete"),
        ("NEW", None, "pass"),
    ],
)
def test_a_pipe_goes_with_its_assembly(tmp_path, of_assembly, own, verdict):
    text, pipe, _ = two_pipes()
    inner, outer = (text.element("IFCELEMENTASSEMBLY", "Module", rest=",$,$") for _ in "ab")
    text.relate("AGGREGATES", inner, [pipe])
    text.relate("AGGREGATES", outer, [inner])
    state(text, outer, "Status", f"IFCLABEL('{of_assembly}')")
    if own:
        state(text, pipe, "Status", f"IFCLABEL('{own}')")
    assert checked(text.saved(tmp_path))["verdict"] == verdict


@pytest.mark.parametrize(("opening", "found"), [("0.", {"closed-valve"}), ("1.", set())])
def test_a_valve_is_shut_if_its_history_says_so(tmp_path, opening, found):
    text, _, valve = two_pipes(valve=True)
    history = text.add("IFCPERFORMANCEHISTORY(@,$,'Log',$,$,$,'OPERATION',$)")
    text.relate("ASSIGNSTOCONTROL", [valve], "$", history)
    state(text, history, "PercentageOpen", f"IFCNORMALISEDRATIOMEASURE({opening})")
    assert blocks(checked(text.saved(tmp_path))) == found


def test_a_proxy_that_only_holds_pipes_is_no_pipe_itself(tmp_path):
    text, pipe, _ = two_pipes()
    text.relate("AGGREGATES", text.put(PROXY, "Pipe"), [pipe])
    result = checked(text.saved(tmp_path))
    assert (result["verdict"], [each["length_m"] for each in result["pipes"]]) == ("pass", [2, 2])


def test_a_cooling_tower_on_a_pipe_draws_an_unknown_flow(tmp_path):
    text, _, _ = two_pipes()
    text.run((1000, 0, 0), (1000, 1000, 0), 10)
    text.element("IFCCOOLINGTOWER", "CT-1", text.shape(text.box((1000, 1500, 0), 1000)))
    result = checked(text.saved(tmp_path))
    assert result["verdict"] == "incomplete"
    assert [each["kind"] for each in result["elements"] if each["name"] == "CT-1"] == ["outlet"]


def test_a_building_element_part_is_read_unless_it_is_part_of_a_wall(tmp_path):
    text = Text()
    parts = [text.element("IFCBUILDINGELEMENTPART", name, text.shape(text.extrusion())) for name in "ab"]
    text.relate("AGGREGATES", text.element("IFCWALL", "Wall"), parts[1:])
    assert [each.name for each in read(tmp_path, text).elements] == ["a"]


def diameters_m(folder, text):
    (pipe,) = read(folder, text).elements
    return {prop.name: round(prop.value, 6) for prop in pipe.properties if prop.quantity == "length"}


def test_a_port_may_give_a_radius(tmp_path):
    text = Text()
    port = text.port()
    text.relate("NESTS", text.element(PIPE, "Pipe"), [port])
    text.property_set("Connector", [text.value("Radius", "IFCLENGTHMEASURE(10.)")], [port])
    assert diameters_m(tmp_path, text) == {"NominalDiameter": 0.02}


def test_profile_properties_of_ifc2x3_give_a_size(tmp_path):
    text = Text("IFC2X3")
    section = text.add(f"IFCGENERALPROFILEPROPERTIES('Tube',{text.circle(11, wall=1)},$,$,$,$,$)")
    text.relate("ASSOCIATESPROFILEPROPERTIES", [text.pipe()], section, "$", "$")
    assert diameters_m(tmp_path, text) == {"OuterDiameter": 0.022, "InnerDiameter": 0.02}
