"""The sentences against the code that asks for them. Expected texts follow from the formats' definitions."""

import ast
import re
import tomllib

import pytest

from ifcsize.gate.rules import RULES
from ifcsize.model.remarks import phrase
from ifcsize.wording import sentences as module
from ifcsize.wording.sentences import sentences, word
from tests.conftest import ROOT

SOURCES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in (ROOT / "ifcsize").rglob("*.py")}
NODES = [node for tree in SOURCES.values() for node in ast.walk(tree)]
TEXTS = {node.value for node in NODES if isinstance(node, ast.Constant) and isinstance(node.value, str)}


def called(node):
    return getattr(node.func, "id", None) or getattr(node.func, "attr", None)


def test_no_key_is_defined_twice():
    files = [tomllib.loads(path.read_text("utf-8")) for path in (ROOT / "ifcsize" / "wording").glob("*.toml")]
    assert sum(len(entries) for file in files for entries in file.values()) == len(sentences())


def test_every_sentence_is_used_and_every_key_has_its_sentence():
    tables = {key.partition(".")[0] for key in sentences()} | set(RULES)
    settings = {"water", "heating", "gas", "circulation"}
    keys = {
        text
        for text in TEXTS
        if re.fullmatch(r"[\w.-]+\.[\w-]+", text) and text.partition(".")[0] in tables - settings
    }
    assert keys - set(sentences()) == set()
    assert {key for key in sentences() if key not in TEXTS and not key.startswith("default.")} == set()


def test_every_literal_key_is_given_the_figures_that_its_sentence_names():
    for node in NODES:
        if isinstance(node, ast.Call) and called(node) in ("flag", "phrase", "assume", "cite") and node.args:
            given = {each.arg for each in node.keywords}
            if isinstance(node.args[0], ast.Constant) and None not in given:
                key = node.args[0].value
                if called(node) == "flag":
                    assert key.partition(".")[0] in RULES
                    given |= {"count", "at", "name", "guid"}
                assert set(re.findall(r"{(\w+)", sentences()[key])) <= given, key


def test_no_step_is_called_without_taking_its_remarks():
    """A generator that is called as a statement never runs, and its findings would be lost."""
    functions = [node for node in NODES if isinstance(node, ast.FunctionDef) and node.returns]
    remarking = {each.name for each in functions if re.search("Remark|Flag", ast.unparse(each.returns))}
    silent = {each.name for each in functions if ast.unparse(each.returns) == "None"}
    statements = [
        node.value for node in NODES if isinstance(node, ast.Expr) and isinstance(node.value, ast.Call)
    ]
    assert "calculate_water" in remarking
    assert {called(each) for each in statements} & (remarking - silent) == set()


@pytest.mark.parametrize(
    ("sentence", "value", "expected"),
    [
        ("{x:count pipe}", 1200, "1,200 pipes"),
        ("{x:Spoken}", "cold_water", "Cold water"),
        ("{x:place}", None, "an unknown place"),
        ("{x:join , }", ("a", "b"), "a, b"),
        ("a{x:if , b}", 0, "a"),
        ("a{x:.1f}", None, "a"),
        ("{x:quoted}{x:if  ({x})}", "{0.__class__}", '"{0.__class__}" ({0.__class__})'),
    ],
)
def test_formats(monkeypatch, sentence, value, expected):
    monkeypatch.setattr(module, "sentences", lambda: {"a.b": sentence})
    assert word(phrase("a.b", x=value)) == expected
