"""Turns checked settings and tables into the models' data."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from poolnash.models.arrays import Floats, Ints
from poolnash.models.market import Bids, Market, Rules, Unit
from poolnash.models.network import Network
from poolnash.models.strategies import Player, Strategies, Window
from poolnash.scenarios.ownership import Ownership
from poolnash.scenarios.schema import BUS_COLUMNS, Rows, Tables
from poolnash.scenarios.settings import NetworkSettings, Settings


def build_market(settings: Settings, tables: Tables) -> Market:
    ownership = Ownership(settings, tables["units"])
    named = dict.fromkeys(row[key] for name, keys in BUS_COLUMNS for row in tables[name] for key in keys)
    if tables["lines"]:
        bus_number = {name: number for number, name in enumerate(named)}
        network = _network(settings.network, tables["lines"], bus_number)
    else:
        bus_number = dict.fromkeys(named, 0)
        network = Network.single_bus(*named) if len(named) == 1 else Network.single_bus()
    rules = settings.market
    return Market(
        hours=settings.hours,
        gencos=ownership.gencos,
        units=_units(settings, tables, ownership, bus_number),
        network=network,
        bids=_bids(settings, tables, bus_number),
        fixed_mw=_fixed_mw(tables["injections"], bus_number, (len(network.buses), settings.hours)),
        rules=Rules(rules.pricing, rules.price_cap, rules.commitment_costs, rules.uplift),
        price_takers=frozenset(
            n for n, genco in enumerate(ownership.gencos) if ownership.takes_prices(genco)
        ),
    )


def build_players(ownership: Ownership) -> tuple[Player, ...]:
    replaced = ownership.settings.strategies.levels
    players = []
    for number, genco in enumerate(ownership.gencos):
        windows = []
        for window in ownership.windows(genco):
            first, last = window.hours
            levels = {name: replaced.get(name, level) for name, level in window.levels.items()}
            windows.append(Window(window.name, range(first - 1, last), levels))
        if windows:
            players.append(Player(genco, number, tuple(windows)))
    return tuple(players)


def build_strategies(ownership: Ownership) -> Strategies | None:
    """The strategies, if their base energies are given."""
    players, given = build_players(ownership), ownership.settings.strategies.base_mwh
    if not (players and given):
        return None
    parts = ([given[donor] for donor in ownership.base_donors(player.name)] for player in players)
    return Strategies(players, tuple(tuple(map(sum, zip(*part, strict=True))) for part in parts))


def _floats(rows: Rows, column: str, empty: float = math.nan) -> Floats:
    return np.array([empty if row[column] is None else row[column] for row in rows], dtype=float)


def _buses(rows: Rows, column: str, bus_number: Mapping[str, int]) -> Ints:
    return np.array([bus_number[row[column]] for row in rows], dtype=np.int64)


def _network(settings: NetworkSettings, lines: Rows, bus_number: Mapping[str, int]) -> Network:
    r, x = _floats(lines, "r_pu"), _floats(lines, "x_pu")
    divisor = r**2 + x**2 if settings.susceptance == "admittance" else x**2 * _floats(lines, "tap")
    return Network(
        buses=tuple(bus_number),
        lines=tuple(row["line"] for row in lines),
        from_bus=_buses(lines, "from_bus", bus_number),
        to_bus=_buses(lines, "to_bus", bus_number),
        susceptance_mw=settings.base_mva * x / divisor,
        conductance_mw=settings.base_mva * r / divisor if settings.losses else np.zeros(len(lines)),
        shift_rad=np.radians(_floats(lines, "shift_deg")),
        limit_mw=settings.limit_scale * _floats(lines, "limit_mw", empty=math.inf),
    )


def _units(
    settings: Settings, tables: Tables, ownership: Ownership, bus_number: Mapping[str, int]
) -> tuple[Unit, ...]:
    blocks, availability = _by_unit(tables["blocks"]), _by_unit(tables["availability"])
    genco_number = {name: number for number, name in enumerate(ownership.gencos)}
    units = []
    for row in tables["units"]:
        name = row["unit"]
        scale = settings.market.cost_scale * settings.market.group_cost_scale.get(row["group"], 1.0)
        block_mw = _floats(blocks[name], "size_mw")
        p_max_mw = float(block_mw.sum())
        p_min_mw = min(row["p_min_mw"], p_max_mw)  # the checks let rounding in the blocks' sum pass
        begins_at_known_output = row["initial_h"] > 0 and row["initial_mw"] is not None
        unit = Unit(
            name=name,
            genco=genco_number[ownership.owner[name]],
            bus=bus_number[row["bus"]],
            block_mw=block_mw,
            block_cost=scale * _floats(blocks[name], "cost"),
            p_min_mw=p_min_mw,
            ramp_mw_per_h=row["ramp_mw_per_h"] or math.inf,
            startup_cost=scale * row["startup_cost"],
            no_load_cost=scale * row["no_load_cost"],
            min_up_h=row["min_up_h"],
            min_down_h=row["min_down_h"],
            must_run=row["must_run"],
            initial_h=row["initial_h"],
            initial_mw=min(max(row["initial_mw"], p_min_mw), p_max_mw)
            if begins_at_known_output
            else math.nan,
            available_mw=_available_mw(availability[name], p_max_mw, settings.hours),
        )
        units.append(unit)
    return tuple(units)


def _by_unit(rows: Rows) -> Mapping[str, Rows]:
    grouped: dict[str, list[Mapping[str, Any]]] = defaultdict(list)
    for row in rows:
        grouped[row["unit"]].append(row)
    return grouped


def _available_mw(rows: Rows, p_max_mw: float, hours: int) -> Floats | None:
    if not rows:
        return None
    available_mw = np.full(hours, p_max_mw)
    available_mw[[row["hour"] - 1 for row in rows]] = _floats(rows, "available_mw")
    return available_mw


def _bids(settings: Settings, tables: Tables, bus_number: Mapping[str, int]) -> Bids:
    """The general form's bids, and then the short form's: loads × shape × shares."""
    bids, loads, steps = tables["bids"], tables["loads"], tables["load_bids"]
    shape = [row for row in tables["load_shape"] if row["hour"] <= settings.hours]
    load, slot, step = np.indices((len(loads), len(shape), len(steps))).reshape(3, -1)
    short_mw = (
        _floats(loads, "peak_mw")[load] * _floats(shape, "factor")[slot] * _floats(steps, "share")[step]
    )
    bus = np.append(_buses(bids, "bus", bus_number), _buses(loads, "bus", bus_number)[load])
    hour = np.append(_floats(bids, "hour"), _floats(shape, "hour")[slot]).astype(np.int64) - 1
    size_mw = settings.market.demand_scale * np.append(_floats(bids, "size_mw"), short_mw)
    price = np.append(_floats(bids, "price"), _floats(steps, "price")[step])
    some = size_mw > 0
    return Bids(bus[some], hour[some], size_mw[some], price[some])


def _fixed_mw(injections: Rows, bus_number: Mapping[str, int], shape: tuple[int, int]) -> Floats:
    fixed_mw = np.zeros(shape)
    for row in injections:
        hours = slice(None) if row["hour"] is None else row["hour"] - 1
        fixed_mw[bus_number[row["bus"]], hours] += row["mw"]
    return fixed_mw
