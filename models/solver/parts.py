"""From the solution of a part of an LP, some of its columns and rows, back to the whole."""

import numpy as np

from poolnash.models.arrays import Bools, Floats
from poolnash.models.solver.program import Basis, LpSolution, Program


def in_whole(
    program: Program, columns: Bools, rows: Bools, found: tuple[LpSolution, Basis], x: Floats, basis: Basis
) -> tuple[LpSolution, Basis]:
    """What was `found` for the part, with `x` and `basis` elsewhere. A row that was left out has no dual."""
    x, dual = x.copy(), np.zeros(len(rows))
    column_status, row_status = basis.column_status.copy(), basis.row_status.copy()
    x[columns], dual[rows] = found[0].x, found[0].dual
    column_status[columns], row_status[rows] = found[1].column_status, found[1].row_status
    return LpSolution(x, program.value(x), dual), Basis(column_status, row_status)
