"""The set operations on arrays, against Python's sets."""

from hypothesis import given
from hypothesis import strategies as st

from ifcsize.model.arrays import among, unique

NUMBERS = st.lists(st.integers(-3, 9) | st.integers(-(2**62), 2**62), max_size=20)


@given(NUMBERS, NUMBERS)
def test_they_agree_with_sets(values, pool):
    assert unique(values).tolist() == sorted(set(values))
    assert among(values, pool).tolist() == [value in pool for value in values]


@pytest.mark.parametrize("pool", [[], [3], [-2, 5, 9], [4, 10**17]])
def test_among_is_membership_however_sparse_the_pool(pool):
    wanted = [-3, -2, -1, 2, 3, 4, 5, 9, 10, 10**17, 10**18]
    assert among(wanted, pool).tolist() == [each in pool for each in wanted]
