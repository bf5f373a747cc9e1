"""A large LP that stays in HiGHS between solves, without the columns that are fixed.

Loading such an LP and factorising its basis take longer than most re-solves. It lives for one clearing only,
so a result still depends on nothing that came before.
"""

import numpy as np

from poolnash.models.solver import highs
from poolnash.models.solver.parts import in_whole
from poolnash.models.solver.program import BASIC, Basis, LiveLp, LpSolution, Program, SavedBasis


class KeptLp(LiveLp):
    _part: "_Part | None" = None
    _left_at: SavedBasis | None = None  # where HiGHS is

    def solve(self) -> LpSolution | None:
        return self.solve_if_above(-np.inf)

    def solve_if_above(self, least: float) -> LpSolution | None:
        basis = None if self.saved is None else self.saved.basis.padded(len(self.program.row_lower))
        if self._part is None or not self._part.covers(self.program):
            self._part, self._left_at = _Part(self.program, basis), None
        found = self._part.solve(self.program, None if self.saved is self._left_at else basis, least)
        self._left_at = None
        if found is None:
            return None
        solution, basis = found
        saved = SavedBasis.of(self.program, solution, basis)
        self.saved = self._left_at = saved if self.saved is None else saved.watching(self.saved.watched)
        return solution


class _Part:
    """The columns that can move, the rows that can bind, and whatever a basis needs."""

    def __init__(self, program: Program, basis: Basis | None) -> None:
        self._whole = program
        self._columns, self._rows = program.lower < program.upper, program.rows_that_can_bind()
        if basis is not None:
            self._columns |= basis.column_status == BASIC
            self._rows |= basis.row_status != BASIC
        self._lp = highs.Lp(program.of_rows(self._rows).part(self._columns, program.lower))

    def covers(self, program: Program) -> bool:
        """Whether a program is this one with narrower columns."""
        whole = self._whole
        same_rows = all(
            getattr(program, name) is getattr(whole, name) for name in ("matrix", "row_lower", "row_upper")
        )
        return same_rows and bool(
            (program.lower >= whole.lower).all() and (program.upper <= whole.upper).all()
        )

    def solve(self, program: Program, basis: Basis | None, least: float) -> tuple[LpSolution, Basis] | None:
        columns, rows = self._columns, self._rows
        self._lp.set_bounds(program.lower[columns], program.upper[columns])
        start = basis and basis.part(columns, rows)
        found = self._lp.solve(start, least - program.value(np.where(columns, 0.0, program.lower)))
        return found and in_whole(program, columns, rows, found, program.lower, Basis.slack(program))
