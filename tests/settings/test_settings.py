"""Settings and user tables, as people write and save them."""

import pytest

from ifcsize import IfcSizeError
from ifcsize.classify.rules import checked_rule
from ifcsize.settings.keys import Tables
from ifcsize.settings.library import load_library
from ifcsize.settings.loading import as_settings, load_settings
from tests.support.networks import comb

TOML = '# Größe\n[project]\nname = "Łódź"\n[water]\nsupply_pressure_kpa = 350.5\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_settings_from_notepad(encoding, tmp_path):
    (tmp_path / "p.toml").write_bytes(TOML.replace("\n", "\r\n").encode(encoding))
    settings = as_settings(tmp_path / "p.toml")
    assert (settings.project.name, settings.water.supply_pressure_kpa) == ("Łódź", 350.5)


def test_a_code_page_is_accepted_only_where_it_cannot_mislead(tmp_path):
    path = tmp_path / "p.toml"
    path.write_bytes(TOML.replace("Łódź", "Köln").encode("cp1252"))
    assert as_settings(path).project.name == "Köln"
    path.write_bytes(TOML.encode("cp1250"))
    with pytest.raises(IfcSizeError, match="Save it as UTF-8"):
        as_settings(path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[water]\nsupply_presure_kpa = 3", 'Did you mean "supply_pressure_kpa"'),
        ("[watr]\n", 'Did you mean "water"'),
        ("supply_pressure_mbar = 3", r"belongs under \[gas\]"),
        ('[elements."abc"]\nload_kv = 3', 'Did you mean "load_kw"'),
        ("[water]\nsupply_pressure_kpa = 3,5", "decimal point"),
        ("[water]\nmethod = “pn-92”", "straight quotes"),
        ('[tables]\nprices = "C:\\Users\\x.csv"', "forward slashes"),
        ('[water]\nsupply_pressure_kpa = "400"', "valid number"),
        ("[water]\nsupply_pressure_kpa = nan", "finite"),
        ("[water]\nsupply_pressure_kpa = true", "valid number"),
        ("[water]\ndtu_constant = 3", "less than or equal to 2"),
        ('[water]\nmethod = "din"', "din-1988-300"),
        ("[heating]\nreturn_temperature_c = 85", "must be above"),
        ("[[waivers]]\nrule = 'loop'", "reason is missing"),
        ("[gas]\ncalorific_value_mj_m3 = 34000", "calorific_value_mj_m3 is 34000, which no building has"),
        ("[water]\nsupply_pressure_kpa = 400000", "supply_pressure_kpa is 400000"),
        ("[water]\nmax_pressure_kpa = 6", "1 bar is 100 kPa"),
        ("[water]\nmax_velocity_m_s = 500", "max_velocity_m_s is 500"),
        ("[elements.a]\nouter_mm = 0.025", r"in \[elements.a\], outer_mm is 0.025"),
        ("[water]\nmethod = 'pn-92'\nMethod = 'en-806-3'", '"method" is given twice'),
    ],
)
def test_a_mistake_is_named_with_its_cure(text, message, tmp_path):
    (tmp_path / "p.toml").write_text(text, encoding="utf-8")
    with pytest.raises(IfcSizeError, match=message):
        as_settings(tmp_path / "p.toml")


def test_one_file_is_laid_over_another_and_paths_follow_their_file(tmp_path):
    (tmp_path / "own").mkdir()
    common, own = tmp_path / "common.toml", tmp_path / "own" / "project.toml"
    common.write_text(
        '[water]\nbuilding = "hotel"\nsupply_pressure_kpa = 1\n[[waivers]]\nrule = "loop"\nreason = "a"'
    )
    own.write_text(
        '[water]\nsupply_pressure_kpa = 2\n[tables]\nprices = "p.csv"\n[[waivers]]\nrule = "loop"\nreason '
        '= "b"'
    )
    settings = load_settings([common, own])
    assert (settings.water.building, settings.water.supply_pressure_kpa, len(settings.waivers)) == (
        "hotel",
        2,
        2,
    )
    assert settings.tables.prices == (tmp_path / "own" / "p.csv").resolve()


@pytest.mark.parametrize(
    "content",
    [
        b"series,outer_mm,price_per_m\npp-pn20,20,1.25\npp-pn20,25,2.125\n",
        "Preisliste für Köln;;\r\n\r\nSeries;Outer mm;Price per "
        "m;\r\nPP-PN20;20;1,25;\r\npp-pn20;25;2,125;\r\n;;;\r\n".encode("cp1252"),
        "sep=\t\nseries\touter_mm\tprice_per_m\npp-pn20\t20,0\t1,25\npp-pn20\t25\t2,125".encode("utf-16"),
        b'\xef\xbb\xbfseries, outer_mm, price_per_m\n"pp-pn20", 20, "1,25"\npp-pn20 ,25,"2,125"',
    ],
)
def test_tables_from_excel(content, tmp_path):
    (tmp_path / "p.csv").write_bytes(content)
    assert load_library(Tables(prices=tmp_path / "p.csv")).prices == {
        ("pp-pn20", 20): 1.25,
        ("pp-pn20", 25): 2.125,
    }


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("series;outer_mm;price_per_m\npp-pn20;20;1,5\npp-pn20;25;1.250", "line 3.*thousands or decimals"),
        ("series,outer_mm,price_per_m\npp-pn20,20,1,5", "semicolons"),
        ("series,outer_mm,price_per_m\npp-pn20,20,2 EUR", "plain number"),
        ("series,outer_mm,price_per_m\npp-pn20,21,2", "no outer_mm 21"),
        ("series,outer_mm,price_per_m\npp-pn20,20,2\npp-pn20,20.0,3", "repeats"),
        ("series,outer_mm,price_per_m", "no rows"),
        ("series,outer_mm,price_per_m,description\npp-pn20,20,1,35", "line 2.*decimal comma"),
        ("series,outer_mm,price_per_m,kind\npp-pn20,25,2.5,grey\npp-pn20,20,1,35", "line 3.*decimal comma"),
        ("series,outer_mm,price_per_m,\npp-pn20,20,1,5", "line 2.*decimal comma"),
        ("series,outer_mm,price_per_m,note\npp-pn20,20,1,35 EUR", "line 2.*decimal comma"),
        ("series,outer_mm,price_per_m,source,note\npp-pn20,20,1,5,list", "line 2.*decimal comma"),
        ('series,outer_mm,price_per_m,note\npp-pn20,20,1.5,"a\npp-pn20,25,2.5,b', "line 2 opens a quote"),
        ('series;outer_mm;price_per_m;note\npp-pn20;20;1,5;"a\npp-pn20;25;2,5;1"', "line 2 opens a quote"),
        ("series,outer,price", "no header row"),
    ],
)
def test_a_doubtful_table_is_refused(rows, message, tmp_path):
    (tmp_path / "p.csv").write_text(rows)
    with pytest.raises(IfcSizeError, match=message):
        load_library(Tables(prices=tmp_path / "p.csv"))


