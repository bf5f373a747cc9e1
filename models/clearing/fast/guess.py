"""A first guess of a large market's commitment, made with no solver. It ignores the network and the caps."""

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.clearing.fast.earnings import PriceTaking
from poolnash.models.clearing.pool import Pool
from poolnash.models.solver.program import Program

_TYPICAL_RUN_H = 8  # over which a start is paid off
_STEPS = 12


class Guess:
    """Prices come from a merit order of whole units, and move along it until the units' own choices fit."""

    def __init__(self, pool: Pool, program: Program, taking: PriceTaking) -> None:
        self._pool, self._program, self._taking = pool, program, taking
        market, layout, bids = pool.market, pool.units, pool.market.bids
        size_mw, may_run = program.upper[layout.slice_mw], program.upper[layout.online]
        most_mw = taking.summed(size_mw) + market.p_min_mw[:, None]
        run_h = np.array([max(unit.min_up_h, _TYPICAL_RUN_H) for unit in market.units])[:, None]
        gain = taking.summed(size_mw * program.gain[layout.slice_mw]) + program.gain[layout.online]
        offer = -(gain + program.gain[layout.started] / run_h) / np.maximum(most_mw, 1e-9)
        self._curves = []  # by hour: the MW offered or no longer bid for, up to each price
        for hour in range(market.hours):
            own = bids.hour == hour
            price = np.append(offer[:, hour], bids.price[own])
            mw = np.append((most_mw * may_run)[:, hour], bids.size_mw[own])
            order = np.argsort(price, kind="stable")
            self._curves.append((np.cumsum(mw[order]), price[order]))
        self._bid_mw = np.bincount(bids.hour, bids.size_mw, market.hours)
        self._place_mw = self._bid_mw - market.fixed_mw.sum(axis=0)
        stride, last_mw = np.full(market.hours, 0.7), np.zeros(market.hours)
        for _ in range(_STEPS):
            deficit_mw = self._deficit_mw()
            stride *= np.choose(np.sign(deficit_mw * last_mw).astype(int) + 1, [0.5, 1.0, 1.3])
            self._place_mw, last_mw = self._place_mw + stride * deficit_mw, deficit_mw

    def preference(self, more_demand: float = 0.0) -> Floats:
        """How much more each unit earns online than offline [number, hour], with a share more demand."""
        margin = self._margin(self._price(more_demand))
        online, offline = self._taking.best(self._program, margin)
        return np.nan_to_num(online - offline)

    def _price(self, more_demand: float = 0.0) -> Floats:
        places_mw = self._place_mw + more_demand * self._bid_mw
        return np.array([np.interp(mw, *curve) for mw, curve in zip(places_mw, self._curves, strict=True)])

    def _margin(self, price: Floats) -> Floats:
        by_bus = np.broadcast_to(price, self._pool.market.fixed_mw.shape)
        return self._program.gain + by_bus.ravel() @ self._pool.injection

    def _deficit_mw(self) -> Floats:
        """How far the units' choices fall short of the demand, or of the demand and the reserve."""
        market, layout, taking, bids = (
            self._pool.market,
            self._pool.units,
            self._taking,
            self._pool.market.bids,
        )
        price, online = self._price(), self._program.upper[layout.online] > 0
        online[taking.numbers] = self.preference() > 0
        willing_mw = self._program.upper[layout.slice_mw] * (self._margin(price)[layout.slice_mw] > 0)
        most_mw = taking.reachable_mw(online)
        output_mw = np.minimum(taking.summed(willing_mw) + market.p_min_mw[:, None], most_mw)
        demand_mw = np.bincount(bids.hour, bids.size_mw * (bids.price >= price[bids.hour]), market.hours)
        reserve_mw = 0.0 if market.reserve_mw is None else market.reserve_mw
        supply_mw = np.minimum(output_mw.sum(axis=0), most_mw.sum(axis=0) - reserve_mw)
        return demand_mw - market.fixed_mw.sum(axis=0) - supply_mw
