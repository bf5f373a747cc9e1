"""From a dispatch to money: welfare, prices and profits."""

import numpy as np

from poolnash.models.arrays import Floats, sum_by
from poolnash.models.clearing.pricing import PRICING_RULES
from poolnash.models.market import Market
from poolnash.models.outcome import Dispatch, Settlement


def settle(market: Market, dispatch: Dispatch, nodal_price: Floats | None = None) -> Settlement:
    """Price a dispatch under the market's rule. Only the nodal rule needs the balance's duals."""
    rules = market.rules
    block_cost = market.block_cost * market.stacked_mw(dispatch.output_mw).sum(axis=1)
    energy_cost = sum_by(market.block_unit, block_cost, len(market.units))
    commitment_cost = np.array(
        [
            unit.startup_cost * unit.starts(online).sum() + unit.no_load_cost * online.sum()
            for unit, online in zip(market.units, dispatch.online, strict=True)
        ]
    )
    production_cost = float(energy_cost.sum() + rules.commitment_costs * commitment_cost.sum())
    bid_value = float(np.sum(market.bids.price * market.accepted_bids_mw(dispatch.consumption_mw)))

    prices = PRICING_RULES[rules.pricing](market, dispatch, nodal_price)
    paid = prices.hourly if prices.nodal is None else prices.nodal[market.unit_bus]
    revenue = np.nan_to_num(paid) * dispatch.output_mw
    margin = revenue.sum(axis=1) - energy_cost - commitment_cost
    uplift = rules.uplift * np.maximum(-margin, 0.0)
    injection_mw = market.injection_mw(dispatch.output_mw, dispatch.consumption_mw)
    return Settlement(
        welfare=bid_value - production_cost,
        production_cost=production_cost,
        price=prices.hourly,
        profit=market.by_genco(margin + uplift),
        revenue=market.by_genco(revenue),
        uplift=market.by_genco(uplift),
        nodal_price=prices.nodal,
        congestion_rent=None if prices.nodal is None else -(prices.nodal * injection_mw).sum(axis=0),
    )


def gap_scale(market: Market, bound: float, production_cost: float) -> float:
    """What a gap is a share of. Firm load's value is left out, or any dispatch would look optimal."""
    bids = market.bids
    firm_value = float(np.sum(bids.price * bids.size_mw * (bids.price >= market.rules.price_cap)))
    return max(abs(bound - firm_value), abs(production_cost), 1.0)


def relative_gap(market: Market, settlement: Settlement, bound: float) -> float:
    return max(0.0, bound - settlement.welfare) / gap_scale(market, bound, settlement.production_cost)
