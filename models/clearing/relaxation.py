"""The fast path's LP: the pool, with the network as cuts that are added where they are needed."""

from dataclasses import dataclass

import numpy as np

from poolnash.models.arrays import Bools, Floats
from poolnash.models.clearing.candidate import OVERLOAD_MW, Search, loss_tolerance_mw
from poolnash.models.clearing.cuts import Cuts, cuts_at
from poolnash.models.clearing.pool import Pool
from poolnash.models.options import SolverName
from poolnash.models.power_flow import FlowState, PowerFlow
from poolnash.models.solver import live_lp
from poolnash.models.solver.program import Basis, LpSolution, Program

_MOST_ROUNDS = 60
_RETIRED_MW = 1e5  # A row is retired by lowering its floor, which keeps the basis usable.
_STALE_MW = 0.05  # A row that is off by more than this is made anew, and not just shifted.


@dataclass(frozen=True, eq=False)
class WarmStart:
    """The cuts and the basis that a clearing starts from."""

    cuts: Cuts
    basis: Basis | None = None


def cold_start(power_flow: PowerFlow, hours: int) -> WarmStart:
    """Each island's balance with nothing injected. It is exact, in both directions, without losses."""
    network = power_flow.network
    islands, sides = len(network.reference_buses), [1.0] if network.lossy else [1.0, -1.0]
    side, island, hour = (axis.ravel() for axis in np.meshgrid(sides, range(islands), range(hours)))
    flow_mw = power_flow.solve(np.zeros((len(network.buses), hours))).flow_mw
    return WarmStart(cuts_at(power_flow, flow_mw, hour, island, np.full(len(hour), -1), side))


