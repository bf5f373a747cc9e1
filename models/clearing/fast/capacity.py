"""One row for each hour, which says that the capacity online covers the demand and the reserve.

The other rows imply it, so an LP gains nothing. But a solver can see in it that a part of a unit will not do.
"""

import numpy as np
from scipy import sparse

from poolnash.models.arrays import Floats
from poolnash.models.clearing.pool import Pool


def capacity_rows(pool: Pool) -> tuple[sparse.csr_array, Floats]:
    """The rows on the pool's columns, and their lower bounds. Losses only add to what is needed."""
    market, layout = pool.market, pool.units
    counted = np.array([unit.storage is None and unit.order is None for unit in market.units])
    number, hour = np.nonzero(np.broadcast_to(counted[:, None], layout.online.shape))
    ceiling_mw, sliced = market.ceiling_mw[number, hour], counted[layout.slice_unit]
    start_mw = np.array([unit.start_mw for unit in market.units])[number]
    terms = [  # The injections have each unit's output, and these add its headroom.
        (ceiling_mw - market.p_min_mw[number], hour, layout.online[number, hour]),
        (np.minimum(start_mw - ceiling_mw, 0.0), hour, layout.started[number, hour]),
        (-np.ones(sliced.sum()), layout.slice[1][sliced], layout.slice_mw[sliced]),
    ]
    values, *places = map(np.concatenate, zip(*terms, strict=True))
    headroom = sparse.csr_array((values, places), (market.hours, pool.injection.shape[1]))
    all_buses = sparse.hstack([sparse.eye_array(market.hours)] * len(market.network.buses), format="csr")
    reserve_mw = pool.program.row_lower[pool.reserve_rows] if len(pool.reserve_rows) else 0.0
    return all_buses @ pool.injection + headroom, reserve_mw - market.fixed_mw.sum(axis=0)
