"""NBR 5626, the IPC and IAPMO. Expected values are published ones, or the printed formulas worked here."""

import pytest
from msgspec.structs import replace

import ifcsize
from ifcsize.model.elements import Property
from ifcsize.report import settings_draft
from tests.support.networks import Net, comb
from tests.support.outcomes import SAMPLES, outcome_of, written

GPM, PSI = 0.0630902, 6.894757
NBR, IPC = {"method": "nbr-5626"}, {"method": "ipc"}
HOME = ["bath"] * 2 + ["washbasin"] * 3 + ["wc_cistern"] * 3 + ["sink", "washing_machine"]


def peak(categories, **water):
    return comb(categories).calculate(water=water).networks["Water 1"].peak_l_s


def test_the_published_weight_of_36():
    """A public examination: FCC, DPE-RR, 2015."""
    assert peak(["wc_flush_valve", *["shower"] * 3, *["sink", "laundry_tub"] * 2], **NBR) == pytest.approx(
        1.8
    )


@pytest.mark.parametrize(
    ("material", "outer", "bore", "kpa_m", "elbow_m"),
    [
        ("PVC Soldável", 25, 21.6, 8.69e6 * 0.25**1.75 * 21.6**-4.75, 1.2),
        ("Aço galvanizado", 26.9, 21.7, 20.2e6 * 0.25**1.88 * 21.7**-4.88, 0.7),
    ],
)
def test_nbr_friction_and_equivalent_lengths(material, outer, bore, kpa_m, elbow_m):
    answer = comb(["sink"], drawn=(outer,), material=material).calculate("check", water=NBR)
    (section,) = answer.networks["Water 1"].sections
    assert section.size.bore_mm == bore
    assert answer.pressure("o0") == pytest.approx(400 - kpa_m * (2 + elbow_m))
    assert sum(pipe.loss_pa for pipe in answer.pipes.values()) == pytest.approx(1000 * kpa_m * (2 + elbow_m))
    assert section.zeta_items == ((f"elbow 90° ({elbow_m} m)", 1, pytest.approx(section.zeta)),)


@pytest.mark.parametrize(
    ("name", "flow_l_s", "most_m3_h"),
    [
        ("Piece", 0.25, 3),
        ("Hidrômetro 1,5 m³/h", 0.25, 1.5),
        ("Hidrômetro Qmáx 3", 1, 3),
        ("Hidrômetro Qn 1,5", 1, 3),
        ("Hidrômetro Q3 4", 1, 5),
        ("Hidrômetro ½″", 1, 3),
        ("Meter 3/4 in", 1, 5),
        ("Meter 1 in basement", 2, 20),
    ],
)
def test_the_nbr_meter(name, flow_l_s, most_m3_h):
    net = Net()
    net.pipe("in", "cold", (0, 0, 0), (1, 0, 0), source=True)
    net.piece("meter", "meter", "cold", (1, 0, 0))
    net.change(-1, name=name)
    net.pipe("out", "cold", (1, 0, 0), (2, 0, 0))
    net.terminal("o", "sink", cold=(2, 0, 0), flow_l_s=flow_l_s)
    sections = net.calculate(water=NBR).networks["Water 1"].sections
    assert sum(each.equipment_pa for each in sections) == pytest.approx(
        1000 * (36 * flow_l_s / most_m3_h) ** 2
    )


@pytest.mark.parametrize(
    ("fixtures", "building", "gpm"),
    [
        (["wc_cistern"] * 5, "residential", 15.4),  # 11 units
        (["wc_cistern"] * 4, "office", 19.6),  # 20
        (["wc_flush_valve"] * 4, "office", 46),  # 40, with flushometers
        (["wc_cistern"] * 4 + ["tap"], "office", 19.6 + 5),
        (["wc_cistern"] * 11, "office", (29.1 + 32) / 2),  # 55
        (["shower"], "residential", 2.5),
    ],
)
def test_ipc_demand(fixtures, building, gpm):
    assert peak(fixtures, building=building, **IPC) == pytest.approx(gpm * GPM, rel=1e-5)


