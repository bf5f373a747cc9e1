"""The fast path's LP: the pool, with the network as cuts that are added where they are needed."""

from dataclasses import dataclass

import numpy as np

from poolnash.models.arrays import Bools, Floats, Ints
from poolnash.models.clearing.candidate import NO_PRICE, OVERLOAD_MW, Duals
from poolnash.models.clearing.fast.cuts import Cuts, Place, cuts_at
from poolnash.models.clearing.fast.holds import Holds
from poolnash.models.clearing.pool import Pool
from poolnash.models.network.power_flow import FlowState, PowerFlow
from poolnash.models.options import SolverName
from poolnash.models.solver import live_lp
from poolnash.models.solver.diving import is_whole
from poolnash.models.solver.program import LpSolution, Program, SavedBasis

_RETIRED_MW = 1e5  # A row is retired by lowering its floor, which keeps the basis usable.
_STALE_MW = 0.2  # A binding row that is off by more than this is made anew.
_NEW_LINES_PER_HOUR = 40  # Relieving the worst overloads removes most of the others.


@dataclass(frozen=True, eq=False)
class WarmStart:
    """The cuts and the basis that a clearing starts from."""

    cuts: Cuts
    saved: SavedBasis | None = None
    holds: Holds | None = None


def cold_start(power_flow: PowerFlow, hours: int) -> WarmStart:
    """Each island's balance with nothing injected. Without losses it is exact, in both directions."""
    network = power_flow.network
    lossy = set(network.island[network.from_bus[network.conductance_mw > 0]].tolist())
    places = [
        Place(hour, island, -1, side)
        for hour in range(hours)
        for island in range(len(network.reference_buses))
        for side in ([1] if island in lossy else [1, -1])
    ]
    return WarmStart(
        cuts_at(power_flow, power_flow.solve(np.zeros((len(network.buses), hours))).flow_mw, places)
    )


