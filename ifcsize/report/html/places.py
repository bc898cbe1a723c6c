"""Positions as the page draws them: in metres from the middle of the pipework, which WebGL can resolve."""

import math
from collections.abc import Iterable
from statistics import median_low
from typing import Any

from ifcsize.model.elements import Point
from ifcsize.model.outcome import Outcome
from ifcsize.wording.text import printable

_CUT_M = 1.0  # above the floor, where a plan is cut
_WALL_TOLERANCE_M = 0.02


class Places:
    """The positions of one outcome."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        points = [row.position for row in outcome.elements if row.position and _is_finite(row.position)]
        self._origin = [median_low(each) for each in zip(*points, strict=True)] or [0.0, 0.0, 0.0]

    def of(self, points: Iterable[Point | None]) -> list[list[float]]:
        """Those of some points that are known, to the millimetre."""
        x, y, z = self._origin
        return [
            [round(each[0] - x, 3), round(each[1] - y, 3), round(each[2] - z, 3)]
            for each in points
            if each and _is_finite(each)
        ]

    def walls(self) -> list[dict[str, Any]]:
        """For each storey that has walls, their outlines at the level of its floor."""
        fabric = self._outcome.fabric()
        if not fabric.walls:
            return []
        import shapely

        plans = []
        for name, level_m in sorted(self._outcome.storeys.items()):
            cut = shapely.normalize(fabric.walls_at(level_m + _CUT_M).simplify(_WALL_TOLERANCE_M))
            rings = shapely.get_rings(shapely.get_parts(cut))
            if lines := [self.of((x, y, level_m) for x, y in ring.coords) for ring in rings]:
                plans.append({"storey": printable(name), "lines": lines})
        return plans


def _is_finite(point: Point) -> bool:
    return math.isfinite(sum(point))
