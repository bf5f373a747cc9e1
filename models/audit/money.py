"""Welfare, profit, and the proof of optimality."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from poolnash.models.arrays import Floats
from poolnash.models.audit.faults import TOLERANCE_MW, Fault, differs, faults_where
from poolnash.models.audit.ledger import Ledger
from poolnash.models.audit.network import net_injection_mw, residuals_mw
from poolnash.models.audit.units import online_before
from poolnash.models.outcome import Dispatch, Settlement

TOLERANCE_MONEY = 0.01
TOLERANCE_GAP = 1e-9
# Congestion can make power at a bus worth more than any bid or offer.
CONGESTION_MARGIN = 10.0


def check_settlement(
    ledger: Ledger, dispatch: Dispatch, settlement: Settlement, price: Floats
) -> Iterator[Fault]:
    """Work out every sum of money again. `price` is the hourly one that the dispatch gives."""
    market, nodal_price = ledger.market, settlement.nodal_price
    block_cost, commitment_cost = _unit_costs(ledger, dispatch)
    production_cost = block_cost.sum() + market.rules.commitment_costs * commitment_cost.sum()
    value = ledger.bids.filled_mw(dispatch.consumption_mw) @ ledger.bids.price
    yield from _compare("production cost", settlement.production_cost, production_cost)
    yield from _compare("welfare", settlement.welfare, value - production_cost)

    unit_price = np.nan_to_num(price) if nodal_price is None else nodal_price[market.unit_bus]
    revenue = unit_price * dispatch.output_mw
    margin = revenue.sum(axis=1) - block_cost - commitment_cost
    uplift = market.rules.uplift * np.maximum(0.0, -margin)
    yield from _compare("revenue", settlement.revenue, market.by_genco(revenue), ledger.gencos)
    yield from _compare("uplift", settlement.uplift, market.by_genco(uplift), ledger.gencos)
    yield from _compare("profit", settlement.profit, market.by_genco(margin + uplift), ledger.gencos)
    if nodal_price is not None and settlement.congestion_rent is not None:
        rent = -(net_injection_mw(market, dispatch) * nodal_price).sum(axis=0)
        yield from _compare("congestion rent", settlement.congestion_rent, rent)


def check_bound(ledger: Ledger, dispatch: Dispatch, welfare: float, bound: float) -> Iterator[Fault]:
    """Welfare can pass a valid bound only by what the dispatch's small imbalance is worth."""
    imbalance_mwh = np.abs(residuals_mw(ledger.market, dispatch)[0]).sum()
    forgiven_mwh = CONGESTION_MARGIN * imbalance_mwh + TOLERANCE_MW * ledger.market.hours
    if welfare > bound + forgiven_mwh * ledger.dearest_price + TOLERANCE_MONEY + 1e-9 * abs(bound):
        yield Fault("bound", f"is {bound:,.10g}, below the welfare of {welfare:,.10g}")


def check_gap(
    ledger: Ledger, welfare: float, production_cost: float, bound: float, gap: float
) -> Iterator[Fault]:
    right = max(0.0, bound - welfare) / gap_scale(ledger, production_cost, bound)
    if differs(gap, right, TOLERANCE_GAP):
        yield Fault("gap", f"is {gap:.6g}, but welfare and bound give {right:.6g}")


def gap_scale(ledger: Ledger, production_cost: float, bound: float) -> float:
    """The money that a relative gap is a share of."""
    return max(abs(bound - ledger.firm_value), abs(production_cost), 1.0)


def _unit_costs(ledger: Ledger, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """Each unit's block costs, and its start-up and no-load costs, over the horizon."""
    offers, online = ledger.offers, dispatch.online
    block_cost = offers.total(offers.filled_mw(dispatch.output_mw) * offers.price, online.shape)
    starts = online & ~online_before(ledger, online)
    commitment_cost = ledger.startup_cost * starts + ledger.no_load_cost * online
    return block_cost.sum(axis=1), commitment_cost.sum(axis=1)


def _compare(rule: str, found: ArrayLike, right: ArrayLike, elements: Sequence[str] = ()) -> Iterator[Fault]:
    broken = differs(found, right, TOLERANCE_MONEY)
    return faults_where(broken, rule, "is {}, but the dispatch gives {}", found, right, elements=elements)
