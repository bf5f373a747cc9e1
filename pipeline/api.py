"""The Python forms of `poolnash run` and `poolnash clear`."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import xarray as xr
from distributed import Client

from poolnash.pipeline.running.cluster import check_choice, connect
from poolnash.pipeline.running.crew import WORKER_TIMEOUT_S
from poolnash.pipeline.stages.plan import Options, Overrides, Search, make_plan, scenario_from
from poolnash.pipeline.stages.single import clear_one, point_of, profile_of
from poolnash.pipeline.stages.study import execute
from poolnash.pipeline.store.location import StorePath
from poolnash.pipeline.store.reading import is_store, open_study
from poolnash.scenarios import Scenario


def run(
    scenario: Scenario | StorePath,
    out: StorePath,
    *,
    overrides: Overrides = None,
    client: Client | None = None,
    workers: int | None = None,
    detail: bool = True,
    search: Search | None = None,
    budget: int | None = None,
    stress: bool = False,
    overwrite: bool = False,
    worker_timeout_s: float = WORKER_TIMEOUT_S,
) -> xr.Dataset:
    """Simulate, sweep and find the equilibria, or resume doing so. Returns the store's profiles, lazily.

    `scenario` is a `Scenario`, a folder, a workbook, a bundled name or another store. The tasks run on
    `client`, or else on `workers` new processes, by default one for each core. The other arguments are
    the options of `poolnash run`. If any solve fails, the rest are stored and `RunError` is raised.
    """
    check_choice(client, workers, None)
    options = Options(detail, search, budget, stress, overwrite, worker_timeout_s)
    plan = make_plan(scenario, overrides, out, options)
    execute(plan, partial(connect, client, workers))
    return open_study(out).profiles


def clear(
    scenario: Scenario | StorePath,
    profile: str | Sequence[str] | None = None,
    *,
    overrides: Overrides = None,
    where: Mapping[str, Any] | None = None,
    client: Client | None = None,
) -> xr.Dataset:
    """Clear the market once: with the caps of `profile`, one label for each player, or with none.

    The base energies come from the scenario, from the store if `scenario` is one, or else from a new
    simulation. `where` selects a point of a swept scenario. With no `client`, it all runs in this process.
    """
    whole = scenario_from(scenario, overrides)
    single = whole.at(point_of(whole, where or {}))
    chosen = None if profile is None else profile_of(single.players, profile)
    stored = None
    if not isinstance(scenario, Scenario) and not overrides and is_store(scenario):
        stored = open_study(scenario, where).strategies
    return clear_one(single, chosen, stored, client)
