"""The pricing rules of `market.pricing`."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.market import Market, Pricing
from poolnash.models.outcome import ACCEPTED_MW, Dispatch


@dataclass(frozen=True, eq=False)
class Prices:
    hourly: Floats  # [hour]; NaN where there is no price
    nodal: Floats | None = None  # [bus, hour]; if given, units are paid these


def last_accepted_offer(market: Market, dispatch: Dispatch, duals: Floats | None) -> Prices:
    """The paper's rule: the cost of the dearest accepted block."""
    accepted = market.stacked_mw(dispatch.output_mw) > ACCEPTED_MW
    return Prices(np.fmax.reduce(np.where(accepted, market.block_cost[:, None], np.nan), axis=0))


def marginal_bid(market: Market, dispatch: Dispatch, duals: Floats | None) -> Prices:
    """As the paper's rule, but a partly accepted bid lifts the price to its own."""
    bids = market.bids
    # Bids of one bus, hour and price count as one.
    level, member = np.unique(np.column_stack([bids.bus, bids.hour, bids.price]), axis=0, return_inverse=True)
    accepted_mw = np.bincount(member, market.accepted_bids_mw(dispatch.consumption_mw), len(level))
    refused_mw = np.bincount(member, bids.size_mw, len(level)) - accepted_mw
    _, hour, bid_price = level[(accepted_mw > ACCEPTED_MW) & (refused_mw > ACCEPTED_MW)].T
    price = last_accepted_offer(market, dispatch, duals).hourly
    with np.errstate(invalid="ignore"):  # An hour with no accepted offer keeps its NaN.
        np.maximum.at(price, hour.astype(int), bid_price)
    return Prices(price)


def nodal(market: Market, dispatch: Dispatch, duals: Floats | None) -> Prices:
    """The duals of (12) with the commitment fixed, and their mean weighted by consumption."""
    if duals is None:
        raise ValueError("Nodal pricing needs the duals of the balance.")
    total_mw = dispatch.consumption_mw.sum(axis=0)
    payment = (duals * dispatch.consumption_mw).sum(axis=0)
    return Prices(payment / np.where(total_mw > ACCEPTED_MW, total_mw, np.nan), duals)


PRICING_RULES: dict[Pricing, Callable[[Market, Dispatch, Floats | None], Prices]] = {
    "last-accepted-offer": last_accepted_offer,
    "marginal-bid": marginal_bid,
    "nodal": nodal,
}
