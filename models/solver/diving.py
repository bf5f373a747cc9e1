"""Rounding an LP's commitments, a whole run of hours at a time."""

import numpy as np

from poolnash.models.arrays import Floats, Ints
from poolnash.models.solver.program import LiveLp, LpSolution

_WHOLE = 1e-7


def is_whole(values: Floats) -> bool:
    return bool((np.abs(values - np.round(values)) < _WHOLE).all())


def round_one_unit(
    lp: LiveLp, solution: LpSolution, online: Ints, size: Floats, random: np.random.Generator | None = None
) -> LpSolution | None:
    """Fix the fractional hours of the row of `online` that matters most, and re-solve.

    One threshold serves all the hours, which nearly always respects the minimum up and down times. Large
    units go first, so that small ones can make up for them. Returns None if no rounding is feasible.
    """
    value = solution.x[online]
    distance = np.abs(value - np.round(value))
    distance[distance < _WHOLE] = 0.0
    weight = size * distance.sum(axis=1)
    unit = np.argmax(weight if random is None else weight * random.uniform(0.2, 1, len(weight)))
    where, value = online[unit, distance[unit] > 0], value[unit, distance[unit] > 0]
    lower, upper = lp.program.lower[where], lp.program.upper[where]
    thresholds = (0.5 if random is None else random.uniform(0.15, 0.85), 0.0, 1.0)
    roundings = [(where, np.floor(value) + (value % 1 >= threshold)) for threshold in thresholds]
    roundings += [(where[:1], np.ceil(value[:1])), (where[:1], np.floor(value[:1]))]
    for columns, whole in {tuple(whole): (columns, whole) for columns, whole in roundings}.values():
        lp.set_bounds(columns, whole, whole)
        if (rounded := lp.solve()) is not None:
            return rounded
        lp.set_bounds(where, lower, upper)
    return None
