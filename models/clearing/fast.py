"""The fast path: bound the welfare with the LP, round its few fractional units, and check the gap."""

import numpy as np

from poolnash.models.clearing.candidate import Search
from poolnash.models.clearing.relaxation import Relaxation

_MOST_ROUNDS = 40


def search_fast(search: Search, relaxation: Relaxation) -> None:
    if not bound_root(search, relaxation):
        return
    if dive(search, relaxation):
        relaxation.close(search, 1e-3)


def bound_root(search: Search, relaxation: Relaxation, tolerance: float = 1e-3) -> bool:
    for _ in range(_MOST_ROUNDS):
        if not relaxation.solve():
            search.prove(-np.inf)
            return False
        search.prove(relaxation.bound())
        if not relaxation.tighten(tolerance):
            break
    return True


def dive(search: Search, relaxation: Relaxation) -> bool:
    online = relaxation.pool.online.ravel()
    while True:
        value = relaxation.solution.x[online]
        fractional = np.flatnonzero(np.abs(value - np.round(value)) > 1e-6)
        if not len(fractional):
            relaxation.lp.set_bounds(online, np.round(value), np.round(value))
            return relaxation.solve()
        pick = fractional[np.argmax(value[fractional])]
        relaxation.lp.set_bounds(online[[pick]], 1, 1)
        if not relaxation.solve():
            relaxation.lp.set_bounds(online[[pick]], 0, 0)
            if not relaxation.solve():
                return False
