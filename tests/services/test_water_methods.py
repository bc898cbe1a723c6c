"""Expected values are the printed ones, or the printed formula worked in the test."""

import math
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifcsize import IfcSizeError
from ifcsize.services.gas.simultaneity import GasTally, simultaneity
from ifcsize.services.water.methods import choose_method
from ifcsize.settings.keys import Tables, Water
from ifcsize.settings.library import load_library

FIXTURES = load_library(Tables()).fixtures


def peak(counts, media=("cold_water",), unit="", **water):
    method = choose_method(Water(**water))
    draws = [
        (method.draw(FIXTURES[category], medium, True), unit)
        for category, count in counts.items()
        for medium in media
        if medium == "cold_water" or FIXTURES[category].hot_l_s
    ]
    return method.peak(method.tally(draw for draw in draws for _ in range(counts[draw[0].category])))


def test_the_published_pn92_design():
    building = {"shower": 5, "washbasin": 27, "wc_cistern": 7, "urinal": 1, "tap": 76}
    assert peak({"wc_cistern": 10}) == pytest.approx(0.627, abs=0.001)
    assert peak(building, ("cold_water", "hot_water")) == pytest.approx(2.755, abs=0.001)
    assert peak(building, ("hot_water",)) == pytest.approx(0.916, abs=0.001)


@pytest.mark.parametrize(
    ("building", "at_6", "at_30"),
    [
        ("residential", 0.682 * 6**0.45 - 0.14, 1.7 * 30**0.21 - 0.7),
        ("office", 0.682 * 6**0.45 - 0.14, 0.4 * 30**0.54 + 0.48),
        ("hotel", 0.698 * 6**0.5 - 0.12, 1.08 * 30**0.5 - 1.83),
        ("Department store", 0.698 * 6**0.5 - 0.12, 4.3 * 30**0.27 - 6.65),
        ("hospital", 0.698 * 6**0.5 - 0.12, 0.25 * 30**0.65 + 1.25),
        ("school", 4.4 * 6**0.27 - 3.41, 11.5 - 22.5 * 30**-0.5),
    ],
)
def test_pn92_curve_of_each_building(building, at_6, at_30):
    assert peak({"tap": 20}, building=building) == pytest.approx(at_6)
    assert peak({"tap": 100}, building=building) == pytest.approx(at_30)


def test_pn92_with_a_large_outlet_and_its_bounds():
    assert peak({"tap_dn20": 1, "tap": 1}) == pytest.approx(0.8)
    assert peak({"wc_flush_valve": 4}) == pytest.approx(1.7 * 4**0.21 - 0.7)
    assert peak({"tap": 1}) == 0.3  # the curve gives 0.257
    assert peak({"washbasin": 2}) == 0.14  # the curve gives 0.142


def test_the_two_examples_of_the_timed_flow_guide():
    assert peak({"washbasin": 15, "urinal": 6}, method="dtu-timed-flow") == pytest.approx(0.295, abs=0.0005)
    assert peak({"wc_flush_valve": 12}, method="dtu-timed-flow") == 2


@pytest.mark.parametrize(
    ("installed", "running"), [(3, 1), (4, 2), (12, 2), (13, 3), (24, 3), (25, 4), (50, 4), (51, 5)]
)
def test_flush_valves_are_counted_apart_and_added(installed, running):
    flow = peak({"wc_flush_valve": installed, "washbasin": 10}, method="dtu-60.11")
    assert flow == pytest.approx(1.5 * running + 2.0 * 0.8 / 3)


def test_the_dtu_constant_and_ordinary_taps():
    assert peak({"washbasin": 17}, method="dtu-timed-flow", dtu_constant=2) == pytest.approx(0.85 * 2 / 4)
    assert peak({"washbasin": 3}, method="dtu-timed-flow", dtu_constant=2) == pytest.approx(0.15)
    assert peak({"bath": 1}, method="dtu-timed-flow") == 0.33


