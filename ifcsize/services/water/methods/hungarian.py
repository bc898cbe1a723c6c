"""The Hungarian simultaneity P: q = Σ (outlet flow × count × P)."""

from collections import Counter
from functools import cache

import numpy as np

from ifcsize.model.findings import WARNING
from ifcsize.services.water.methods.base import Draw, Method, Tally
from ifcsize.tables.builtin import builtin, source_of
from ifcsize.tables.reading import Row


@cache
def _rows(building: str, category: str) -> tuple[Row, ...]:
    return tuple(
        row
        for row in builtin("simultaneity")
        if (row.text("building"), row.text("category")) == (building, category)
    )


@cache
def _percentages(building: str, category: str, count: int) -> tuple[float, float | None]:
    rows = _rows(building, category)

    def read(column: str) -> float:
        return float(
            np.interp(count, [row.number("count") for row in rows], [row.number(column) for row in rows])
        )

    return read("supply_percent"), read("drain_percent") if rows[0].text("drain_percent") else None


class HungarianSimultaneity(Method):
    """P by the building's use, or by count for the washrooms of industry."""

    name = "hu-simultaneity"

    @classmethod
    def buildings(cls) -> tuple[str, ...]:
        return tuple({row.text("building"): None for row in builtin("simultaneity")})

    def describe(self) -> str:
        return (
            f"Hungarian simultaneity, {self.building}: q = Σ (PN-92 outlet flow × count × P), "
            "with P for the count that a section serves. The fixture schedule gives P for the whole building."
        )

    def _row_name(self, draw: Draw) -> str:
        return draw.category if _rows(self.building, draw.category) else draw.like

    def percentages(self, draw: Draw, count: int) -> tuple[float | None, float | None]:
        rows = _rows(self.building, self._row_name(draw))
        if not rows:
            self.remarks[f"it has no P for {draw.category} in a {self.building} building: 100% is taken"] = (
                WARNING
            )
            return 100.0, None
        self.sources.add(("Simultaneity P", source_of(rows[0])))
        if self.building == "industrial" and count > (most := rows[-1].number("count")):
            self.remarks[f"its table ends at {most:g} like outlets, whose P is kept"] = WARNING
        return _percentages(self.building, self._row_name(draw), count)

    def figure(self, tally: Tally) -> float:
        alike: Counter[tuple[str, str]] = Counter()
        for draw, count in tally.counts.items():
            alike[self._row_name(draw), draw.medium] += count
        flow = 0.0
        for draw, count in tally.counts.items():
            percent, _ = self.percentages(draw, alike[self._row_name(draw), draw.medium])
            flow += draw.flow_l_s * count * (percent or 100) / 100
        return flow
