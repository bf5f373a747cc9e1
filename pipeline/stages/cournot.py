"""The Cournot outcome of one scenario, outside any store."""

from collections.abc import Mapping
from contextlib import ExitStack, nullcontext
from functools import cache
from typing import Any

import xarray as xr
from distributed import Client

from poolnash.pipeline.running.cluster import Connection, connect
from poolnash.pipeline.running.progress import Reporter
from poolnash.pipeline.running.task_queue import Routine
from poolnash.pipeline.stages.cournot_steps import STEPS, find_cournot
from poolnash.pipeline.stages.each_day import on_each_day
from poolnash.pipeline.stages.plan import Overrides, scenario_from
from poolnash.pipeline.stages.single import point_of, run_routine
from poolnash.pipeline.store.layout import COURNOT, Cell
from poolnash.pipeline.store.location import StorePath
from poolnash.pipeline.store.registry import cell_dataset
from poolnash.pipeline.store.variables.cournot import cournot_cell
from poolnash.scenarios import Scenario

_WORTH_A_CLUSTER = 10_000  # bids and offers over all the hours. Less is solved before workers could start.


def cournot(
    scenario: Scenario | StorePath,
    overrides: Overrides,
    where: Mapping[str, Any] | None,
    connection: Connection | None,
    reporter: Reporter,
) -> xr.Dataset:
    """With no connection, a small market is solved in this process and a large one on new workers."""
    whole = scenario_from(scenario, overrides)
    with ExitStack() as stack:
        client = cache(lambda: stack.enter_context((connection or connect)()))

        def solve(at: Mapping[str, Any]) -> xr.Dataset:
            single = whole.at(point_of(whole, at))
            is_large = len(single.market.bids.price) + single.market.block_mw.size > _WORTH_A_CLUSTER
            return _cournot_of(single, client() if connection or is_large else None, reporter)

        return on_each_day(whole, where, solve)


def _cournot_of(single: Scenario, client: Client | None, reporter: Reporter) -> xr.Dataset:
    cell: Cell = {}

    def routine() -> Routine:
        with reporter.progress("Cournot", STEPS) if client else nullcontext() as bar:
            outcome = yield from find_cournot(single, (), bar.advance if bar else lambda: None)
        cell.update(cournot_cell(single, outcome))

    run_routine(single, routine(), client, reporter)
    return cell_dataset(single, COURNOT, cell)
