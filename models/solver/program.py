"""A frozen model, and what the solvers return for it."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from mip import Var
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from poolnash.models.arrays import Bools, Floats, Ints
from poolnash.models.errors import RunError

# Neither solver is safe in threads, and a user's cluster may have threaded workers.
ONE_AT_A_TIME = threading.RLock()


class SolverError(RunError):
    """A solve ended with neither an answer nor a proof that there is none."""


def columns(variables: Iterable[Var]) -> Ints:
    """Where some of a model's variables are in its program."""
    return np.array([variable.idx for variable in variables], dtype=np.int64)


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise gain·x subject to row_lower ≤ matrix·x ≤ row_upper and lower ≤ x ≤ upper."""

    gain: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    matrix: sparse.csr_array
    row_lower: Floats
    row_upper: Floats

    def value(self, x: Floats) -> float:
        return float(np.sum(self.gain * x))  # not BLAS, whose rounding varies with its threads

    def with_bounds(self, where: Ints, lower: ArrayLike, upper: ArrayLike) -> "Program":
        return replace(self, lower=_put(self.lower, where, lower), upper=_put(self.upper, where, upper))

    def with_row_bounds(self, where: Ints, lower: ArrayLike, upper: ArrayLike) -> "Program":
        return replace(
            self, row_lower=_put(self.row_lower, where, lower), row_upper=_put(self.row_upper, where, upper)
        )

    def with_rows(self, rows: sparse.csr_array, lower: ArrayLike, upper: ArrayLike) -> "Program":
        return replace(
            self,
            matrix=sparse.vstack([self.matrix, rows], format="csr"),
            row_lower=np.append(self.row_lower, np.broadcast_to(lower, rows.shape[0])),
            row_upper=np.append(self.row_upper, np.broadcast_to(upper, rows.shape[0])),
        )

    def with_integers_fixed(self, x: Floats) -> "Program":
        where = np.flatnonzero(self.integer)
        return self.with_bounds(where, np.round(x[where]), np.round(x[where]))

    def moved_columns(self, old: "Program") -> Ints:
        """The columns whose bounds differ from those in an earlier form of this program."""
        return np.flatnonzero((self.lower != old.lower) | (self.upper != old.upper))

    def moved_rows(self, old: "Program") -> Ints:
        """Likewise for the rows that both have."""
        both = slice(len(old.row_lower))
        return np.flatnonzero(
            (self.row_lower[both] != old.row_lower) | (self.row_upper[both] != old.row_upper)
        )


def _put(values: Floats, where: Ints, new: ArrayLike) -> Floats:
    changed = values.copy()
    changed[where] = new
    return changed


@dataclass(frozen=True, eq=False)
class Basis:
    """HiGHS's status for each column and row. Rows added to the program since are taken as slack."""

    column_status: NDArray[np.int32]
    row_status: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class LpSolution:
    x: Floats
    objective: float
    dual: Floats  # what the objective gains as each row's bounds rise


class LiveLp(ABC):
    """An LP that stays in the solver between changes. `program` always describes it."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def set_bounds(self, where: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        self.program = self.program.with_bounds(where, lower, upper)

    def set_row_bounds(self, where: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        self.program = self.program.with_row_bounds(where, lower, upper)

    def add_rows(self, rows: sparse.csr_array, lower: ArrayLike, upper: ArrayLike) -> None:
        self.program = self.program.with_rows(rows, lower, upper)

    @abstractmethod
    def solve(self) -> LpSolution | None:
        """The optimum, or None if the LP is infeasible. Our models are never unbounded."""

    def basis(self) -> Basis | None:
        """The last solve's basis, if the solver can start from one."""
        return None


@dataclass(frozen=True)
class MilpLimits:
    """When a MILP may stop."""

    absolute_gap: float
    nodes: int
    lean: bool = False  # leave out the solver's costly heuristics and restarts


@dataclass(frozen=True, eq=False)
class MilpResult:
    x: Floats | None  # None if the program is infeasible, or the node limit came first
    bound: float

    @property
    def infeasible(self) -> bool:
        return self.bound == -np.inf
