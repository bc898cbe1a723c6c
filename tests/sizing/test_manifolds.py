"""The quick sum over a manifold's branches, against a plain one written here."""

import numpy as np
import pytest

from ifcsize.sizing.least_cost import _STRIDE, _Frontier, _summed


@pytest.mark.parametrize("seed", range(5))
def test_running_sums_agree_with_adding_up_each_branch(seed):
    chance, branches = np.random.default_rng(seed), []
    for _ in range(12):
        options = [option for option in range(3) if option or chance.random() < 0.9]
        keys = [
            option * _STRIDE + need for option in options for need in np.unique(chance.integers(-9, 30, 4))
        ]
        branches.append(dict(zip(keys, chance.integers(1, 1000, len(keys)).tolist(), strict=True)))
    expected = {}
    for key in sorted({key for branch in branches for key in branch}):
        met = [[own for own in branch if 0 <= key - own < 100] for branch in branches]
        if all(met):
            expected[key] = sum(branch[max(own)] for branch, own in zip(branches, met, strict=True))
    frontiers = [
        _Frontier(*np.array([list(each), list(each.values()), [0] * len(each)])) for each in branches
    ]
    assert expected
    assert dict(zip(*_summed(frontiers), strict=True)) == expected
