"""Sets of whole numbers, by sorting. numpy's own hash them, which at a million is fifteen times as slow."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

_TABLE_SPARSENESS = 64  # a table of so many bytes for each number is quicker than a search


def unique(values: NDArray[np.int64]) -> NDArray[np.int64]:
    """Sorted, each once."""
    ordered = np.sort(values, axis=None)
    return ordered[np.append(True, ordered[1:] != ordered[:-1])] if len(ordered) else ordered


def numbered(values: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """The `unique` values, and the place of each value among those."""
    found = unique(values)
    return found, found.searchsorted(values)


def among(values: ArrayLike, pool: ArrayLike) -> NDArray[np.bool_]:
    """Whether each value is in the pool."""
    wanted, given = np.asarray(values, np.int64), np.asarray(pool, np.int64)
    if not given.size or not wanted.size:
        return np.zeros(wanted.shape, bool)
    low, high = int(given.min()) - 1, int(given.max()) + 1
    if high - low < _TABLE_SPARSENESS * (wanted.size + given.size):
        table = np.zeros(high - low + 1, bool)
        table[given - low] = True
        return np.asarray(table.take(wanted - low, mode="clip"))
    ordered = np.sort(given, axis=None)
    return np.asarray(ordered.take(ordered.searchsorted(wanted), mode="clip") == wanted)
