"""Each bus has its own price: the dual of its balance (12), with the commitment fixed."""

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.market import Market
from poolnash.models.offers import Offers
from poolnash.models.outcome import ACCEPTED_MW, Dispatch
from poolnash.models.settlement.pricing.rule import PricingRule


def mean_nodal_price(
    market: Market, offers: Offers, dispatch: Dispatch, nodal_price: Floats | None
) -> Floats:
    """The hour's price is the mean of the buses', weighted by consumption."""
    if nodal_price is None:
        raise ValueError("Nodal pricing needs the duals of the balance.")
    total_mw = dispatch.consumption_mw.sum(axis=0)
    payment = (np.nan_to_num(nodal_price) * dispatch.consumption_mw).sum(axis=0)
    return payment / np.where(total_mw > ACCEPTED_MW, total_mw, np.nan)


NODAL = PricingRule("nodal", mean_nodal_price, nodal=True, reads_bids=True)
