"""A market laid out in arrays, once, so that auditing each of its clearings is quick."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from poolnash.models.arrays import Floats, Ints
from poolnash.models.market import Market


@dataclass(frozen=True, eq=False)
class Steps:
    """Priced blocks, each filled only after those ahead of it in its stack."""

    stack: Ints
    ahead_mw: Floats
    size_mw: Floats
    price: Floats

    def filled_mw(self, stack_mw: Floats) -> Floats:
        """What each block takes of a quantity [unit or bus, hour]."""
        return np.clip(stack_mw.ravel()[self.stack] - self.ahead_mw, 0.0, self.size_mw)

    def total(self, block_values: Floats, shape: tuple[int, ...]) -> Floats:
        """The sum over each stack's blocks: [unit or bus, hour]."""
        totals = np.bincount(self.stack, block_values, minlength=shape[0] * shape[1])
        return totals.astype(float).reshape(shape)

    def highest(self, block_values: Floats, shape: tuple[int, ...]) -> Floats:
        """The maximum over each stack's blocks, or −∞ where it has none: [unit or bus, hour]."""
        highest = np.full(shape[0] * shape[1], -np.inf)
        np.maximum.at(highest, self.stack, block_values)
        return highest.reshape(shape)


class Ledger:
    """The units' data as columns [unit, 1], the offers and bids as steps, and the names of things."""

    def __init__(self, market: Market) -> None:
        def column(field: str) -> Floats:
            return np.array([[getattr(unit, field)] for unit in market.units], dtype=float)

        self.market = market
        self.p_min_mw = column("p_min_mw")
        self.ramp_mw = column("ramp_mw_per_h")
        self.startup_cost = column("startup_cost")
        self.no_load_cost = column("no_load_cost")
        self.min_up_h = column("min_up_h")
        self.min_down_h = column("min_down_h")
        self.must_run = column("must_run") > 0
        self.initial_h = column("initial_h")
        self.initial_mw = column("initial_mw")
        self.ceiling_mw = _ceilings_mw(market)
        self.outage = self.ceiling_mw < self.p_min_mw - 1e-9
        carried_down_h = np.where(self.initial_h < 0, self.min_down_h + self.initial_h, 0)
        self.forced_offline = self.outage | (np.arange(market.hours) < carried_down_h)

        self.offers = _offer_steps(market)
        self.bids = _bid_steps(market)
        self.demand_mw = self.bids.total(self.bids.size_mw, market.fixed_mw.shape)
        self.firm_value = float(
            self.bids.size_mw @ (self.bids.price * (self.bids.price >= market.rules.price_cap))
        )
        self.dearest_price = float(np.abs(np.concatenate([self.offers.price, self.bids.price])).max())

        self.units = [f"unit {unit.name}" for unit in market.units]
        self.buses = [f"bus {name}" for name in market.network.buses]
        self.lines = [f"line {name}" for name in market.network.lines]
        self.gencos = [f"GENCO {name}" for name in market.gencos]


@lru_cache(maxsize=8)
def ledger_of(market: Market) -> Ledger:
    return Ledger(market)


def _ceilings_mw(market: Market) -> Floats:
    ceiling_mw = np.array([np.full(market.hours, unit.block_mw.sum()) for unit in market.units])
    for row, unit in zip(ceiling_mw, market.units, strict=True):
        if unit.available_mw is not None:
            np.minimum(row, unit.available_mw, out=row)
    return ceiling_mw


def _offer_steps(market: Market) -> Steps:
    """One stack for each unit and hour."""
    rows = [
        (number, unit.block_mw[:block].sum(), unit.block_mw[block], unit.block_cost[block])
        for number, unit in enumerate(market.units)
        for block in range(len(unit.block_mw))
    ]
    unit, ahead_mw, size_mw, cost = np.repeat(np.array(rows, dtype=float), market.hours, axis=0).T
    hour = np.tile(np.arange(market.hours), len(rows))
    return Steps(unit.astype(np.int64) * market.hours + hour, ahead_mw, size_mw, cost)


def _bid_steps(market: Market) -> Steps:
    """One stack for each bus and hour, dearest first. Bids at one price count as one."""
    bids = market.bids
    keys = np.column_stack([bids.bus * market.hours + bids.hour, -bids.price])
    distinct, step = np.unique(keys, axis=0, return_inverse=True)
    stack = distinct[:, 0].astype(np.int64)
    size_mw = np.bincount(step.ravel(), bids.size_mw, minlength=len(stack)).astype(float)
    ahead_mw = np.zeros(len(stack))
    for block in np.flatnonzero(stack[1:] == stack[:-1]):
        ahead_mw[block + 1] = ahead_mw[block] + size_mw[block]
    return Steps(stack, ahead_mw, size_mw, -distinct[:, 1])
