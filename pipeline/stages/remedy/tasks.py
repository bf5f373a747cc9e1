"""What the search for a remedy asks of a worker."""

import gc
import time
from collections.abc import Callable
from typing import Any

from poolnash.models.cournot.outcome import CournotOutcome
from poolnash.models.screens.screening import Screening, screen
from poolnash.models.screens.thresholds import Thresholds
from poolnash.pipeline.running.worker import MarketModels
from poolnash.pipeline.stages import cournot_tasks
from poolnash.pipeline.stages.screen import competitive
from poolnash.scenarios import Scenario
from poolnash.scenarios.settings import Settings

_LARGE_S = 1.0  # A task that takes so long has built models that are worth freeing at once.


def under(models: MarketModels, settings: Settings, function: Callable[..., Any], *args: Any) -> Any:
    """Perform a task on the worker's tables with other settings."""
    started_s = time.process_time()
    result = function(MarketModels(Scenario(settings, models.scenario.tables)), *args)
    if time.process_time() - started_s > _LARGE_S:
        gc.collect()
    return result


def try_sale(models: MarketModels, buyer: str, units: tuple[str, ...]) -> tuple[float, bool, str, str]:
    """The mean price after a sale, whether it settled, and its status and reason."""
    outcome = under(models, models.scenario.with_sale(buyer, units).settings, _first_settled)
    return outcome.mean_price, outcome.settled, outcome.clearing.status.value, outcome.clearing.reason


def _first_settled(models: MarketModels) -> CournotOutcome:
    """The outcome that the whole game reports, without the later starts and the outside gains."""
    opening = cournot_tasks.guess_outcome(models)
    if isinstance(opening, CournotOutcome):
        return opening
    settings, attempts = models.game.settings, []
    for start in range(settings.starts):
        attempts.append(cournot_tasks.play_start(models, opening[0], start))
        if attempts[-1].worst <= settings.tolerance:
            break
    return cournot_tasks.conclude_and_audit(models, attempts, [])


def screen_deal(models: MarketModels, before: Settings, after: Settings, thresholds: Thresholds) -> Screening:
    old, new = (Scenario(settings, models.scenario.tables) for settings in (before, after))
    return screen(competitive(old, ""), competitive(new, " after the deal"), thresholds)
