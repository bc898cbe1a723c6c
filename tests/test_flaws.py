"""Buildings that just fail never pass for a flaw in their export. benchmarks/flaws.py runs many more."""

import pytest

from benchmarks.flaws import FLAWS, cases, trial

VARIANTS = 1


@pytest.mark.parametrize("case", cases(VARIANTS), ids=str)
def test_the_unflawed_building_fails_just_under_its_pressure_and_passes_just_over_it(case):
    assert (case.verdict_at(-1), case.verdict_at(1)) == ("fail", "pass")


@pytest.mark.parametrize("first", range(0, 240, 60))
def test_no_flaw_earns_a_pass(first):
    trials = [trial(seed, VARIANTS) for seed in range(first, first + 60)]
    assert [each for each in trials if each.verdict == "pass"] == []
    assert {each.flaw for each in trials} == {flaw.__name__ for flaw in FLAWS}
