"""Strategies: caps on a GENCO's energy in windows of the day, as shares of its base energy."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean

from poolnash.models.arrays import Floats

Profile = tuple[int, ...]  # the number of each player's strategy


@dataclass(frozen=True)
class Window:
    """A run of hours, and the levels that a player may choose from in it."""

    name: str
    hours: range  # counted from 0
    levels: Mapping[str, float]

    def energy_mwh(self, production_mw: Floats) -> float:
        """The energy in this window of a production by hour."""
        return float(production_mw[self.hours.start : self.hours.stop].sum())


@dataclass(frozen=True)
class Player:
    """A GENCO that has strategies. Each takes one level in every window, the last changing fastest."""

    name: str
    genco: int
    windows: tuple[Window, ...]

    @cached_property
    def labels(self) -> tuple[str, ...]:
        return tuple("-".join(names) for names in itertools.product(*(w.levels for w in self.windows)))

    @cached_property
    def levels(self) -> tuple[tuple[float, ...], ...]:
        """[strategy][window]."""
        return tuple(itertools.product(*(window.levels.values() for window in self.windows)))


def profile_name(players: Sequence[Player], profile: Profile) -> str:
    """Such as low-mid,high-high."""
    return ",".join(player.labels[strategy] for player, strategy in zip(players, profile, strict=True))


@dataclass(frozen=True)
class Cap:
    """The most energy that a GENCO may produce over some hours."""

    genco: int
    hours: range
    energy_mwh: float


Caps = tuple[Cap, ...]


@dataclass(frozen=True)
class Strategies:
    """The players, with the base energies that turn their levels into caps."""

    players: tuple[Player, ...]
    base_mwh: tuple[tuple[float, ...], ...]  # [player][window]

    @classmethod
    def from_production(cls, players: Sequence[Player], production_mw: Floats) -> "Strategies":
        """Take the base energies from a production [genco, hour]."""
        base_mwh = (tuple(w.energy_mwh(production_mw[p.genco]) for w in p.windows) for p in players)
        return cls(tuple(players), tuple(base_mwh))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(player.labels) for player in self.players)

    def caps(self, profile: Profile) -> Caps:
        """A profile's caps, player by player and window by window."""
        return tuple(
            Cap(player.genco, window.hours, level * base_mwh)
            for player, bases, strategy in zip(self.players, self.base_mwh, profile, strict=True)
            for window, base_mwh, level in zip(player.windows, bases, player.levels[strategy], strict=True)
        )

    def middle_caps(self) -> Caps:
        """The caps at the mean of each window's levels."""
        return tuple(
            Cap(player.genco, window.hours, fmean(window.levels.values()) * base_mwh)
            for player, bases in zip(self.players, self.base_mwh, strict=True)
            for window, base_mwh in zip(player.windows, bases, strict=True)
        )
