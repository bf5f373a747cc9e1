"""The rules that `market.pricing` can name."""

from poolnash.models.market import Market
from poolnash.models.settlement.pricing.last_accepted_offer import LAST_ACCEPTED_OFFER
from poolnash.models.settlement.pricing.marginal_bid import MARGINAL_BID
from poolnash.models.settlement.pricing.nodal import NODAL
from poolnash.models.settlement.pricing.rule import PricingRule

PRICING_RULES = {rule.name: rule for rule in (LAST_ACCEPTED_OFFER, MARGINAL_BID, NODAL)}


def pricing_rule(market: Market) -> PricingRule:
    return PRICING_RULES[market.rules.pricing]
