"""A market's data. It is checked where it is read, and trusted here. Hours count from 0."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from poolnash.models.arrays import Bools, Floats, Ints, sum_by
from poolnash.models.network import Network

Pricing = Literal["last-accepted-offer", "marginal-bid", "nodal"]


@dataclass(frozen=True, eq=False)
class Unit:
    """A generating unit. The defaults constrain nothing."""

    name: str
    genco: int
    bus: int
    block_mw: Floats  # [block], stacked from 0 MW
    block_cost: Floats  # [block], never falling
    p_min_mw: float = 0.0
    ramp_mw_per_h: float = math.inf
    startup_cost: float = 0.0
    no_load_cost: float = 0.0  # for each hour online
    min_up_h: int = 0
    min_down_h: int = 0
    must_run: bool = False
    initial_h: int = 0  # hours online if positive, offline if negative; 0 leaves the first hour free
    initial_mw: float = math.nan  # of a unit that begins online; NaN leaves its first ramp free
    available_mw: Floats | None = None  # [hour], a ceiling on output

    @property
    def p_max_mw(self) -> float:
        return float(self.block_mw.sum())

    @property
    def switch_mw(self) -> float:
        """The most output that the unit may start at or stop from."""
        return max(self.ramp_mw_per_h, self.p_min_mw)

    def ceiling_mw(self, hours: int) -> Floats:
        """The most output in each hour."""
        full = np.full(hours, self.p_max_mw)
        return full if self.available_mw is None else np.minimum(full, self.available_mw)

    def forced_offline(self, hours: int) -> Bools:
        """Hours of a carried-in minimum down time, or of an outage (availability below the minimum)."""
        carried_h = self.min_down_h + self.initial_h if self.initial_h < 0 else 0
        return (np.arange(hours) < carried_h) | (self.ceiling_mw(hours) < self.p_min_mw - 1e-9)

    def forced_online(self, hours: int) -> Bools:
        """Hours of must-run, or of a carried-in minimum up time. An outage overrides both."""
        free = ~self.forced_offline(hours)
        if self.must_run:
            return free
        carried_h = self.min_up_h - self.initial_h if self.initial_h > 0 else 0
        return (np.arange(hours) < carried_h) & np.logical_and.accumulate(free)

    def starts(self, online: Bools) -> Bools:
        """The hours in which a commitment starts the unit."""
        before = online[0] if self.initial_h == 0 else self.initial_h > 0
        return online & ~np.append(before, online[:-1])

    def stacked_mw(self, output_mw: Floats) -> Floats:
        """Split an output by hour over the blocks, cheapest first: [block, hour]."""
        below_mw = np.cumsum(self.block_mw) - self.block_mw
        return np.clip(output_mw - below_mw[:, None], 0.0, self.block_mw[:, None])


@dataclass(frozen=True, eq=False)
class Bids:
    """Demand blocks, one entry each, in any order."""

    bus: Ints
    hour: Ints
    size_mw: Floats
    price: Floats


@dataclass(frozen=True)
class Rules:
    """How the pool clears and pays."""

    pricing: Pricing = "last-accepted-offer"
    price_cap: float = 3000.0  # bids at this price or more are firm load
    commitment_costs: bool = False  # start-up and no-load costs count in the clearing's objective
    uplift: bool = False  # a unit that loses money over the horizon is made whole


@dataclass(frozen=True, eq=False)
class Market:
    """Everything that a clearing needs, apart from offers and caps."""

    hours: int
    gencos: tuple[str, ...]
    units: tuple[Unit, ...]
    network: Network
    bids: Bids
    fixed_mw: Floats  # [bus, hour], unpriced injections that always flow; withdrawals are negative
    rules: Rules = field(default_factory=Rules)
    price_takers: frozenset[int] = frozenset()  # GENCOs that always offer everything at cost

    @cached_property
    def unit_genco(self) -> Ints:
        return np.array([unit.genco for unit in self.units], dtype=np.int64)

    @cached_property
    def unit_bus(self) -> Ints:
        return np.array([unit.bus for unit in self.units], dtype=np.int64)

    @cached_property
    def p_min_mw(self) -> Floats:
        return np.array([unit.p_min_mw for unit in self.units], dtype=float)

    @cached_property
    def block_unit(self) -> Ints:
        """The unit of each block. A market's `block` axis lists every unit's blocks in turn."""
        return np.repeat(np.arange(len(self.units)), [len(unit.block_mw) for unit in self.units])

    @cached_property
    def block_cost(self) -> Floats:
        return np.concatenate([unit.block_cost for unit in self.units])

    @cached_property
    def ceiling_mw(self) -> Floats:
        """The most that each unit can offer: [unit, hour]."""
        return np.array([unit.ceiling_mw(self.hours) for unit in self.units])

    @cached_property
    def most_flow_mw(self) -> Floats:
        """A bound on each line's flow: its limit, or the flow that would burn the whole supply."""
        supply_mw = (self.ceiling_mw.sum(axis=0) + self.fixed_mw.clip(min=0).sum(axis=0)).max()
        with np.errstate(divide="ignore"):
            return np.minimum(self.network.limit_mw, np.sqrt((supply_mw + 1) / self.network.loss_per_mw2))

    def stacked_mw(self, unit_mw: Floats) -> Floats:
        """Split quantities [unit, hour] over the blocks, cheapest first: [block, hour]."""
        return np.vstack([unit.stacked_mw(row) for unit, row in zip(self.units, unit_mw, strict=True)])

    def by_genco(self, unit_values: Floats) -> Floats:
        return sum_by(self.unit_genco, unit_values, len(self.gencos))

    def by_bus(self, unit_values: Floats) -> Floats:
        return sum_by(self.unit_bus, unit_values, len(self.network.buses))

    def injection_mw(self, output_mw: Floats, consumption_mw: Floats) -> Floats:
        """What each bus puts into the network: [bus, hour]."""
        return self.by_bus(output_mw) + self.fixed_mw - consumption_mw

    def bids_by_bus(self, bid_values: Floats) -> Floats:
        """Add up one value for each bid into [bus, hour]."""
        cell = self.bids.bus * self.hours + self.bids.hour
        totals = np.bincount(cell, bid_values, minlength=self.fixed_mw.size)
        return totals.astype(float).reshape(self.fixed_mw.shape)

    def accepted_bids_mw(self, consumption_mw: Floats) -> Floats:
        """Split consumption [bus, hour] over the bids, dearest first: [bid]."""
        left_mw = consumption_mw[self.bids.bus, self.bids.hour] - self._bid_ahead_mw
        return np.clip(left_mw, 0.0, self.bids.size_mw)

    @cached_property
    def _bid_ahead_mw(self) -> Floats:
        """For each bid, the demand that is served before it at its bus and hour."""
        cell = self.bids.bus * self.hours + self.bids.hour
        order = np.lexsort((-self.bids.price, cell))
        before_mw = np.cumsum(self.bids.size_mw[order]) - self.bids.size_mw[order]
        ahead_mw = np.empty(len(order))
        ahead_mw[order] = before_mw - before_mw[np.searchsorted(cell[order], cell[order])]
        return ahead_mw
