"""A game in strategic form, in which some profiles may be infeasible and some payoffs unknown."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from poolnash.models.arrays import Bools, Floats, Ints
from poolnash.models.strategies import Profile

TIE = 1e-6  # payoffs this close are equal


@dataclass(frozen=True, eq=False)
class Game:
    """An infeasible profile cannot be played or deviated to. An unknown payoff proves nothing."""

    players: tuple[str, ...]
    strategies: tuple[tuple[str, ...], ...]  # [player][strategy]
    payoff: Floats  # [s1, …, sN, player]; NaN where unknown or infeasible
    infeasible: Bools  # [s1, …, sN]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.infeasible.shape

    @cached_property
    def known(self) -> Bools:
        """The profiles that have a payoff for every player."""
        return np.asarray(~np.isnan(self.payoff).any(axis=-1))

    @cached_property
    def unknown(self) -> Bools:
        """The profiles that may be feasible, but lack a payoff."""
        return ~self.known & ~self.infeasible

    def labels(self, profile: Profile) -> list[str]:
        return [labels[strategy] for labels, strategy in zip(self.strategies, profile, strict=True)]

    def restricted(self, kept: Sequence[Ints]) -> "Game":
        """The game in which each player has only the given strategies."""
        strategies = (tuple(own[s] for s in keep) for own, keep in zip(self.strategies, kept, strict=True))
        cells = np.ix_(*kept)
        return Game(self.players, tuple(strategies), self.payoff[cells], self.infeasible[cells])


def profiles_in(mask: Bools) -> list[Profile]:
    """The profiles of a mask [s1, …, sN], with the last player's strategy changing fastest."""
    return [tuple(profile) for profile in np.argwhere(mask).tolist()]


def deviations(shape: Sequence[int], profile: Profile, player: int) -> list[Profile]:
    """The profiles that a player can reach alone, one for each of its strategies, `profile` among them."""
    return [(*profile[:player], strategy, *profile[player + 1 :]) for strategy in range(shape[player])]