class Relaxation:
    """The live LP of one clearing, with its latest solution and that solution's true flows."""

    solution: LpSolution

    def __init__(
        self, pool: Pool, program: Program, power_flow: PowerFlow, start: WarmStart, solver: SolverName
    ) -> None:
        self.pool, self.power_flow, self.cuts, self._solver = pool, power_flow, start.cuts, solver
        # The cuts may be missed at a price, so that only the units' own rules can make the LP infeasible.
        self.whole = pool.with_shortfall(program)
        self.holds = start.holds or Holds.first(pool, self.whole)
        self.base = self.holds.applied(self.whole) if self.holds else self.whole
        self.lp = live_lp(self.base.with_rows(*self.cuts.rows(pool), np.inf), solver, start.saved)
        self.shift_mw = np.zeros(len(self.cuts))  # added to each cut's floor
        self._flows: FlowState | None = None
        self._flows_of: LpSolution | None = None
        self._regret: tuple[LpSolution, Holds, Floats] | None = None

    def solve(self) -> bool:
        """Re-solve the LP. False if it is infeasible."""
        solution = self.lp.solve()
        if solution is not None:
            self.solution = solution
        return solution is not None

    def regret(self) -> Floats:
        """Of the holds, at the solution of the unrounded LP."""
        if self.holds is None:
            return np.zeros((0, 0))
        if self._regret is None or self._regret[:2] != (self.solution, self.holds):
            regret = self.holds.regret(self.whole, self.lp.program, self.solution)
            self._regret = self.solution, self.holds, regret
        return self._regret[2]

    def keep_loaded(self, kept: bool) -> None:
        """While a large market is rounded its LP stays in the solver, unless losses keep changing it."""
        if self.holds and not self.power_flow.network.lossy:
            self.lp = live_lp(self.lp.program, self._solver, self.lp.saved, kept)

    def hold(self, holds: Holds) -> None:
        """Put fewer holds in place."""
        assert self.holds is not None
        lifted = holds.online[holds.open & ~self.holds.open]
        self.holds, self.base = holds, holds.applied(self.whole)
        self.lp.set_bounds(np.arange(len(self.base.gain)), self.base.lower, self.base.upper)
        if self.lp.saved is not None:
            self.lp.saved = self.lp.saved.watching(self.lp.program.rows_with(lifted))

    def fix_decisions(self, x: Floats) -> None:
        """Holds that they break are lifted, since each also bounds its unit's starts and output."""
        if self.holds and (broken := np.abs(self.holds.state - x[self.holds.online]) > 0.5).any():
            self.hold(self.holds.without(broken))
        where = self.pool.decisions.columns
        self.lp.set_bounds(where, np.round(x[where]), np.round(x[where]))

    def release(self) -> None:
        """Undo every rounding, trust region, shift and ban on a lossy surplus. The other cuts stay."""
        self.keep_loaded(False)
        self.lp.set_bounds(np.arange(len(self.base.gain)), self.base.lower, self.base.upper)
        guessed = (self.cuts.line < 0) & (self.cuts.side < 0) & self.cuts.point_mw.any(axis=1)
        self.shift(np.where(self.live & ~guessed, 0.0, -_RETIRED_MW) - self.shift_mw)

    def warm_start(self) -> WarmStart:
        """The solved LP's basis, with the cuts that bind."""
        needed = (self.multiplier > 0) | (np.abs(self.cuts.slack_mw(self.injection_mw)) < 1e-5)
        needed |= (self.cuts.line < 0) & (self.cuts.side < 0)
        if self.lp.saved is None:
            return WarmStart(self.cuts[needed & self.live], holds=self.holds)
        rows = np.append(np.ones(len(self.base.row_lower), dtype=bool), needed & self.live)
        rows |= self.lp.saved.binding
        return WarmStart(self.cuts[rows[len(self.base.row_lower) :]], self.lp.saved.of_rows(rows), self.holds)

    @property
    def live(self) -> Bools:
        return self.shift_mw > -_RETIRED_MW / 2

    @property
    def is_whole(self) -> bool:
        return is_whole(self.solution.x[self.pool.decisions.columns])

    @property
    def shortfall_mw(self) -> Floats:
        return self.solution.x[self.pool.shortfall_mw]

    @property
    def falls_short(self) -> bool:
        """Whether the cuts cannot all be met."""
        return bool(self.shortfall_mw.max() > 1e-6)

    @property
    def burns_power(self) -> bool:
        """Whether more loss on some line would cost nothing or add welfare."""
        network = self.power_flow.network
        return bool((network.mean_of_ends(self.nodal_price)[network.conductance_mw > 0] <= 0).any())

    @property
    def injection_mw(self) -> Floats:
        return self.pool.injection_mw(self.solution.x)

    @property
    def multiplier(self) -> Floats:
        """The cuts' duals. Cuts added since the last solve have none."""
        found = np.maximum(-self.solution.dual[len(self.base.row_lower) :], 0.0)
        return np.append(found, np.zeros(len(self.cuts) - len(found)))

    @property
    def nodal_price(self) -> Floats:
        return self.cuts.nodal_price(self.multiplier, self.pool.market.hours)

    @property
    def duals(self) -> Duals:
        cuts = self.cuts[(self.cuts.line >= 0) & (self.multiplier > NO_PRICE)]
        congested = np.zeros(self.flows.flow_mw.shape, dtype=bool)
        congested[cuts.line, cuts.hour] = True
        return Duals(self.nodal_price, self.solution.dual[: len(self.base.row_lower)], congested)

    @property
    def flows(self) -> FlowState:
        if self._flows is None or self._flows_of is not self.solution:
            self._flows, self._flows_of = self.power_flow.solve(self.injection_mw, self._flows), self.solution
        return self._flows

    def bound(self) -> float:
        """A Lagrangian bound on the quadratic problem, under the bounds that the LP was solved with."""
        multiplier = self.multiplier
        error = self.cuts.error_bound(self.pool.market, multiplier).sum()
        return float(self.solution.objective + np.sum(multiplier * self.shift_mw) - error)

    def allowed_mw(self, share: float) -> Floats:
        """A share of the losses of each island and hour."""
        network = self.power_flow.network
        losses_mw = self.power_flow.in_island @ (
            network.half_at_each_end @ network.loss_mw(self.flows.flow_mw)
        )
        return np.maximum(share * losses_mw, 1e-4)

    def error_mw(self) -> Floats:
        """How much more slack each cut shows at the solution than the network has."""
        cuts, flows = self.cuts, self.flows
        true_mw = cuts.side * flows.surplus_mw[cuts.island, cuts.hour]
        on_line = cuts.line >= 0
        line, hour, side = cuts.line[on_line], cuts.hour[on_line], cuts.side[on_line]
        true_mw[on_line] = self.power_flow.network.limit_mw[line] - side * flows.flow_mw[line, hour]
        return cuts.slack_mw(self.injection_mw) - self.shift_mw - true_mw

    def tighten(self, loss_share: float, forbid_surplus: bool = False) -> bool:
        """Cut the solution off where its losses are too low by a share, or the network is misread.

        Returns whether there was any such place.
        """
        surplus_mw, allowed_mw = self.flows.surplus_mw + self.shortfall_mw, self.allowed_mw(loss_share)
        local = (self.cuts.line >= 0) | (self.cuts.side < 0)
        stale = local & (self.multiplier > 0) & (np.abs(self.error_mw()) > _STALE_MW)
        places = self.missing_limits(forbid_surplus) + self.cuts[stale].places()
        places += [
            Place(hour, island, -1, 1) for island, hour in np.argwhere(surplus_mw < -allowed_mw).tolist()
        ]
        self.shift(np.where(stale, -_RETIRED_MW, 0.0))
        return self.add_cuts(places)

    def missing_limits(self, forbid_surplus: bool) -> list[Place]:
        """Overloaded lines, and islands that throw power away, which have no row yet."""
        network, flows, cuts = self.power_flow.network, self.flows, self.cuts
        overload_mw = np.abs(flows.flow_mw) - network.limit_mw[:, None]
        watched = self.live & (cuts.line >= 0)
        watched[watched] = cuts.side[watched] * flows.flow_mw[cuts.line[watched], cuts.hour[watched]] > 0
        overload_mw[cuts.line[watched], cuts.hour[watched]] = 0.0
        places = [
            Place(hour, network.island[network.from_bus[line]], line, np.sign(flows.flow_mw[line, hour]))
            for hour in np.flatnonzero((overload_mw > OVERLOAD_MW).any(axis=0)).tolist()
            for line in _worst(overload_mw[:, hour])
        ]
        if forbid_surplus:
            spare = self.least_by_island(cuts.slack_mw(self.injection_mw) - self.shift_mw) > 1e-5
            has_ceiling = self.live & (cuts.line < 0) & (cuts.side < 0)
            spare[cuts.island[has_ceiling], cuts.hour[has_ceiling]] = False
            places += [Place(hour, island, -1, -1) for island, hour in np.argwhere(spare).tolist()]
        return places

    def least_by_island(self, values: Floats) -> Floats:
        """The least of some values over the loss cuts of each island and hour."""
        cuts, least = self.cuts, np.full(self.flows.surplus_mw.shape, np.inf)
        np.minimum.at(least, (cuts.island[cuts.of_losses], cuts.hour[cuts.of_losses]), values[cuts.of_losses])
        return least

    def add_cuts(self, places: list[Place]) -> bool:
        if places:
            new = cuts_at(self.power_flow, self.flows.flow_mw, places)
            self.lp.add_rows(*new.rows(self.pool), np.inf)
            self.cuts, self.shift_mw = self.cuts + new, np.append(self.shift_mw, np.zeros(len(new)))
        return bool(places)

    def shift(self, change_mw: Floats) -> None:
        """Raise the cuts' floors."""
        moved = np.flatnonzero(change_mw)
        if len(moved):
            rows = len(self.base.row_lower) + moved
            self.shift_mw = self.shift_mw + change_mw
            self.lp.set_row_bounds(rows, self.lp.program.row_lower[rows] + change_mw[moved], np.inf)


def _worst(overload_mw: Floats) -> Ints:
    worst = np.argsort(-overload_mw, kind="stable")[:_NEW_LINES_PER_HOUR]
    return worst[overload_mw[worst] > OVERLOAD_MW]
