"""DIN 1988-300: a curve for each building type, capped by the peaks of the usage units."""

from ifcsize.model.findings import INFO, WARNING
from ifcsize.model.remarks import Source
from ifcsize.services.water.methods.base import Draw, Method, Position, Tally
from ifcsize.services.water.methods.curves import branches, buildings_of

CURVE_RANGE_L_S = (0.2, 500)
# Buildings whose bathrooms and kitchens are usage units without being named in the settings.
DWELT_IN = ("residential", "hotel", "nursing-home")


def unit_peak(draws: list[Draw]) -> float:
    """The two largest outlets, less a second basin, a shower beside a bath, bidets and urinals."""
    has_bath = any(draw.like == "bath" for draw in draws)
    left_out = {"washbasin", "bidet", "urinal", "shower" if has_bath else ""}
    flows = [draw.flow_l_s for draw in draws if draw.like not in left_out]
    flows.append(max((draw.flow_l_s for draw in draws if draw.like == "washbasin"), default=0.0))
    return max(sum(sorted(flows)[-2:]), *(draw.flow_l_s for draw in draws))


class UnitTally(Tally):
    """A tally that also sums the peaks of its usage units. An outlet in no unit counts in full."""

    def __init__(self) -> None:
        super().__init__()
        self.units: dict[tuple[str, str], list[Draw]] = {}
        self.peaks_l_s = 0.0

    def add(self, draw: Draw, unit: str = "") -> None:
        super().add(draw)
        if draw.continuous:
            return
        members = self.units.setdefault((unit, draw.medium), []) if unit else []
        before = unit_peak(members) if members else 0.0
        members.append(draw)
        self.peaks_l_s += unit_peak(members) - before


class Din1988(Method):
    """The German differentiated method."""

    name = "din-1988-300"
    flow_tables = (name,)

    @classmethod
    def buildings(cls) -> tuple[str, ...]:
        return buildings_of(cls.name)

    def describe(self) -> str:
        return (
            f"DIN 1988-300, {self.building}: {branches(self.name, self.building)[0]}, with S the sum of "
            "outlet flows in l/s. A usage unit draws at most its two largest outlets on each medium, and "
            "several units the lesser of their peaks' sum and the curve."
        )

    def _empty_tally(self) -> Tally:
        return UnitTally()

    def figure(self, tally: Tally) -> float:
        assert isinstance(tally, UnitTally)
        (curve,) = branches(self.name, self.building)
        self.sources.add((f"Peak flow, {self.building}: {curve}", curve.source))
        if len(tally.units) > 1:
            self.sources.add(("Peak flow of several usage units", Source("DIN 1988-300", 1)))
        least, most = CURVE_RANGE_L_S
        if tally.sum_l_s > most:
            self.remarks[f"its curve is extrapolated past a sum of {most} l/s"] = WARNING
        if tally.sum_l_s < least:
            self.remarks[
                f"its curve is extrapolated under a sum of {least} l/s, down to the largest outlet"
            ] = INFO
        return min(curve.at(tally.sum_l_s), tally.peaks_l_s)

    def velocity_limit(self, position: Position, plastic: bool) -> float:
        self.sources.add(("Velocity limits", Source("DIN 1988-300", 1)))
        return 2.0 if position.service or position.continuous else 2.5 if position.throttled else 5.0
