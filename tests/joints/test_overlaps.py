"""Overlapping pipes, bridged gaps and crowds. Expected values are by construction."""

from itertools import permutations

import numpy as np
import pytest

from ifcsize.errors import IfcSizeError
from ifcsize.joints.geometry import spatial
from ifcsize.model.findings import BLOCKED
from tests.support.pipework import Site, box, merged


@pytest.mark.parametrize(("thin", "wide"), list(permutations("ab")))
@pytest.mark.parametrize("linked", ["", "thin", "wide", "both"])
def test_the_thinner_of_two_pipes_is_kept(thin, wide, linked):
    site = Site()
    site.pipe(thin, (0, 0, 1), (2, 0, 1), outer=0.016)
    site.pipe(wide, (0, 0, 1), (2, 0, 1), outer=0.05)
    site.pipe("next", (2, 0, 1), (3, 0, 1))
    for name in {"": [], "thin": [thin], "wide": [wide], "both": [thin, wide]}[linked]:
        site.link(name, "next", (2, 0, 1))
    joined = site.connect()
    assert (joined.copies, joined.pairs) == ({wide: thin}, [f"{thin}-next"])
    (finding,) = joined.findings("duplicate")
    assert "the thinner pipe is kept" in finding.message
    assert finding.severity != BLOCKED


@pytest.mark.parametrize(("long", "short"), list(permutations("ab")))
def test_the_longer_of_two_pipes_is_kept(long, short):
    site = Site()
    site.pipe(long, (0, 0, 1), (2.005, 0, 1))
    site.pipe(short, (0, 0, 1), (2, 0, 1))
    assert site.connect().copies == {short: long}


def test_a_thinner_pipe_within_a_longer_one_blocks():
    site = Site()
    site.pipe("wide", (0, 0, 1), (3, 0, 1), outer=0.02)
    site.pipe("thin", (1, 0, 1), (2, 0, 1), outer=0.016)
    assert [finding.severity for finding in site.connect().findings("duplicate")] == [BLOCKED]


def test_the_gap_at_a_missing_bend_goes_round_the_corner():
    site = Site()
    site.pipe("a", (0, 0, 1), (0.96, 0, 1))
    site.pipe("b", (1, 0.03, 1), (1, 1, 1))
    assert site.connect().joints["a-b"].detail.endswith("gap 70 mm")


def test_an_end_in_the_air_between_a_large_fittings_legs_is_not_joined():
    site = Site()
    low, high = box((0, 0, 1), 0.04), box((2, 0, 1), 0.04)
    site.thing("f", "fitting", merged(low, high))
    site.pipe("p", (1, 0, 1), (1, 1, 1))
    assert site.connect().pairs == []


def test_overlaps_in_batches_are_those_of_every_pair(monkeypatch):
    monkeypatch.setattr(spatial, "_BATCH", 50)
    chance = np.random.default_rng(1)
    low = chance.uniform(-5, 5, (300, 3))
    high = low + chance.exponential(0.5, (300, 1)) ** 3
    expected = np.nonzero(((low[:, None] <= high) & (low <= high[:, None])).all(axis=2))
    assert np.array_equal(spatial.overlaps(low, high, low, high), expected)


@pytest.mark.parametrize("kind", ["fittings", "pipes"])
def test_a_heap_is_refused_with_its_place(kind):
    site, chance = Site(), np.random.default_rng(1)
    site.pipe("p", (0, 0, 0), (1, 0, 0))
    for number in range(600):
        if kind == "pipes":
            site.pipe(f"p{number}", (7 + 0.02 * number, 8, 9), (27 + 0.02 * number, 8, 9))
        else:
            site.thing(f"f{number}", "elbow", box(np.add(chance.uniform(0, 0.04, 3), (7, 8, 9)), 0.05))
    with pytest.raises(IfcSizeError, match=r"overlap near \(.*, [78]\.\d\d, [89]\.\d\d\) m.*Delete"):
        site.connect()
