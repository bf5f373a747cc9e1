"""What the units with a commitment would choose, if each column of the pool earned a given margin."""

from functools import cached_property

import numpy as np

from poolnash.models.arrays import Bools, Floats
from poolnash.models.clearing.fast.runs import Earnings, Runs
from poolnash.models.clearing.pool import Pool
from poolnash.models.solver.program import Program


class PriceTaking:
    """`numbers` are the units that choose. Complex orders do not, as their rules are of another kind."""

    def __init__(self, pool: Pool) -> None:
        self._market = market = pool.market
        self._layout, units, costs = pool.units, market.units, market.rules.commitment_costs
        chosen = [k for k in market.unit_order if units[k].has_commitment(costs) and not units[k].order]
        self.numbers, self.units = np.array(chosen, dtype=np.int64), [units[k] for k in chosen]
        self._cell = pool.units.slice_unit * market.hours + pool.units.slice[1]

    def best(self, program: Program, margin: Floats) -> tuple[Floats, Floats]:
        """The most that each could earn with an hour online, and with it offline: [number, hour]."""
        market, layout, cell = self._market, self._layout, self._cell
        reserve_price = np.where(layout.reserve_mw >= 0, np.maximum(margin[layout.reserve_mw], 0.0), 0.0)
        slice_margin = np.maximum(margin[layout.slice_mw] - reserve_price.ravel()[cell], 0.0)
        size_mw = program.upper[layout.slice_mw]
        below_mw = np.cumsum(size_mw) - size_mw
        below_mw -= below_mw[np.searchsorted(cell, cell)]

        def earned_within(limit_mw: Floats | float) -> Floats:
            """Each MW above the minimum is sold, or else held in reserve."""
            room_mw = np.maximum(np.minimum(self._ceiling_mw, limit_mw) - market.p_min_mw[:, None], 0.0)
            sold_mw = np.clip(room_mw.ravel()[cell] - below_mw, 0.0, size_mw)
            return (self.summed(slice_margin * sold_mw) + reserve_price * room_mw)[self.numbers]

        online, full = layout.online[self.numbers], earned_within(np.inf)
        start_mw, rise_mw, stop_mw = self._limits_mw
        changes = (earned_within(limit_mw) - full for limit_mw in (start_mw, start_mw + rise_mw, stop_mw))
        may_rest = (program.lower[online] < 1) & ~self._unavoidable
        start = (margin - program.gain)[layout.started[self.numbers]]
        return self._runs.best(
            Earnings(margin[online] + full, start, *changes), program.upper[online] > 0, may_rest
        )

    def reachable_mw(self, online: Bools) -> Floats:
        """The most output of every unit [unit, hour], as far as its starts and stops limit it."""
        start_mw, rise_mw, stop_mw = self._limits_mw
        padded = np.pad(online, ((0, 0), (2, 1)), mode="edge")
        limits_mw = np.select([~padded[:, 1:-2], ~padded[:, :-3]], [start_mw, start_mw + rise_mw], np.inf)
        return online * np.minimum(limits_mw, np.where(padded[:, 3:], np.inf, stop_mw)).clip(
            0, self._ceiling_mw
        )

    def summed(self, by_slice: Floats) -> Floats:
        """[unit, hour]."""
        online = self._layout.online
        return np.bincount(self._cell, by_slice, online.size).astype(float).reshape(online.shape)

    @cached_property
    def _ceiling_mw(self) -> Floats:
        """What is available, and can be reached from the state before the first hour."""
        market, ceiling_mw = self._market, self._market.ceiling_mw.copy()
        for number, unit in enumerate(market.units):
            if unit.initial_h and unit.rise_mw < unit.p_max_mw and not unit.forced_offline(market.hours)[0]:
                first_mw = (
                    np.maximum(unit.initial_mw, unit.p_min_mw) + unit.rise_mw
                    if unit.initial_h > 0
                    else unit.start_mw
                )
                reach_mw = np.maximum(first_mw, unit.start_mw) + unit.rise_mw * np.arange(market.hours)
                ceiling_mw[number] = np.fmin(ceiling_mw[number], reach_mw)
        return ceiling_mw

    @cached_property
    def _limits_mw(self) -> Floats:
        return np.array([(u.start_mw, u.rise_mw, u.stop_mw) for u in self._market.units]).T[:, :, None]

    @cached_property
    def _runs(self) -> Runs:
        market = self._market
        return Runs(self.units, market.hours, market.rules.commitment_costs / market.period_h)

    @cached_property
    def _unavoidable(self) -> Bools:
        return np.array([unit.unavoidable_mw(self._market.hours) > 0 for unit in self.units])
