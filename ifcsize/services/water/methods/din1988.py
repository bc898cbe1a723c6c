"""DIN 1988-300: a curve for each building type, capped by the peaks of the usage units."""

from collections.abc import Iterator

from ifcsize.model.findings import INFO
from ifcsize.model.remarks import Phrase, Remark, Source, cite, phrase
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
        self.units: dict[tuple[str, str], tuple[list[Draw], float]] = {}  # each with its peak
        self.peaks_l_s = 0.0

    def add(self, draw: Draw, unit: str = "") -> None:
        super().add(draw)
        if draw.continuous:
            return
        members, before = self.units.get((unit, draw.medium), ([], 0.0))
        members.append(draw)
        peak = unit_peak(members) if len(members) > 1 else draw.flow_l_s
        if unit:
            self.units[unit, draw.medium] = members, peak
        self.peaks_l_s += peak - before


class Din1988(Method):
    """The German differentiated method."""

    name = "din-1988-300"
    flow_tables = (name,)
    max_pressure_kpa = 500
    max_pressure_source = Source("DIN 1988-200: at most 500 kPa, as in EN 806; unconfirmed", 0)
    velocity_source = Source("DIN 1988-300", 1)

    @classmethod
    def buildings(cls) -> tuple[str, ...]:
        return buildings_of(cls.name)

    def describe(self) -> Phrase:
        return phrase(
            "din-1988-300.formula", building=self.building, curve=branches(self.name, self.building)[0]
        )

    def _empty_tally(self) -> Tally:
        return UnitTally()

    def figure(self, tally: Tally) -> float:
        assert isinstance(tally, UnitTally)
        (curve,) = branches(self.name, self.building)
        return min(curve.at(tally.sum_l_s), tally.peaks_l_s)

    def figure_remarks(self, tally: Tally) -> Iterator[Remark]:
        assert isinstance(tally, UnitTally)
        (curve,), (least, most) = branches(self.name, self.building), CURVE_RANGE_L_S
        yield cite("subject.peak-curve", curve.source, building=self.building, curve=curve)
        if len(tally.units) > 1:
            yield cite("subject.usage-units", Source("DIN 1988-300", 1))
        if tally.sum_l_s > most:
            yield self.out_of_range("range.past-curve", most=most)
        if tally.sum_l_s < least:
            yield self.out_of_range("range.under-curve", INFO, least=least)

    def velocity_limit(self, position: Position, plastic: bool) -> float:
        return 2.0 if position.service or position.continuous else 2.5 if position.throttled else 5.0