@pytest.mark.parametrize(
    ("building", "category", "count", "percent"),
    [
        *(
            (building, category, 20, percent)
            for category, row in {
                "washbasin": (80, 80, 60, 80, 30),
                "wc_cistern": (70, 60, 50, 50, 100),
                "shower": (100,) * 5,
                "urinal": (100, 50, 80, 50, 100),
                "wall_sink": (100, 40, 100, 100, 100),
                "cooking_kettle": (100, 60, 100, 100, 100),
                "bath": (100, 100, 100, 100, 50),
                "foot_bath": (100, 100, 100, 100, 30),
            }.items()
            for building, percent in zip(
                ("cinema", "kitchen", "theatre", "laundry", "public-bath"), row, strict=True
            )
        ),
        *(("laundry", "washing_machine", *pair) for pair in ((2, 100), (3, 100), (4, 80), (9, 80), (10, 70))),
        *(
            ("industrial", category, count, percent)
            for category, row in {
                "washbasin": (100,) * 6,
                "urinal_automatic": (100,) * 6,
                "wc_flush_valve": (25, 20, 15, 10, 10, 10),
                "wc_cistern": (65, 60, 50, 45, 40, 40),
                "urinal": (50, 40, 35, 30, 30, 25),
            }.items()
            for count, percent in zip((6, 10, 20, 40, 60, 100), row, strict=True)
        ),
        ("industrial", "wc_cistern", 3, 75),
        ("industrial", "wc_cistern", 15, 55),
    ],
)
def test_the_hungarian_p_tables(building, category, count, percent):
    expected = FIXTURES[category].cold_l_s * count * percent / 100
    assert peak({category: count}, method="hu-simultaneity", building=building) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("building", "a", "b", "c"),
    [
        ("residential", 1.48, 0.19, 0.94),
        ("hospital", 0.75, 0.44, 0.18),
        ("hotel", 0.70, 0.48, 0.13),
        ("office", 0.91, 0.31, 0.38),
        ("nursing-home", 1.40, 0.14, 0.92),
    ],
)
def test_din_curves(building, a, b, c):
    flow = peak({"washing_machine": 20, "dishwasher": 10}, method="din-1988-300", building=building)
    assert flow == pytest.approx(a * 3.7**b - c)


def test_a_din_usage_unit_draws_its_two_largest_outlets():
    bathroom = {"bath": 1, "shower": 1, "washbasin": 2, "bidet": 1, "wc_cistern": 1}
    assert peak(bathroom, unit="bathroom", method="din-1988-300") == pytest.approx(0.15 + 0.13)
    assert peak({"washbasin": 2, "bidet": 1}, unit="bathroom", method="din-1988-300") == 0.07


def test_en806_loading_units():
    exponent = math.log(17 / 4) / math.log(300 / 4)
    assert peak({"bath": 5, "washbasin": 10}, method="en-806-3") == pytest.approx(0.4 * (30 / 4) ** exponent)
    assert peak({"sink": 150}, method="en-806-3") == pytest.approx(1.7)
    assert peak({"sink": 500}, method="en-806-3") == pytest.approx(1.7 * (1000 / 300) ** 0.588)


@given(
    st.lists(st.sampled_from(sorted(FIXTURES)), min_size=2, max_size=150),
    st.sampled_from(["pn-92", "din-1988-300", "en-806-3"]),
    st.sampled_from(["residential", "office", "hotel", "hospital", "school"]),
)
def test_by_the_curves_one_more_outlet_never_lowers_the_peak(categories, name, building):
    method = choose_method(Water(method=name, building=building))
    tally, peaks = method.tally(), []
    for number, category in enumerate(categories):
        tally.add(method.draw(FIXTURES[category], "cold_water", False), f"unit {number % 7}")
        peaks.append(method.peak(tally))
    assert peaks == sorted(peaks)


def test_a_building_that_the_method_lacks_is_refused():
    with pytest.raises(IfcSizeError, match=r'no figures for "residential".*cinema'):
        choose_method(Water(method="hu-simultaneity"))
    with pytest.raises(IfcSizeError, match='Did you mean "hotel"'):
        choose_method(Water(building="hotell"))


CLASSES = ("cooker", "instant_heater", "space_heater", "boiler")


def test_fg_is_the_printed_table_with_its_misprints_mended(shared):
    text = next((shared / "sources").glob("003_*")).read_text(encoding="utf-8")
    rows = [
        line.replace(",", ".").split("\t") for line in text.splitlines() if re.match(r"\d+\t\d,\d{3}\t", line)
    ]
    printed = {
        (name, int(row[0])): float(cell) for row in rows for name, cell in zip(CLASSES, row[1:], strict=True)
    }
    printed |= {("cooker", 49): 0.114, ("cooker", 50): 0.113}
    assert len(printed) == 200
    assert {key: simultaneity(*key) for key in printed} == printed


def test_fg_follows_its_known_fits_and_holds_beyond_fifty():
    for n in range(1, 49):
        fits = (0.591 / n**0.5 + 0.03, 0.97 / n**0.75 + 0.03, 0.97 / n ** (1 / 3) + 0.03, 0.9 / n**0.2 + 0.1)
        assert [simultaneity(name, n) for name in CLASSES] == pytest.approx(fits, abs=0.0011)
    assert simultaneity("boiler", 80) == 0.512


def test_gas_classes_are_counted_apart_and_large_appliances_in_full():
    tally = GasTally(1.0)
    for category, load in [("gas_cooker", 10e3)] * 3 + [("gas_boiler", 24e3)] * 2 + [("gas_boiler", 45e3)]:
        tally.add(category, load)
    assert tally.peak_w == pytest.approx(30e3 * 0.371 + 48e3 * 0.883 + 45e3)
