"""The best that a clearing has found and proven so far."""

from dataclasses import dataclass

import numpy as np

from poolnash.models.arrays import Floats, dot
from poolnash.models.clearing.pool import Pool
from poolnash.models.outcome import Dispatch
from poolnash.models.settlement.gap import gap_scale
from poolnash.models.solver.program import Program

OVERLOAD_MW = 5e-5


@dataclass(frozen=True, eq=False)
class Candidate:
    """A dispatch that meets the quadratic balance and the line limits."""

    x: Floats  # the pool's variables
    dispatch: Dispatch
    nodal_price: Floats  # [bus, hour]


@dataclass
class Search:
    """Each step of a clearing may raise the best candidate or lower the bound."""

    pool: Pool
    program: Program  # the pool's, on the terms of this clearing
    target_gap: float
    best: Candidate | None = None
    bound: float = np.inf
    out_of_nodes: bool = False

    @property
    def welfare(self) -> float:
        return -np.inf if self.best is None else self.program.value(self.best.x)

    @property
    def infeasible(self) -> bool:
        return self.best is None and self.bound == -np.inf

    @property
    def finished(self) -> bool:
        if self.best is None:
            return self.infeasible
        return self.bound - self.welfare <= self.allowance(self.best.x)

    def allowance(self, x: Floats) -> float:
        """The target gap in money, near a solution, less a margin for rounding."""
        x = x[: len(self.program.gain)]
        welfare = self.program.value(x)
        offered_cost = float(dot(self.pool.value, x)) - welfare
        return 0.998 * self.target_gap * gap_scale(self.pool.market, welfare, offered_cost)

    def prove(self, bound: float) -> None:
        self.bound = min(self.bound, bound)

    def offer(self, x: Floats, angle_rad: Floats, nodal_price: Floats) -> None:
        """Keep a solution if it meets the true network and is the best so far."""
        pool = self.pool
        x = x[: len(pool.program.gain)]
        dispatch = pool.dispatch(x, angle_rad)
        network = pool.market.network
        residual_mw = np.abs(pool.injection_mw(x) - network.injection_mw(dispatch.flow_mw)).sum(axis=0)
        balanced = (residual_mw <= loss_tolerance_mw(network.loss_mw(dispatch.flow_mw).sum(axis=0))).all()
        within_limits = (np.abs(dispatch.flow_mw) <= network.limit_mw[:, None] + OVERLOAD_MW).all()
        if balanced and within_limits and self.program.value(x) > self.welfare:
            self.best = Candidate(x, dispatch, nodal_price + 0.0)


def loss_tolerance_mw(losses_mw: Floats) -> Floats:
    """How far an hour's nodal residuals may sum from zero: a tenth of what users are promised."""
    return 1e-3 * losses_mw + 5e-3
