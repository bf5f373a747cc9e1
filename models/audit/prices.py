"""The pricing rules, each worked out in a second way."""

from collections.abc import Callable, Iterator

import numpy as np

from poolnash.models.arrays import Bools, Floats
from poolnash.models.audit.faults import TOLERANCE_MW, Fault, faults_where, mismatches
from poolnash.models.audit.ledger import Ledger, Steps
from poolnash.models.audit.units import energy_mwh, ramps_mw
from poolnash.models.offers import Offers
from poolnash.models.outcome import ACCEPTED_MW, Dispatch, Settlement
from poolnash.models.settlement.pricing import (
    LAST_ACCEPTED_OFFER,
    MARGINAL_BID,
    NODAL,
    PricingRule,
    pricing_rule,
)

TOLERANCE_PRICE = 1e-6
TOLERANCE_DUAL = 1e-3
SLACK_MW = 10 * TOLERANCE_MW  # a limit that is further off than this surely does not bind


def last_accepted_offer(ledger: Ledger, offers: Offers, dispatch: Dispatch, settlement: Settlement) -> Floats:
    offered = ledger.offered(offers)
    accepted = offered.filled_mw(dispatch.output_mw) > ACCEPTED_MW
    price = _dearest(offered, accepted, dispatch.output_mw.shape).max(axis=0)
    return np.where(np.isfinite(price), price, np.nan)


def marginal_bid(ledger: Ledger, offers: Offers, dispatch: Dispatch, settlement: Settlement) -> Floats:
    accepted_mw = ledger.bids.filled_mw(dispatch.consumption_mw)
    partly = (accepted_mw > ACCEPTED_MW) & (ledger.bids.size_mw - accepted_mw > ACCEPTED_MW)
    bid_price = _dearest(ledger.bids, partly, dispatch.consumption_mw.shape).max(axis=0)
    return np.maximum(last_accepted_offer(ledger, offers, dispatch, settlement), bid_price)


def mean_nodal_price(ledger: Ledger, offers: Offers, dispatch: Dispatch, settlement: Settlement) -> Floats:
    assert settlement.nodal_price is not None
    total_mw = dispatch.consumption_mw.sum(axis=0)
    paid = (dispatch.consumption_mw * settlement.nodal_price).sum(axis=0)
    return paid / np.where(total_mw > ACCEPTED_MW, total_mw, np.nan)


_SECOND_WAYS: dict[PricingRule, Callable[[Ledger, Offers, Dispatch, Settlement], Floats]] = {
    LAST_ACCEPTED_OFFER: last_accepted_offer,
    MARGINAL_BID: marginal_bid,
    NODAL: mean_nodal_price,
}


def hourly_price(ledger: Ledger, offers: Offers, dispatch: Dispatch, settlement: Settlement) -> Floats:
    """A rule that has no second way is applied again, which still catches a price that was altered."""
    rule = pricing_rule(ledger.market)
    if rule in _SECOND_WAYS:
        return _SECOND_WAYS[rule](ledger, offers, dispatch, settlement)
    return rule.price(ledger.market, offers, dispatch, settlement.nodal_price)


def check_price(price: Floats, settlement: Settlement) -> Iterator[Fault]:
    return mismatches("price", settlement.price, price, TOLERANCE_PRICE)


def check_nodal_prices(
    ledger: Ledger, dispatch: Dispatch, nodal_price: Floats, offers: Offers
) -> Iterator[Fault]:
    """Duals cannot be recomputed without a solver, but whoever is free to move must not want to."""
    shape = dispatch.consumption_mw.shape
    served_mw = ledger.bids.filled_mw(dispatch.consumption_mw)
    dearest_unserved = _dearest(ledger.bids, served_mw < ledger.bids.size_mw - SLACK_MW, shape)
    cheapest_served = _cheapest(ledger.bids, served_mw > SLACK_MW, shape)
    yield from _check_between(nodal_price, dearest_unserved, cheapest_served, "bids", ledger.buses)

    shape = dispatch.output_mw.shape
    offered = ledger.offered(offers)
    may_fall, may_rise = _freedom(ledger, dispatch, offers)
    used_mw = offered.filled_mw(dispatch.output_mw)
    dearest_used = _dearest(offered, used_mw > SLACK_MW, shape)
    cheapest_unused = _cheapest(offered, used_mw < offered.size_mw - SLACK_MW, shape)
    yield from _check_between(
        nodal_price[ledger.market.unit_bus],
        np.where(may_fall, dearest_used, -np.inf),
        np.where(may_rise, cheapest_unused, np.inf),
        "offers",
        ledger.units,
    )


def _check_between(
    price: Floats, low: Floats, high: Floats, blocks: str, elements: list[str]
) -> Iterator[Fault]:
    broken = (price < low - TOLERANCE_DUAL) | (price > high + TOLERANCE_DUAL)
    problem = f"is {{}}, but the {blocks} that are accepted here put it between {{}} and {{}}"
    return faults_where(broken, "nodal price", problem, price, low, high, elements=elements)


def _freedom(ledger: Ledger, dispatch: Dispatch, offers: Offers) -> tuple[Bools, Bools]:
    """Where a unit could produce a little less, and a little more: [unit, hour]."""
    change_mw, limit_mw = ramps_mw(ledger, dispatch)
    ramping = np.abs(change_mw) > limit_mw - SLACK_MW
    ramping[:, :-1] |= ramping[:, 1:].copy()
    free = dispatch.online & ~ramping
    may_rise = free & (dispatch.output_mw < ledger.offered_mw(offers) - SLACK_MW)
    production_mw = ledger.market.by_genco(dispatch.output_mw)
    for cap in offers.caps:
        if energy_mwh(production_mw, cap) > cap.energy_mwh - SLACK_MW * len(cap.hours):
            may_rise[ledger.market.unit_genco == cap.genco, cap.hours.start : cap.hours.stop] = False
    return free & (dispatch.output_mw > np.maximum(ledger.p_min_mw, ledger.required_mw) + SLACK_MW), may_rise


def _dearest(steps: Steps, among: Bools, shape: tuple[int, ...]) -> Floats:
    return steps.highest(np.where(among, steps.price, -np.inf), shape)


def _cheapest(steps: Steps, among: Bools, shape: tuple[int, ...]) -> Floats:
    return -steps.highest(np.where(among, -steps.price, -np.inf), shape)
