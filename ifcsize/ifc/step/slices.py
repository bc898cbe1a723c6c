"""Many stretches of one text at once."""

import numpy as np
from numpy.typing import NDArray

_FEWEST_ROWS, _WIDEST_ROW = 500, 64


def slices(text: bytes, starts: NDArray[np.int64], ends: NDArray[np.int64]) -> list[bytes]:
    """The stretches of a text. Many short ones are cut out together, as the rows of an array."""
    sizes = np.maximum(ends - starts, 0)
    width = min(int(sizes.max(initial=1)), _WIDEST_ROW)
    if len(starts) < _FEWEST_ROWS or len(text) < width:
        return [text[start:end] for start, end in zip(starts.tolist(), ends.tolist(), strict=True)]
    last, row = len(text) - width, np.dtype(f"S{width}")
    rows = np.ndarray(last + 1, row, text, strides=1)[np.minimum(starts, last)]
    masks = np.tri(width + 1, width, -1, np.uint8).view(row).ravel()
    rows.view(np.uint8)[:] *= masks.take(sizes, mode="clip").view(np.uint8)
    found: list[bytes] = rows.tolist()
    # A row ends at its last byte that is not zero.
    for odd in np.flatnonzero((np.strings.str_len(rows) != sizes) | (starts > last)).tolist():
        found[odd] = text[starts[odd] : ends[odd]]
    return found
