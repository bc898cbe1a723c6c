"""Which storey a point is drawn on."""

import math
from bisect import bisect_right
from collections.abc import Mapping

from ifcsize.report.pdf.font import short

NO_STOREY = "No storey"
SAME_LEVEL_M = 0.05
IN_FLOOR_M = 0.15  # a pipe this far under a level lies in that floor
UNDER_OWN_FLOOR_M = 0.4  # or this far, if the model puts it in that storey
LOWEST_STOREY_M = 2.0
ASTRAY_M = 10.0  # so far outside all levels, a height says nothing about the storey


class Storeys:
    """The model's levels from the lowest, by number. Storeys at one level count as one."""

    def __init__(self, levels: Mapping[str, float]) -> None:
        self.levels: list[float] = []
        self.names: list[str] = []
        self._numbers: dict[str, int] = {}
        for name, level in sorted(levels.items(), key=lambda each: each[1]):
            if self.levels and level - self.levels[-1] < SAME_LEVEL_M:
                self.names[-1] = short(f"{self.names[-1]} / {name}", 60)
            else:
                self.levels.append(level)
                self.names.append(short(name, 60) or NO_STOREY)
            self._numbers[name] = len(self.levels) - 1
        self.names = self.names or [NO_STOREY]
        tops = [*self.levels, math.inf]
        self._tops = [tops[bisect_right(self.levels, each + LOWEST_STOREY_M)] for each in self.levels]

    def at(self, height_m: float | None, stated: str = "") -> int:
        """The storey that the model states, unless the height contradicts it."""
        levels, own = self.levels, self._numbers.get(stated)
        if height_m is None or not levels:
            return own or 0
        if own is not None and (
            levels[own] - UNDER_OWN_FLOOR_M <= height_m < self._tops[own]
            or not levels[0] - ASTRAY_M < height_m < levels[-1] + ASTRAY_M
        ):
            return own
        return max(0, bisect_right(levels, height_m + IN_FLOOR_M) - 1)

    def level(self, number: int) -> float | None:
        """A storey's level, if the model has any."""
        return self.levels[number] if self.levels else None
