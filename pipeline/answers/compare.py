"""Two studies side by side, as for a merger or a divestiture."""

import itertools
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from poolnash.models.errors import InputError
from poolnash.models.market import Market
from poolnash.pipeline.answers.outcomes import OUTCOME, Outcomes, Results, results_at
from poolnash.pipeline.games.stacking import stacked
from poolnash.pipeline.store.layout import MONEY, PRICE
from poolnash.pipeline.store.location import StorePath
from poolnash.pipeline.store.reading import Study, open_study

Pair = tuple[Results, Results]

_UNITS = {
    "capacity": "MW",
    "pivotal_hours": "h",
    "mean_price": PRICE,
    "consumption": "MWh",
    **dict.fromkeys(("consumer_cost", "consumer_surplus", "deadweight_loss"), MONEY),
    **dict.fromkeys(("profit", "total_profit", "parties_profit"), MONEY),
}


def compare(a: StorePath | Study, b: StorePath | Study, where: Mapping[str, Any] | None = None) -> xr.Dataset:
    """Set two studies side by side along the dimension `study`, labelled A and B.

    Outcomes run along `case`: `min` and `max` over the pure equilibria, and `competitive`. A GENCO that only
    one study has is NaN in the other. Swept dimensions that `where` leaves are kept, at their shared labels.
    """
    places, pairs = zip(*paired_points(a, b, where), strict=True)
    axes = {dim: list(dict.fromkeys(place[dim] for place in places)) for dim in places[0]}
    return stacked([compared(*pair) for pair in pairs], axes)


def paired_points(
    a: StorePath | Study, b: StorePath | Study, where: Mapping[str, Any] | None
) -> Iterator[tuple[dict[str, Any], Pair]]:
    """The results at each swept point that both have. A study that does not sweep a dimension is repeated."""
    studies = [each if isinstance(each, Study) else open_study(each) for each in (a, b)]
    swept = studies[0].sweep_axes | studies[1].sweep_axes
    if unknown := [dim for dim in where or {} if dim not in swept]:
        raise InputError(f"Neither study sweeps {unknown[0]!r}. They sweep: {', '.join(swept) or 'nothing'}.")
    first, second = (_at(study, where or {}) for study in studies)
    axes = first.sweep_axes | second.sweep_axes
    for dim in first.sweep_axes.keys() & second.sweep_axes.keys():
        axes[dim] = tuple(label for label in first.sweep_axes[dim] if label in second.sweep_axes[dim])
        if not axes[dim]:
            raise InputError(f"{first.path} and {second.path} sweep {dim} over values that do not meet.")
    for labels in itertools.product(*axes.values()):
        point = dict(zip(axes, labels, strict=True))
        yield point, (results_at(_at(first, point)), results_at(_at(second, point)))


def _at(study: Study, where: Mapping[str, Any]) -> Study:
    return study.at({dim: label for dim, label in where.items() if dim in study.sweep_axes})


def compared(first: Results, second: Results) -> xr.Dataset:
    """One point of `compare`."""
    markets = first.point.scenario.market, second.point.scenario.market
    gencos = list(dict.fromkeys([*markets[0].gencos, *markets[1].gencos]))
    sides = [
        _side(results, names).reindex(genco=gencos)
        for results, names in zip((first, second), parties(*markets), strict=True)
    ]
    both = xr.concat(sides, "study").assign_coords(study=["A", "B"])
    for name, variable in both.data_vars.items():
        variable.attrs = {"units": _UNITS.get(str(name), "1")}
    return both


def parties(before: Market, after: Market) -> tuple[list[str], list[str]]:
    """The GENCOs in each market that gain or lose a unit between the two."""
    old, new = ({unit.name: market.gencos[unit.genco] for unit in market.units} for market in (before, after))
    names = {
        name for unit in old.keys() & new.keys() if old[unit] != new[unit] for name in (old[unit], new[unit])
    }
    return [genco for genco in before.gencos if genco in names], [g for g in after.gencos if g in names]


def _side(results: Results, party_names: list[str]) -> xr.Dataset:
    base = results.competitive
    structure = {
        "equilibria": len(results.numbers),
        "confirmed": len(results.confirmed),
        "hhi_capacity": base["hhi_capacity"].mean("hour"),
        "capacity": base["capacity"].mean("hour"),
        "rsi": base["rsi"].min("hour"),
        "pivotal_hours": base["pivotal_hours"],
    }
    competitive = _totals(base, party_names).squeeze(OUTCOME)
    ends = [competitive * np.nan] * 2
    if results.leading:
        totals = _totals(results.studied, party_names)
        ends = [totals.min(OUTCOME), totals.max(OUTCOME)]
    cases = xr.concat([*ends, competitive], "case").assign_coords(case=["min", "max", "competitive"])
    return xr.Dataset({**structure, **cases})


def _totals(outcomes: Outcomes, party_names: list[str]) -> xr.Dataset:
    totals = {
        "hhi_output": outcomes["hhi_output"].mean("hour"),
        "mean_price": outcomes["mean_price"],
        "consumption": outcomes.total("total_consumption"),
        "consumer_cost": outcomes.total("consumer_cost"),
        "consumer_surplus": outcomes.surpluses["Consumers"],
        "deadweight_loss": outcomes["deadweight_loss"],
        "profit": outcomes["profit"],
        "total_profit": outcomes["profit"].sum("genco", skipna=False),
        "parties_profit": outcomes["profit"].sel(genco=party_names).sum("genco", min_count=1),
    }
    return xr.Dataset(totals).reset_coords(drop=True)
