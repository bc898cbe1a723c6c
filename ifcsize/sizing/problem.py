"""The sizing problem on arrays, with no pipes or fluids left in it."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Choice = NDArray[np.intp]


@dataclass(frozen=True)
class Problem:
    """Choose one option for each section of a forest, so that every outlet has its pressure.

    Sections are in depth-first order. Option j of section s loses loss[s, j], plus dynamic[s, j] times
    the ζ of the step from its parent's option. A step that is not allowed has an infinite ζ.
    """

    parent: list[int]  # -1 for a root
    least: Choice  # the options allowed are least to most; each of the two is a valid choice itself
    most: Choice
    cost: Floats
    loss: Floats
    dynamic: Floats
    steps: Floats  # kind of step × parent's option × option
    step_of: Choice
    need: Floats  # pressure needed at the section's end; -inf for none
    cap: Floats  # the most that can leave the section's end; inf for no pressure reducer
    supply: float

    def step_zeta(self, choice: Choice) -> Floats:
        """ζ of each section's step from its parent."""
        before = np.where(np.asarray(self.parent) < 0, 0, choice[self.parent])
        return np.asarray(self.steps[self.step_of, before, choice])

    def drops(self, choice: Choice) -> Floats:
        """The pressure that each section loses."""
        rows = np.arange(len(choice))
        return np.asarray(self.loss[rows, choice] + self.step_zeta(choice) * self.dynamic[rows, choice])

    def pressures(self, drops: Floats, supply: float | None = None) -> Floats:
        """The pressure at each section's end."""
        start = self.supply if supply is None else supply
        ends: list[float] = []
        for parent, drop, cap in zip(self.parent, drops.tolist(), self.cap.tolist(), strict=True):
            end = (start if parent < 0 else ends[parent]) - drop
            ends.append(cap if cap < end else end)
        return np.array(ends)

    def is_met(self, choice: Choice) -> bool:
        """Whether every outlet has its pressure."""
        return bool(np.all(self.pressures(self.drops(choice)) >= self.need))

    def total_cost(self, choice: Choice) -> float:
        """The cost of a choice."""
        return float(self.cost[np.arange(len(choice)), choice].sum())

    def allowed(self) -> NDArray[np.bool_]:
        """Section × option: whether it lies between least and most."""
        options = np.arange(self.cost.shape[1])
        return np.asarray((options >= self.least[:, None]) & (options <= self.most[:, None]))

    def part(self, sections: Choice) -> "Problem":
        """The problem of some sections, which are in order and hold each one's parent."""
        place = np.full(len(self.parent) + 1, -1)
        place[sections] = np.arange(len(sections))
        columns = ("least", "most", "cost", "loss", "dynamic", "step_of", "need", "cap")
        return replace(
            self,
            parent=place[np.asarray(self.parent)[sections]].tolist(),
            **{name: getattr(self, name)[sections] for name in columns},
        )

    def least_drops(self) -> Floats:
        """For each section, a drop that no choice goes under."""
        return np.asarray(np.where(self.allowed(), self.loss, np.inf).min(axis=1))

    def subtree_ends(self) -> Choice:
        """For each section, the index after its last descendant."""
        ends = list(range(1, len(self.parent) + 1))
        for section in reversed(range(len(ends))):
            if (parent := self.parent[section]) >= 0:
                ends[parent] = max(ends[parent], ends[section])
        return np.array(ends)
