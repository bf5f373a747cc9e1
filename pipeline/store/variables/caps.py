"""Energies by GENCO and window."""

from collections.abc import Sequence

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.market import Market
from poolnash.models.strategies import Player, Profile, Strategies
from poolnash.pipeline.store.layout import Variable


def window_names(players: Sequence[Player]) -> list[str]:
    """Players may have windows of their own; the `window` dimension lists them all."""
    return list(dict.fromkeys(window.name for player in players for window in player.windows))


def base_energy_mwh(market: Market, strategies: Strategies) -> Floats:
    """[genco, window], with NaN where a GENCO does not have the window."""
    names = window_names(strategies.players)
    table = np.full((len(market.gencos), len(names)), np.nan)
    for player, base_mwh in zip(strategies.players, strategies.base_mwh, strict=True):
        table[player.genco, [names.index(window.name) for window in player.windows]] = base_mwh
    return table


def cap_mwh(market: Market, strategies: Strategies, profile: Profile) -> Floats:
    """[genco, window], like the base energies."""
    by_player = tuple(
        tuple(
            level * base if w.kind.needs_base else np.nan
            for w, level, base in zip(p.windows, own, bases, strict=True)
        )
        for p, own, bases in zip(
            strategies.players, strategies.levels(profile), strategies.base_mwh, strict=True
        )
    )
    return base_energy_mwh(market, Strategies(strategies.players, by_player))


def strategies_from(players: Sequence[Player], base_mwh: Floats) -> Strategies | None:
    """None until the base energies are known."""
    names = window_names(players)
    bases = tuple(tuple(float(base_mwh[p.genco, names.index(w.name)]) for w in p.windows) for p in players)
    return None if any(np.isnan(base).any() for base in bases) else Strategies(tuple(players), bases)


BASE_ENERGY = Variable(
    "base_energy", ("genco", "window"), "MWh", "energy that a level of 1 allows", base_energy_mwh
)
CAP = Variable("cap", ("genco", "window"), "MWh", "most energy allowed in the window", cap_mwh)
