"""The way in to the clearing: one market, cleared under any caps or offers."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from poolnash.models.arrays import Bools, Floats
from poolnash.models.clearing.candidate import Search
from poolnash.models.clearing.fast import bound_root, search_fast
from poolnash.models.clearing.plain import search_plain
from poolnash.models.clearing.pool import Pool, Terms, build_pool
from poolnash.models.clearing.relaxation import Relaxation, WarmStart, cold_start
from poolnash.models.clearing.settlement import relative_gap, settle
from poolnash.models.market import Market
from poolnash.models.options import SolverOptions
from poolnash.models.outcome import Clearing, Status
from poolnash.models.power_flow import PowerFlow, PowerFlowError
from poolnash.models.solver import SolverError
from poolnash.models.strategies import Cap, Strategies


class Auction:
    """Clears a market. A result depends on the arguments alone, never on what was cleared before.

    The model and the warm starts are built on first use in each process, and are not pickled.
    """

    def __init__(self, market: Market, options: SolverOptions, strategies: Strategies | None = None) -> None:
        self.market, self.options, self.strategies = market, options, strategies
        self._pools: dict[Any, Pool] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Auction, (self.market, self.options, self.strategies)

    def clear(self, caps: Sequence[Cap] = ()) -> Clearing:
        return self._clear(Terms(caps))

    def clear_offers(self, offered_mw: Floats) -> Clearing:
        return self._clear(Terms(offered_mw=offered_mw))

    def dispatch(self, online: Bools, caps: Sequence[Cap] = ()) -> Clearing:
        return self._clear(Terms(caps, online=online))

    def roundings(self, caps: Sequence[Cap], seed: int, count: int) -> list[Bools]:
        return []

    @cached_property
    def _power_flow(self) -> PowerFlow:
        market = self.market
        return PowerFlow(market.network, market.bids_by_bus(market.bids.size_mw).sum(axis=1))

    def _clear(self, terms: Terms) -> Clearing:
        windows = tuple(dict.fromkeys((cap.genco, cap.hours) for cap in terms.caps))
        if windows not in self._pools:
            self._pools[windows] = build_pool(self.market, windows)
        pool = self._pools[windows]
        search = Search(pool, self.options.clearing_gap)
        program = pool.restrict(pool.program, terms)
        trouble = "no dispatch was found within the node limit"
        try:
            if program is None:
                search.prove(-np.inf)
            elif self.options.path == "fast":
                with suppress(PowerFlowError, SolverError):
                    start = cold_start(self._power_flow, self.market.hours)
                    search_fast(search, Relaxation(pool, program, self._power_flow, start, self.options.name))
            if not search.finished:
                search_plain(search, terms, self.options)
        except SolverError as error:
            trouble = str(error)
        return _conclude(search, trouble)


def _conclude(search: Search, trouble: str) -> Clearing:
    if search.infeasible:
        return Clearing(
            Status.INFEASIBLE, reason="no dispatch meets the units' rules, the caps and the network"
        )
    if search.best is None:
        return Clearing(Status.FAILED, reason=trouble)
    market, dispatch = search.pool.market, search.best.dispatch
    settlement = settle(market, dispatch, search.best.nodal_price)
    bound = max(search.bound, settlement.welfare)
    gap = relative_gap(market, dispatch, settlement, bound)
    if gap <= search.target_gap:
        return Clearing(Status.SOLVED, dispatch, settlement, bound, gap)
    reason = f"the gap is {gap:.1e}, above the target of {search.target_gap:.1e}"
    return Clearing(Status.UNPROVEN, dispatch, settlement, bound, gap, reason)
