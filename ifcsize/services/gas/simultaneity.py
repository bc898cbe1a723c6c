"""Gas demand by EKO-SZ-221-v02, annex 3: each class of appliance times its simultaneity fG."""

from collections import Counter
from functools import cache

from ifcsize.model.remarks import Phrase, phrase
from ifcsize.tables.builtin import builtin

LARGE_LOAD_W = 30_000
CLASS_OF = {
    "gas_cooker": "cooker",
    "gas_water_heater": "instant_heater",
    "gas_space_heater": "space_heater",
    "gas_storage_heater": "space_heater",
    "gas_boiler": "boiler",
}


@cache
def simultaneity(appliance_class: str, count: int) -> float:
    """fG. The value for 50 appliances holds for more."""
    rows = builtin("gas_simultaneity")
    return rows[min(count, len(rows)) - 1].number(appliance_class)


class GasTally:
    """The appliances that a pipe serves."""

    def __init__(self, large_factor: float) -> None:
        self._large_factor = large_factor
        self._counts: Counter[str] = Counter()
        self._loads_w: dict[str, float] = {}
        self._others_w = 0.0
        self.total_w = 0.0

    def add(self, category: str, load_w: float, commercial: bool = False) -> None:
        """Count one more appliance. One of no class counts in full."""
        self.total_w += load_w
        if commercial or load_w > LARGE_LOAD_W:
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

    @property
    def basis(self) -> Phrase:
        """The terms of that sum."""
        terms = [
            phrase(
                "gas-flow.class",
                count=count,
                kind=name,
                kw=self._loads_w[name] / 1000,
                factor=simultaneity(name, count),
                several=count > 1,
            )
            for name, count in sorted(self._counts.items())
        ]
        others = [phrase("gas-flow.others", kw=self._others_w / 1000)] if self._others_w else []
        return phrase("gas-flow.sum", terms=(*terms, *others))
