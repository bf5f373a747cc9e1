"""Best responses in turn on the true steps, from one start."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.cournot.compromise import compromise, has_separate_hours
from poolnash.models.cournot.firm import Schedule
from poolnash.models.cournot.game import Game, Position
from poolnash.models.cournot.outlook import Outlook, Response
from poolnash.models.cournot.potential import Guess, seeded_guess
from poolnash.models.cournot.response import best_response, quick_response
from poolnash.models.cournot.steering import steer
from poolnash.models.cournot.twins import evened_out
from poolnash.models.errors import RunError
from poolnash.models.options import SolverOptions

_NOISE = 1e-4  # of a player's turnover: a smaller profit counts as this much
_FIRST_INERTIA, _LAST_INERTIA = 0.2, 1.0  # the gain that a move must bring, as a share of the tolerance
_PLAIN_ROUNDS, _RISING_ROUNDS = 3, 12  # of whole moves, and until the inertia is at its last
_QUICK_ROUNDS = 6  # at most, between two that may change a commitment
_COMPROMISES, _PATIENCE = 16, 5  # at most, and in a row that lower no regret

Respond = Callable[[Outlook, SolverOptions, float, float], Response]


@dataclass(frozen=True, eq=False)
class Attempt:
    """Where one start led, with the regrets proven there."""

    position: Position
    regret: Floats  # [firm]
    stake: Floats  # [firm]: the profit that each regret is measured against
    rounds: int

    @property
    def worst(self) -> float:
        return float(np.max(self.regret / self.stake, initial=0.0))


def play(game: Game, guess: Guess, start: int) -> Attempt:
    """Start 0 is the guess itself. The others are seeded, and so is the order of their turns."""
    order, random = list(range(len(game.firms))), np.random.default_rng([game.settings.seed, start])
    if start:
        guess, order = seeded_guess(game, guess, random), random.permutation(order).tolist()
    position = game.position(tuple(firm.part_of(guess.dispatch) for firm in game.firms))
    if not isinstance(position, Position):
        raise RunError("The first schedules of the Cournot game could not be cleared again.")
    attempt = _Turns(game, position, order, random).play()
    even = evened_out(game, attempt.position)
    if even and isinstance(position := game.position(even, attempt.position), Position):
        fair = prove(game, position, attempt.rounds)
        if fair.worst <= max(attempt.worst, game.settings.tolerance):
            return fair
    return attempt


def prove(game: Game, position: Position, rounds: int) -> Attempt:
    """Every player's regret at one position."""
    return _proven(game, position, rounds, _FIRST_INERTIA)[0]


def _proven(game: Game, position: Position, rounds: int, enough: float) -> tuple[Attempt, list[Response]]:
    """A regret need not be proven below `enough`, as a share of the tolerance."""
    outlooks = [game.outlook(number, position, position.schedules) for number in range(len(game.firms))]
    stakes, inertia = np.array([stake(each) for each in outlooks]), enough * game.settings.tolerance
    responses = [
        best_response(outlook, game.options, inertia * money, _gap(game) * money, move=False)
        for outlook, money in zip(outlooks, stakes, strict=True)
    ]
    return Attempt(position, np.maximum([each.regret for each in responses], 0.0), stakes, rounds), responses


def by_compromise(game: Game, position: Position, stakes: Floats, rounds: int) -> Attempt | None:
    """Find a compromise, let the player with most to gain respond, and so on. Returns the least regret."""
    attempts: list[Attempt] = []
    for _ in range(_COMPROMISES):
        if not isinstance(found := game.position(compromise(game, position, stakes), position), Position):
            break
        attempt, responses = _proven(game, found, rounds, _LAST_INERTIA)
        attempts.append(attempt)
        least = int(np.argmin([each.worst for each in attempts]))
        if attempt.worst <= game.settings.tolerance or least < len(attempts) - _PATIENCE:
            break
        stakes, schedules = attempt.stake, list(found.schedules)
        mover = int(np.argmax([each.gain for each in responses] / stakes))
        schedules[mover] = responses[mover].schedule
        if not isinstance(moved := game.position(tuple(schedules), found), Position):
            break
        position = moved
    return min(attempts, key=lambda each: each.worst, default=None)


def stake(outlook: Outlook) -> float:
    """A player's profit, or what is too little to tell from rounding."""
    turnover = np.sum(np.abs(outlook.residual.price) * outlook.firm.range_mw[1])
    return max(abs(outlook.current_profit), _NOISE * float(turnover), 1.0)