class Relaxation:
    """The live LP of one clearing, with its latest solution."""

    def __init__(
        self, pool: Pool, program: Program, power_flow: PowerFlow, start: WarmStart, solver: SolverName
    ) -> None:
        self.pool, self.power_flow, self.cuts = pool, power_flow, start.cuts
        # The cuts may be missed at a price, so that only the units' own rules can make the LP infeasible.
        self.base = pool.with_shortfall(program)
        self.lp = live_lp(
            self.base.with_rows(self._matrix(self.cuts), self.cuts.floor_mw, np.inf), solver, start.basis
        )
        self.shift_mw = np.zeros(len(self.cuts))
        self.solution: LpSolution
        self.state: FlowState | None = None

    def solve(self) -> bool:
        """Re-solve the LP. False if it is infeasible."""
        solution = self.lp.solve()
        if solution is not None:
            self.solution = solution
        return solution is not None

    @property
    def multiplier(self) -> Floats:
        """The cuts' duals in the latest solution."""
        found = np.maximum(-self.solution.dual[len(self.base.row_lower) :], 0.0)
        return np.pad(found, (0, len(self.cuts) - len(found)))

    def bound(self) -> float:
        """A Lagrangian bound on the quadratic problem under the LP's present bounds. Call after a solve."""
        multiplier = self.multiplier
        error = self.cuts.error_bound(self.pool.market, multiplier).sum()
        return float(self.solution.objective + np.sum(multiplier * self.shift_mw) - error)

    def tighten(self, tolerance: float) -> bool:
        """Cut off the solution where its losses are short by a share `tolerance`, or a line is overloaded."""
        state, tolerance_mw = self._flows(tolerance)
        line_error_mw = self._error_mw(state)
        wrong = (self.multiplier > 0) & (np.abs(line_error_mw) > _STALE_MW)
        return self._add_cuts(state, state.surplus_mw < -tolerance_mw, stale=wrong & self._local)

    def close(self, search: Search, tolerance: float) -> bool:
        """Make a whole commitment's dispatch meet the true network, and offer it to the search."""
        cutting = True
        for _ in range(_MOST_ROUNDS):
            if self.solution.x[self.pool.shortfall_mw].max() > 1e-6 and not self.shift_mw.any():
                return False
            if not (cutting and self.tighten(tolerance)):
                cutting = False
                state, tolerance_mw = self._flows(tolerance)
                limit_mw = self.power_flow.network.limit_mw[:, None]
                if (np.abs(state.surplus_mw) <= tolerance_mw / 4).all() and (
                    np.abs(state.flow_mw) <= limit_mw + OVERLOAD_MW
                ).all():
                    return search.offer(self.solution.x, state.angle_rad, self.solution.dual)
                self._correct(state, tolerance_mw)
            if not self.solve():
                return False
        return False

    def warm_start(self) -> WarmStart:
        return WarmStart(self.cuts, self.lp.basis())

    @property
    def _local(self) -> Bools:
        """The rows that hold only near their point."""
        return (self.cuts.line >= 0) | (self.cuts.side < 0)

    @property
    def _live(self) -> Bools:
        return self.shift_mw > -_RETIRED_MW / 2

    def _flows(self, tolerance: float) -> tuple[FlowState, Floats]:
        network = self.power_flow.network
        self.state = state = self.power_flow.solve(self.solution.x[self.pool.injection_mw], self.state)
        losses_mw = self.power_flow.in_island @ (network.half_at_each_end @ network.loss_mw(state.flow_mw))
        return state, np.maximum(tolerance * losses_mw, 1e-4)

    def _error_mw(self, state: FlowState) -> Floats:
        """How much more slack each row shows than the network has."""
        cuts, network = self.cuts, self.power_flow.network
        true_mw = cuts.side * state.surplus_mw[cuts.island, cuts.hour]
        on_line = cuts[cuts.line >= 0]
        flow_mw = state.flow_mw[on_line.line, on_line.hour]
        true_mw[cuts.line >= 0] = network.limit_mw[on_line.line] - on_line.side * flow_mw
        return cuts.slack_mw(self.solution.x[self.pool.injection_mw]) - self.shift_mw - true_mw

    def _correct(self, state: FlowState, tolerance_mw: Floats) -> None:
        """Shift the rows so that they are exact at the solution, which moves it only a little."""
        cuts, error_mw = self.cuts, self._error_mw(state)
        covers = (cuts.line < 0) & (cuts.side > 0)
        least_mw = np.full(state.surplus_mw.shape, np.inf)
        np.minimum.at(least_mw, (cuts.island[covers], cuts.hour[covers]), error_mw[covers])
        change_mw = np.where(covers, least_mw[cuts.island, cuts.hour], error_mw)
        on_line = cuts.line >= 0
        change_mw[on_line] = np.where(error_mw > 1e-6, 1.5 * error_mw + 1e-4, 0.0)[on_line]
        self._shift(self.shift_mw + change_mw * self._live)
        self._add_cuts(
            state, np.zeros(least_mw.shape, dtype=bool), np.zeros(len(cuts), dtype=bool), tolerance_mw
        )

    def _shift(self, shift_mw: Floats) -> None:
        self.shift_mw = shift_mw
        rows = len(self.base.row_lower) + np.arange(len(self.cuts))
        self.lp.set_row_bounds(rows, self.cuts.floor_mw + shift_mw, np.inf)

    def _add_cuts(self, state: FlowState, short: Bools, stale: Bools, spare_mw: Floats | None = None) -> bool:
        network, cuts = self.power_flow.network, self.cuts
        # Rows are keyed by (line or −1 − island, side, hour).
        line, hour = np.nonzero(np.abs(state.flow_mw) > network.limit_mw[:, None] + OVERLOAD_MW)
        wanted = {
            *zip(line.tolist(), np.sign(state.flow_mw[line, hour]).tolist(), hour.tolist(), strict=True)
        }
        if spare_mw is not None:
            wanted |= {(-1 - i, -1.0, h) for i, h in np.argwhere(state.surplus_mw > spare_mw).tolist()}
        place = np.where(cuts.line >= 0, cuts.line, -1 - cuts.island)
        keys = list(zip(place.tolist(), cuts.side.tolist(), cuts.hour.tolist(), strict=True))
        wanted -= {key for key, live in zip(keys, self._live, strict=True) if live}
        wanted |= {keys[row] for row in np.flatnonzero(stale)}
        wanted |= {(-1 - i, 1.0, h) for i, h in np.argwhere(short).tolist()}
        if not wanted:
            return False
        if stale.any():
            self._shift(np.where(stale, -_RETIRED_MW, self.shift_mw))
        place, side, hour = (np.array(column) for column in zip(*sorted(wanted), strict=True))
        island = -1 - place
        island[place >= 0] = network.island[network.from_bus[place[place >= 0]]]
        new = cuts_at(self.power_flow, state.flow_mw, hour, island, np.maximum(place, -1), side)
        self.lp.add_rows(self._matrix(new), new.floor_mw, np.inf)
        self.cuts, self.shift_mw = cuts + new, np.pad(self.shift_mw, (0, len(new)))
        return True

    def _matrix(self, cuts: Cuts):
        return cuts.matrix(self.pool.injection_mw, self.pool.shortfall_mw, len(self.base.gain))