def test_a_pipe_that_feeds_both_supplies_counts_a_fixtures_total():
    """A public lavatory is 1.5 cold, 1.5 hot and 2 in all."""
    net = Net()
    for n in range(10):
        net.terminal(f"o{n}", "washbasin")
    whole = net.calculate(water={"building": "office", **IPC}).outcome.storey_demand[-1]
    assert [whole.cold_l_s, whole.hot_l_s, whole.total_l_s] == pytest.approx(
        [GPM * x for x in (17.5, 17.5, 19.6)]
    )


def test_ipc_least_sizes_and_pressures():
    water = {**IPC, "cold_series": "pvc-sch40", "max_velocity_m_s": 20, "supply_pressure_psi": 81}
    answer = comb(["wc_flush_valve", "washbasin"]).calculate(water=water)
    assert (answer.labels["b0"], answer.labels["b1"]) == ("1 in", "3/8 in")
    assert answer.outlets["o0", "cold_water"].required_kpa == pytest.approx(35 * PSI, abs=0.01)
    assert answer.flagged("high-pressure") == {"o0", "o1"}
    assert comb(["washbasin"] * 2).calculate(water=water).labels["m0"] == "3/4 in"


@pytest.mark.parametrize(("homes", "gpm"), [(1, 11.0), (3, 15.5), (9, 24.6), (27, 52.6)])
def test_the_published_peaks_of_the_water_demand_calculator(homes, gpm):
    assert peak(HOME * homes, method="iapmo") / GPM == pytest.approx(gpm, abs=0.05)


def test_flushometers_draw_no_less_than_by_the_ipc():
    """Three urinals of 5 units are 15, for which table E103.3(3) gives 31 gpm."""
    assert peak(["urinal"] * 3, method="iapmo") / GPM == pytest.approx(31, abs=0.05)


def test_named_homes_lower_the_chance_of_use():
    """Wistort's formula for 400 showers of 2 gpm, at p = 0.82 × 0.045 × 20^−0.3."""
    p = 0.82 * 0.045 * 20**-0.3
    showers = [("shower", {"usage_unit": f"flat {n}"}) for n in range(400)]
    assert peak(showers, method="iapmo") / GPM == pytest.approx(800 * p + 2.326 * (1600 * p * (1 - p)) ** 0.5)


@pytest.mark.parametrize(
    ("method", "material", "drawn", "series", "label"),
    [
        ("ipc", "Copper", (22.225,), "copper-l", "3/4 in"),
        ("ipc", "Copper - Type M", (15.875,), "copper-m", "1/2 in"),
        ("ipc", "Copper - K", (15.875,), "copper-k", "1/2 in"),
        ("pn-92", "Copper Pipe Type 1", (15,), "copper", "15×1"),
        ("ipc", "Copper", (15, 13), "copper", "15×1"),
        ("pn-92", "Copper", (15.875,), "copper-l", "1/2 in"),
        ("ipc", "PEX", (15.875,), "pex-sdr9", "1/2 in"),
        ("ipc", "CPVC", (22.225,), "cpvc-cts", "3/4 in"),
        ("nbr-5626", "CPVC", (22,), "cpvc", "22×2"),
        ("pn-92", "PVC Schedule 40", (26.67,), "pvc-sch40", "3/4 in"),
    ],
)
def test_a_drawn_pipe_finds_its_series(method, material, drawn, series, label):
    size = (
        comb(["sink"], drawn=drawn, material=material)
        .calculate("check", water={"method": method})
        .pipes["m0"]
        .size
    )
    assert (size.series, size.label) == (series, label)


@pytest.mark.parametrize("stated_mm", [12.7, 13, 15])
def test_half_an_inch_is_no_outer_diameter(stated_mm):
    net = comb(["sink"], material="Copper")
    nominal = Property("Pset_PipeSegmentTypeCommon", "NominalDiameter", stated_mm / 1000, "length")
    net.elements[0] = replace(net.elements[0], properties=(nominal,))
    assert net.calculate("check", water=IPC).labels["m0"] == "1/2 in"


def test_a_material_with_no_series_is_not_silently_given_a_bore():
    assert comb(["sink"], drawn=(25,), material="Polybutene").calculate("check").flagged("assumed-bore") == {
        "m0",
        "b0",
    }
    assert (
        not comb(["sink"], drawn=(25, 20.4), material="Polybutene")
        .calculate("check")
        .findings("assumed-bore")
    )


