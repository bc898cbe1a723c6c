"""Gas demand by EKO-SZ-221-v02, annex 3: each class of appliance times its simultaneity fG."""

from collections import Counter
from functools import cache
from typing import NamedTuple

from ifcsize.model.remarks import Source
from ifcsize.tables.builtin import builtin, source_of

LARGE_LOAD_W = 30_000
CLASS_OF = {
    "gas_cooker": "cooker",
    "gas_water_heater": "instant_heater",
    "gas_space_heater": "space_heater",
    "gas_storage_heater": "space_heater",
    "gas_boiler": "boiler",
}


class Window(NamedTuple):
    """The pressures that an appliance may have at its connection."""

    least_pa: float
    most_pa: float
    source: Source


@cache
def simultaneity(appliance_class: str, count: int) -> float:
    """fG. The value for 50 appliances holds for more."""
    rows = builtin("gas_simultaneity")
    return rows[min(count, len(rows)) - 1].number(appliance_class)


@cache
def window(nominal_mbar: int, regulator: bool) -> Window:
    """The window of an appliance built for 25 or 85 mbar."""
    key = (str(nominal_mbar), "yes" if regulator else "no")
    (row,) = (
        row for row in builtin("gas_windows") if (row.text("nominal_mbar"), row.text("regulator")) == key
    )
    return Window(row.number("least_mbar") * 100, row.number("most_mbar") * 100, source_of(row))


class GasTally:
    """The appliances that a pipe serves."""

    def __init__(self, large_factor: float) -> None:
        self._large_factor = large_factor
        self._counts: Counter[str] = Counter()
        self._loads_w: dict[str, float] = {}
        self._others_w = 0.0
        self.total_w = 0.0

    def add(self, category: str, load_w: float) -> None:
        """Count one more appliance. One of no class counts in full."""
        self.total_w += load_w
        if load_w > LARGE_LOAD_W:
            self._others_w += load_w * self._large_factor
        elif name := CLASS_OF.get(category):
            self._counts[name] += 1
            self._loads_w[name] = self._loads_w.get(name, 0.0) + load_w
        else:
            self._others_w += load_w

    @property
    def peak_w(self) -> float:
        """The simultaneous load."""
        classes = sum(load * simultaneity(name, self._counts[name]) for name, load in self._loads_w.items())
        return round(self._others_w + classes, 6)

    def __str__(self) -> str:
        terms = [
            f"{count} {name.replace('_', ' ')}{'s' * (count > 1)} {self._loads_w[name] / 1000:g} kW × "
            f"{simultaneity(name, count):g}"
            for name, count in sorted(self._counts.items())
        ]
        return " + ".join(terms + [f"{self._others_w / 1000:g} kW of others"] * bool(self._others_w))
