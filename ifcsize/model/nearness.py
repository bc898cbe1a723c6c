"""A quick and coarse test of whether a point lies near any of some places."""

import math
from collections.abc import Callable, Iterable
from itertools import product

from ifcsize.model.elements import Point


def near_any(places: Iterable[Point], reach_m: float) -> Callable[[Point], bool]:
    """The test. It holds for any point within that reach, and for none beyond four times as far."""
    cells = {
        tuple(math.floor(x / reach_m) + step for x, step in zip(place, steps, strict=True))
        for place in places
        for steps in product((-1, 0, 1), repeat=3)
    }
    return lambda point: tuple(math.floor(x / reach_m) for x in point) in cells
