"""The fast path: bound the welfare with the LP, round its few fractional units, and check the gap."""

import numpy as np

from poolnash.models.clearing.branching import branch
from poolnash.models.clearing.candidate import Search
from poolnash.models.clearing.relaxation import Relaxation
from poolnash.models.clearing.rounding import round_and_dispatch
from poolnash.models.options import SolverOptions

_MOST_ROUNDS = 60
_ROUNDINGS = 6
_MILPS = 3


def search_fast(search: Search, relaxation: Relaxation, options: SolverOptions) -> None:
    """Take ever dearer steps until the search is finished, or the cuts can do no more."""
    share = loss_share(options)
    if not tighten_bound(search, relaxation, share, patience=0.25):
        return
    round_and_dispatch(search, relaxation, share)
    random = np.random.default_rng(0)
    for attempt in range(_ROUNDINGS):
        if search.finished:
            return
        tighten_bound(search, relaxation, share / 2, patience=0.01)
        if search.finished:
            return
        whole = relaxation.is_whole
        round_and_dispatch(search, relaxation, share / 2, random if attempt else None)
        if whole:
            break
    for _ in range(_MILPS):
        if search.finished or search.out_of_nodes:
            return
        tighten_bound(search, relaxation, share / 4, patience=0.003)
        if search.finished or not branch(search, relaxation, options):
            return
        round_and_dispatch(search, relaxation, share / 4)


def loss_share(options: SolverOptions) -> float:
    """How far short the cuts' losses may fall. Losses are a few percent of cost, so this costs little of the gap."""
    return float(np.clip(4 * options.clearing_gap, 2e-5, 4e-3))


def tighten_bound(search: Search, relaxation: Relaxation, share: float, patience: float) -> bool:
    """Add cuts to the unrounded LP while a round closes `patience` of the allowed gap. False if infeasible."""
    relaxation.release()
    before = np.inf
    for _ in range(_MOST_ROUNDS):
        if not relaxation.solve():
            search.prove(-np.inf)
            return False
        bound = relaxation.bound()
        search.prove(bound)
        stalled = abs(before - bound) < patience * search.allowance(relaxation.solution.x)
        if search.finished or stalled or not relaxation.tighten(share):
            break
        before = bound
    return True
