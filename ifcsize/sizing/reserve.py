"""Sizes that leave each outlet a share of its path's losses in hand."""

from dataclasses import replace

import numpy as np

from ifcsize.sizing.problem import Choice, Problem
from ifcsize.sizing.strategy import Solution, attempt, solve, starved

INFLATED_STEPS = 3
_WORTH_HAVING = 0.9  # of the pressure that the next sizes win: the rest is not worth their cost


def solve_with_reserve(problem: Problem, reserved: Problem, strategy: str) -> Solution:
    """Size a network. `reserved` is the same problem with its losses raised by the reserve.

    Where the reserve cannot be had, or only by inflating pipes, no pipe grows by more than a size for it.
    """
    if reserved is problem or np.array_equal(problem.least, problem.most):
        return solve(problem, strategy)
    reserved = replace(reserved, need=np.where(starved(problem), -np.inf, reserved.need))
    full = attempt(reserved, strategy)
    if full and ((full.chosen - problem.least).max() < INFLATED_STEPS or _leaves_half(problem, reserved)):
        return full
    plain = solve(problem, strategy)
    if plain.boosted:
        return plain
    wider = np.minimum(plain.chosen + 1, problem.most)
    if full and ((full.chosen - plain.chosen).max() < INFLATED_STEPS or reserved.is_met(wider)):
        return full
    wider = np.minimum(wider, np.maximum(plain.chosen, problem.least + INFLATED_STEPS - 1))
    partial = _towards(reserved, plain.chosen, wider, strategy)
    bare = replace(problem, need=reserved.need)
    if partial is None or not bare.is_met(partial.chosen):
        return plain
    return partial if bare.is_met(partial.by_handbook) else partial._replace(by_handbook=plain.by_handbook)


def _leaves_half(problem: Problem, reserved: Problem) -> bool:
    """Whether the reserve leaves each path half of what its pipes may lose. One size makes that up."""
    needs = np.isfinite(reserved.need)
    bare, left = ((each.pressures(each.least_drops()) - reserved.need)[needs] for each in (problem, reserved))
    return bool(np.all(left >= bare / 2))


def _towards(reserved: Problem, plain: Choice, wider: Choice, strategy: str) -> Solution | None:
    """Give each outlet its reserve, or else most of what the wider sizes would win for it."""
    if not np.isfinite(reserved.step_zeta(wider)).all():
        return None
    before, after = (reserved.pressures(reserved.drops(choice)) for choice in (plain, wider))
    within_reach = np.minimum(after, before + _WORTH_HAVING * (after - before)) - 0.1
    need = np.where(after >= reserved.need, reserved.need, within_reach)
    return attempt(replace(reserved, need=need, most=wider), strategy)
