"""Sizes for a network that is fed at a pressure, including what to do when no size is enough."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ifcsize.sizing.handbook import handbook
from ifcsize.sizing.least_cost import least_cost
from ifcsize.sizing.problem import Choice, Problem

UNLIMITED_PA = 1e8


class Solution(NamedTuple):
    """The sizes by the chosen strategy, and by the handbook for comparison."""

    chosen: Choice
    by_handbook: Choice
    boosted: bool = False  # no sizes meet the needs, so these are the sizes for a supply that does
    approximate: bool = False  # the sizes meet the needs, but cheaper ones may too


def solve(problem: Problem, strategy: str) -> Solution:
    """Size a network. An outlet that a pressure reducer starves whatever the sizes does not inflate them."""
    problem = replace(problem, need=np.where(starved(problem), -np.inf, problem.need))
    if solution := attempt(problem, strategy):
        return solution
    solution = attempt(replace(problem, supply=UNLIMITED_PA), strategy) or Solution(
        problem.least, problem.least
    )
    return solution._replace(boosted=True)


def starved(problem: Problem) -> NDArray[np.bool_]:
    """The sections whose need a pressure reducer denies, whatever the sizes and the supply."""
    if not np.isfinite(problem.cap).any():
        return np.zeros(len(problem.parent), bool)
    return problem.pressures(problem.drops(problem.most), UNLIMITED_PA) < problem.need


def attempt(problem: Problem, strategy: str) -> Solution | None:
    """Sizes that meet every need, if there are any."""
    if not np.all(problem.pressures(problem.least_drops()) >= problem.need):
        return None
    by_handbook = handbook(problem)
    # Enlarging can overshoot past a locked pipe, whose reducer grows: then only the search finds the way.
    chosen = (
        by_handbook
        if strategy == "handbook" and by_handbook is not None
        else least_cost(problem, by_handbook)
    )
    if chosen is None:
        return None
    return Solution(chosen, chosen if by_handbook is None else by_handbook)
