"""PN-92/B-01706: a curve for each building type, on the sum of outlet flows."""

from collections.abc import Iterator
from itertools import groupby

from ifcsize.model.remarks import Phrase, Remark, cite, phrase
from ifcsize.services.water.methods.base import Method, Tally
from ifcsize.services.water.methods.curves import Branch, branches, buildings_of

LARGE_OUTLET_L_S = 0.5
CURVES_END_L_S = 500


def _written(curve: tuple[Branch, ...]) -> tuple[Phrase, ...]:
    """A curve's branches. Neighbours that differ only in their source read as one."""
    firsts = (next(alike) for _, alike in groupby(curve, str))
    return tuple(
        phrase("pn-92.above" if each.above_l_s else "pn-92.branch", curve=each, above=each.above_l_s)
        for each in firsts
    )


class Pn92(Method):
    """The default method."""

    name = "pn-92"

    @classmethod
    def buildings(cls) -> tuple[str, ...]:
        return buildings_of(cls.name)

    def describe(self) -> Phrase:
        plain, large = (_written(branches(self.name, self.building, kind)) for kind in ("no", "yes"))
        return phrase(
            "pn-92.formula", building=self.building, plain=plain, large=large, large_l_s=LARGE_OUTLET_L_S
        )

    def _branch(self, tally: Tally) -> Branch:
        curve = branches(self.name, self.building, "yes" if tally.largest_l_s >= LARGE_OUTLET_L_S else "no")
        total = tally.sum_l_s
        return next(branch for branch in reversed(curve) if total > branch.above_l_s)

    def figure(self, tally: Tally) -> float:
        return self._branch(tally).at(tally.sum_l_s)

    def figure_remarks(self, tally: Tally) -> Iterator[Remark]:
        branch = self._branch(tally)
        yield cite("subject.peak-curve", branch.source, building=self.building, curve=branch)
        if tally.sum_l_s > CURVES_END_L_S:
            yield self.out_of_range("range.past-curve", most=CURVES_END_L_S)
