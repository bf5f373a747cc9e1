"""As the paper's rule, but a partly accepted bid lifts the price to its own."""

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.market import Market
from poolnash.models.offers import Offers
from poolnash.models.outcome import ACCEPTED_MW, Dispatch
from poolnash.models.settlement.pricing.last_accepted_offer import last_accepted_offer
from poolnash.models.settlement.pricing.rule import PricingRule


def marginal_bid(market: Market, offers: Offers, dispatch: Dispatch, _: Floats | None) -> Floats:
    bids = market.bids
    # Bids of one bus, hour and price count as one.
    level, member = np.unique(np.column_stack([bids.bus, bids.hour, bids.price]), axis=0, return_inverse=True)
    accepted_mw = np.bincount(member, market.accepted_bids_mw(dispatch.consumption_mw), len(level))
    refused_mw = np.bincount(member, bids.size_mw, len(level)) - accepted_mw
    _, hour, bid_price = level[(accepted_mw > ACCEPTED_MW) & (refused_mw > ACCEPTED_MW)].T
    price = last_accepted_offer(market, offers, dispatch, None)
    with np.errstate(invalid="ignore"):  # An hour with no accepted offer keeps its NaN.
        np.maximum.at(price, hour.astype(int), bid_price)
    return price


MARGINAL_BID = PricingRule("marginal-bid", marginal_bid, reads_bids=True, quoted=True)
