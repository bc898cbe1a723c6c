"""The units that people read a result in. The outcome itself is always in SI."""

from typing import NamedTuple

from msgspec.structs import replace

from ifcsize.model.findings import Finding
from ifcsize.model.outcome import Outcome
from ifcsize.wording.units import US, Unit


class UnitSystem(NamedTuple):
    """SI or US customary. A quantity is named by its SI unit, such as "l/s", "kPa", "Pa/m", "mm" or "°C".

    >>> UnitSystem(us=True).say(400, "kPa", 0), SI.say(400, "kPa", 0)
    ('58.0 psi', '400 kPa')
    """

    us: bool = False

    def unit(self, si: str) -> Unit:
        """The unit that a quantity is shown in."""
        return US[si] if self.us and si in US else Unit(si)

    def number(self, value: float, si: str, decimals: int, sign: str = "") -> str:
        """A figure without its unit, as precise as so many decimals are in SI."""
        unit = self.unit(si)
        return f"{unit.of(value):{sign}z.{unit.decimals(decimals)}f}".replace("-", "−")

    def say(self, value: float, si: str, decimals: int) -> str:
        """A figure with its unit."""
        return f"{self.number(value, si, decimals)} {self.unit(si).label}"


SI = UnitSystem()


def system_of(outcome: Outcome) -> UnitSystem:
    """The units that the settings ask for."""
    return UnitSystem(outcome.settings.get("report", {}).get("units") == "us")


def as_read(outcome: Outcome) -> Outcome:
    """The outcome with its findings and assumptions worded in those units. Its figures stay SI."""
    wording = outcome.us_wording
    if not wording:
        return outcome

    def reworded(findings: list[Finding]) -> list[Finding]:
        return [replace(each, message=wording.get(each.message, each.message)) for each in findings]

    return replace(
        outcome,
        findings=reworded(outcome.findings),
        assumptions=[wording.get(each, each) for each in outcome.assumptions],
        changes=outcome.changes and replace(outcome.changes, new=reworded(outcome.changes.new)),
    )
