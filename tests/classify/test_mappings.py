"""The built-in rules are sound, and users' own rules outrank them."""

import csv
from importlib import resources

import pytest

from ifcsize.classify.rulebook import built_in
from ifcsize.classify.rules import category_kinds, checked_rule
from ifcsize.errors import IfcSizeError
from ifcsize.model.elements import Property, System
from tests.support.classifying import WATER, element, role_of, run

DOCUMENTS = list(built_in())
ROWS = [row for document in DOCUMENTS for row in document.get("rule", ())]


def test_built_in_rules_pass_the_checks_on_users_rules():
    groups = next(document["groups"] for document in DOCUMENTS if "groups" in document)
    exempt = [
        row
        for row in ROWS
        if set(row) in ({"words"}, {"category", "weight"}) or row.get("property") == "none"
    ]
    rules = [
        checked_rule(row, str(row)[:80], category_kinds(WATER), groups) for row in ROWS if row not in exempt
    ]
    assert len(exempt) == 3  # the words that mean nothing, the fallback, and the words that rule out a load
    assert {rule.purpose for rule in rules} == {"category", "medium", "series", "property"}


def test_every_series_is_in_the_catalogue():
    with resources.files("ifcsize.tables").joinpath("series.csv").open(encoding="utf-8") as file:
        known = {row["series"] for row in csv.DictReader(file)}
    assert {row["series"] for row in ROWS if "series" in row} - known == {"none"}


def own(*rules):
    return {"mappings": {"rules": rules}}


def test_a_rule_outranks_ours_and_is_named():
    rule = {"category": "bidet", "words": ["Waschtisch*"], "name": "site rule"}
    role = role_of(element("SanitaryTerminal", "Waschtische", predefined_type="WASHHANDBASIN"), **own(rule))
    assert (role.category, role.rule) == ("bidet", "own rule: site rule")


def test_a_rule_for_a_fixture_leaves_its_pipes_alone():
    roles, _ = run(
        element("PipeSegment", "Umyvadlo"),
        element("FlowTerminal", "Umyvadlo"),
        **own({"category": "washbasin", "words": "umyvadlo"}),
    )
    assert [role.category for role in roles] == ["pipe", "washbasin"]


@pytest.mark.parametrize(
    ("condition", "values"),
    [
        ({"words": "GF2854"}, {"type_name": "GF2854"}),
        ({"classes": ["IfcPump"]}, {"type_class": "IfcPumpType"}),
        ({"types": ["odd"]}, {"predefined_type": "ODD"}),
        ({"materials": "porcelain"}, {"materials": ("White Porcelain",)}),
        ({"layers": "P-SANR"}, {"layer": "P-SANR-FIXT"}),
        ({"systems": "lab"}, {"systems": (System("Lab 2"),)}),
        ({"classifications": "Pr_40_20_06"}, {"classifications": ("Pr_40_20_06_11 Bidets",)}),
        ({"properties": {"Model No": "B 77"}}, {"properties": (Property("Set", "model no", "B-77"),)}),
    ],
)
def test_each_condition_picks_only_its_elements(condition, values):
    rule = {"category": "urinal", **condition}
    roles, _ = run(
        element("FlowTerminal", **values), element("FlowTerminal", type_name="GF2855"), **own(rule)
    )
    assert [role.category for role in roles] == ["urinal", "unknown"]


def test_a_file_adds_a_language(tmp_path):
    path = tmp_path / "czech.toml"
    path.write_text(
        '[[rule]]\nmedium = "cold_water"\nwords.cs = "studená voda"\n'
        '[[rule]]\nseries = "copper"\nwords = ["měď"]\n'
        '[[rule]]\nproperty = "outer_diameter"\nwords = ["vnější průměr"]\n',
        encoding="utf-16",
    )
    cold = System("STUDENA VODA 1", predefined_type="SEWAGE")
    pipe = element(
        "PipeSegment", systems=(cold,), materials=("Měď",), properties=(Property("", "Vnější průměr", "22"),)
    )
    roles, _ = run(pipe, element("Boiler", systems=(cold, System("Gas"))), mappings={"files": [path]})
    assert (roles[0].medium, roles[0].series, roles[0].outer_m) == ("cold_water", "copper", 0.022)
    assert roles[1].media == {"cold_water", "gas"}


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        ({"category": "sink", "word": "x"}, 'rule 1: unknown key "word". Did you mean "words"'),
        ({"category": "washbasn", "words": "x"}, 'Did you mean "washbasin"'),
        ({"medium": "cold", "words": "x"}, 'Did you mean "cold_water"'),
        ({"words": "x"}, "exactly one of"),
        ({"category": "sink", "medium": "gas", "words": "x"}, "exactly one of"),
        ({"category": "sink"}, "no condition"),
        ({"category": 3, "words": "x"}, "must be text"),
        ({"category": "sink", "words": 3}, "must be text or a list"),
        ({"category": "sink", "words": []}, "is empty"),
        ({"category": "sink", "words": "*"}, "holds no word"),
        ({"category": "sink", "words": "x", "weight": "high"}, "must be a number"),
        ({"category": "sink", "properties": "x"}, "must be a table"),
        ({"category": "sink", "classes": ["Valv"]}, 'Did you mean "valve"'),
        ({"property": "load", "classes": ["IfcBoiler"]}, "takes words"),
    ],
)
def test_a_bad_rule_names_its_fault(rule, message):
    with pytest.raises(IfcSizeError, match=message):
        run(**own(rule))


@pytest.mark.parametrize(
    ("text", "message"), [("[[rules]]", 'Did you mean "rule"'), ("[rule]", "double brackets")]
)
def test_a_bad_file_names_its_fault(tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(IfcSizeError, match=message):
        run(mappings={"files": [tmp_path / "own.toml"]})
