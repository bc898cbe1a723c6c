"""Peak flow as a power of the sum of outlet flows: q = a S^b + c."""

from functools import cache
from typing import NamedTuple

from ifcsize.model.remarks import Source
from ifcsize.tables.builtin import builtin, source_of


class Branch(NamedTuple):
    """A curve that holds above some sum."""

    above_l_s: float
    a: float
    b: float
    c: float
    source: Source

    def at(self, sum_l_s: float) -> float:
        """The peak flow in l/s."""
        return float(self.a * sum_l_s**self.b + self.c)

    def __str__(self) -> str:
        if (self.a, self.b) == (1, 1):
            return "q = S"
        return f"q = {self.a:g} S^{self.b:g}" + (
            f" {'+' if self.c > 0 else '−'} {abs(self.c):g}" if self.c else ""
        )


def buildings_of(method: str) -> tuple[str, ...]:
    """The building types that a method has curves for."""
    return tuple(
        {row.text("building"): None for row in builtin("peak_curves") if row.text("method") == method}
    )


@cache
def branches(method: str, building: str, large_outlet: str = "") -> tuple[Branch, ...]:
    """A building's curve, by rising sum."""
    return tuple(
        Branch(
            row.number("above_sum_l_s"),
            row.number("a", signed=True),
            row.number("b", signed=True),
            row.number("c", signed=True),
            source_of(row),
        )
        for row in builtin("peak_curves")
        if (row.text("method"), row.text("building"), row.text("large_outlet"))
        == (method, building, large_outlet)
    )
