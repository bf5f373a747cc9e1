"""Re-solving a large LP on the small part of it that is in play.

Most columns are blocks far from the price, and most rows are unit rules that do not bind. HiGHS gets the
rest. Whatever was left out is then checked against the answer and brought in if it matters, so the result
is the optimum of the whole LP.
"""

import numpy as np

from poolnash.models.arrays import Bools, Floats
from poolnash.models.solver import highs
from poolnash.models.solver.program import (
    AT_LOWER,
    AT_UPPER,
    BASIC,
    Basis,
    LiveLp,
    LpSolution,
    Program,
    SavedBasis,
)

_TOLERANCE = 1e-7
_NEAR = 0.1  # the share of the columns, nearest to entering the basis, that the solver sees
_WORTH_SIFTING = 2000  # columns


class SiftedLp(LiveLp):
    def solve(self) -> LpSolution | None:
        program, saved = self.program, self.saved
        if saved is None:
            found = highs.solve_lp(program, None)
            if found is None:
                return None
            self.saved = SavedBasis(
                found[1], _reduced_gain(program, found[0].dual), found[1].row_status != BASIC
            )
            return found[0]

        added = len(program.row_lower) - len(saved.watched)
        basis = Basis(
            saved.basis.column_status, np.pad(saved.basis.row_status, (0, added), constant_values=BASIC)
        )
        reduced_gain, rows = saved.reduced_gain, np.pad(saved.watched, (0, added), constant_values=True)
        movable = program.lower < program.upper
        columns = _near(reduced_gain, movable) | (basis.column_status == BASIC)
        if len(columns) < _WORTH_SIFTING:
            columns[:], rows[:] = True, True
        while True:
            found = _solve_part(program, basis, reduced_gain, columns, rows)
            if found is None:
                if not (movable & ~columns).any():
                    return None
                columns |= movable
                continue
            solution, basis = found
            reduced_gain, activity = _reduced_gain(program, solution.dual), program.matrix @ solution.x
            at_upper = basis.column_status == AT_UPPER
            entering = movable & ~columns & (np.where(at_upper, -reduced_gain, reduced_gain) > _TOLERANCE)
            excess = np.maximum(program.row_lower - activity, activity - program.row_upper)
            broken = ~rows & (excess > _TOLERANCE)
            if not (entering.any() or broken.any()):
                self.saved = SavedBasis(basis, reduced_gain, rows)
                return solution
            if entering.any():
                columns |= entering | _near(reduced_gain, movable)
            if broken.any():
                rows |= _neighbours(program, broken)


def _reduced_gain(program: Program, dual: Floats) -> Floats:
    return program.gain - dual @ program.matrix


def _near(reduced_gain: Floats, movable: Bools) -> Bools:
    distance = np.abs(reduced_gain)
    priced = distance[distance > _TOLERANCE]
    rank = int(_NEAR * len(priced))
    return movable & (distance <= (np.partition(priced, rank)[rank] if len(priced) else np.inf))


def _neighbours(program: Program, rows: Bools) -> Bools:
    """Some rows, and those that share a column with them and so are likely to break next."""
    shared = np.zeros(len(program.gain))
    shared[program.matrix[np.flatnonzero(rows)].indices] = 1.0
    return rows | (abs(program.matrix) @ shared > 0)


def _solve_part(
    program: Program, basis: Basis, reduced_gain: Floats, columns: Bools, rows: Bools
) -> tuple[LpSolution, Basis] | None:
    """Solve with the other columns held at their better bound and the other rows dropped."""
    to_upper = np.where(np.abs(reduced_gain) > _TOLERANCE, reduced_gain > 0, basis.column_status == AT_UPPER)
    x = np.where(to_upper, program.upper, program.lower)
    columns |= np.isinf(x)
    kept, part = np.flatnonzero(columns), program.of_rows(rows).part(columns, x)
    found = highs.solve_lp(part, Basis(basis.column_status[kept], basis.row_status[rows]))
    if found is None:
        return None
    column_status, row_status = (
        np.where(to_upper, AT_UPPER, AT_LOWER).astype(np.int32),
        basis.row_status.copy(),
    )
    dual = np.zeros(len(rows))
    x[kept], dual[rows] = found[0].x, found[0].dual
    column_status[kept], row_status[rows] = found[1].column_status, found[1].row_status
    return LpSolution(x, program.value(x), dual), Basis(column_status, row_status)
