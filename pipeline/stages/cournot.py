"""The Cournot outcome of one scenario: its starts, and then its searches for outside gains, side by side."""

from collections.abc import Callable, Generator, Mapping
from contextlib import closing, nullcontext
from typing import Any

import xarray as xr

from poolnash.models.cournot.outcome import CournotOutcome
from poolnash.models.cournot.solve import chosen
from poolnash.models.outcome import Clearing, Status
from poolnash.pipeline.running.cluster import Connection, connect
from poolnash.pipeline.running.progress import Reporter
from poolnash.pipeline.running.task_queue import Routine, TaskQueue
from poolnash.pipeline.running.worker import Crash, Point, Task
from poolnash.pipeline.stages import cournot_tasks as tasks
from poolnash.pipeline.stages.plan import Overrides, scenario_from
from poolnash.pipeline.stages.single import perform_here, point_of
from poolnash.pipeline.store.layout import COURNOT, Cell
from poolnash.pipeline.store.location import StorePath
from poolnash.pipeline.store.registry import cell_dataset
from poolnash.pipeline.store.variables.cournot import cournot_cell
from poolnash.scenarios import Scenario

STEPS = 3  # the guess, the starts and the outside gains
_WORTH_A_CLUSTER = 10_000  # bids and offers over all the hours. Less is solved before workers could start.


def find_cournot(
    scenario: Scenario, point: Point, advance: Callable[[], None]
) -> Generator[list[Task], list[Any], CournotOutcome]:
    """A routine for `TaskQueue.interleave`. Trouble gives a failed outcome, not an error."""
    settings = scenario.cournot_options
    [opening] = yield [Task(tasks.guess_outcome, point)]
    if isinstance(opening, Crash | CournotOutcome):
        return _outcome(opening)
    guess, suspects = opening
    advance()
    attempts = yield [Task(tasks.play_start, point, (guess, start)) for start in range(settings.starts)]
    if crash := _crash_among(attempts):
        return _outcome(crash)
    advance()
    position = chosen(attempts, settings).position
    deviations = yield [Task(tasks.seek_outside_gain, point, (position, number)) for number in suspects]
    if crash := _crash_among(deviations):
        return _outcome(crash)
    [outcome] = yield [Task(tasks.conclude_and_audit, point, (attempts, deviations))]
    advance()
    return _outcome(outcome)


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


def _crash_among(results: list[Any]) -> Crash | None:
    return next((result for result in results if isinstance(result, Crash)), None)


def _outcome(result: Crash | CournotOutcome) -> CournotOutcome:
    return (
        CournotOutcome(Clearing(Status.FAILED, reason=result.reason)) if isinstance(result, Crash) else result
    )
