"""From the LP's fractional solution to a dispatch that meets the true network."""

import numpy as np

from poolnash.models.clearing.candidate import OVERLOAD_MW, Search
from poolnash.models.clearing.fast.relaxation import Relaxation
from poolnash.models.clearing.fast.trust_region import TrustRegion
from poolnash.models.settlement.pricing import pricing_rule
from poolnash.models.solver.diving import Dive

_MOST_CUT_ROUNDS = 100
_PATIENCE = 8  # rounds in which the error must fall by 30%
_MOST_CORRECTIONS = 12
_FINAL_LOSS_SHARE = 2e-4


def round_and_dispatch(
    search: Search, relaxation: Relaxation, loss_share: float, random: np.random.Generator | None = None
) -> None:
    """Round the solved LP one unit at a time, refining its network on the way, and offer the result."""
    pool, region = relaxation.pool, TrustRegion(relaxation)
    relaxation.keep_loaded(True)
    dive = Dive(relaxation.lp, pool.decisions.columns, pool.decisions.size_mw, random)
    allowance = search.allowance(relaxation.solution.x)
    while not relaxation.is_whole:
        region.follow(loss_share)
        relaxation.tighten(loss_share)
        if relaxation.holds is None:
            solution = dive.round_one(relaxation.solution)
        else:
            spare = relaxation.bound() - (search.bound - allowance)
            solution = dive.round_several(relaxation.solution, max(spare, 0.1 * allowance))
        if solution is None:
            return
        relaxation.solution = solution
    relaxation.fix_decisions(relaxation.solution.x)
    # Duals are prices only once the commitment is fixed.
    if (pricing_rule(pool.market).nodal or len(pool.reserve_rows)) and not relaxation.solve():
        return
    errors_mw = [np.inf] * _PATIENCE
    for _ in range(_MOST_CUT_ROUNDS):
        errors_mw.append(_error_mw(relaxation))
        if min(errors_mw) > 0.7 * min(errors_mw[:-_PATIENCE]):
            break
        if not region.follow(loss_share) | relaxation.tighten(loss_share, forbid_surplus=True):
            break
        if not relaxation.solve():
            return
    for _ in range(_MOST_CORRECTIONS):
        if relaxation.falls_short or not _correct(relaxation):
            break
        if not relaxation.solve():
            return
    search.offer(relaxation.solution.x, relaxation.flows.angle_rad, relaxation.duals)


def _error_mw(relaxation: Relaxation) -> float:
    flows, limit_mw = relaxation.flows, relaxation.power_flow.network.limit_mw[:, None]
    return float(np.abs(flows.surplus_mw).sum() + np.maximum(np.abs(flows.flow_mw) - limit_mw, 0.0).sum())


def _correct(relaxation: Relaxation) -> bool:
    """Shift the cuts by their error at the solution, which moves it little. False if there is no need."""
    cuts, flows = relaxation.cuts, relaxation.flows
    balanced = (np.abs(flows.surplus_mw) <= relaxation.allowed_mw(_FINAL_LOSS_SHARE)).all()
    if (
        balanced
        and (np.abs(flows.flow_mw) <= relaxation.power_flow.network.limit_mw[:, None] + OVERLOAD_MW).all()
    ):
        return False
    missing, error_mw = relaxation.missing_limits(forbid_surplus=True), relaxation.error_mw()
    # An island's loss cuts move together, so that the solution keeps its place among them.
    change_mw = np.where(
        cuts.of_losses, relaxation.least_by_island(error_mw)[cuts.island, cuts.hour], error_mw
    )
    # Limits only tighten, and with a margin, so that the next small move does not break them again.
    limits = cuts.line >= 0
    change_mw[limits] = np.where(error_mw > 0, 1.1 * error_mw + 2e-3, 0.0)[limits]
    relaxation.shift(change_mw * relaxation.live)
    relaxation.add_cuts(missing)
    return True
