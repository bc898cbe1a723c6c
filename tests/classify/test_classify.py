"""Weighing evidence, media, sizes, loads and corrections. Expected values follow from the inputs."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifcsize.classify import type_key
from ifcsize.errors import IfcSizeError
from ifcsize.model.elements import Port, Property, Shape, System
from ifcsize.wording.sentences import word
from tests.support.classifying import element, role_of, run

COLD, HOT, GAS, DRAIN = System("Cold water"), System("Hot water"), System("Gas"), System("Drainage")
FLOW, BACK = System("Heating supply"), System("Heating return")


def pipe(*properties, outer_m=None, bore_m=None, length_m=2.0, name="", **values):
    shape = Shape(((0, 0, 0), (length_m, 0, 0)), length_m, outer_m, bore_m) if length_m else None
    properties = tuple(p if isinstance(p, Property) else Property("Set", *p) for p in properties)
    return element("PipeSegment", name, properties=properties, shape=shape, **values)


@pytest.mark.parametrize(
    ("ifc_class", "name", "predefined", "category", "doubted"),
    [
        ("SanitaryTerminal", "Sink - Work", "BATH", "sink", True),
        ("SanitaryTerminal", "WC", "BATH", "wc_cistern", True),
        ("SanitaryTerminal", "WC 2", "WASHHANDBASIN", "washbasin", True),
        ("SanitaryTerminal", "Tanque", "CISTERN", "laundry_tub", True),
        ("SanitaryTerminal", "Pipe Types:PVC", "SHOWER", "shower", False),
        ("SanitaryTerminal", "Mixer", "WASHHANDBASIN", "washbasin", False),
        ("SanitaryTerminal", "B-150", "BATH", "bath", False),
        ("SanitaryTerminal", "WC", "WCSEAT", "accessory", True),
        ("SanitaryTerminal", "Basin cabinet", "", "accessory", True),
        ("Valve", "Valve", "AIRRELEASE", "valve", False),
        ("Valve", "Valve", "CHECK", "check_valve", False),
        ("Valve", "MIX-40", "FAUCET", "tap", False),
        ("Valve", "Valve", "FAUCET", "tap", False),
        ("Valve", "Shower", "FAUCET", "shower", False),
        ("Valve", "Mixer", "MIXING", "three_way_valve", True),
        ("Valve", "Ball valve", "FLUSHING", "ball_valve", True),
        ("Tank", "Vessel", "BASIN", "expansion_vessel", True),
        ("Pump", "Pump boiler 1", "", "pump", False),
        ("Pump", "Heat pump", "", "boiler", False),
        ("PipeFitting", "Gate valve", "", "gate_valve", True),
        ("PipeFitting", "Elbow 45°", "BEND", "elbow_45", False),
        ("ElectricAppliance", "X", "DISHWASHER", "dishwasher", False),
        ("DuctSegment", "Pipe", "", "", False),
        ("WasteTerminal", "Shower", "", "accessory", False),
    ],
)
def test_type_against_name(ifc_class, name, predefined, category, doubted):
    (role,), findings = run(element(ifc_class, name, predefined_type=predefined))
    assert (role.category, [f.rule for f in findings]) == (category, ["doubtful-category"] * doubted)


def test_in_ifc2x3_the_type_tells_a_pipe_from_a_duct():
    roles, _ = run(
        *(element("FlowSegment", type_class=t) for t in ("IfcPipeSegmentType", "IfcDuctSegmentType", ""))
    )
    assert [(role.kind, role.candidate) for role in roles] == [("pipe", False), ("", False), ("pipe", False)]
    assert roles[0].rule == "class IfcPipeSegmentType"
    assert role_of(element("FlowSegment", systems=(System("Supply Air 1"),))).kind == ""


def test_only_proxies_and_distribution_elements_are_candidates():
    roles, _ = run(*(element(c, "X1") for c in ("BuildingElementProxy", "DistributionElement", "Furniture")))
    assert [(role.kind, role.candidate) for role in roles] == [("", True), ("", True), ("", False)]


def test_properties_and_classifications_name_what_names_do_not():
    manifold = element("PipeFitting", "Apparate", properties=(Property("", "Kurzbezeichnung", "Verteiler"),))
    bidet = element("BuildingElementProxy", "X", classifications=("Pr_40_20_06_11 Bidets",))
    cabinet = element("Furniture", "Basin cabinet", properties=(Property("", "Tap Type", "Mixer"),))
    assert [role.category for role in run(manifold, bidet, cabinet)[0]] == ["manifold", "bidet", "washbasin"]


@pytest.mark.parametrize(
    ("ifc_class", "name", "systems", "kind", "category"),
    [
        ("Boiler", "Boiler", (COLD, HOT), "equipment", "water_heater"),
        ("Boiler", "Boiler", (COLD, HOT, FLOW, BACK), "equipment", "boiler"),
        ("Boiler", "Boiler", (GAS, FLOW, BACK), "outlet", "gas_boiler"),
        ("Tank", "T1", (COLD,), "equipment", "tank"),
        ("Tank", "T1", (COLD, HOT), "equipment", "water_heater"),
        ("Tank", "T1", (FLOW, BACK), "equipment", "separator"),
        ("BuildingElementProxy", "Cooker", (GAS,), "outlet", "gas_cooker"),
        ("FlowTerminal", "X", (GAS,), "outlet", "gas_appliance"),
        ("FlowTerminal", "X", (DRAIN,), "", ""),
        ("Valve", "Mixer", (FLOW,), "valve", "three_way_valve"),
        ("Valve", "Thermostatic valve", (HOT,), "valve", "valve"),
        ("PipeSegment", "", (DRAIN,), "pipe", "pipe"),
    ],
)
def test_media_bear_on_the_category(ifc_class, name, systems, kind, category):
    role = role_of(element(ifc_class, name, systems=systems))
    assert (role.kind, role.category) == (kind, category)


@pytest.mark.parametrize(
    ("one", "medium", "source"),
    [
        (pipe(("System Type", "Hot water"), systems=(COLD,)), "cold_water", "system"),
        (pipe(("Medium", "Heizung_RL"), systems=(System("Heizung"),)), "heating_return", "property"),
        (pipe(("Medium", "Kaltwasser"), systems=(System("Heizung"),)), "other", "property"),
        (
            pipe(("System Classification", "Domestic Cold Water"), ("System Type", "Warmwasser")),
            "hot_water",
            "property",
        ),
        (
            pipe(("System Classification", "Hydronic Return"), systems=(System("Hot Water Return"),)),
            "heating_return",
            "system",
        ),
        (pipe(systems=(System("S1", description="Zirkulation"),)), "circulation", "system"),
        (pipe(systems=(System("Cold water", description="feeds the heating"),)), "cold_water", "system"),
        (pipe(materials=("Kaltwasser",), name="Hot water"), "cold_water", "material"),
        (pipe(name="Gas pipe", layer="KW"), "gas", "name"),
        (pipe(name="KW 3"), "unknown", ""),
        (pipe(layer="HZG_VL", systems=(System("Heizung"),)), "heating_supply", "layer"),
        (pipe(layer="Gas", systems=(System("Heizung"),)), "heating", "system"),
        (element("Valve", "Drain valve"), "unknown", ""),
    ],
)
def test_sources_of_a_medium_in_their_order(one, medium, source):
    role = role_of(one)
    assert (role.medium, role.medium_rule.partition(" ")[0]) == (medium, source)


def test_ports_tell_sides_and_take_their_systems_names():
    typed = "DOMESTICHOTWATER"
    mixer = element("Valve", systems=(System("S", predefined_type="WATERSUPPLY"),))
    pump = element("Pump", systems=(System("PWH-C", predefined_type=typed),))
    gas = pipe(systems=(GAS,))
    ports = [
        Port(0, system_type="DOMESTICCOLDWATER"),
        Port(0),
        Port(0, system_type=typed),
        Port(1, system_type=typed),
        Port(1, kind="CABLE"),
        Port(2, system_type="DOMESTICCOLDWATER"),
    ]
    roles, _ = run(mixer, pump, gas, ports=ports)
    assert [role.port_media for role in roles] == [
        {0: "cold_water", 2: "hot_water"},
        {0: "circulation", 1: "other"},
        {0: "gas"},
    ]
    assert [role.medium for role in roles] == ["unknown", "circulation", "gas"]
    assert roles[0].media == {"cold_water", "hot_water"}


@pytest.mark.parametrize(
    ("one", "sizes_mm", "mismatch"),
    [
        (pipe(("Size", "DN20")), (None, None, 20), False),
        (pipe(("Größe", '1 1/4"')), (None, None, 32), False),
        (pipe(("Size", '½"ø')), (None, None, 15), False),
        (pipe(("Diameter", 0.0127, "length")), (None, None, 15), False),
        (pipe(("Średnica zewnętrzna", "21,3")), (21.3, None, None), False),
        (pipe(("Size", "15 mm-15 mm"), outer_m=0.0213), (21.3, None, 15), False),
        (pipe(("Abmessung", "22 x 1")), (22, 20, None), False),
        (pipe(("Размер", "ø20х3,4")), (20, 13.2, None), False),
        (pipe(("NominalDiameter", (0.025, 0.025), "length"), outer_m=0.025), (None, None, 25), False),
        (pipe(("NominalDiameter", 0.02, "length"), outer_m=0.02, bore_m=0.0132), (20, 13.2, 20), False),
        (pipe(("OuterDiameter", 22.0, "length"), outer_m=0.022), (22, None, None), False),
        (pipe(("OuterDiameter", 0.000022, "length")), (22, None, None), False),
        (pipe(("Outside Diameter", 0.022 / 0.3048), outer_m=0.022), (22, None, None), False),
        (pipe(("Diameter", 1.0)), (None, None, None), False),
        (pipe(("OuterDiameter", 0.0, "length"), outer_m=0.022), (22, None, None), False),
        (pipe(("Aussen-Durchmesser", 26.9), ("Wandstärke", 2.65)), (26.9, 21.6, None), False),
        (
            pipe(("OuterDiameter", 0.022, "length"), ("Insulation Thickness", 0.02, "length"), outer_m=0.062),
            (22, None, None),
            False,
        ),
        (pipe(("Insulation Outer Diameter", 0.062, "length"), outer_m=0.022), (22, None, None), False),
        (pipe(("OuterDiameter", 0.022, "length"), outer_m=0.05, bore_m=0.04), (22, None, None), True),
        (pipe(("Size", "DN15"), outer_m=0.06), (None, None, 15), True),
        (pipe(("Size", "DN15"), outer_m=0.06, systems=(DRAIN,)), (None, None, 15), False),
        (pipe(name="Rohr DN50", outer_m=0.022), (22, None, None), True),
        (pipe(name="PP 25x4.2:123456"), (25, 16.6, None), False),
        (pipe(name="Pipe 3000 mm"), (None, None, None), False),
    ],
)
def test_diameters(one, sizes_mm, mismatch):
    (role,), findings = run(one)
    assert [m and round(m * 1000, 2) for m in (role.outer_m, role.bore_m, role.nominal_m)] == list(sizes_mm)
    assert [finding.rule for finding in findings] == ["size-mismatch"] * mismatch


def test_pipes_that_differ_only_in_the_size_in_their_names():
    roles, _ = run(*(pipe(name=f"Pipe DN{size}") for size in (50, 65, 80, 50)))
    assert [role.nominal_m for role in roles] == [0.05, 0.065, 0.08, 0.05]


def test_written_sizes_beat_the_model_and_the_users_beat_those():
    written = [
        Property("IfcSize_Sizing", n, m, "length")
        for n, m in (("OuterDiameter", 0.025), ("InnerDiameter", 0.0166))
    ]
    one = pipe(
        ("OuterDiameter", 0.05, "length"),
        *written,
        Property("IfcSize_Sizing", "Series", "pp-pn20"),
        outer_m=0.05,
        materials=("Copper",),
    )
    (role,), findings = run(one)
    assert (role.outer_m, role.bore_m, role.series, findings) == (0.025, 0.0166, "pp-pn20", [])
    role = role_of(one, elements={"g": {"outer_mm": 32}})
    assert (role.outer_m, role.bore_m) == (0.032, None)


def test_the_longer_length_is_taken_and_like_mismatches_are_one_finding():
    pipes = [pipe(("Length", stated_m, "length"), guid=f"g{stated_m}") for stated_m in (2.005, 3.0, 4.0)]
    pipes += [pipe(p, length_m=None) for p in (("Länge", "1,5 m"), ("Lengte (mm)", 600.0), ("Length", 7.0))]
    roles, (finding,) = run(*pipes)
    assert [role.length_m for role in roles] == [2, 3, 4, 1.5, 0.6, None]
    assert (finding.rule, finding.elements) == ("length-mismatch", ("g4.0", "g3.0"))


@pytest.mark.parametrize(
    ("prop", "load_w", "note"),
    [
        (("Set", "OutputCapacity", 1200.0, "power"), 1200, "Set.OutputCapacity"),
        (("Set", "Normwärmeleistung 75/65", "1,2 kW"), 1200, "Normwärmeleistung"),
        (("Set", "Moc", "1.200 W"), 1200, "Moc"),
        (("Set", "Мощность", "1 200 Вт"), 1200, "Мощность"),
        (("Set", "Heat output", "1000 kcal/h"), 1163, "Heat output"),
        (("Set", "Heat output", "60 W/m"), None, "no unit"),
        (("Set", "Heat output", "-500 W"), None, "is -500"),
        (("Set", "OutputCapacity", 0.0, "power"), None, "is 0"),
        (("Set", "Heizleistung", 1200.0), None, "1200, with no unit"),
        (("Pset_SpaceHeaterPHistory", "HeatOutputRate", 900.0, "power"), None, "not a design"),
        (("Electrical - Loads", "Power", 900.0, "power"), None, "not a design"),
        (("Set", "Elektrische Leistung", 900.0, "power"), None, "no load"),
        (("Set", "Cooling Capacity", 900.0, "power"), None, "no load"),
    ],
)
def test_loads_need_a_unit(prop, load_w, note):
    role = role_of(element("SpaceHeater", "Radiator 2 kW", properties=(Property(*prop),)))
    assert role.load_w == (load_w and pytest.approx(load_w))
    assert note in word(role.load_note)


def test_a_combi_takes_its_greater_load_and_not_its_electrical_one():
    loads = [
        Property("", n, w, "power")
        for n, w in (("Power", 120.0), ("Heat Output", 24e3), ("DHW Output", 30e3))
    ]
    roles, _ = run(*(element("Boiler", "Gas combi", properties=tuple(loads[:n])) for n in (1, 2, 3)))
    assert [role.load_w for role in roles] == [None, 24e3, 30e3]


def test_pressures_need_a_type_and_a_value():
    heads = [
        ("", "Head", 4e4, "pressure"),
        ("", "Head", 4e4),
        ("", "Head", 0.0, "pressure"),
        ("Pset_PumpPHistory", "PressureRise", 4e4, "pressure"),
    ]
    roles, _ = run(*(element("Pump", properties=(Property(*head),)) for head in heads))
    assert [role.head_pa for role in roles] == [4e4, None, None, None]
    reducer = element("Valve", "PRV", properties=(Property("", "DownstreamPressure", 3e5, "pressure"),))
    assert role_of(reducer).outlet_pressure_pa == 3e5


def test_elements_lie_over_types_over_systems():
    first, second = (pipe(guid=guid, type_name="Cu 15", systems=(System("S1"),)) for guid in "aA")
    roles, findings = run(
        first,
        second,
        systems={"s1 ": {"medium": "gas", "series": "steel", "lock": True}},
        types={"CU 15": {"series": "copper"}},
        elements={"a": {"lock": False, "length_m": 9}},
    )
    seen = [(role.medium, role.series, role.override.lock, role.length_m) for role in roles]
    assert (seen, findings) == ([("gas", "copper", False, 9), ("gas", "copper", True, 2)], [])


def test_type_key_drops_revits_id():
    assert type_key(element("Valve", "Family:Type:123456")) == "Family:Type"
    assert type_key(element("Valve", "N", object_type="O")) == "O"
    assert type_key(element("Valve", "N", object_type="O", type_name="T")) == "T"


def test_ignoring_a_system_keeps_the_fixtures_that_are_on_another_too():
    odd = System("X")
    members = (
        pipe(systems=(odd,)),
        element("Valve", systems=(odd,)),
        element("SanitaryTerminal", "Sink", systems=(COLD, odd)),
    )
    roles, _ = run(*members, systems={"X": {"ignore": True}})
    assert [(role.kind, role.media) for role in roles] == [
        ("pipe", {"other"}),
        ("accessory", {"other"}),
        ("outlet", {"cold_water", "other"}),
    ]
    assert roles[0].rule == roles[1].rule == "ignored by the settings"


@pytest.mark.parametrize(
    ("entry", "systems", "category", "load_w"),
    [
        ({"category": "gas_cooker", "load_kw": 11}, (), "gas_cooker", 11e3),
        ({"flow_l_s": 0.2}, (), "unknown", None),
        ({"load_kw": 2}, (FLOW, BACK), "radiator", 2e3),
        ({"load_kw": 20, "hot_water_load_kw": 28}, (GAS,), "gas_appliance", 28e3),
    ],
)
def test_settings_make_a_candidate_an_outlet(entry, systems, category, load_w):
    role = role_of(element("BuildingElementProxy", systems=systems), elements={"g": entry})
    assert (role.kind, role.category, role.load_w, role.candidate) == ("outlet", category, load_w, False)


def test_faults_in_the_settings():
    with pytest.raises(IfcSizeError, match='Did you mean "wc_cistern"'):
        run(types={"T": {"category": "cistern"}})
    _, (finding,) = run(element("Valve", type_name="Ball 15"), types={"Ball15": {"zeta": 1}})
    assert (finding.rule, 'Did you mean "Ball 15"' in finding.message) == ("unused-setting", True)


TEXTS = st.one_of(st.text(max_size=30), st.text('0123456789 ,./x"*:-kWmDN²½', max_size=12))
VALUES = st.one_of(TEXTS, st.floats(), st.booleans(), st.tuples(st.floats(), TEXTS))
PROPERTIES = st.builds(
    Property,
    st.just(""),
    st.sampled_from(["Size", "Length", "OuterDiameter", "Bore", "Wall Thickness", "Power", "Medium"]),
    VALUES,
    st.sampled_from(["", "length", "power"]),
)


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["PipeSegment", "SpaceHeater", "FlowTerminal"]),
            TEXTS,
            st.lists(PROPERTIES, max_size=4),
        ),
        max_size=15,
    )
)
def test_any_text_gives_sound_roles_whatever_the_order(rows):
    elements = [element(c, name, str(i), properties=tuple(props)) for i, (c, name, props) in enumerate(rows)]
    roles, findings = run(*elements)
    assert (roles[::-1], findings) == run(*elements[::-1])
    for role in roles:
        assert all(figure is None or figure > 0 for figure in (role.load_w, role.outer_m, role.length_m))
        assert not (role.outer_m and role.bore_m) or role.bore_m < role.outer_m
