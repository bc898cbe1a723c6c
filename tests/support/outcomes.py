"""Outcomes for the tests of the hand-over formats."""

import copy
import io
from functools import cache
from pathlib import Path

from msgspec.structs import replace

from ifcsize.run import run
from ifcsize.settings.loading import as_settings
from tests.support.values import edit

SAMPLES = Path(__file__).resolve().parents[2] / "sample_models"

# Markup of every format, control characters, half a surrogate pair, and other alphabets.
AWKWARD = '=1+1 <b a="c">&amp; ]]> \\ \x00\x1b\n\r\t \ud800 \uffff Ciepła Ø20 Ванна 🚿'


def outcome_of(mode, model, settings=None, baseline=None):
    return run(mode, [Path(model)], as_settings(settings), baseline=baseline).outcome


@cache
def sample(mode, name):
    """A sample's outcome with its own settings. Do not change it: use `editable`."""
    return outcome_of(mode, SAMPLES / f"{name}.ifc", SAMPLES / f"{name.removesuffix('_architect')}.toml")


def editable(mode, name):
    return copy.deepcopy(sample(mode, name))


def with_awkward_text(outcome, text=AWKWARD):
    """Put the text wherever a model or the settings can."""
    edit(outcome, title=text)
    edit(outcome, settings={"types": {text: {"usage_unit": text}}})
    outcome.assumptions.append(text)
    outcome.files[0] = replace(outcome.files[0], path=Path(text.replace("/", "")))
    for row in outcome.elements:
        edit(row, name=text, storey=text)
    for finding in outcome.findings:
        edit(finding, message=text)
    edit(outcome.findings[-1], waiver=text)
    return outcome


def written(module, outcome):
    stream = io.BytesIO()
    module.write(outcome, stream)
    return stream.getvalue()
