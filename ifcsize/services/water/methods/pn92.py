"""PN-92/B-01706: a curve for each building type, on the sum of outlet flows."""

from itertools import groupby

from ifcsize.model.findings import WARNING
from ifcsize.services.water.methods.base import Method, Tally
from ifcsize.services.water.methods.curves import Branch, branches, buildings_of

LARGE_OUTLET_L_S = 0.5
CURVES_END_L_S = 500


def _written(curve: tuple[Branch, ...]) -> str:
    """A curve in words. Neighbouring branches that differ only in their source read as one."""
    firsts = (next(alike) for _, alike in groupby(curve, str))
    return "; ".join(
        f"{each} above S = {each.above_l_s:g}" if each.above_l_s else str(each) for each in firsts
    )


class Pn92(Method):
    """The default method."""

    name = "pn-92"

    @classmethod
    def buildings(cls) -> tuple[str, ...]:
        return buildings_of(cls.name)

    def describe(self) -> str:
        plain, large = (_written(branches(self.name, self.building, kind)) for kind in ("no", "yes"))
        return (
            f"PN-92/B-01706, {self.building}, with S the sum of outlet flows in l/s: {plain}. "
            f"With an outlet of {LARGE_OUTLET_L_S} l/s or more: {large}."
        )

    def figure(self, tally: Tally) -> float:
        total = tally.sum_l_s
        curve = branches(self.name, self.building, "yes" if tally.largest_l_s >= LARGE_OUTLET_L_S else "no")
        branch = next(branch for branch in reversed(curve) if total > branch.above_l_s)
        self.sources.add((f"Peak flow, {self.building}: {branch}", branch.source))
        if total > CURVES_END_L_S:
            self.remarks[f"its curve is extrapolated past a sum of {CURVES_END_L_S} l/s"] = WARNING
        return branch.at(total)
