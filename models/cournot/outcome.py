"""What the Cournot game returns. Nothing here needs a solver."""

import math
from dataclasses import dataclass, field

import numpy as np

from poolnash.models import market_power
from poolnash.models.arrays import Bools, Floats
from poolnash.models.outcome import Clearing, Dispatch, Settlement


def _none() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class CournotOutcome:
    """The first start that settled, or else the one with the least regret. Price takers have NaN by GENCO.

    The clearing is under the rules of `cournot_market`. Its bound and gap are those of the bids and the price
    takers, around the players' schedules. If it has no dispatch, the other fields are empty.
    """

    clearing: Clearing
    settled: bool = False
    regret: Floats = field(default_factory=_none)  # [genco]: a proven bound, under the assumptions
    stake: Floats = field(default_factory=_none)  # [genco]: the size of its profit, but never mere rounding
    outside_gain: Floats = field(default_factory=_none)  # [genco]; NaN where no assumption hides anything
    outside_change_mwh: Floats = field(default_factory=_none)  # [genco]: the change in energy that gains it
    start_mean_price: Floats = field(default_factory=_none)  # [start]
    start_settled: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))  # [start]
    at_price_cap: Bools = field(default_factory=lambda: np.zeros(0, dtype=bool))  # [hour], at some bus
    assumptions: tuple[str, ...] = ()

    @property
    def mean_price(self) -> float:
        dispatch, settlement = self.clearing.dispatch, self.clearing.settlement
        return mean_price(dispatch, settlement) if dispatch and settlement else math.nan

    @property
    def mean_price_range(self) -> tuple[float, float]:
        """Over the starts that settled, or over all of them if none did."""
        prices = self.start_mean_price[self.start_settled == self.settled]
        return float(np.fmin.reduce(prices, initial=np.nan)), float(np.fmax.reduce(prices, initial=np.nan))


def mean_price(dispatch: Dispatch, settlement: Settlement) -> float:
    return float(market_power.mean_price(settlement.price, dispatch.consumption_mw.sum(axis=0)))
