"""The fast path: bound the welfare with the LP, round its few fractional units, and check the gap."""

from collections.abc import Callable
from functools import partial

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.clearing.candidate import Search
from poolnash.models.clearing.fast.branching import branch, lift_doubtful_holds
from poolnash.models.clearing.fast.holds import total
from poolnash.models.clearing.fast.improving import counted, polished
from poolnash.models.clearing.fast.relaxation import Relaxation
from poolnash.models.clearing.fast.rounding import round_and_dispatch
from poolnash.models.options import SolverOptions

_MOST_ROUNDS = 60
_IDLE_ROUNDS = 6
_ROUNDINGS = 5
_MILPS = 3
_SLOW_TO_BRANCH = 50_000  # columns
_EXACT = 1e-7  # as a gap

Step = Callable[[], bool]


def search_fast(search: Search, relaxation: Relaxation, options: SolverOptions) -> None:
    """Take ever dearer steps until the search is finished, or the cuts can do no more."""
    if not tighten_bound(search, relaxation, loss_share(options), patience=0.25):
        return
    whole = relaxation.is_whole
    round_and_dispatch(search, relaxation, loss_share(options))
    if whole and search.best is None:
        return
    retries = _Retries(search, relaxation, options)
    for step in retries.steps(whole):
        if search.finished or search.out_of_nodes or not step():
            return


class _Retries:
    """Each step starts again from the unrounded LP, and returns whether a later one could still help."""

    def __init__(self, search: Search, relaxation: Relaxation, options: SolverOptions) -> None:
        self._search, self._relaxation, self._options = search, relaxation, options
        self._share, self._random = loss_share(options) / 2, np.random.default_rng(0)
        self._moved = np.zeros(len(search.program.gain), dtype=bool)

    def steps(self, was_whole: bool) -> list[Step]:
        search, milps = self._search, [self._branch] * _MILPS
        # No rounding of a fractional LP meets a gap near zero, and without losses the MILP is cheap.
        exact = self._options.clearing_gap < _EXACT and not search.pool.market.network.lossy
        if exact and search.best and not was_whole:
            return [*milps]
        if self._relaxation.holds is None or was_whole:
            return [self._round_closer, *[self._round_at_random] * (_ROUNDINGS - 1), *milps]
        polish, polish_widely = (partial(self._polish, widely) for widely in (False, True))
        if len(search.program.gain) > _SLOW_TO_BRANCH:
            return [polish, self._round_at_random, polish, *milps]
        return [self._round_by_counts, polish, polish_widely, *milps]

    def _round_closer(self) -> bool:
        """With the network's cuts closer to the truth."""
        if not self._restart():
            return False
        round_and_dispatch(self._search, self._relaxation, self._share)
        return True

    def _round_at_random(self) -> bool:
        if not self._restart_to_decide():
            return False
        round_and_dispatch(self._search, self._relaxation, self._share, self._random)
        return True

    def _round_by_counts(self) -> bool:
        if not self._restart_to_decide(lift=0.5):
            return False
        if rounded := counted(self._relaxation, self._options.name):
            self._moved = rounded.moved
            self._dispatch(rounded.x)
        return True

    def _polish(self, widely: bool) -> bool:
        if self._search.best is None or not self._options.branches or (widely and not self._moved.any()):
            return True
        if not self._restart_to_decide():
            return False
        x = polished(self._search, self._relaxation, self._options.name, self._moved & widely)
        if x is not None:
            self._dispatch(x)
        return True

    def _branch(self) -> bool:
        if not self._restart_to_decide(lift=np.inf) or not self._options.branches:
            return False
        x = branch(self._search, self._relaxation, self._options)
        return x is not None and self._dispatch(x) and not self._relaxation.falls_short

    def _restart(self) -> bool:
        tightened = tighten_bound(self._search, self._relaxation, self._share, patience=0.01)
        return tightened and not self._search.finished

    def _restart_to_decide(self, lift: float = 0.0) -> bool:
        """First lift the holds that are within so many times the gap of being worth breaking."""
        relaxation = self._relaxation
        if lift and relaxation.holds and self._restart():
            lift_doubtful_holds(self._search, relaxation, lift)
        # The cuts cannot see past burnt power, and with nothing to round, a second try is the last.
        return self._restart() and not (relaxation.burns_power or relaxation.is_whole)

    def _dispatch(self, x: Floats) -> bool:
        self._relaxation.fix_decisions(x)
        if solved := self._relaxation.solve():
            round_and_dispatch(self._search, self._relaxation, self._share, self._random)
        return solved


def loss_share(options: SolverOptions) -> float:
    """How far short the cuts' losses may fall. Losses are a few percent of cost, so the gap barely moves."""
    return float(np.clip(4 * options.clearing_gap, 2e-5, 4e-3))


def tighten_bound(search: Search, relaxation: Relaxation, share: float, patience: float) -> bool:
    """Add cuts to the unrounded LP while a round closes `patience` of the allowed gap.

    Returns False if the LP, or the network as the cuts see it, is infeasible.
    """
    relaxation.release()
    bounds = [np.inf] * _IDLE_ROUNDS
    for _ in range(_MOST_ROUNDS):
        if not _solve_within_holds(relaxation):
            search.prove(-np.inf)
            return False
        regret = relaxation.regret()
        search.prove(relaxation.bound() + total(regret))
        step = patience * search.allowance(relaxation.solution.x)
        if relaxation.holds and total(regret) > 0.4 * step and not search.finished:
            relaxation.tighten(share)
            relaxation.hold(relaxation.holds.lifted(regret))
            continue
        bounds.append(relaxation.bound())
        stalled = abs(bounds[-2] - bounds[-1]) < step or min(bounds[:-_IDLE_ROUNDS]) - min(bounds) < step
        if search.finished or (stalled and not relaxation.falls_short) or not relaxation.tighten(share):
            break
    return not relaxation.falls_short


def _solve_within_holds(relaxation: Relaxation) -> bool:
    while not relaxation.solve():
        if relaxation.holds is None or relaxation.holds.open.all():
            return False
        relaxation.hold(relaxation.holds.widened(relaxation.whole))
    return True
