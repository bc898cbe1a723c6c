"""What was chosen: a size for each section, and the figures that follow from it."""

from collections.abc import Sequence

import numpy as np
from msgspec import Struct

from ifcsize.hydraulics.catalogue import Size
from ifcsize.sizing.problem import Choice, Floats, Problem
from ifcsize.sizing.sheet import Sheet
from ifcsize.sizing.strategy import Solution


class Sized(Struct, frozen=True):
    """Sequences are by section."""

    sheet: Sheet
    problem: Problem
    solution: Solution
    compression: Floats  # gas: its volume at the section's mean pressure; else 1
    sizes: Sequence[Size | None]
    drops: Floats
    velocity: Sequence[float]
    gradient: Sequence[float]
    dynamic: Sequence[float]
    step_zeta: Sequence[float]  # of the reducer at its start
    zeta: Sequence[float]  # with that reducer

    def size_at(self, link: int) -> Size | None:
        """The size of a link of the tree."""
        section = self.sheet.section_of[link]
        return self.sizes[section] if section >= 0 else None


def chosen_sizes(sheet: Sheet, choice: Choice) -> list[Size | None]:
    """The sizes that a choice stands for."""
    return [
        sizes[option] if sizes else None for sizes, option in zip(sheet.options, choice.tolist(), strict=True)
    ]


def at_sizes(sheet: Sheet, problem: Problem, solution: Solution, compression: Floats | None = None) -> Sized:
    """A sheet at the sizes of a solution."""
    choice, figures = solution.chosen, sheet.hydraulics
    at = np.arange(len(choice)), choice
    scale = np.ones(len(choice)) if compression is None else compression
    step_zeta = problem.step_zeta(choice)
    return Sized(
        sheet,
        problem,
        solution,
        scale,
        chosen_sizes(sheet, choice),
        problem.drops(choice),
        (figures.velocity[at] * scale).tolist(),
        (figures.gradient[at] * scale).tolist(),
        (figures.dynamic[at] * scale).tolist(),
        step_zeta.tolist(),
        (figures.zeta[at] + step_zeta).tolist(),
    )