def _gap(game: Game) -> float:
    return float(np.clip(game.options.self_schedule_gap, 1e-6, game.settings.tolerance / 4))


class _Turns:
    """The players grow slower to move as the rounds pass, which ends most cycles between steps."""

    def __init__(self, game: Game, position: Position, order: list[int], random: np.random.Generator) -> None:
        self._game, self._order, self._random = game, order, random
        self._position, self._schedules = position, position.schedules
        self._calmest = np.inf, self._schedules  # the start of the round with the least gain, and that gain

    def play(self) -> Attempt:
        game, rounds = self._game, self._game.settings.rounds
        any_decide = any(firm.decides for firm in game.firms)
        quick_left, agreed = _QUICK_ROUNDS * any_decide, None
        for number in range(rounds):
            inertia = game.settings.tolerance * np.interp(
                number, [1, _RISING_ROUNDS], [_FIRST_INERTIA, _LAST_INERTIA]
            )
            if not number and all(firm.by_the_hour for firm in game.firms):
                inertia *= 0.0
            before = self._schedules
            regret, stakes = self._round(
                quick_response if quick_left else best_response, inertia, number >= _PLAIN_ROUNDS
            )
            if self._schedules is not before:
                if not quick_left:
                    self._calmest = min(
                        self._calmest, (np.max(regret / stakes), before), key=lambda pair: pair[0]
                    )
                quick_left = quick_left - 1 if quick_left else _QUICK_ROUNDS * any_decide
                if not game.curves_are_exact:
                    self._deliver()
            elif quick_left:
                quick_left = 0
            elif self._deliver():
                return Attempt(self._position, np.maximum(regret, 0.0), stakes, number + 1)
            if number + 1 == _PLAIN_ROUNDS and has_separate_hours(game) and self._schedules is not before:
                self._deliver()
                agreed = by_compromise(game, self._position, stakes, number + 1)
                if agreed and agreed.worst <= game.settings.tolerance:
                    return agreed
        return min(filter(None, [self._least_regret(rounds), agreed]), key=lambda each: each.worst)

    def _round(self, respond: Respond, inertia: float, wary: bool) -> tuple[Floats, Floats]:
        game = self._game
        regret, stakes = np.zeros((2, len(game.firms)))
        for number in self._order:
            if game.needs_probe(number, self._position):
                self._deliver()
            outlook = game.outlook(number, self._position, self._schedules)
            stakes[number] = stake(outlook)
            least_gain = max(inertia, 1e-9) * stakes[number]
            gap = _gap(game) * stakes[number]
            response = respond(outlook, game.options, least_gain, gap)
            regret[number] = response.regret
            if response.regret > least_gain and response.gain > max(least_gain - gap, least_gain / 2):
                schedule = (
                    self._part_way(outlook, response.schedule, least_gain) if wary else response.schedule
                )
                self._schedules = (*self._schedules[:number], schedule, *self._schedules[number + 1 :])
        return regret, stakes

    def _part_way(self, outlook: Outlook, best: Schedule, least_gain: float) -> Schedule:
        """Whole moves can cycle for ever. So keep the hours that gain little, and stop short in some."""
        now, hours = outlook.current, self._game.market.hours
        gain = outlook.margin(best) - outlook.margin(now)
        if (best.dispatch.online != now.dispatch.online)[
            outlook.firm.switchable
        ].any() or gain.min() < -least_gain:
            return best
        share = np.minimum(self._random.uniform(0.2, 1.5, hours), 1.0) * (gain > least_gain / hours)
        target_mw = now.injection_mw + share * (best.injection_mw - now.injection_mw)
        online = best.dispatch.online | now.dispatch.online
        return (share.any() and steer(outlook.firm, self._game.options, online, target_mw)) or best

    def _deliver(self) -> bool:
        """Clear the schedules. If they cannot be delivered, go back and keep to the limits they broke."""
        if self._schedules is self._position.schedules:
            return True
        found = self._game.position(self._schedules, self._position)
        delivered = isinstance(found, Position)
        if isinstance(found, Position):
            self._position = found
        else:
            self._position = replace(self._position, limits=self._position.limits + found)
        self._schedules = self._position.schedules
        return delivered

    def _least_regret(self, rounds: int) -> Attempt:
        self._deliver()
        attempt = prove(self._game, self._position, rounds)
        if attempt.worst > self._game.settings.tolerance and self._calmest[1] is not self._schedules:
            self._schedules = self._calmest[1]
            if self._deliver():
                attempt = min(attempt, prove(self._game, self._position, rounds), key=lambda each: each.worst)
        return attempt
