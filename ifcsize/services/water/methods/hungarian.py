"""The Hungarian simultaneity P: q = Σ (outlet flow × count × P)."""

from collections import Counter
from collections.abc import Iterator
from functools import cache

import numpy as np

from ifcsize.model.remarks import Phrase, Remark, Remarking, cite, phrase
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
    if not rows:
        return 100.0, None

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

    def describe(self) -> Phrase:
        return phrase("hu-simultaneity.formula", building=self.building)

    def _row_name(self, draw: Draw) -> str:
        return draw.category if _rows(self.building, draw.category) else draw.like

    def percentages(self, draw: Draw, count: int) -> Remarking[tuple[float | None, float | None]]:
        if rows := _rows(self.building, self._row_name(draw)):
            yield cite("subject.percentages", source_of(rows[0]))
            if self.building == "industrial" and count > (most := rows[-1].number("count")):
                yield self.out_of_range("range.past-table", most=most)
        else:
            yield self.out_of_range("range.no-percentage", category=draw.category, building=self.building)
        return _percentages(self.building, self._row_name(draw), count)

    def _alike(self, tally: Tally) -> dict[Draw, int]:
        """For each draw, the count of those that share its row and medium."""
        counts: Counter[tuple[str, str]] = Counter()
        for draw, count in tally.counts.items():
            counts[self._row_name(draw), draw.medium] += count
        return {draw: counts[self._row_name(draw), draw.medium] for draw in tally.counts}

    def figure(self, tally: Tally) -> float:
        flow = 0.0
        for draw, alike in self._alike(tally).items():
            percent, _ = _percentages(self.building, self._row_name(draw), alike)
            flow += draw.flow_l_s * tally.counts[draw] * (percent or 100) / 100
        return flow

    def figure_remarks(self, tally: Tally) -> Iterator[Remark]:
        for draw, alike in self._alike(tally).items():
            yield from self.percentages(draw, alike)
