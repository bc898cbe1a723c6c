"""Figures in odd forms and second places. Each building just misses its pressure, or just has it.

Expected powers are worked out from 1 Btu/h = 0.29307 W and 1 kcal/h = 1.163 W.
"""

from functools import cache

import ifcopenshell
import ifcopenshell.api.pset
import ifcopenshell.api.root
import pytest

import ifcsize
from benchmarks.flaws import Case, _needed_kpa
from benchmarks.tight_buildings import PRESSURES
from ifcsize.classify.quantities import read_power
from sample_models.toolkit import Export, to_ifc

GAS, HEATING = Case("gas", 0, True), Case("heating", 0, True)


@cache
def exported(case):
    return to_ifc(case.model(), Export())


def opened(case):
    return ifcopenshell.file.from_string(exported(case))


def state(file, elements, name, kind, value):
    for element in elements:
        stated = ifcopenshell.api.pset.add_pset(file, element, "Other")
        stated.HasProperties = [
            file.createIfcPropertySingleValue(name, None, file.create_entity(kind, value))
        ]
    return file


def scaled(file, factor):
    for prop in file.by_type("IfcPropertySingleValue"):
        if prop.NominalValue.is_a("IfcPowerMeasure"):
            prop.NominalValue = file.createIfcPowerMeasure(prop.NominalValue.wrappedValue * factor)
    return file


def checked(case, margins, *files):
    return ifcsize.check(files, case.settings(_needed_kpa(case) + margins * PRESSURES[case.service][2]))


@pytest.mark.parametrize(
    ("text", "watts"),
    [
        ("8 + 3 kW", 11000),
        ("Hob: 8 kW + 2,5 kW", 10500),
        ("2 x 3 kW + 1 kW", 7000),
        ("V200 + 3 kW", 3000),
        ("1.100e+04 W", 11000),
        ("40 kBtu/hr", 11723),
        ("11千瓦", 11000),
    ],
)
def test_a_power_in_a_text(text, watts):
    assert read_power(text) == pytest.approx(watts, abs=1)


@pytest.mark.parametrize(
    "second",
    [
        ("Heat Output", "IfcPowerMeasure", 11000.0),
        ("Potencia", "IfcPowerMeasure", 11000.0),
        ("Anschlusswert", "IfcPowerMeasure", 11000.0),
        ("Heat Input (kW)", "IfcPowerMeasure", 11.0),
        ("Heat Input (kcal/h)", "IfcReal", 9459.0),
    ],
)
def test_a_greater_second_load_costs_the_pass(second):
    file = scaled(opened(GAS), 0.7)
    assert checked(GAS, -1, state(file, file.by_type("IfcBurner"), *second)).verdict != "pass"


def test_a_load_on_a_port_is_tried():
    file = scaled(opened(GAS), 0.7)
    assert checked(GAS, -1, file).verdict == "pass"
    ports = [each.IsNestedBy[0].RelatedObjects[0] for each in file.by_type("IfcBurner")]
    assert checked(GAS, -1, state(file, ports, "Heat Input", "IfcPowerMeasure", 11e3)).verdict == "incomplete"


@pytest.mark.parametrize(
    ("case", "ifc_class", "innocent"),
    [
        (GAS, "IfcBurner", ("Heat Output", "IfcPowerMeasure", 11900.0)),  # it condenses
        (GAS, "IfcBurner", ("Power", "IfcPowerMeasure", 25.0)),
        (GAS, "IfcBurner", ("Capacity", "IfcReal", 65.0)),
        (GAS, "IfcPipeSegment", ("Description", "IfcText", "Made in 16x2.2, 20x2.8 and 25x3.5")),
        (HEATING, "IfcSpaceHeater", ("Room Heat Load", "IfcPowerMeasure", 2400.0)),
    ],
)
def test_what_is_no_second_figure_keeps_the_pass(case, ifc_class, innocent):
    file = opened(case)
    assert checked(case, 1, state(file, file.by_type(ifc_class), *innocent)).verdict == "pass"


@pytest.mark.parametrize(
    ("stated", "rule"),
    [(("PercentageOpen", "IfcRatioMeasure", 0.0), "closed-valve"), (("Kv", "IfcReal", 0.3), "low-pressure")],
)
def test_what_only_one_copy_of_a_valve_states_counts(stated, rule):
    plain, other = opened(GAS), opened(GAS)
    state(other, other.by_type("IfcValve"), *stated)
    for files in ((plain, other), (other, plain)):
        assert rule in set(checked(GAS, 1, *files).findings.rule)