@pytest.mark.parametrize(("country", "method"), [("Brasil", "nbr-5626"), ("U.S.A.", "ipc"), ("Polska", None)])
def test_an_address_proposes_a_method(tmp_path, country, method):
    lines = (SAMPLES / "house.ifc").read_text().splitlines()
    site = next(n for n, line in enumerate(lines) if "=IFCSITE(" in line)
    lines[site] = (
        lines[site].removesuffix("$);") + f"#999999);\n#999999=IFCPOSTALADDRESS({'$,' * 9}'{country}');"
    )
    (tmp_path / "a.ifc").write_text("\n".join(lines))
    outcome = outcome_of("check", tmp_path / "a.ifc")
    assert (outcome.proposed_method and outcome.proposed_method.method) == method
    assert (country in outcome.assumptions[0]) == bool(method)


def test_the_brazilian_house(shared):
    """ifc-hydro too finds only the three showers short."""
    model = shared / "models" / "revit24_br_house_coldwater.ifc"
    draft = written(settings_draft, outcome_of("check", model)).decode()
    assert '# method = "nbr-5626"' in draft and '# cold_series = "pvc"' in draft
    outcome = outcome_of("check", model, {"water": NBR})
    assert {pipe.size.bore_mm for pipe in outcome.pipes if pipe.size} == {21.6}
    assert [row.category for row in outcome.outlets if row.pressure_kpa < row.required_kpa] == ["shower"] * 3


def test_the_american_flat(shared):
    model = shared / "models" / "revit26_re1_plumbing.ifc"
    assert outcome_of("check", model).proposed_method.method == "ipc"
    outcome = outcome_of("size", model, {"water": {"supply_pressure_psi": 60, **IPC}})
    assert outcome.verdict == "pass"
    assert {pipe.size.series for pipe in outcome.pipes if pipe.size} == {"copper-l"}


def test_a_model_drawn_at_trade_sizes_passes_once_it_is_sized(shared, tmp_path):
    settings = {"water": {"supply_pressure_psi": 60, **IPC}}
    sized = ifcsize.size(
        shared / "models" / "revit26_re1_plumbing.ifc", settings, output=tmp_path, formats="ifc"
    )
    assert ifcsize.check(sized.files[0], settings).verdict == "pass"


def test_a_users_own_pvc_takes_no_built_in_sizes(tmp_path):
    (tmp_path / "s.csv").write_text("series,material,roughness_mm\npvc,plastic,0.01")
    (tmp_path / "p.csv").write_text("series,outer_mm,wall_mm\npvc,63,3")
    tables = {"series": tmp_path / "s.csv", "pipes": tmp_path / "p.csv"}
    assert comb(["sink"]).calculate(tables=tables, water={"cold_series": "pvc"}).labels["m0"] == "63×3"


def labels(*widths_mm, material="Copper"):
    """The sizes that `check` reads in a main of these widths, and its answer."""
    net = comb(["sink"] * len(widths_mm), drawn=(widths_mm[-1],), material=material)
    for n, mm in enumerate(widths_mm):
        net.change(4 * n, properties=(Property("P", "OuterDiameter", mm / 1000, "length"),))
    answer = net.calculate("check", water=IPC)
    return [answer.labels[f"m{n}"] for n in range(len(widths_mm))], answer


def test_pipes_drawn_at_their_trade_size_need_a_witness():
    found, answer = labels(25.4, 19.05, 12.7)
    assert found == ["1 in", "3/4 in", "1/2 in"]
    assert "m2" in answer.flagged("assumed-bore") and not answer.flagged("minimum-size")
    assert labels(22.225, 12.7)[0] == ["3/4 in", "3/8 in"]
    assert labels(25.4, 22.225, 12.7)[0][-1] == labels(12.7)[0][0] == "3/8 in"


