import csv

import fluids as fluids_library
import numpy as np
import pytest

from ifcsize.hydraulics import fluids, friction
from ifcsize.hydraulics.catalogue import drawn_size
from ifcsize.hydraulics.local import Coefficients, Passage
from ifcsize.settings.keys import Tables
from ifcsize.settings.library import load_library
from ifcsize.tables.builtin import builtin

LIBRARY = load_library(Tables())


def size(series, label):
    return next(each for each in LIBRARY.series[series].sizes if each.label == label)


def test_all_sound_cells_of_the_printed_friction_tables(shared):
    with (shared / "reference" / "friction.csv").open(encoding="utf-8") as stream:
        rows = [row for row in csv.DictReader(stream) if row["status"] == "ok"]
    assert len(rows) == 4014
    column = {name: np.array([float(row[name]) for row in rows]) for name in list(rows[0])[1:-1]}
    water = np.array([fluids.water(each) for each in column["temperature_c"]])
    ours = friction.gradient(
        column["flow_l_s"] / 1000, column["bore_mm"] / 1000, column["roughness_mm"] / 1000, *water.T
    )
    beyond = abs(ours - column["printed_pa_m"]) > 0.03 * column["printed_pa_m"] + column["step_pa_m"]
    assert [rows[index] for index in np.flatnonzero(beyond)] == []


@pytest.mark.parametrize("reynolds", [2320, 4e3, 1e5, 1e8])
@pytest.mark.parametrize("roughness", [0, 1e-5, 1e-3, 0.1])
def test_colebrook_agrees_with_the_fluids_library(reynolds, roughness):
    expected = fluids_library.friction.Colebrook(reynolds, roughness)
    assert friction.friction_factor(reynolds, roughness) == pytest.approx(expected, rel=1e-9)


def test_laminar_flow_follows_hagen_poiseuille_and_no_flow_loses_nothing():
    assert friction.gradient(1e-6, 0.02, 1e-5, 1000, 1e-6) == pytest.approx(128e-3 * 1e-6 / (np.pi * 0.02**4))
    assert friction.gradient(0, 0.02, 1e-5, 1000, 1e-6) == 0


@pytest.mark.parametrize(
    ("celsius", "density", "viscosity_mpa_s"),
    [(10, 999.70, 1.306), (20, 998.21, 1.002), (60, 983.20, 0.466), (80, 971.79, 0.354)],
)
def test_water_agrees_with_iapws(celsius, density, viscosity_mpa_s):
    water = fluids.water(celsius)
    assert water.density_kg_m3 == pytest.approx(density, abs=0.02)
    assert water.viscosity_m2_s * water.density_kg_m3 * 1000 == pytest.approx(viscosity_mpa_s, rel=0.01)


@pytest.mark.parametrize(
    ("series", "label", "passage", "printed"),
    [
        ("pp-pn20", "25×4.2", Passage("elbow", 90), 0.9),  # ASPOL table 3
        ("pp-pn20", "16×2.7", Passage("elbow", 45), 0.4),
        ("pp-pn20", "25×4.2", Passage("tee_run"), 0.5),
        ("pp-pn20", "25×4.2", Passage("tee_diverge"), 1.8),
        ("pp-pn20", "25×4.2", Passage("tee_merge"), 0.8),
        ("pp-pn20", "20×3.4", Passage("globe_valve"), 13),
        ("pp-pn20", "32×5.4", Passage("globe_valve"), 10),
        ("steel", "DN15", Passage("elbow", 90), 1.7),  # F.1.11
        ("steel", "DN50", Passage("elbow", 90), 0.83),
        ("steel", "DN40", Passage("long_bend", 90), 0.42),
        ("steel", "DN20", Passage("tee_branch"), 1.5),
        ("steel", "DN32", Passage("globe_valve"), 14),
        ("copper", "15×1", Passage("elbow", 90), 0.7),  # DIN 1988-3 table 27
        ("copper", "22×1", Passage("tee_branch"), 1.3),
        ("copper", "22×1", Passage("globe_valve"), 8.5),
        ("steel", "DN25", Passage("check_valve"), 4.3),
        ("copper", "22×1", Passage("pressure_reducer"), 30),
        ("copper", "22×1", Passage("butterfly_valve"), 1.1),  # table 29.13
        ("copper", "22×1", Passage("mitre", 60), 0.47),
        ("steel", "DN20", Passage("mitre", 60), 0.68),
        ("pp-pn20", "25×4.2", Passage("long_bend", 60), 0.13 * 60 / 90),
    ],
)
def test_zeta_is_the_printed_one_for_the_series_and_size(series, label, passage, printed):
    assert Coefficients(LIBRARY.zeta).of(passage, size(series, label)).value == pytest.approx(printed)


def test_gas_has_its_own_zeta_table():
    gas, pipe = Coefficients(LIBRARY.zeta, gas=True), size("steel", "DN15")
    ways = [
        Passage("elbow", 90),
        *map(
            Passage, ("tee_branch", "tee_run", "tee_diverge", "plug_cock", "ball_valve", "angle_ball_valve")
        ),
    ]
    assert [gas.of(way, pipe).value for way in ways] == [0.7, 1.3, 0.3, 1.5, 5.0, 0.5, 1.3]
    assert gas.change(size("steel", "DN50"), pipe).value == 0.4


def test_reducers_by_steps_in_pp_and_by_area_in_steel():
    zeta, pp = Coefficients(LIBRARY.zeta), LIBRARY.series["pp-pn20"].sizes
    assert [zeta.change(pp[4], pp[step]).value for step in (4, 3, 2, 1, 0)] == [0, 0.30, 0.55, 0.65, 0.65]
    assert zeta.change(size("steel", "DN50"), size("steel", "DN25")).value == pytest.approx(0.44, abs=0.01)
    assert zeta.change(size("copper", "28×1.5"), size("copper", "15×1")).value == 0.4
    assert zeta.change(pp[0], pp[1]).value == pytest.approx(((13.2 / 10.6) ** 2 - 1) ** 2)


@pytest.mark.parametrize(
    ("series", "stated", "expected"),
    [
        ("steel", (None, None, 25), (33.7, 27.3, False)),
        ("pp-pn20", (None, None, 25), (25, 16.6, False)),
        ("pp-pn20", (None, None, 15), (15, 9.94, True)),
        ("copper", (None, None, 20), (22, 20, False)),
        ("copper", (22, 22, None), (22, 20, False)),
        ("copper", (12.7, 10.66, 15), (12.7, 10.66, False)),
        ("pp-pn20", (26.5, None, None), (26.5, 17.6, True)),
    ],
)
def test_a_drawn_size_is_completed_from_its_series(series, stated, expected):
    found, estimated = drawn_size(LIBRARY.series[series], *stated)
    assert (found.outer_mm, found.bore_mm, estimated) == expected


def test_every_row_of_every_table_names_its_source_and_grade():
    from tests.conftest import ROOT

    for path in (ROOT / "ifcsize" / "tables").glob("*.csv"):
        for row in builtin(path.stem):
            inherits = path.stem == "pipes" and not row.text("source")
            assert inherits or (row.text("source") and row.text("grade") in ("0", "1", "2", "3")), row.place
