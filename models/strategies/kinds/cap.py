"""The paper's strategy: cap the energy in a window at level × base energy."""

from dataclasses import replace

from poolnash.models.market import Market
from poolnash.models.offers import Cap, Offers
from poolnash.models.strategies.move import Move, StrategyKind


def cap_energy(market: Market, offers: Offers, move: Move) -> Offers:
    return replace(offers, caps=(*offers.caps, Cap(move.genco, move.hours, move.level * move.base_mwh)))


CAP = StrategyKind("cap", cap_energy, needs_base=True, only_restricts=True)