@pytest.mark.parametrize(
    ("material", "outer_in", "bore_in"),
    [
        ("PVC Schedule 80", 1.05, 0.742),
        ("CPVC Sch 80", 1.315, 0.957),
        ("Steel, Schedule 80", 0.84, 0.546),
        ("Polybutylene", 0.875, 0.671),  # as PEX
        ("", 0.84, 0.546),
    ],
)
def test_a_thick_wall_does_not_get_a_thin_ones_bore(material, outer_in, bore_in):
    """The bores are those of ASTM D1785 and F876."""
    answer = labels(outer_in * 25.4, material=material)[1]
    assert answer.pipes["m0"].size.bore_mm == pytest.approx(bore_in * 25.4, abs=0.05)
    assert ("m0" in answer.flagged("minimum-size")) == (outer_in == 0.84)  # a service pipe of 1/2 in


@pytest.mark.parametrize(("fall_m", "slope_m", "fails"), [(0.5, 0, True), (0.5, 0.1, True), (1.5, 0, False)])
def test_nbr_asks_5_kpa_beyond_the_drop_from_a_tank(fall_m, slope_m, fails):
    """0.25 l/s loses 0.35 kPa/m in 21.6 mm, so 4.7 kPa in 11 m of pipe and two elbows."""
    net, z = Net(), 8 - fall_m
    net.terminal("tank", "tank", cold=(0, 0, 8))
    net.run(
        "p", "cold", (0, 0, 8), (0.5, 0, 8), (0.5, 0, z), (10.5, 0, z - slope_m), (10.5, 0, 0), drawn=(25,)
    )
    net.terminal("o", "sink", cold=(10.5, 0, 0))
    answer = net.calculate("check", water=NBR)
    assert answer.flagged("low-pressure") == ({"p2"} if fails else set())
    assert all("must keep 5.0 kPa" in each.message for each in answer.findings("low-pressure"))


def named(category, name, count=3, water=IPC, **override):
    net = comb([(category, override)] * count)
    for n in range(count):
        net.change(4 * n + 3, name=name)
    return net.calculate(water={"cold_series": "pvc-sch40", "max_velocity_m_s": 20, **water})


@pytest.mark.parametrize(
    ("category", "name", "override", "gpm"),
    [
        ("wc_flush_valve", "Water Closet - Flush Valve:Public - 1.6 gpf", {}, 42),  # 30 units
        ("wc_flush_valve", "Water Closet - Flush Valve:Public - 1.6 gpf", {"usage_unit": "A"}, 33.4),  # 18
        ("urinal", 'Urinal - Wall Hung:1" Flush Valve', {}, 42),  # 30
        ("urinal", 'Urinal - Wall Hung:3/4" Flush Valve', {}, 31),  # 15
        ("wc_cistern", "One-Piece Toilet", {}, 10.7 + 0.6 * 1.1),  # 6.6
    ],
)
def test_a_name_gives_ipc_fixture_units(category, name, override, gpm):
    assert named(category, name, **override).networks["Water 1"].peak_l_s / GPM == pytest.approx(
        gpm, abs=0.01
    )


def test_a_name_gives_ipc_pressures_flows_and_sizes():
    """Tables 604.3 and 604.5."""
    blowout = named("wc_flush_valve", "Blowout water closet").outlets["o0", "cold_water"]
    assert blowout.required_kpa == pytest.approx(45 * PSI)
    one_piece = named("wc_cistern", "Toilet, one piece")
    assert one_piece.outlets["o0", "cold_water"].flow_l_s == pytest.approx(6 * GPM)
    assert (one_piece.labels["b0"], named("sink", "Flushing rim sink").labels["b0"]) == ("1/2 in", "3/4 in")


@pytest.mark.parametrize("water", [IPC, NBR, {}])
def test_a_plain_wc_is_said_to_have_a_tank_where_flush_valves_are_usual(water):
    said = named("wc_cistern", "WC", water=water).outcome.assumptions
    assert any("A WC has a tank" in each for each in said) == bool(water)


@pytest.mark.parametrize(
    ("name", "category"),
    [
        ("Mictório com válvula de descarga", "urinal_siphonic"),
        ("Water closet, flushometer tank", "wc_cistern"),
        ("Water closet, blowout", "wc_flush_valve"),
    ],
)
def test_how_a_fixture_is_flushed(name, category):
    net = comb([None])
    net.change(-1, name=name)
    assert net.calculate(water=NBR).outlets["o0", "cold_water"].category == category
