"""Holding the commitments that are not in doubt, so that the LP of a large market is a small one.

Most units are plainly online or offline in most hours. Those hours are held. At the LP's prices, each unit is
then asked what it could earn by breaking a hold. What it would gain is added to the bound, which so stays
proven, and the holds that cost the most are lifted.
"""

from dataclasses import dataclass, replace

import numpy as np

from poolnash.models.arrays import Bools, Floats, Ints
from poolnash.models.clearing.fast.earnings import PriceTaking
from poolnash.models.clearing.fast.guess import Guess
from poolnash.models.clearing.pool import Pool
from poolnash.models.formulation.units import LARGE
from poolnash.models.solver.program import LpSolution, Program

_WORTH_HOLDING = LARGE  # commitments to decide
_MOST_HOURS = 400  # The runs grow with the square of the hours.
_DOUBT = 0.02  # of the demand: the first holds would be right for this much more or less


@dataclass(frozen=True, eq=False)
class Holds:
    pool: Pool
    taking: PriceTaking
    state: Floats  # [number, hour] of the units that choose: 1 or 0 where it is held, and otherwise NaN

    @staticmethod
    def first(pool: Pool, program: Program) -> "Holds | None":
        """None if the market is too small to gain by them."""
        choices = program.lower[pool.units.online] < program.upper[pool.units.online]
        if choices.sum() < _WORTH_HOLDING or pool.market.hours > _MOST_HOURS:
            return None
        taking = PriceTaking(pool)
        if not taking.units:
            return None
        guess = Guess(pool, program, taking)
        low, high = (np.sign(guess.preference(share)) for share in (-_DOUBT, _DOUBT))
        return Holds(pool, taking, np.where(low * high > 0, low > 0, np.nan))

    @property
    def open(self) -> Bools:
        return np.isnan(self.state)

    @property
    def online(self) -> Ints:
        """The columns."""
        return self.pool.units.online[self.taking.numbers]

    def applied(self, program: Program) -> Program:
        """The program with those holds that it allows, and the bounds that follow from them."""
        lower, upper = program.lower[self.online], program.upper[self.online]
        state = np.where(lower == upper, lower, self.state)
        initial_h = np.array([unit.initial_h for unit in self.taking.units])
        before = np.column_stack([np.where(initial_h == 0, state[:, 0], initial_h > 0), state[:, :-1]])
        starts = np.where((state == 0) | (before == 1), 0.0, state - before)
        for columns, values in ((self.online, state), (self.pool.units.started[self.taking.numbers], starts)):
            known = ~np.isnan(values)
            program = program.with_bounds(columns[known], values[known], values[known])
        return program.with_implied_bounds().with_implied_bounds()

    def regret(self, program: Program, lp: Program, solution: LpSolution) -> Floats:
        """The most that breaking each hold adds to its unit's profit, at the prices of a solution.

        `program` has no holds. `lp` has them, and the network's rows, and `solution` is its optimum.
        """
        layout, shared = self.pool.units, solution.dual.copy()
        shared[np.flatnonzero(layout.row_unit >= 0)] = 0.0
        margin = program.gain - shared @ lp.matrix
        owned = np.flatnonzero(layout.column_unit >= 0)
        profit = np.bincount(layout.column_unit[owned], (margin * solution.x)[owned], len(layout.online))
        online, offline = self.taking.best(program, margin)
        decided = self.open | (program.lower[self.online] == program.upper[self.online])
        broken = np.where(decided, -np.inf, np.where(self.state == 1, offline, online))
        return broken - profit[self.taking.numbers, None]

    def lifted(self, regret: Floats) -> "Holds":
        """Without the holds that the keenest units want to break, and those that are nearly as costly."""
        keenness = regret / self._size_mw
        most = keenness.max(axis=1, keepdims=True)
        wanted = (most > 0) & (keenness >= 0.98 * most)
        room = max(self.open.sum() // 2, self.state.size // 30)
        ranked = np.sort(keenness[wanted])[::-1]
        if len(ranked) >= room:
            return self.without(wanted & (keenness >= ranked[room - 1]))
        others = np.sort(keenness[~wanted & np.isfinite(keenness)])[::-1][
            : min(room - len(ranked), len(ranked) + room // 8)
        ]
        return self.without(wanted | (keenness >= others.min(initial=np.inf)))

    def widened(self, program: Program) -> "Holds":
        """With no solution to go by, double the hours that are open."""
        doubt = np.abs(Guess(self.pool, program, self.taking).preference()) / self._size_mw
        nearest = np.sort(doubt[~self.open])[: max(self.open.sum(), self.state.size // 10)]
        return self.without(doubt <= nearest.max())

    def without(self, lifted: Bools) -> "Holds":
        return replace(self, state=np.where(lifted, np.nan, self.state))

    @property
    def _size_mw(self) -> Floats:
        return np.array([unit.p_max_mw for unit in self.taking.units])[:, None]


def total(regret: Floats) -> float:
    """What the holds may hide from the bound."""
    return float(regret.max(axis=1, initial=0.0).sum())
