"""The main figures of one point of a study, which comparisons and the totals over days are made of."""

import numpy as np
import xarray as xr

from poolnash.pipeline.answers.outcomes import OUTCOME, Outcomes, Results
from poolnash.pipeline.store.layout import COURNOT, MONEY, PRICE

_UNITS = {
    "capacity": "MW",
    "pivotal_hours": "h",
    "mean_price": PRICE,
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
    }
    competitive = _totals(base, party_names).squeeze(OUTCOME)
    ends = [competitive * np.nan] * 2
    if results.leading or (or_nearest and len(results.studied)):
        totals = _totals(results.studied, party_names)
        ends = [totals.min(OUTCOME), totals.max(OUTCOME)]
    cases = xr.concat([*ends, competitive], "case").assign_coords(case=["min", "max", "competitive"])
    figures = xr.Dataset({**structure, **cases})
    for name, variable in figures.data_vars.items():
        variable.attrs = {"units": _UNITS.get(str(name), "1")}
    return figures


def with_cournot(figures: xr.Dataset, results: Results, party_names: list[str]) -> xr.Dataset:
    """With one more `case`, for a study that has the Cournot outcome."""
    assert results.point.cournot is not None
    outcome = Outcomes(results.point, results.point.cournot.compute().expand_dims(OUTCOME))
    case = _totals(outcome, party_names).squeeze(OUTCOME).expand_dims(case=[COURNOT])
    return figures.drop_dims("case").merge(xr.concat([figures[[*case]], case], "case"))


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
