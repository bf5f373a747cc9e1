"""The main figures of one point of a study, which comparisons and the totals over days are made of."""

from typing import Any

import numpy as np
import xarray as xr

from poolnash.pipeline.answers.cournot import has_outcome, is_beaten
from poolnash.pipeline.answers.outcomes import OUTCOME, Outcomes, Results
from poolnash.pipeline.store.layout import COMPETITIVE, COURNOT, MONEY, PRICE

RANGE = ["min", "max"]  # the cases that span the equilibria of the grid

_UNITS = {
    "capacity": "MW",
    "pivotal_hours": "h",
    "mean_price": PRICE,
    "cournot_price_range": PRICE,
    "consumption": "MWh",
    **dict.fromkeys(("consumer_cost", "consumer_surplus", "deadweight_loss"), MONEY),
    **dict.fromkeys(("profit", "total_profit", "parties_profit"), MONEY),
}


def figures_of(results: Results, party_names: list[str], or_nearest: bool = False) -> xr.Dataset:
    """`or_nearest` lets the nearest profile stand in where there is no pure equilibrium."""
    base = results.competitive
    structure = {
        "equilibria": len(results.numbers),
        "confirmed": len(results.confirmed),
        "beaten": float(len(results.beaten)) if results.challenge_tally or not results.leading else np.nan,
        "hhi_capacity": base["hhi_capacity"].mean("hour"),
        "capacity": base["capacity"].mean("hour"),
        "rsi": base["rsi"].min("hour"),
        "pivotal_hours": base["pivotal_hours"],
        **_cournot_standing(results.point.cournot),
    }
    competitive = _totals(base, party_names).squeeze(OUTCOME)
    ends = [competitive * np.nan] * 2
    if results.leading or (or_nearest and len(results.studied)):
        totals = _totals(results.studied, party_names)
        ends = [totals.min(OUTCOME), totals.max(OUTCOME)]
    cournot = competitive * np.nan
    if results.cournot is not None:
        cournot = _totals(results.cournot, party_names).squeeze(OUTCOME)
    cases = xr.concat([*ends, competitive, cournot], "case")
    cases = cases.assign_coords(case=[*RANGE, COMPETITIVE, COURNOT])
    figures = xr.Dataset({**structure, **cases})
    for name, variable in figures.data_vars.items():
        variable.attrs = {"units": _UNITS.get(str(name), "1")}
    return figures


def _cournot_standing(outcome: xr.Dataset | None) -> dict[str, Any]:
    if outcome is None or not has_outcome(outcome):
        prices, settled, beaten = np.full(2, np.nan), np.nan, np.nan
    else:
        prices, settled = outcome["mean_price_range"].values, float(outcome["settled"].item())
        beaten = float(is_beaten(outcome))
    return {
        "cournot_price_range": xr.DataArray(prices, {"end": RANGE}, "end"),
        "cournot_settled": settled,
        "cournot_beaten": beaten,
    }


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
