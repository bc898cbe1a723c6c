"""A spatial index and distances, on arrays. It uses numpy alone, as scipy is slow to import."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ifcsize.errors import IfcSizeError
from ifcsize.model.arrays import unique

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

_TINY = 1e-24
_HASH = np.array([73_856_093_000_019, 19_349_663_003, 83_492_791], dtype=np.int64)
_BATCH = 500_000  # pairs tested at once
MOST_NEIGHBOURS = 100  # on average, in one search
_SPARE_BOXES = 500  # so that a small model may be as crowded as it likes


class Crowded(IfcSizeError):
    """So much lies in one place that the pairs to be tried grow with its square."""

    def __init__(self, message: str = "", at: Floats | None = None) -> None:
        if at is not None:
            message = (
                f"Scores of pipes or fittings overlap near ({at[0]:.2f}, {at[1]:.2f}, {at[2]:.2f}) m, "
                "which is too many to find their joints. Delete the copies or mend the placements there, "
                "or check the model's unit of length. To leave them out, set ignore = true on them."
            )
        super().__init__(message)


def dot(a: Floats, b: Floats) -> Floats:
    """Row by row."""
    return np.einsum("...i,...i->...", a, b)


def norm(a: Floats) -> Floats:
    """Row by row."""
    return np.sqrt(dot(a, a))


def unit(a: Floats) -> Floats:
    """Rows of length one; a row of zeros stays so."""
    return a / np.maximum(norm(a), _TINY)[..., None]


def expand(counts: Indices) -> tuple[Indices, Indices]:
    """Each row's index as often as its count, and 0, 1, 2... within each row."""
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]


def nearest_on_segment(points: Floats, starts: Floats, stops: Floats) -> Floats:
    """The point of each segment that is nearest to its point."""
    span = stops - starts
    share = np.clip(dot(points - starts, span) / np.maximum(dot(span, span), _TINY), 0, 1)
    return starts + share[..., None] * span


def triangle_distance(a: Floats, b: Floats, c: Floats) -> Floats:
    """From the origin to each triangle."""
    origin = np.zeros(3)
    edges = ((a, b), (b, c), (c, a))
    to_edge = np.min([norm(nearest_on_segment(origin, p, q)) for p, q in edges], axis=0)
    normal = np.cross(b - a, c - a)
    over = np.all([dot(np.cross(p, q), normal) > 0 for p, q in edges], axis=0)
    return np.where(over, np.minimum(np.abs(dot(a, unit(normal))), to_edge), to_edge)


def solid_angle(a: Floats, b: Floats, c: Floats) -> Floats:
    """Of each triangle as seen from the origin, signed (Van Oosterom and Strackee's formula)."""
    la, lb, lc = norm(a), norm(b), norm(c)
    below = la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb
    return 2 * np.arctan2(dot(a, np.cross(b, c)), below)


def overlaps(
    low_a: Floats, high_a: Floats, low_b: Floats, high_b: Floats, most_each: float = MOST_NEIGHBOURS
) -> tuple[Indices, Indices]:
    """Every pair of a box of A and a box of B that overlap or touch, once.

    Boxes are hashed into grids, each four times as coarse as the last. A pair is looked for in the finest
    grid whose cells are as large as both, so a box lies in at most eight cells whatever the mix of sizes.
    Raises `Crowded` as soon as the boxes of A have over `most_each` pairs each, on average.
    """
    found = [np.empty(0, np.intp)]
    if not len(low_a) or not len(low_b):
        return found[0], found[0]
    near = np.flatnonzero(((low_b <= high_a.max(0)) & (high_b >= low_a.min(0))).all(1))
    if not len(near):
        return found[0], found[0]
    low_b, high_b = low_b[near], high_b[near]
    room = most_each * (len(low_a) + _SPARE_BOXES) + 4 * len(near)
    size_a, size_b = (high_a - low_a).max(1), (high_b - low_b).max(1)
    finest = 3 * max(*(float(np.sort(size)[len(size) // 2]) for size in (size_a, size_b)), 1e-3)
    level_a, level_b = (np.ceil(np.log2(np.maximum(size / finest, 1)) / 2) for size in (size_a, size_b))
    for level in sorted({*level_a.tolist(), *level_b.tolist()}):
        cell = finest * 4**level
        for in_a, in_b in ((level_a == level, level_b <= level), (level_a < level, level_b == level)):
            if in_a.any() and in_b.any():
                cells = _cells(low_a, high_a, in_a, cell), _cells(low_b, high_b, in_b, cell)
                for i, j, keys in _sharing_a_cell(*cells):
                    for axis in range(3):
                        keep = (low_a[i, axis] <= high_b[j, axis]) & (low_b[j, axis] <= high_a[i, axis])
                        i, j, keys = i[keep], j[keep], keys[keep]
                    # Of the cells that a pair shares, it counts in the one where its overlap begins.
                    corners = np.maximum(low_a[i], low_b[j])
                    once = np.floor(corners / cell).astype(np.int64) @ _HASH == keys
                    found.append((i * len(near) + j)[once])
                    if (room := room - len(found[-1])) < 0:
                        raise Crowded(at=corners[np.bincount(i)[i].argmax()])
    i, j = np.divmod(unique(np.concatenate(found)), len(near))
    return i, near[j]


def near_pairs(points: Floats, reach: Floats | float) -> tuple[Indices, Indices]:
    """Pairs i < j of points whose cubes of half-width `reach` overlap."""
    margin = np.reshape(reach, (-1, 1))
    i, j = overlaps(points - margin, points + margin, points - margin, points + margin)
    return i[i < j], j[i < j]


def _cells(low: Floats, high: Floats, chosen: NDArray[np.bool_], cell: float) -> tuple[Indices, Indices]:
    """The hash of each cell that a chosen box lies in, and the box."""
    boxes = np.flatnonzero(chosen)
    first = np.floor(low[boxes] / cell).astype(np.int64)
    spills = np.floor(high[boxes] / cell) > first
    keys, rows = first @ _HASH, np.arange(len(boxes))
    for axis in range(3):
        more = spills[rows, axis]
        keys, rows = np.append(keys, keys[more] + _HASH[axis]), np.append(rows, rows[more])
    return keys, boxes[rows]


def _sharing_a_cell(
    a: tuple[Indices, Indices], b: tuple[Indices, Indices]
) -> Iterator[tuple[Indices, Indices, Indices]]:
    """In batches: a box of each, and the hash of their cell."""
    order = np.argsort(b[0])
    keys = b[0][order]
    first = np.searchsorted(keys, a[0], "left")
    counts = np.searchsorted(keys, a[0], "right") - first
    breaks = np.flatnonzero(np.diff(np.cumsum(counts) // _BATCH)) + 1
    for batch in np.split(np.arange(len(counts)), breaks):
        rows, offsets = expand(counts[batch])
        rows = batch[rows]
        yield a[1][rows], b[1][order[first[rows] + offsets]], a[0][rows]
