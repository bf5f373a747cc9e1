"""The fast path: bound the welfare with the LP, round its few fractional units, and check the gap."""

import numpy as np

from poolnash.models.clearing.candidate import Search
from poolnash.models.clearing.fast.branching import branch, lift_doubtful_holds
from poolnash.models.clearing.fast.holds import total
from poolnash.models.clearing.fast.relaxation import Relaxation
from poolnash.models.clearing.fast.rounding import round_and_dispatch
from poolnash.models.options import SolverOptions

_MOST_ROUNDS = 60
_IDLE_ROUNDS = 6
_ROUNDINGS = 5
_MILPS = 3
_SLOW_TO_BRANCH = 50_000  # columns
_EXACT = 1e-7  # as a gap


def search_fast(search: Search, relaxation: Relaxation, options: SolverOptions) -> None:
    """Take ever dearer steps until the search is finished, or the cuts can do no more."""
    share, random = loss_share(options), np.random.default_rng(0)
    if not tighten_bound(search, relaxation, share, patience=0.25):
        return
    whole = relaxation.is_whole
    round_and_dispatch(search, relaxation, share)
    if whole and search.best is None:
        return
    # No rounding of a fractional LP meets a gap near zero, and without losses the MILP is cheap.
    skipped = _ROUNDINGS * (
        options.clearing_gap < _EXACT and search.best is not None and not relaxation.pool.market.network.lossy
    )
    for attempt in range(0 if whole else skipped, _ROUNDINGS + _MILPS):
        if search.finished or search.out_of_nodes or (attempt > _ROUNDINGS and relaxation.falls_short):
            return
        if relaxation.holds and attempt < _ROUNDINGS and _had_better_branch(search, attempt):
            continue
        if relaxation.holds and attempt > _ROUNDINGS and tighten_bound(search, relaxation, share, 0.01):
            lift_doubtful_holds(search, relaxation)
        if not tighten_bound(search, relaxation, share / 2, patience=0.01) or search.finished:
            return
        # The cuts cannot see past burnt power, and with nothing to round, a second try is the last.
        if attempt and (relaxation.burns_power or relaxation.is_whole):
            return
        if attempt >= _ROUNDINGS and not options.branches:
            return
        if attempt >= _ROUNDINGS and not branch(search, relaxation, options):
            if relaxation.holds and attempt == _ROUNDINGS:
                continue
            return
        round_and_dispatch(search, relaxation, share / 2, random if attempt else None)


def _had_better_branch(search: Search, attempt: int) -> bool:
    """Another rounding is unlikely to close a wide gap. It is tried only where branching is very slow."""
    if attempt < 3 and len(search.program.gain) > _SLOW_TO_BRANCH:
        return False
    return search.best is None or search.bound - search.welfare > 1.5 * search.allowance(search.best.x)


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
