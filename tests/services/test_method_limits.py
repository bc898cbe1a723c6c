"""The methods' own limits, and what a model says of outlets and pipes. Expected values are printed ones."""

import math

import pytest
from fluids.friction import Colebrook

from ifcsize.hydraulics.local import Coefficients, Passage
from ifcsize.model.elements import Property
from ifcsize.settings.keys import Tables
from ifcsize.settings.library import load_library
from tests.support.networks import Net, comb

LIBRARY = load_library(Tables())


def riser():
    net = Net()
    net.pipe("main", "cold", (0, 0, 0), (5, 0, 0))
    net.pipe("riser", "cold", (5, 0, 0), (5, 0, 3))
    for n, y in enumerate((1, -1)):
        net.pipe(f"b{n}", "cold", (5, 0, 3), (5, y, 3))
        net.terminal(f"o{n}", "tap", cold=(5, y, 3))
    return net


def showers(count, space="room", spacing=1.0):
    net = comb(["shower"] * count, spacing=spacing)
    for index, element in enumerate(net.elements):
        if element.guid.startswith("o"):
            net.change(index, space_guid=space)
    return net


def peak(answer):
    return answer.networks["Water 1"].peak_l_s


@pytest.mark.parametrize(
    ("method", "most"), [("pn-92", 600), ("din-1988-300", 500), ("en-806-3", 500), ("dtu-60.11", 400)]
)
def test_the_highest_pressure_at_rest(method, most):
    for kpa in (most - 5, most + 5):
        answer = comb(["sink"]).calculate(water={"method": method, "supply_pressure_kpa": kpa})
        assert bool(answer.findings("high-pressure")) == (kpa > most)


def test_a_french_riser_runs_slower_than_its_main():
    answer = riser().calculate(water={"method": "dtu-60.11"})
    assert answer.networks["Water 1"].sections[0].velocity_limit_m_s == 1.5


def test_french_hotels_and_schools():
    def flow(building, **water):
        return peak(
            comb(["washbasin"] * 17).calculate(water={"method": "dtu-60.11", "building": building, **water})
        )

    assert flow("office") == pytest.approx(17 * 0.2 * 0.8 / 4)
    assert flow("hotel") == pytest.approx(1.25 * flow("office"))
    assert flow("hotel", dtu_constant=0.8) == pytest.approx(flow("office"))
    assert flow("school") == pytest.approx(17 * 0.2)


@pytest.mark.parametrize(
    ("series", "label"),
    [
        ("copper", "22×1"),
        ("multilayer", "26×3"),
        ("pe-x", "25×3.5"),
        ("steel", "DN20"),
        ("pp-pn20", "32×5.4"),
    ],
)
def test_en806_size_table_of_each_material(series, label):
    """Fourteen loading units, with velocity set aside."""
    water = {"method": "en-806-3", "cold_series": series, "max_velocity_m_s": 9}
    assert comb(["sink"] * 7, spacing=0.2).calculate(water=water).labels["m0"] == label


def test_hot_copper_is_sized_within_its_erosion_limit_and_a_drawn_one_is_warned_of():
    water = {"method": "din-1988-300", "hot_series": "copper"}
    sized = comb(["bath"] * 6, "hot").calculate(water=water)
    assert max(pipe.velocity_m_s for pipe in sized.pipes.values()) <= 1.5
    assert not sized.findings("erosion")
    drawn = comb(["bath"], "hot", drawn=(12, 10)).calculate("check", water=water)  # 1.91 m/s
    assert drawn.flagged("erosion") == {"m0", "b0"}


@pytest.mark.parametrize(
    ("net", "building", "together"),
    [
        (showers(20), "school", True),
        (showers(4), "residential", True),
        (showers(6, space=""), "school", True),
        (showers(6, space="", spacing=4), "school", False),
        (showers(6, space=""), "hotel", False),
    ],
)
def test_showers_in_a_row_run_together(net, building, together):
    answer = net.calculate(water={"method": "din-1988-300", "building": building})
    assert math.isclose(peak(answer), 0.15 * len(answer.outlets)) == together


def test_the_settings_take_a_shower_out_of_its_row():
    apart = {f"o{n}": {"continuous": False} for n in range(6)}
    assert peak(showers(6).calculate(elements=apart)) == pytest.approx(0.682 * 0.9**0.45 - 0.14)


@pytest.mark.parametrize("method", ["pn-92", "din-1988-300", "en-806-3", "dtu-60.11"])
def test_emergency_outlets_are_added_in_full(method):
    answer = comb(["emergency_shower", "emergency_shower", "eye_wash"]).calculate(water={"method": method})
    assert peak(answer) == pytest.approx(2.1)


