"""Two opposite flows that may not both run in one hour: a link's directions, or charge and discharge.

Running both only burns energy, which pays nobody while prices are positive. A binary that is fixed where it
is not needed would hide the other direction from the prices, and rounding it would cost time. So the pool
waives every mode, and enforces one only after a solution has run both ways there.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from mip import BINARY, Model, Var

from poolnash.models.arrays import Bools, Floats, Ints
from poolnash.models.solver.program import Program, columns

_BOTH_WAYS_MW = 1e-6


@dataclass(frozen=True, eq=False)
class Modes:
    """Columns and rows, each [pair, hour]."""

    one_mw: Ints
    other_mw: Ints
    mode: Ints  # 1 allows the one flow, and 0 the other
    one_row: Ints
    other_row: Ints

    @classmethod
    def stacked(cls, parts: Sequence["Modes"], hours: int) -> "Modes":
        none = np.zeros((0, hours), dtype=np.int64)
        return cls(*(np.vstack([none, *(getattr(p, each.name) for p in parts)]) for each in fields(cls)))

    def both_ways(self, x: Floats) -> Bools:
        return np.minimum(x[self.one_mw], x[self.other_mw]) > _BOTH_WAYS_MW

    def only(self, program: Program, enforced: Bools | None) -> Program:
        """Waive the other modes."""
        waived = np.ones(self.mode.shape, dtype=bool) if enforced is None else ~enforced
        if not waived.any():
            return program
        rows = np.append(self.one_row[waived], self.other_row[waived])
        return program.with_row_bounds(rows, -np.inf, np.inf).with_bounds(self.mode[waived], 0.0, 0.0)


def add_modes(model: Model, one_mw: list[Var], other_mw: list[Var]) -> Modes:
    """In each hour, let only one of two bounded flows be above zero."""
    modes = [model.add_var(var_type=BINARY) for _ in one_mw]
    one_rows = [model.add_constr(one <= one.ub * mode).idx for one, mode in zip(one_mw, modes, strict=True)]
    other_rows = [
        model.add_constr(other <= other.ub * (1 - mode)).idx
        for other, mode in zip(other_mw, modes, strict=True)
    ]
    return Modes(columns(one_mw), columns(other_mw), columns(modes), np.array(one_rows), np.array(other_rows))
