"""A command that solves one auction, given a scenario of many days."""

from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from poolnash.pipeline.games.stacking import stacked
from poolnash.scenarios import Scenario
from poolnash.scenarios.days import DAY

Where = Mapping[str, Any]


def on_each_day(scenario: Scenario, where: Where | None, solve: Callable[[Where], xr.Dataset]) -> xr.Dataset:
    """Every day in turn, along `day` as in a store, unless `where` selects one or there are no days."""
    where, days = where or {}, scenario.days
    if days is None or DAY in where:
        return solve(where)
    solved = [solve({**where, DAY: day}) for day in days.labels]
    attrs = {name: value for day in reversed(solved) for name, value in day.attrs.items()}
    whole = stacked(solved, {DAY: days.labels}).assign_attrs(attrs)
    whole[DAY].attrs = days.attrs
    return whole
