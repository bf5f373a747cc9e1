"""The Cournot game from end to end. The pipeline takes the same steps, side by side on its workers."""

from collections.abc import Sequence

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.cournot.game import Game, Position
from poolnash.models.cournot.outcome import CournotOutcome, mean_price
from poolnash.models.cournot.outside import Deviation, outside_gain
from poolnash.models.cournot.potential import NoDispatch, first_guess
from poolnash.models.cournot.turns import Attempt, play
from poolnash.models.market import Market
from poolnash.models.offers import COMPETITIVE
from poolnash.models.options import CournotOptions, SolverOptions
from poolnash.models.outcome import Clearing, Settlement, Status
from poolnash.models.settlement.gap import relative_gap
from poolnash.models.settlement.settle import settle

_TAKERS_KEEP = "Price takers keep their commitment when a GENCO deviates."
_TAKERS_HOURLY = (
    "Price takers answer a deviation hour by hour: they keep their storage, and no new ramp binds."
)
_RESERVE = "Each GENCO holds, unpaid, the reserve that it holds in the competitive outcome."
_TAKERS_RESERVE = "Price takers' reserve does not limit their answer to a deviation."
_HOBBS = "Each GENCO takes the price differences between buses as given, and so does not foresee congestion."
_TOLLS = "Where a GENCO's move makes those differences jump, it pays the jump on the MW past that point."


def cournot_outcome(
    market: Market, options: SolverOptions, settings: CournotOptions, outside: bool = True
) -> CournotOutcome:
    """All in this process. It is quickest with one start and no search for `outside` gains."""
    game = Game(market, options, settings)
    try:
        guess = first_guess(game)
    except NoDispatch as error:
        return CournotOutcome(error.clearing)
    attempts = [play(game, guess, start) for start in range(settings.starts)]
    position = chosen(attempts, settings).position
    deviations = [outside_gain(game, position, number) for number in suspects(game)] if outside else []
    return conclude(game, attempts, deviations)


def chosen(attempts: Sequence[Attempt], settings: CournotOptions) -> Attempt:
    """The first that settled, or else the one with the least regret."""
    return min(attempts, key=lambda attempt: max(attempt.worst, settings.tolerance))


def suspects(game: Game) -> range:
    """The players whose regret rests on an assumption."""
    return range(0 if game.curves_are_exact else len(game.firms))


def conclude(game: Game, attempts: Sequence[Attempt], deviations: Sequence[Deviation]) -> CournotOutcome:
    def by_genco(values: Floats | Sequence[float]) -> Floats:
        """From rates by player to amounts by GENCO."""
        spread = np.full(len(game.market.gencos), np.nan)
        spread[[firm.genco for firm in game.firms[: len(values)]]] = game.market.period_h * np.array(values)
        return spread

    attempt, tolerance = chosen(attempts, game.settings), game.settings.tolerance
    assumed = {
        _TAKERS_KEEP: game.takers_decide,
        _TAKERS_HOURLY: game.takers_link_hours,
        _RESERVE: game.market.reserve_mw is not None,
        _TAKERS_RESERVE: game.takers_hold_reserve,
        _HOBBS: game.has_network,
        _TOLLS: attempt.tolled,
    }
    return CournotOutcome(
        clearing=_clearing(game, attempt.position),
        settled=attempt.worst <= tolerance,
        regret=by_genco(attempt.regret),
        stake=by_genco(attempt.stake),
        outside_gain=by_genco([deviation.gain for deviation in deviations]),
        outside_change_mwh=by_genco([deviation.change_mw for deviation in deviations]),
        start_mean_price=np.array(
            [mean_price(a.position.dispatch, _settled(game, a.position)) for a in attempts]
        ),
        start_settled=np.array([each.worst <= tolerance for each in attempts]),
        at_price_cap=attempt.position.price.max(axis=0) >= 0.999 * game.market.rules.price_cap,
        assumptions=tuple(text for text, applies in assumed.items() if applies),
    )


def _settled(game: Game, position: Position) -> Settlement:
    return settle(game.market, COMPETITIVE, position.dispatch, position.price * position.priced)


def _clearing(game: Game, position: Position) -> Clearing:
    settlement, target = _settled(game, position), game.options.clearing_gap
    bound = settlement.declared_welfare + position.shortfall
    gap = relative_gap(game.market, settlement, bound)
    if gap <= target or position.proven:
        return Clearing(Status.SOLVED, position.dispatch, settlement, bound, gap)
    reason = f"the price takers' gap is {gap:.1e}, above the target of {target:.1e}"
    return Clearing(Status.UNPROVEN, position.dispatch, settlement, bound, gap, reason)
