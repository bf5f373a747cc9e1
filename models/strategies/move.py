"""What a kind of strategy is given, and what it must say of itself."""

from collections.abc import Callable
from dataclasses import dataclass

from poolnash.models.market import Market
from poolnash.models.offers import Offers


@dataclass(frozen=True)
class Move:
    """One GENCO's choice in one window."""

    genco: int
    hours: range
    level: float
    base_mwh: float


@dataclass(frozen=True)
class StrategyKind:
    name: str
    apply: Callable[[Market, Offers, Move], Offers]
    needs_base: bool = False  # its levels are shares of a base energy
    only_restricts: bool = False  # it changes no price, and a lower level allows no new dispatch
