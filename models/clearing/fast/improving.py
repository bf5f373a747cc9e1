"""Better commitments for a large market, where one rounding leaves too wide a gap. They prove nothing."""

import numpy as np

from poolnash.models.arrays import Bools, Floats, Ints
from poolnash.models.clearing.candidate import Search
from poolnash.models.clearing.fast.capacity import capacity_rows
from poolnash.models.clearing.fast.relaxation import Relaxation
from poolnash.models.options import SolverName
from poolnash.models.solver import solve_milp
from poolnash.models.solver.counting import Rounded, round_by_counts
from poolnash.models.solver.program import MilpLimits

_NODES = 50
_NEAR_SLICES = 5000


def counted(relaxation: Relaxation, solver: SolverName) -> Rounded | None:
    """The solved LP, rounded by how many units of each size run."""
    pool = relaxation.pool
    start_of = np.full(len(pool.program.gain), -1)
    start_of[pool.units.online] = pool.units.started
    online, size_mw = pool.decisions.columns, pool.decisions.size_mw
    return round_by_counts(relaxation.lp, solver, online, start_of[online], size_mw)


def polished(search: Search, relaxation: Relaxation, solver: SolverName, doubtful: Bools) -> Floats | None:
    """The best commitment near the best so far, by a small MILP.

    It may change the `doubtful` columns, the hours beside a start or a stop, and those in which the solved LP
    disagrees.
    """
    assert search.best is not None
    pool, whole, best = relaxation.pool, relaxation.whole, search.best.x
    online = pool.decisions.columns
    free = doubtful | (np.abs(best - relaxation.solution.x) > 1e-6)
    switches = np.abs(np.diff(best[online], axis=1)) > 0.5
    free[online[:, 1:][switches]] = free[online[:, :-1][switches]] = True
    kept = online[~free[online]]
    program = relaxation.lp.program.with_bounds(np.arange(len(best)), whole.lower, whole.upper)
    program = program.with_bounds(kept, np.round(best[kept]), np.round(best[kept]))
    still = _far_from_the_price(relaxation, best, free)
    program = program.with_bounds(still, best[still], best[still])
    allowance = search.allowance(best)
    limits = MilpLimits(0.1 * allowance, _NODES, enough=search.bound - 0.98 * allowance)
    return solve_milp(program.with_rows(*capacity_rows(pool), np.inf), solver, limits, best).x


def _far_from_the_price(relaxation: Relaxation, best: Floats, free: Bools) -> Ints:
    """Slices of units that stay as they are, apart from those likeliest to make up for the others."""
    pool, layout = relaxation.pool, relaxation.pool.units
    settled = (best[layout.online] > 0.5) & ~free[layout.online].any(axis=1, keepdims=True)
    slices = layout.slice_mw[settled[layout.slice_unit, layout.slice[1]] & ~free[layout.slice_mw]]
    margin = relaxation.whole.gain + relaxation.nodal_price.ravel() @ pool.injection
    return slices[np.argsort(np.abs(margin[slices]), kind="stable")[_NEAR_SLICES:]]
