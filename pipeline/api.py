"""The Python forms of the commands that solve something. They print their progress."""

import os
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import xarray as xr
from distributed import Client

from poolnash.pipeline.answers.remedy import remedy_document
from poolnash.pipeline.answers.screen import screen_document
from poolnash.pipeline.cli.printing.cournot import warn_of_cournot, warn_of_stored_cournot
from poolnash.pipeline.cli.printing.progress import ConsoleReporter
from poolnash.pipeline.cli.printing.remedy import warn_of_remedy
from poolnash.pipeline.running.cluster import check_choice, connect
from poolnash.pipeline.running.limits import WORKER_TIMEOUT_S
from poolnash.pipeline.stages import single
from poolnash.pipeline.stages.cournot import cournot as solve_cournot
from poolnash.pipeline.stages.options import OUTSIDE_PER_POINT, Options, Search
from poolnash.pipeline.stages.plan import Overrides, make_plan
from poolnash.pipeline.stages.remedy.request import make_request
from poolnash.pipeline.stages.remedy.run import review
from poolnash.pipeline.stages.screen import screen as screen_scenario
from poolnash.pipeline.stages.study import execute
from poolnash.pipeline.store.location import StorePath
from poolnash.pipeline.store.reading import open_study
from poolnash.pipeline.store.review.reading import open_review
from poolnash.pipeline.store.writing import Writer
from poolnash.pipeline.trust.stress import stress as stress_store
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
    cournot: bool = True,
    outside_budget: int = OUTSIDE_PER_POINT,
) -> xr.Dataset:
    """Find the grid's equilibria and the Cournot outcome, or resume. Returns the store's profiles, lazily.

    `scenario` is a `Scenario`, a folder, a workbook, a bundled name or another store. The tasks run on
    `client`, or else on `workers` new processes, by default one for each core. The other arguments are
    the options of `poolnash run`. If any solve fails, the rest are stored and `RunError` is raised.
    """
    check_choice(client, workers, None)
    options = Options(detail, search, budget, stress, overwrite, worker_timeout_s, cournot, outside_budget)
    plan = make_plan(scenario, overrides, out, options)
    execute(plan, partial(connect, client, workers), ConsoleReporter())
    study = open_study(out)
    warn_of_stored_cournot(study)
    return study.profiles


def clear(
    scenario: Scenario | StorePath,
    profile: str | Sequence[str] | None = None,
    *,
    overrides: Overrides = None,
    where: Mapping[str, Any] | None = None,
    client: Client | None = None,
) -> xr.Dataset:
    """Clear the market once: `profile`, with one label for each player, or else the offers as submitted.

    The base energies come from the scenario, from the store if `scenario` is one, or else from a new
    simulation. `where` selects a point of a swept scenario. With no `client`, it all runs in this process.
    Many days are cleared in turn, along the dimension `day`, unless `where` selects one.
    """
    return single.clear(scenario, profile, overrides, where, client, ConsoleReporter())


def cournot(
    scenario: Scenario | StorePath,
    *,
    overrides: Overrides = None,
    where: Mapping[str, Any] | None = None,
    client: Client | None = None,
    workers: int | None = None,
) -> xr.Dataset:
    """Find the Cournot outcome, laid out like a store's `cournot` group. Check its `status` and `settled`.

    `where` selects a point of a swept scenario. The starts run on `client` or on `workers` new processes.
    With neither, a small market is solved in this process, and a large one gets a worker for each core.
    """
    check_choice(client, workers, None)
    connection = partial(connect, client, workers) if client or workers else None
    found = solve_cournot(scenario, overrides, where, connection, ConsoleReporter())
    warn_of_cournot(found)
    return found


def screen(
    scenario: Scenario | StorePath,
    *,
    after: Overrides = None,
    overrides: Overrides = None,
    where: Mapping[str, Any] | None = None,
    thresholds: str | os.PathLike[str] | None = None,
) -> dict[str, Any]:
    """Test a market for pivotal suppliers and concentration. Returns what `poolnash screen --json` prints.

    `after` is a deal, as more overrides on top of the others. `thresholds` is a TOML file that replaces the
    usual ones. `where` selects a point of a swept scenario.
    """
    return screen_document(screen_scenario(scenario, after, overrides, where, thresholds, ConsoleReporter()))


def remedy(
    scenario: Scenario | StorePath,
    out: StorePath,
    *,
    after: Overrides,
    buyer: str | None = None,
    keep: str | Sequence[str] = (),
    tolerance: str | float = "1%",
    budget: int | None = None,
    thresholds: str | os.PathLike[str] | None = None,
    overrides: Overrides = None,
    where: Mapping[str, Any] | None = None,
    client: Client | None = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """Find the least sale that undoes a deal, or resume doing so. Returns what `remedy --json` prints.

    `after` is the deal, as more overrides on top of the others. The tasks run on `client`, or else on
    `workers` new processes. The other arguments are the options of `poolnash remedy`.
    """
    check_choice(client, workers, None)
    request = make_request(scenario, after, overrides, where, buyer, keep, tolerance, budget, thresholds)
    review(request, out, partial(connect, client, workers), ConsoleReporter(), screen_document)
    found = open_review(out)
    warn_of_remedy(found)
    return remedy_document(found)


def stress(
    store: StorePath | Writer,
    client: Client | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    epsilon: str | float = "1%",
    gap: float | None = None,
    dispatches: int = 24,
    seed: int = 0,
) -> xr.Dataset:
    """Test a study's equilibria and near-equilibria. Replaces the store's `stress` group, and returns it.

    The solves run on `client`, on the cluster at `scheduler`, or else on `workers` new processes. The other
    arguments are the options of `poolnash stress`.
    """
    check_choice(client, workers, scheduler)
    connection = partial(connect, client, workers, scheduler)
    return stress_store(store, connection, ConsoleReporter(), epsilon, gap, dispatches, seed)
