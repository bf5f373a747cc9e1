"""What the Cournot stage asks of a worker. Workers import this module, so it leaves out the store."""

from collections.abc import Sequence

from poolnash.models.audit.cournot import audit_cournot
from poolnash.models.cournot import outside, potential, solve, turns
from poolnash.models.cournot.game import Position
from poolnash.models.cournot.outcome import CournotOutcome
from poolnash.pipeline.running.worker import MarketModels
from poolnash.pipeline.stages.tasks import failed_audit


def guess_outcome(models: MarketModels) -> tuple[potential.Guess, range] | CournotOutcome:
    """The first guess, and the players to search for outside gains. A market with no dispatch ends here."""
    try:
        return potential.first_guess(models.game), solve.suspects(models.game)
    except potential.NoDispatch as error:
        return CournotOutcome(error.clearing)


def play_start(models: MarketModels, guess: potential.Guess, start: int) -> turns.Attempt:
    return turns.play(models.game, guess, start)


def seek_outside_gain(models: MarketModels, position: Position, number: int) -> outside.Deviation:
    return outside.outside_gain(models.game, position, number)


def conclude_and_audit(
    models: MarketModels, attempts: Sequence[turns.Attempt], deviations: Sequence[outside.Deviation]
) -> CournotOutcome:
    outcome = solve.conclude(models.game, attempts, deviations)
    faults = audit_cournot(models.market, outcome, models.game.settings.tolerance)
    return CournotOutcome(failed_audit(faults)) if faults else outcome
