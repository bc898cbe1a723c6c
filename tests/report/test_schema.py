"""The JSON result against its schema."""

import json
from importlib.resources import files

import pytest
from jsonschema import Draft202012Validator

from ifcsize.report import json_result
from tests.support.outcomes import SAMPLES, outcome_of, sample, written

SCHEMA = json.loads(files("ifcsize.report").joinpath("result.schema.json").read_bytes())
VALIDATOR = Draft202012Validator(SCHEMA)


def closed(schema):
    """The schema with no field allowed that it does not name, so that a new field has to be described."""
    if not isinstance(schema, dict):
        return schema
    shut = {"additionalProperties": False} if "required" in schema else {}
    return {key: closed(value) for key, value in schema.items()} | shut


STRICT = Draft202012Validator(closed(SCHEMA))


def result_of(outcome):
    return json.loads(written(json_result, outcome))


def test_the_schema_is_one():
    Draft202012Validator.check_schema(SCHEMA)


@pytest.mark.parametrize("mode", ["size", "check"])
@pytest.mark.parametrize("name", sorted(path.stem for path in SAMPLES.glob("*.ifc")))
def test_samples(mode, name):
    STRICT.validate(result_of(sample(mode, name)))


def test_with_a_baseline(tmp_path):
    baseline = tmp_path / "before.json"
    baseline.write_bytes(written(json_result, sample("check", "flats_faulty")))
    result = result_of(
        outcome_of("size", SAMPLES / "flats.ifc", {"water": {"supply_pressure_kpa": 150}}, baseline)
    )
    assert result["changes"]["new"]
    assert result["changes"]["fixed"]
    STRICT.validate(result)
    baseline.write_bytes(written(json_result, sample("check", "house")))
    result = result_of(
        outcome_of("size", SAMPLES / "house.ifc", {"water": {"cold_series": "copper"}}, baseline)
    )
    assert result["changes"]["resized"]
    STRICT.validate(result)


def test_shared_models(shared):
    for number, path in enumerate(sorted((shared / "models").glob("*.ifc"))):
        result = result_of(outcome_of(("size", "check")[number % 2], path))
        assert [error.message for error in STRICT.iter_errors(result)] == [], path.name


def test_it_is_open_to_added_fields():
    result = result_of(sample("size", "house"))
    result["later"] = result["pipes"][0]["later"] = result["pipes"][0]["size"]["later"] = 1
    VALIDATOR.validate(result)
    assert not STRICT.is_valid(result)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda result: result.update(format=2),
        lambda result: result.update(verdict="ok"),
        lambda result: result.pop("joints"),
        lambda result: result["demand"].update(steam=1),
        lambda result: result["pipes"][0].update(flow_l_s="0.3"),
        lambda result: result["pipes"][0]["size"].pop("bore_mm"),
    ],
)
def test_it_refuses_what_breaks_the_format(spoil):
    result = result_of(sample("size", "house"))
    spoil(result)
    assert not VALIDATOR.is_valid(result)