@pytest.mark.parametrize(
    ("name", "flow_l_s", "kpa"),
    [
        ("Emergency drench shower", 1.0, 100),
        ("Körpernotdusche", 1.0, 100),
        ("Shower and eyewash combination", 1.0, 100),
        ("Chuveiro lava-olhos", 1.0, 100),
        ("Emergency eye wash", 0.1, 100),
        ("Augendusche", 0.1, 100),
        ("Hose bibb", 0.3, 150),
        ("Auslaufventil mit Schlauchverschraubung", 0.3, 150),
        ("Auslaufventil", 0.3, 50),
    ],
)
def test_outlets_that_their_names_set_apart(name, flow_l_s, kpa):
    net = comb([None])
    net.change(-1, name=name)
    row = net.calculate().outlets["o0", "cold_water"]
    assert (row.flow_l_s, row.required_kpa) == pytest.approx((flow_l_s, kpa))


@pytest.mark.parametrize(("stated", "given", "used"), [(0.6, None, 0.6), (0.05, None, 0.15), (0.6, 0.1, 0.1)])
def test_a_stated_flow_raises_the_methods_and_the_settings_outrank_both(stated, given, used):
    net = comb([("shower", {"flow_l_s": given} if given else {})])
    net.change(-1, properties=(Property("Mechanical", "Flow", stated / 1000, "flow"),))
    answer = net.calculate()
    assert peak(answer) == pytest.approx(used)
    assert ('"Flow" states' in str(answer.outcome.assumptions)) == (given is None)


def test_a_stated_pressure_is_required():
    net = comb(["shower"])
    net.change(-1, properties=(Property("Maker", "Minimum Operating Pressure", 250e3, "pressure"),))
    assert net.calculate().outlets["o0", "cold_water"].required_kpa == pytest.approx(250)


@pytest.mark.parametrize(
    ("stated", "own", "used"), [(1.5, {}, 1.5), (0.01, {}, 0.15), (1.5, {"series": "steel"}, 0.15)]
)
def test_a_stated_roughness_holds_for_its_own_pipe(stated, own, used):
    """Against the Colebrook of the library fluids."""
    net = comb(["tap"], drawn=(21.3, 16.1), material="Steel", **own)
    rough = Property("Pset_PipeSegmentOccurrence", "InteriorRoughnessCoefficient", stated / 1000, "length")
    net.change(0, properties=(*net.elements[0].properties, rough))
    pipes = net.calculate("check").pipes
    speed = 0.0003 / (math.pi / 4 * 0.0161**2)
    for pipe, mm in (("m0", used), ("b0", 0.15)):
        expected = Colebrook(speed * 0.0161 / 1.306e-6, mm / 16.1) / 0.0161 * 999.7 * speed**2 / 2
        assert pipes[pipe].gradient_pa_m == pytest.approx(expected, rel=0.002)


def test_bends_and_cones_by_their_geometry():
    """Table 29.13. From 12×1 to 18×1 the area grows 2.56 times, and 57 mm of cone open at 6°."""
    table, copper, steel = (
        Coefficients(LIBRARY.zeta),
        LIBRARY.series["copper"].sizes,
        LIBRARY.series["steel"].sizes,
    )
    assert table.of(Passage("long_bend", 60, radius_m=0.088), copper[3]).value == pytest.approx(
        0.073, abs=0.0005
    )
    assert table.of(Passage("long_bend", 90, radius_m=6 * 0.0213), steel[0]).value == 0.18
    assert table.of(Passage("long_bend", 90, radius_m=0.03), steel[0]).value == 1.2
    assert table.change(copper[0], copper[2], 0.0572).value == pytest.approx(0.6 + 0.12 * 0.4, abs=0.002)
    assert table.change(copper[2], copper[0], 0.0572).value == 0.05
    assert table.change(copper[2], copper[0], 0.02).value == 0.4


def test_a_tanks_inlet_a_long_bend_and_a_cone_are_measured():
    net = Net()
    net.piece("tank", "tank", "cold", (0, 0, 20))
    net.pipe("down", "cold", (0, 0, 20), (0, 0, 0.088), drawn=(22, 20), material="Copper")
    net.piece("bend", "long_bend", "cold", (0, 0, 0.088), (0.088, 0, 0))
    net.pipe("wide", "cold", (0.088, 0, 0), (2, 0, 0), drawn=(22, 20), material="Copper")
    net.piece("cone", "reducer", "cold", (2, 0, 0), (2.1, 0, 0))
    net.pipe("narrow", "cold", (2.1, 0, 0), (3, 0, 0), drawn=(15, 13), material="Copper")
    net.terminal("o", "sink", cold=(3, 0, 0))
    items = [item for row in net.calculate("check").networks["Water 1"].sections for item in row.zeta_items]
    assert items == [("sharp inlet", 1, 0.5), ("long bend 90°, R 88 mm", 1, 0.11), ("reducer", 1, 0.05)]
