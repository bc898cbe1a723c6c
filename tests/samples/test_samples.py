"""The committed samples are what the script builds, and are sound as models."""

import tomllib

import ifcopenshell
import ifcopenshell.validate
import numpy as np
import pytest

from ifcsize.settings.keys import Settings
from sample_models.build import FOLDER, SAMPLES, build

PIPED = ["house", "flats", "flats_faulty", "ward", "washroom"]


def test_committed_files_equal_a_rebuild(tmp_path):
    rebuilt = build(tmp_path)
    assert {path.name for path in rebuilt} == {path.name for path in FOLDER.glob("*.ifc")}
    stale = [path.name for path in rebuilt if path.read_bytes() != (FOLDER / path.name).read_bytes()]
    assert not stale, "run python -m sample_models.build"


@pytest.mark.parametrize("name", SAMPLES)
def test_sample_meets_the_schema(name):
    """The schema's rules are slow, so test_samples_toolkit.py runs them on one of each product."""
    log = ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(str(FOLDER / f"{name}.ifc"), log)
    assert log.statements == []


@pytest.mark.parametrize("name", PIPED)
def test_settings_give_a_supply_pressure(name):
    settings = Settings.model_validate(tomllib.loads((FOLDER / f"{name}.toml").read_text("utf-8")))
    assert "supply_pressure_kpa" in settings.water.model_fields_set


@pytest.mark.parametrize("name", PIPED)
def test_pipes_keep_clear_of_each_other_and_of_other_systems_fittings(name):
    """Every pipe of the samples lies along an axis, so a box holds it closely."""
    parts, links = SAMPLES[name][0]().assemble()
    joined = {frozenset((a.part, b.part)) for a, b in links}
    pieces = [part for part in parts if part.product.ifc_class in ("IfcPipeSegment", "IfcPipeFitting")]
    low, high = (np.array(corners) for corners in zip(*map(_box, pieces), strict=True))
    touching = ((low[:, None] < high[None]) & (low[None] < high[:, None])).all(axis=2)
    pairs = {frozenset((pieces[a], pieces[b])) for a, b in np.argwhere(np.triu(touching, 1))}
    assert [[part.frame.origin for part in pair] for pair in pairs - joined] == []
    assert len(pairs) > len(pieces) / 2  # the boxes do find the parts that are joined


def _box(part):
    """Around the centre lines, with 2 mm to spare."""
    ends = np.array([part[nozzle.name].point for nozzle in part.nozzles] + [part.frame.origin])
    margin = np.full(3, max(solid.dimensions[0] for solid in part.solids or part.product.solids))
    if part.size:
        margin *= 1 - np.abs(part.frame.z)
    return ends.min(axis=0) - margin - 0.002, ends.max(axis=0) + margin + 0.002
