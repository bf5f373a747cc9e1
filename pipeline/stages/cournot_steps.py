"""The steps to a Cournot outcome: its starts, and then its searches for outside gains, side by side."""

from collections.abc import Callable, Generator
from typing import Any

from poolnash.models.cournot.outcome import CournotOutcome
from poolnash.models.cournot.solve import chosen
from poolnash.models.errors import RunError
from poolnash.models.outcome import Clearing, Status
from poolnash.models.strategies import Strategies
from poolnash.pipeline.running.worker import Crash, Point, Task
from poolnash.pipeline.stages import cournot_tasks as tasks
from poolnash.scenarios import Scenario

STEPS = 3  # the guess, the starts and the outside gains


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


def cournot_strategies(
    scenario: Scenario, advance: Callable[[], None]
) -> Generator[list[Task], list[Any], Strategies]:
    """The strategies of a scenario of one point, centred on its Cournot outcome."""
    clearing = (yield from find_cournot(scenario, (), advance)).clearing
    if clearing.dispatch is None:
        raise RunError(
            f"The Cournot outcome, which gives the base energies, is {clearing.status}. {clearing.reason}"
        )
    return Strategies.from_production(scenario.players, scenario.market.by_genco(clearing.dispatch.output_mw))


def _crash_among(results: list[Any]) -> Crash | None:
    return next((result for result in results if isinstance(result, Crash)), None)


def _outcome(result: Crash | CournotOutcome) -> CournotOutcome:
    return (
        CournotOutcome(Clearing(Status.FAILED, reason=result.reason)) if isinstance(result, Crash) else result
    )
