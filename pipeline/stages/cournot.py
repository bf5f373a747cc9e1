"""The Cournot outcome of one scenario, outside any store."""

from collections.abc import Mapping
from contextlib import closing, nullcontext
from typing import Any

import xarray as xr

from poolnash.pipeline.running.cluster import Connection, connect
from poolnash.pipeline.running.progress import Reporter
from poolnash.pipeline.running.task_queue import Routine, TaskQueue
from poolnash.pipeline.stages.cournot_steps import STEPS, find_cournot
from poolnash.pipeline.stages.plan import Overrides, scenario_from
from poolnash.pipeline.stages.single import perform_here, point_of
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
    single = whole.at(point_of(whole, where or {}))
    if len(single.market.bids.price) + single.market.block_mw.size > _WORTH_A_CLUSTER:
        connection = connection or connect
    cell: Cell = {}

    def routine() -> Routine:
        with reporter.progress("Cournot", STEPS) if connection else nullcontext() as bar:
            outcome = yield from find_cournot(single, (), bar.advance if bar else lambda: None)
        cell.update(cournot_cell(single, outcome))

    with closing(routine()) as steps:
        if connection is None:
            perform_here(single, steps)
        else:
            with connection() as client, TaskQueue(client, single, reporter) as queue:
                queue.interleave([steps], tasks_per_worker=1)
    return cell_dataset(single, COURNOT, cell)
