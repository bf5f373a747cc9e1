"""What a store holds: its groups, dimensions and variables. docs/store.md describes the same."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from poolnash.models.outcome import Status
from poolnash.models.settlement.pricing import pricing_rule
from poolnash.models.strategies import Player
from poolnash.scenarios import Scenario

FORMAT_VERSION = 1

PROFILES = ""  # the root group
COMPETITIVE = "competitive"
SIMULATION = "simulation"
EQUILIBRIA = "equilibria"
STRESS = "stress"
SCENARIO = "scenario"
RUN = "_run"  # what differs between equal runs: the lease, the progress record and the timings

DERIVED = (EQUILIBRIA, STRESS)  # out of date as soon as another profile is solved
MONEY = "currency"
PRICE = "currency/MWh"


@dataclass(frozen=True)
class Variable:
    """One array. `dims` are those of a single cell: a profile, an iteration or a swept point."""

    dims: tuple[str, ...]
    units: str
    description: str
    dtype: str = "float64"
    empty: Any = math.nan

    @property
    def attrs(self) -> dict[str, Any]:
        return {"units": self.units, "long_name": self.description}


_STATUS = Variable((), "1", "pending, solved, unproven, infeasible or failed", "str", Status.PENDING.value)

_PAYOFFS = {
    "status": _STATUS,
    "reason": Variable((), "1", "why the clearing is not solved", "str", ""),
    "profit": Variable(("genco",), MONEY, "revenue and uplift less block, start-up and no-load costs"),
    "welfare": Variable((), MONEY, "value of the accepted bids less the production cost"),
    "bound": Variable((), MONEY, "proven upper bound on welfare"),
    "gap": Variable((), "1", "relative distance from welfare to its bound"),
    "production_cost": Variable((), MONEY, "the costs that count in the clearing's objective"),
    "offer_premium": Variable((), MONEY, "what the accepted offers ask above their costs"),
    "price": Variable(("hour",), PRICE, "market price"),
    "production": Variable(("genco", "hour"), "MW", "output of the GENCO's units"),
    "revenue": Variable(("genco", "hour"), MONEY, "payment for energy"),
    "uplift": Variable(("genco",), MONEY, "make-whole payment"),
    "total_consumption": Variable(("hour",), "MW", "all accepted bids"),
    "losses": Variable(("hour",), "MW", "quadratic losses of all lines"),
    "congestion_rent": Variable(("hour",), MONEY, "what buyers pay less what sellers are paid"),
    "energy": Variable(("genco", "window"), "MWh", "energy produced in the window"),
}
_DETAIL = {
    "output": Variable(("unit", "hour"), "MW", "output"),
    "online": Variable(("unit", "hour"), "1", "1 if the unit is online, 0 if not", "float32"),
    "consumption": Variable(("bus", "hour"), "MW", "accepted bids"),
    "angle": Variable(("bus", "hour"), "rad", "voltage angle"),
    "flow": Variable(("line", "hour"), "MW", "flow from from_bus to to_bus"),
    "nodal_price": Variable(("bus", "hour"), PRICE, "price at the bus"),
}
_NODAL_ONLY = ("nodal_price", "congestion_rent")
_CAP = {"cap": Variable(("genco", "window"), "MWh", "most energy allowed in the window")}
_BASE = {"base_energy": Variable(("genco", "window"), "MWh", "energy that a level of 1 allows")}
_ITERATION = {
    "status": Variable((), "1", "pending or solved", "str", Status.PENDING.value),
    "offered": Variable(("unit", "hour"), "MW", "quantity offered at cost, cheapest blocks first"),
    "expected_profit": Variable(("genco",), MONEY, "profit expected from the price-quota curves"),
    "schedule_gap": Variable(("genco",), "1", "proven gap of the self-schedule"),
    **{name: _PAYOFFS[name] for name in ("profit", "gap", "price", "production", "losses")},
    **{name: _DETAIL[name] for name in ("output", "consumption", "flow")},
}
_TIMES = {
    "solve_time": Variable((), "s", "wall time on the worker, with the audit", "float32"),
    "cpu_time": Variable((), "s", "processor time on the worker, with the audit", "float32"),
}


@dataclass(frozen=True)
class Table:
    """Variables of one group that are written together, a cell at a time."""

    group: str
    cell_dims: tuple[str, ...]
    variables: Mapping[str, Variable]


@dataclass(frozen=True)
class Layout:
    """The arrays of one scenario's store."""

    labels: Mapping[str, Sequence[Any]]  # by dimension
    dim_attrs: Mapping[str, Mapping[str, str]]
    tables: tuple[Table, ...]  # the first is the profiles'

    def shape(self, dims: Sequence[str]) -> tuple[int, ...]:
        return tuple(len(self.labels[dim]) for dim in dims)

    @property
    def profile_count(self) -> int:
        """Over all swept points."""
        return math.prod(self.shape(self.tables[0].cell_dims))


def strategy_dims(count: int) -> tuple[str, ...]:
    return tuple(f"s{number}" for number in range(1, count + 1))


def window_names(players: Sequence[Player]) -> list[str]:
    """Players may have windows of their own; the `window` dimension lists them all."""
    return list(dict.fromkeys(window.name for player in players for window in player.windows))


def _offers_differ_from_costs(scenario: Scenario) -> bool:
    kinds = (window.kind for player in scenario.players for window in player.windows)
    submitted = any(unit.block_offer is not None for unit in scenario.market.units)
    return submitted or not all(kind.only_restricts for kind in kinds)


def layout_of(scenario: Scenario, detail: bool) -> Layout:
    swept = tuple(scenario.sweep_axes)
    first = scenario.at((0,) * len(swept))
    market, players = first.market, dict(zip(strategy_dims(len(first.players)), first.players, strict=True))
    labels: dict[str, Sequence[Any]] = {
        **scenario.sweep_axes,
        **{dim: player.labels for dim, player in players.items()},
        "genco": market.gencos,
        "window": window_names(first.players),
        "hour": range(1, market.hours + 1),
        "unit": [unit.name for unit in market.units],
        "bus": market.network.buses,
        "line": market.network.lines,
        "iteration": range(first.settings.simulation.iterations + 1),
    }

    def priced(variables: Mapping[str, Variable]) -> dict[str, Variable]:
        absent = [] if pricing_rule(market).nodal else [*_NODAL_ONLY]
        absent += [] if _offers_differ_from_costs(first) else ["offer_premium"]
        return {name: variable for name, variable in variables.items() if name not in absent}

    tables = [
        Table(PROFILES, (*swept, *players), priced(_PAYOFFS | _CAP | (_DETAIL if detail else {}))),
        Table(PROFILES, swept, _BASE),
        Table(COMPETITIVE, swept, priced(_PAYOFFS | _DETAIL)),
        Table(RUN, (*swept, *players), _TIMES),
    ]
    if first.given_strategies is None:
        tables.append(Table(SIMULATION, (*swept, "iteration"), _ITERATION))
    return Layout(labels, {dim: {"genco": player.name} for dim, player in players.items()}, tuple(tables))
