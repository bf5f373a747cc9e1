"""Between xarray and games: the profiles of one point in, the `equilibria` group out."""

import itertools

import numpy as np
import xarray as xr

from poolnash.models.errors import InputError
from poolnash.models.games.deletion import delete_dominated
from poolnash.models.games.game import Game, require_size
from poolnash.models.games.pure import deviations_known, dominated_in_profits, pure_equilibria, regret
from poolnash.models.outcome import DISPATCHED, Status


def strategy_dims(profiles: xr.Dataset) -> list[str]:
    """s1 … sN."""
    return list(itertools.takewhile(profiles.dims.__contains__, (f"s{n}" for n in itertools.count(1))))


def swept_dims(profiles: xr.Dataset) -> list[str]:
    return [str(dim) for dim in profiles["status"].dims if dim not in strategy_dims(profiles)]


def snapshot(profiles: xr.Dataset) -> xr.Dataset:
    """One point with its status and profit in memory. A run writes the status last, so it is read first."""
    if swept := swept_dims(profiles):
        raise InputError(f"The profiles sweep {', '.join(swept)}. Select one point with `where`.")
    dims = strategy_dims(profiles)
    require_size(profiles["status"].shape, "The study")
    status = profiles["status"].transpose(*dims).compute()
    return profiles.assign(status=status, profit=profiles["profit"].transpose(*dims, "genco").compute())


def game_of(profiles: xr.Dataset) -> Game:
    """The game between the GENCOs that have strategies. Only solved and unproven cells have payoffs."""
    dims = strategy_dims(profiles)
    players = [str(profiles[dim].attrs["genco"]) for dim in dims]
    profiles = snapshot(profiles)
    status, profit = profiles["status"].values, profiles["profit"].sel(genco=players).values
    cleared = np.isin(status, DISPATCHED)
    return Game(
        players=tuple(players),
        strategies=tuple(tuple(map(str, profiles[dim].values)) for dim in dims),
        payoff=np.where(cleared[..., None], profit, np.nan),
        infeasible=status == Status.INFEASIBLE.value,
    )


def profiles_of(game: Game) -> xr.Dataset:
    """A game's profits and statuses, laid out like a store's."""
    coords = {
        f"s{number}": (f"s{number}", np.array(labels, dtype=object), {"genco": player})
        for number, (player, labels) in enumerate(zip(game.players, game.strategies, strict=True), start=1)
    }
    status = np.full(game.shape, Status.PENDING.value, dtype=object)
    status[~np.isnan(game.payoff).all(axis=-1)] = Status.SOLVED.value
    status[game.infeasible] = Status.INFEASIBLE.value
    variables = {"profit": ((*coords, "genco"), game.payoff), "status": (tuple(coords), status)}
    return xr.Dataset(variables, {**coords, "genco": np.array(game.players, dtype=object)})


def equilibria_dataset(profiles: xr.Dataset) -> xr.Dataset:
    """Pure equilibria, regret and deletions. The shapes are the game's, so swept points stack."""
    game, dims = game_of(profiles), strategy_dims(profiles)
    equilibrium = pure_equilibria(game)
    dominated_by = np.zeros(game.shape, dtype=np.int64)
    dominated_by[equilibrium] = dominated_in_profits(game.payoff[equilibrium]) + 1
    gencos = list(profiles["genco"].values)
    # A price taker has no deviation, so it has nothing to regret.
    gains = np.repeat(np.where(game.known, 0.0, np.nan)[..., None], len(gencos), axis=-1)
    gains[..., [gencos.index(player) for player in game.players]] = regret(game)
    units = {key: value for key, value in profiles["profit"].attrs.items() if key == "units"}
    variables = {
        "equilibrium": (dims, equilibrium, {"long_name": "no GENCO is known to gain by deviating alone"}),
        "confirmed": (
            dims,
            equilibrium & deviations_known(game),
            {"long_name": "an equilibrium with no unknown deviation"},
        ),
        "dominated_by": (
            dims,
            dominated_by,
            {"long_name": "number of an equilibrium that dominates this one in profits, or 0"},
        ),
        "regret": ([*dims, "genco"], gains, {"long_name": "best known gain from deviating alone", **units}),
    }
    coords = {dim: profiles[dim].variable for dim in [*dims, "genco"]}
    return xr.Dataset(variables | _deletions(game, dims), coords)


def _deletions(game: Game, dims: list[str]) -> dict[str, tuple]:
    rounds = [np.zeros(size, dtype=np.int64) for size in game.shape]
    by = [np.full(size, "", dtype=object) for size in game.shape]
    for deletion in delete_dominated(game):
        rounds[deletion.player][deletion.strategy] = deletion.round
        by[deletion.player][deletion.strategy] = game.strategies[deletion.player][deletion.by]
    variables: dict[str, tuple] = {}
    for dim, own_rounds, own_by in zip(dims, rounds, by, strict=True):
        variables[f"{dim}_deleted_round"] = (dim, own_rounds, {"long_name": "round of deletion, or 0"})
        variables[f"{dim}_deleted_by"] = (dim, own_by, {"long_name": "the strategy that dominated it"})
    return variables
