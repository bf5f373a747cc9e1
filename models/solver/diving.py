"""Rounding an LP's commitments, a whole run of hours at a time."""

from collections.abc import Iterable

import numpy as np

from poolnash.models.arrays import Floats, Ints
from poolnash.models.solver.program import LiveLp, LpSolution, SavedBasis

_WHOLE = 1e-7
# A fraction can pass from unit to like unit for ever, so now and then all are tried rounded up.
_STEPS_BETWEEN_FINISHES = 4

Rounding = tuple[Ints, Floats]  # some columns, and their whole values
Bounds = tuple[Ints, Floats, Floats]  # some columns, with their lower and upper bounds


def is_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.round(values)) < _WHOLE).all())


class Dive:
    """Fixes the fractional hours of the rows of `online`. Large units go first, so small ones can make up."""

    def __init__(self, lp: LiveLp, online: Ints, size: Floats, random: np.random.Generator | None) -> None:
        self._lp, self._online, self._size, self._random = lp, online, size, random
        self._batch, self._steps = len(online), 0

    def round_one(self, solution: LpSolution, tolerable: float = np.inf) -> LpSolution | None:
        """Round the unit that matters most, and re-solve. None if no rounding is feasible.

        One threshold serves all the hours, which nearly always respects the minimum up and down times. Others
        are tried while the objective loses more than is `tolerable`.
        """
        where = self._fractional(solution)[0]
        value = solution.x[where]
        thresholds = (self._threshold(), 0.0, 1.0)
        roundings = [(where, _rounded(value, threshold)) for threshold in thresholds]
        roundings += [(where[:1], np.ceil(value[:1])), (where[:1], np.floor(value[:1]))]
        distinct = {tuple(whole): (columns, whole, whole) for columns, whole in roundings}
        return narrow_to_best(self._lp, distinct.values(), solution.objective - tolerable)

    def round_several(self, solution: LpSolution, spare: float) -> LpSolution | None:
        """Round as many units at once as lose no more than their share of what the objective can spare."""
        self._steps += 1
        if self._steps % _STEPS_BETWEEN_FINISHES == 0:
            everything = self._online.ravel()
            up = np.ceil(solution.x[everything] - _WHOLE)
            if finished := self._if_enough((everything, up), solution.objective - 0.7 * spare):
                return finished
        fractional = self._fractional(solution)
        share = max(spare, 0.0) / (len(fractional) + 2)
        self._batch = min(2 * self._batch, len(fractional) // 3)
        if self._batch > 1:
            where, least = np.concatenate(fractional[: self._batch]), solution.objective - self._batch * share
            if rounded := self._if_enough((where, _rounded(solution.x[where], self._threshold())), least):
                return rounded
            self._batch //= 4
        self._batch = max(self._batch, 1)
        return self.round_one(solution, share)

    def _fractional(self, solution: LpSolution) -> list[Ints]:
        """The fractional columns of each unit that has any, in the order of rounding."""
        value = solution.x[self._online]
        distance = np.abs(value - np.round(value))
        distance[distance < _WHOLE] = 0.0
        weight = self._size * distance.sum(axis=1)
        if self._random is not None:
            weight = weight * self._random.uniform(0.2, 1, len(weight))
        order = np.argsort(-weight, kind="stable")
        return [self._online[unit, distance[unit] > 0] for unit in order[(distance.sum(axis=1) > 0)[order]]]

    def _threshold(self) -> float:
        return 0.5 if self._random is None else self._random.uniform(0.15, 0.85)

    def _if_enough(self, rounding: Rounding, enough: float) -> LpSolution | None:
        lp, (where, whole) = self._lp, rounding
        before, saved = lp.program, lp.saved
        rounded = narrow_to_best(lp, [(where, whole, whole)], enough, least=enough)
        if rounded is not None and rounded.objective >= enough:
            return rounded
        lp.set_bounds(where, before.lower[where], before.upper[where])
        lp.saved = saved
        return None


def narrow_to_best(
    lp: LiveLp, choices: Iterable[Bounds], enough: float = np.inf, least: float = -np.inf
) -> LpSolution | None:
    """Leave an LP with the first bounds whose objective is enough, or else the best above `least`."""
    before = lp.program
    tried: list[tuple[LpSolution, Bounds, SavedBasis | None]] = []
    for bounds in choices:
        where, saved = bounds[0], lp.saved
        if tried and len(where) < len(tried[0][1][0]):
            break  # A part of a rounding only puts its loss off.
        lp.set_bounds(*bounds)
        if (found := lp.solve_if_above(least)) is not None:
            if found.objective >= enough:
                return found
            tried.append((found, bounds, lp.saved))
            least = max(least, found.objective)
        lp.set_bounds(where, before.lower[where], before.upper[where])
        lp.saved = saved
    if not tried:
        return None
    found, bounds, lp.saved = max(tried, key=lambda each: each[0].objective)
    lp.set_bounds(*bounds)
    return found


def _rounded(value: Floats, threshold: float) -> Floats:
    return np.floor(value) + (value % 1 >= threshold)
