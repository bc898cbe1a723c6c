"""The set operations on arrays, against Python's sets."""

from hypothesis import given
from hypothesis import strategies as st

from ifcsize.model.arrays import among, unique

NUMBERS = st.lists(st.integers(-3, 9) | st.integers(-(2**62), 2**62), max_size=20)


@given(NUMBERS, NUMBERS)
def test_they_agree_with_sets(values, pool):
    assert unique(values).tolist() == sorted(set(values))
    assert among(values, pool).tolist() == [value in pool for value in values]
