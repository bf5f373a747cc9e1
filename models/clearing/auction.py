"""The way in to the clearing: one market, cleared under any caps or offers."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from poolnash.models.arrays import Bools, Floats
from poolnash.models.clearing.candidate import Search
from poolnash.models.clearing.fast import loss_share, search_fast, tighten_bound
from poolnash.models.clearing.plain import search_plain
from poolnash.models.clearing.pool import Pool, Terms, build_pool
from poolnash.models.clearing.relaxation import Relaxation, WarmStart, cold_start
from poolnash.models.clearing.rounding import round_and_dispatch
from poolnash.models.clearing.settlement import relative_gap, settle
from poolnash.models.market import Market
from poolnash.models.options import SolverOptions
from poolnash.models.outcome import Clearing, Status
from poolnash.models.power_flow import PowerFlow, PowerFlowError
from poolnash.models.solver import SolverError
from poolnash.models.strategies import Cap, Caps, Strategies


class Auction:
    """Clears a market. A result depends on the arguments alone, never on what was cleared before.

    Each clearing starts from the saved basis of an anchor: the strategies' middle caps for a profile, and
    no caps for offers. The model and the anchors are built on first use in each process, not pickled.
    """

    def __init__(self, market: Market, options: SolverOptions, strategies: Strategies | None = None) -> None:
        self.market, self.options, self.strategies = market, options, strategies
        self._pools: dict[tuple[tuple[int, range], ...], Pool] = {}
        self._starts: dict[Caps, WarmStart] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Auction, (self.market, self.options, self.strategies)

    def clear(self, caps: Sequence[Cap] = ()) -> Clearing:
        """Clear with everything offered at cost. Solver trouble gives a failed clearing, not an error."""
        return self._clear(Terms(tuple(caps)))

    def clear_offers(self, offered_mw: Floats) -> Clearing:
        """Clear with each unit offered at cost up to a quantity [unit, hour]."""
        return self._clear(Terms(offered_mw=offered_mw))

    def dispatch(self, online: Bools, caps: Sequence[Cap] = (), nudge: Floats | None = None) -> Clearing:
        """Dispatch a given commitment. The bound and the gap are those of that commitment alone."""
        return self._clear(Terms(tuple(caps), online=online, nudge=nudge))

    def roundings(self, caps: Sequence[Cap], seed: int, count: int) -> list[Bools]:
        """The distinct commitments that some random roundings of the LP arrive at."""
        terms, random = Terms(tuple(caps)), np.random.default_rng(seed)
        pool, share, found = self._pool(terms), loss_share(self.options), {}
        with suppress(PowerFlowError, SolverError):
            relaxation = self._relaxation(terms, self._start(terms))
            for _ in range(count):
                search = Search(pool, self.options.clearing_gap)
                if relaxation is None or not tighten_bound(search, relaxation, share, patience=0.25):
                    break
                whole = relaxation.is_whole
                round_and_dispatch(search, relaxation, share, random)
                if search.best is not None:
                    found[search.best.dispatch.online.tobytes()] = search.best.dispatch.online
                if whole:
                    break
        return list(found.values())

    def _clear(self, terms: Terms) -> Clearing:
        search = Search(self._pool(terms), self.options.clearing_gap)
        if self.options.path == "fast":
            with suppress(PowerFlowError, SolverError):  # The plain path takes over.
                if (relaxation := self._relaxation(terms, self._start(terms))) is not None:
                    search_fast(search, relaxation, self.options)
        try:
            if not (search.finished or (search.out_of_nodes and search.best)):
                search_plain(search, terms, self.options)
        except SolverError as error:
            return _conclude(search, trouble=str(error))
        return _conclude(search, trouble="no dispatch was found within solver.node_limit")

    @cached_property
    def _power_flow(self) -> PowerFlow:
        market = self.market
        return PowerFlow(market.network, market.bids_by_bus(market.bids.size_mw).sum(axis=1))

    def _pool(self, terms: Terms) -> Pool:
        if terms.windows not in self._pools:
            self._pools[terms.windows] = build_pool(self.market, terms.windows)
        return self._pools[terms.windows]

    def _relaxation(self, terms: Terms, start: WarmStart) -> Relaxation | None:
        pool = self._pool(terms)
        program = pool.restrict(pool.program, terms)
        if program is None:
            return None
        return Relaxation(pool, program, self._power_flow, start, self.options.name)

    def _start(self, terms: Terms) -> WarmStart:
        """The basis of the anchor nearest to some terms, or a cold start if they have none."""
        anchor = self._anchor(terms)
        if anchor is None:
            return cold_start(self._power_flow, self.market.hours)
        if anchor not in self._starts:
            self._starts[anchor] = self._solve_anchor(Terms(anchor))
        return self._starts[anchor]

    def _anchor(self, terms: Terms) -> Caps | None:
        if terms.offered_mw is not None:
            return ()
        middle = self.strategies.middle_caps() if self.strategies else ()
        return middle if middle and Terms(middle).windows == terms.windows else None

    def _solve_anchor(self, terms: Terms) -> WarmStart:
        cold = cold_start(self._power_flow, self.market.hours)
        relaxation = self._relaxation(terms, cold)
        search, share = Search(self._pool(terms), self.options.clearing_gap), loss_share(self.options)
        if relaxation and tighten_bound(search, relaxation, share, patience=0.01) and relaxation.solve():
            return relaxation.warm_start()
        return cold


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
    gap = relative_gap(market, settlement, bound)
    if gap <= search.target_gap:
        return Clearing(Status.SOLVED, dispatch, settlement, bound, gap)
    reason = f"the gap is {gap:.1e}, above the target of {search.target_gap:.1e}"
    return Clearing(Status.UNPROVEN, dispatch, settlement, bound, gap, reason)
