"""A verdict is shown with what it does not cover, and a report shows no fault that is not there."""

import io
import tomllib

import pytest
from pypdf import PdfReader

from ifcsize.batch import summary
from ifcsize.batch.one_model import run_model
from ifcsize.batch.tasks import ModelTask, Row
from ifcsize.cli.terminal import show_summary
from ifcsize.report import junit, pdf
from ifcsize.report.html.content import content
from ifcsize.settings.loading import as_settings
from tests.support.outcomes import SAMPLES, outcome_of, sample, written

FAULTY = SAMPLES / "flats_faulty.ifc"
GAS_ONLY = tomllib.loads((SAMPLES / "flats_faulty.toml").read_text()) | {"sizing": {"services": ["gas"]}}
LEFT_OUT = "Left out by sizing.services: water, heating"


@pytest.fixture(scope="module")
def gas_only():
    return outcome_of("check", FAULTY, GAS_ONLY)


def pages_of(outcome):
    return PdfReader(io.BytesIO(written(pdf, outcome))).pages


def test_the_terminal_the_page_and_junit_name_the_services_left_out(gas_only, capsys):
    show_summary(gas_only, [])
    for text in (capsys.readouterr().out, content(gas_only)["subtitle"], written(junit, gas_only).decode()):
        assert LEFT_OUT in text


def test_a_batch_names_them(tmp_path):
    task = ModelTask(mode="check", model=FAULTY, settings=as_settings(GAS_ONLY), drafts=tmp_path, formats=())
    stream = io.BytesIO()
    summary.write_csv([Row(FAULTY, run_model(task))], stream)
    assert b",pass," in stream.getvalue() and LEFT_OUT.encode() in stream.getvalue()


def test_their_fixtures_are_not_called_cut_off(gas_only):
    text = pages_of(gas_only)[0].extract_text()
    assert LEFT_OUT in text
    assert not any(words in text for words in ("No source reaches", "Unknown medium", "Heating supply"))


def test_the_page_says_that_a_pass_is_on_chosen_sizes_and_a_waiver():
    assert (
        "chosen sizes, not the drawn ones · 1 finding waived" in content(sample("size", "ward"))["subtitle"]
    )


def test_a_ring_is_not_drawn_as_a_dead_leg():
    text = " ".join(word for page in pages_of(sample("size", "ward")) for word in page.extract_text().split())
    assert "C10 Ring: meets" in text and "No outlet" not in text  # its lines are drawn from the bottom up
