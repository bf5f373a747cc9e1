"""Branch and bound on the fast path's LP, for when rounding cannot prove the gap."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from poolnash.models.arrays import Floats, sum_by
from poolnash.models.clearing.candidate import Search
from poolnash.models.clearing.fast.capacity import capacity_rows
from poolnash.models.clearing.fast.cuts import Cuts, Place, linearise
from poolnash.models.clearing.fast.holds import total
from poolnash.models.clearing.fast.merit_order import without_distant_offers
from poolnash.models.clearing.fast.relaxation import Relaxation
from poolnash.models.options import SolverOptions
from poolnash.models.solver import solve_milp
from poolnash.models.solver.program import MilpLimits


def branch(search: Search, relaxation: Relaxation, options: SolverOptions) -> Floats | None:
    """Solve the MILP for a bound. Returns its solution, if that is worth dispatching."""
    pool, beyond_holds = relaxation.pool, _bound_beyond_holds(relaxation)
    # A cut on the injections has an entry for each bus, and on the pool's own columns one for each block.
    count, width = pool.injection.shape
    injections = sparse.eye_array(count, width + count, k=width, format="csr")
    exact = not pool.market.network.lossy
    program = without_distant_offers(relaxation, search.best.x) if search.best and exact else relaxation.base
    if relaxation.holds:
        program = program.with_rows(*capacity_rows(pool), np.inf)
    program = program.with_totals(pool.injection)
    program = program.with_rows(*valid_cuts(relaxation).rows(replace(pool, injection=injections)), np.inf)
    start = None if search.best is None else np.append(search.best.x, pool.injection @ search.best.x)
    allowance = search.allowance(relaxation.solution.x)
    if relaxation.holds:  # Its bounds are slow to fall, so a large market needs the solver's heuristics.
        limits = MilpLimits(0.99 * allowance, options.node_limit)
    else:
        limits = MilpLimits(0.7 * allowance, options.node_limit, lean=start is not None)
    result = solve_milp(program, options.name, limits, start)
    search.prove(max(result.bound, beyond_holds))
    search.out_of_nodes = result.out_of_nodes
    return None if search.finished else result.x


def _bound_beyond_holds(relaxation: Relaxation) -> float:
    """The most welfare of any commitment that breaks a hold."""
    regret = relaxation.regret()
    return relaxation.bound() + total(regret) + min(regret.max(initial=-np.inf), 0.0)


def lift_doubtful_holds(search: Search, relaxation: Relaxation, most_gaps: float) -> None:
    """Keep only the holds that no commitment can break and still beat the best one by the gap.

    Those stay too that cost more than `most_gaps` times the gap to break.
    """
    assert relaxation.holds is not None
    regret, allowance = relaxation.regret(), search.allowance(relaxation.solution.x)
    at_stake = relaxation.bound() + total(regret) - search.welfare - 0.9 * allowance
    relaxation.hold(relaxation.holds.without(regret > -np.fmin(at_stake, most_gaps * allowance)))


def valid_cuts(relaxation: Relaxation) -> Cuts:
    """Rows that every true dispatch meets, since the solver's bound gets no correction afterwards."""
    cuts, multiplier, market = relaxation.cuts, relaxation.multiplier, relaxation.pool.market
    # Each hour's rows, summed with their multipliers and corrected, keep the LP's bound on their own.
    total = sum_by(cuts.hour, multiplier, market.hours)
    first = np.unique(cuts.hour, return_index=True)[1]
    floor_mw = sum_by(cuts.hour, multiplier * cuts.floor_mw, market.hours) + cuts.error_bound(
        market, multiplier
    )
    scale = np.where(total > 0, total, 1.0)
    summed = replace(cuts[first], weight=(relaxation.nodal_price / scale).T, floor_mw=floor_mw / scale)
    return summed[total > 0] + _made_convex(relaxation, cuts[relaxation.live])


def _made_convex(relaxation: Relaxation, cuts: Cuts) -> Cuts:
    """Add to each row just enough of the loss cut at its own point to leave no line a negative weight."""
    network = relaxation.power_flow.network
    lossy = network.loss_per_mw2 > 0
    losses = linearise(
        relaxation.power_flow, cuts.point_mw.T, [Place(*place[:2], -1, 1) for place in cuts.places()]
    )
    own, cover = (network.mean_of_ends(each.weight.T)[lossy] for each in (cuts, losses))
    with np.errstate(divide="ignore"):
        needed = (np.maximum(-own, 0.0) / np.where(own < 0, np.maximum(cover, 0.0), 1.0)).max(
            axis=0, initial=0.0
        )
    usable = np.isfinite(needed) & (cover >= 0).all(axis=0) & ((cuts.line >= 0) | (needed == 0))
    cuts, losses, needed = cuts[usable], losses[usable], needed[usable]
    return replace(
        cuts,
        weight=cuts.weight + needed[:, None] * losses.weight,
        floor_mw=cuts.floor_mw + needed * losses.floor_mw,
    )
