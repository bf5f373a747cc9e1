"""Settling a commitment that the clearing leaves arbitrary."""

import numpy as np

from poolnash.models.arrays import Bools, Floats
from poolnash.models.market import Market
from poolnash.models.unit import Unit

_IDLE_MW = 1e-7


def settled_commitment(market: Market, online: Bools, output_mw: Floats) -> Bools:
    """A unit with no minimum output can be online or not while it is idle, unless that costs welfare."""
    settled = online.copy()
    for number, unit in enumerate(market.units):
        if (
            unit.p_min_mw == 0
            and not (unit.must_run or unit.order)
            and not (market.rules.commitment_costs and unit.no_load_cost)
            and (unit.start_mw, unit.stop_mw) == (unit.rise_mw, unit.fall_mw)
        ):
            settled[number] = _fewest_starts(unit, output_mw[number])
    return settled


def _fewest_starts(unit: Unit, output_mw: Floats) -> Bools:
    """One unbroken run that covers all the output, and is no longer than the unit's rules require."""
    hours = len(output_mw)
    needed = np.flatnonzero((output_mw > _IDLE_MW) | unit.forced_online(hours))
    online = np.zeros(hours, dtype=bool)
    if len(needed):
        first, last = needed[0], needed[-1]
        if unit.initial_h < 0:
            last = max(last, first + unit.min_up_h - 1)
        else:
            first = 0
        online[first : last + 1] = True
    return online
