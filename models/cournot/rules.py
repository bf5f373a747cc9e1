"""The pool's rules in the Cournot game."""

from dataclasses import replace

from poolnash.models.market import Market
from poolnash.models.settlement.pricing import NODAL


def cournot_market(market: Market) -> Market:
    """Each bus is paid its own price, whatever the market's rule. Nobody is made whole."""
    return replace(market, rules=replace(market.rules, pricing=NODAL.name, uplift=False))