def test_of_two_copies_the_lower_kv_holds():
    wide, narrow = opened(GAS), opened(GAS)
    for file, kv in ((wide, 30.0), (narrow, 0.3)):
        state(file, file.by_type("IfcValve"), "Kv", "IfcReal", kv)
    assert {"stated-twice", "low-pressure"} <= set(checked(GAS, 1, wide, narrow).findings.rule)


def test_faint_radiators_are_found_in_one_file_of_two():
    sound, faint = opened(HEATING), scaled(opened(HEATING), 0.1)
    for file, kept in ((sound, slice(2)), (faint, slice(2, 4))):
        radiators = sorted(file.by_type("IfcSpaceHeater"), key=lambda each: each.GlobalId)
        for radiator in set(radiators) - set(radiators[kept]):
            ifcopenshell.api.root.remove_product(file, radiator)
    result = checked(HEATING, -1, sound, faint)
    assert (result.verdict, result.findings.message.str.contains("wrong by ten").any()) == (
        "incomplete",
        True,
    )


@pytest.mark.parametrize(
    ("stated", "verdict"),
    [
        (("Pressure Drop", "IfcLabel", "ca. 2-4 kPa at 1 m³/h"), "incomplete"),
        (("Pressure Drop", "IfcLabel", "max. 40"), "incomplete"),
        (("Pressure Drop", "IfcPressureMeasure", -4000.0), "incomplete"),
        (("Pressure Drop (kPa)", "IfcPressureMeasure", 4.0), "incomplete"),
        (("Kvs", "IfcLabel", "0.1 - 0.63 (DN 15)"), "incomplete"),
        (("Kvs", "IfcLabel", "0.1 - 63 (DN 25)"), "pass"),
        (("Pressure Drop", "IfcLabel", "ca. 20 Pa at 900 l/h, PN 16"), "pass"),
        (("Pressure Drop", "IfcLabel", "see data sheet"), "pass"),
        (("Pressure Drop (kPa)", "IfcPressureMeasure", 150.0), "pass"),
    ],
)
def test_a_loss_that_is_no_plain_figure_is_tried(stated, verdict):
    file = opened(HEATING)  # with 400 Pa to spare
    assert checked(HEATING, 20, state(file, file.by_type("IfcValve"), *stated)).verdict == verdict


def test_a_value_in_a_complex_property_takes_its_name():
    file = opened(HEATING)
    state(file, file.by_type("IfcValve"), "Value", "IfcPressureMeasure", 4000.0)
    (held,) = (each for each in file.by_type("IfcPropertySet") if each.Name == "Other")
    held.HasProperties = [file.createIfcComplexProperty("Pressure Drop", None, "use", held.HasProperties)]
    assert checked(HEATING, 20, file).verdict == "fail"


@pytest.mark.parametrize("place", ["Room D12", "Flat 10A"])
def test_a_place_is_no_size(place):
    file = opened(HEATING)
    for pipe in file.by_type("IfcPipeSegment"):
        pipe.Name = pipe.Description = f"Pipe in {place}"
    assert checked(HEATING, 1, file).verdict == "pass"


def test_the_body_decides_also_where_it_agrees_with_one_property_of_two():
    file = opened(HEATING)
    state(file, file.by_type("IfcPipeSegmentType"), "NominalDiameter", "IfcPositiveLengthMeasure", 10.0)
    assert checked(HEATING, 1, file).verdict == "incomplete"
    assert ifcsize.check(file, {**HEATING.settings(7), "input": {"diameters": "body"}}).verdict == "pass"


@pytest.mark.parametrize(
    ("case", "ifc_class", "stated"),
    [
        (GAS, "IfcPipeSegment", ("Length", "IfcLabel", "L = ca. 20 m (with loops)")),
        (GAS, "IfcPipeSegment", ("Length", "IfcLabel", "20,000 mm")),
        (GAS, "IfcPipeSegment", ("Length", "IfcLabel", "20 metres")),
        (GAS, "IfcPipeSegment", ("Length [ft]", "IfcReal", 65.0)),
        (GAS, "IfcPipeSegment", ("Outer Diameter", "IfcLabel", "１５毫米")),
        (HEATING, "IfcPipeSegment", ("Roughness", "IfcLabel", "1-1.5 mm")),
        (GAS, "IfcBurner", ("Gas Consumption", "IfcLabel", "G20: 2,5 m³/h; G31: 1,9 kg/h")),
        (HEATING, "IfcSpaceHeater", ("Flow", "IfcLabel", "300 l/h at 10 K")),
        (HEATING, "IfcSpaceHeater", ("Heat Output", "IfcPowerMeasure", -3000.0)),
    ],
)
def test_other_figures_that_are_not_plain_cost_the_pass(case, ifc_class, stated):
    file = opened(case)
    assert checked(case, 1, state(file, file.by_type(ifc_class), *stated)).verdict == "incomplete"