def test_users_add_a_fixture_a_series_and_a_zeta(tmp_path):
    tables = {
        "fixtures": "category,cold_l_s,pressure_kpa,source\neye_wash,0.2,150,Maker's sheet",
        "series": "series,material,roughness_mm\npvc,plastic,0.01",
        "pipes": "series,outer_mm,wall_mm\npvc,20,1.5\npvc,25,1.7",
        "zeta": "table,item,zeta\npp,elbow,2.5",
    }
    for name, text in tables.items():
        (tmp_path / name).write_text(text)
    answer = comb(["eye_wash"]).calculate(
        water={"cold_series": "pvc"}, tables={name: str(tmp_path / name) for name in tables}
    )
    pipe = answer.pipes["b0"]
    assert (pipe.flow_l_s, pipe.size.bore_mm, pipe.zeta) == (pytest.approx(0.2), 17, 2.5)
    assert answer.outlets["o0", "cold_water"].required_kpa == 150
    assert ("Maker's sheet", None) in {(row.source, row.grade) for row in answer.outcome.sources}


def test_a_price_list_may_have_further_columns_and_thousands(tmp_path):
    (tmp_path / "p.csv").write_text("article;series;outer_mm;price_per_m\nA1;pp-pn20;110;1.250,5\n")
    assert load_library(Tables(prices=tmp_path / "p.csv")).prices == {("pp-pn20", 110): 1250.5}
    (tmp_path / "f.csv").write_text("category,cold_l_s,hot_ls,pressure_kpa\nbath,1,1,100\n")
    with pytest.raises(IfcSizeError, match='Did you mean "hot_l_s"'):
        load_library(Tables(fixtures=tmp_path / "f.csv"))


def test_any_letter_case_is_taken_but_the_models_names_keep_theirs(tmp_path):
    common, own = tmp_path / "common.toml", tmp_path / "own.toml"
    common.write_text('[water]\nmethod = "pn-92"\n[elements.aB]\nzeta = 1\n[rules]\nloop = "error"')
    own.write_text(
        '[WATER]\nMethod = "DIN-1988-300"\n[Sizing]\nservices = ["Gas"]\n[Tables]\nPrices = "P.csv"\n'
        '[Rules]\nLoop = "Info"\n[[Waivers]]\nRule = "Loop"\nReason = "Agreed"\nElements = ["aB"]\n'
        '[Elements.aB]\nZeta = 2\nCategory = "Shower"\n[Elements.Ab]\nMedium = "GAS"'
    )
    settings = load_settings([common, own])
    assert (settings.water.method, settings.sizing.services) == ("din-1988-300", ("gas",))
    assert (settings.rules, settings.tables.prices) == ({"loop": "info"}, tmp_path.resolve() / "P.csv")
    assert dict(settings.waivers[0]) == {"rule": "loop", "reason": "Agreed", "elements": ("aB",)}
    first, second = settings.elements["aB"], settings.elements["Ab"]
    assert (first.zeta, first.category, second.medium) == (2, "shower", "gas")


@pytest.mark.parametrize("mode", ["python", "json"])
def test_a_dump_keeps_apart_what_was_given_and_what_is_assumed(mode):
    settings = as_settings({"gas": {"supply_pressure_mbar": 25}, "elements": {"a": {"lock": False}}})
    again = as_settings(settings.model_dump(mode=mode))
    assert (again.water.supply_pressure_kpa, again.water.model_fields_set) == (400, set())
    assert again.gas.model_fields_set == {"supply_pressure_mbar"}
    assert again.elements["a"].model_fields_set == {"lock"}


def test_a_note_may_have_lines_and_inches_and_a_spare_column_numbers(tmp_path):
    (tmp_path / "p.csv").write_text(
        'series,outer_mm,price_per_m,pack,note\npp-pn20,20,1.5,4,"Grey,\nin bars"\npp-pn20,25,2,4,3/4"\n'
    )
    assert load_library(Tables(prices=tmp_path / "p.csv")).prices == {
        ("pp-pn20", 20): 1.5,
        ("pp-pn20", 25): 2,
    }


def test_a_mapping_rule_takes_any_letter_case():
    rule = checked_rule(
        {"Category": "Shower", "WORDS": "douche", "Media": ["Cold_Water"]}, "", ["shower"], []
    )
    assert (rule.result, rule.media) == ("shower", {"cold_water"})
