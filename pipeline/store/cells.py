"""The models' results as the store's variables, and back."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.market import Market
from poolnash.models.outcome import DISPATCHED, Clearing, Dispatch, Settlement, Status
from poolnash.models.simulation.iteration import Iteration
from poolnash.models.strategies import Player, Profile, Strategies
from poolnash.pipeline.store.layout import window_names

Cell = dict[str, Any]  # by variable; one that is left out is stored as empty

_ITERATION_FIELDS = {
    "offered": "offered_mw",
    "expected_profit": "expected_profit",
    "schedule_gap": "schedule_gap",
    "price": "price",
    "output": "output_mw",
    "consumption": "consumption_mw",
    "flow": "flow_mw",
    "losses": "losses_mw",
    "profit": "profit",
}


def clearing_cell(market: Market, players: Sequence[Player], clearing: Clearing) -> Cell:
    cell: Cell = {"status": clearing.status.value, "reason": clearing.reason}
    dispatch, settlement = clearing.dispatch, clearing.settlement
    if dispatch is None or settlement is None:
        return cell
    production_mw = market.by_genco(dispatch.output_mw)
    return cell | {
        **{name: value for name, value in vars(settlement).items() if value is not None},
        "bound": clearing.bound,
        "gap": clearing.gap,
        "production": production_mw,
        "total_consumption": dispatch.consumption_mw.sum(axis=0),
        "losses": market.network.loss_mw(dispatch.flow_mw).sum(axis=0),
        "energy": base_energy_mwh(market, Strategies.from_production(players, production_mw)),
        "output": dispatch.output_mw,
        "online": dispatch.online,
        "consumption": dispatch.consumption_mw,
        "angle": dispatch.angle_rad,
        "flow": dispatch.flow_mw,
    }


def clearing_from(cell: Mapping[str, Any]) -> Clearing:
    """Without dispatch detail, a solved clearing has a settlement but no dispatch."""
    status, reason = Status(str(cell["status"])), str(cell["reason"])
    if status not in DISPATCHED:
        return Clearing(status, reason=reason)
    dispatch = None
    if "output" in cell:
        online = cell["online"] > 0.5
        dispatch = Dispatch(cell["output"], online, cell["consumption"], cell["angle"], cell["flow"])
    settlement = Settlement(
        welfare=float(cell["welfare"]),
        production_cost=float(cell["production_cost"]),
        price=cell["price"],
        profit=cell["profit"],
        revenue=cell["revenue"],
        uplift=cell["uplift"],
        nodal_price=cell.get("nodal_price"),
        congestion_rent=cell.get("congestion_rent"),
        offer_premium=float(cell.get("offer_premium", 0.0)),
    )
    return Clearing(status, dispatch, settlement, float(cell["bound"]), float(cell["gap"]), reason)


def iteration_cell(market: Market, iteration: Iteration) -> Cell:
    cell = {name: getattr(iteration, field) for name, field in _ITERATION_FIELDS.items()}
    production_mw = market.by_genco(iteration.output_mw)
    return cell | {"status": Status.SOLVED.value, "gap": iteration.gap, "production": production_mw}


def iteration_from(cell: Mapping[str, Any]) -> Iteration:
    # The order of an array in memory decides the order of its sums, and so their last digits.
    arrays = {field: np.ascontiguousarray(cell[name]) for name, field in _ITERATION_FIELDS.items()}
    return Iteration(**arrays, gap=float(cell["gap"]))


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
