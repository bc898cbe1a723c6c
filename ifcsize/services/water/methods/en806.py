"""EN 806-3: loading units, with the design flow read off the standard's chart."""

import math

from ifcsize.hydraulics.catalogue import Size
from ifcsize.model.findings import WARNING
from ifcsize.model.remarks import Source
from ifcsize.services.water.methods.base import Draw, Method, Position, Tally
from ifcsize.settings.library import Fixture
from ifcsize.tables.builtin import builtin, source_of

UNIT_L_S = 0.1
KNEE_UNITS, KNEE_L_S = 300, 1.7  # where the chart's lines meet
CHART_ENDS_UNITS = 5000
LEAST_PRESSURE_KPA = 100


class En806(Method):
    """The European simplified method."""

    name = "en-806-3"
    flow_tables = (name,)
    lists_every_outlet = True
    max_pressure_kpa = 500
    max_pressure_source = Source("EN 806-3: at most 500 kPa", 2)

    def describe(self) -> str:
        return (
            "EN 806-3, with 1 LU = 0.1 l/s and m the largest single LU: q = 0.1 m (LU/m)^e, e = "
            "ln(17/m)/ln(300/m), up to 300 LU; then q = 1.7 (LU/300)^0.588. This fits the standard's "
            "chart to about 6%. PP PN 20 also keeps to its table of loading units."
        )

    def draw(self, fixture: Fixture, medium: str, mixed: bool) -> Draw:
        draw = super().draw(fixture, medium, mixed)
        return draw._replace(pressure_kpa=max(draw.pressure_kpa, LEAST_PRESSURE_KPA))

    def figure(self, tally: Tally) -> float:
        units, largest = tally.sum_l_s / UNIT_L_S, tally.largest_l_s / UNIT_L_S
        self.sources.add(("Peak flow", Source("EN 806-3, read off its chart", 2)))
        if self.building not in ("residential", "office"):
            self.remarks[f"it is for standard installations, which a {self.building} building may not be"] = (
                WARNING
            )
        if tally.continuous_l_s:
            self.remarks["it is for installations with no continuous draw"] = WARNING
        if units > CHART_ENDS_UNITS or largest > 15.01:
            self.remarks[f"its chart ends at {CHART_ENDS_UNITS} LU, and at 15 LU for one outlet"] = WARNING
        if units > KNEE_UNITS:
            return float(KNEE_L_S * (units / KNEE_UNITS) ** 0.588)
        if tally.largest_l_s >= KNEE_L_S:
            return tally.largest_l_s
        exponent = math.log(KNEE_L_S / tally.largest_l_s) / math.log(KNEE_UNITS / largest)
        return float(tally.largest_l_s * (units / largest) ** exponent)

    def velocity_limit(self, position: Position, plastic: bool) -> float:
        self.sources.add(("Velocity limits", Source("EN 806-3", 1)))
        return 4.0 if position.single else 2.0

    def size_key(self, tally: Tally) -> float:
        return round(tally.sum_l_s / UNIT_L_S, 6)

    def allows(self, size: Size, key: float, run_m: float) -> bool:
        rows = [row for row in builtin("loading_limits") if row.text("series") == size.series.name]
        if not rows or size.outer_mm > rows[-1].number("outer_mm"):
            return True
        self.sources.add(("Most loading units for a size", source_of(rows[0])))
        return any(
            row.number("outer_mm") <= size.outer_mm
            and key <= row.number("loading_units")
            and run_m <= (row.optional("length_m") or math.inf)
            for row in rows
        )
