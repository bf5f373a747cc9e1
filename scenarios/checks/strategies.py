"""Checks of the windows and their levels."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise, product

from poolnash.scenarios.checks.review import Review
from poolnash.scenarios.overrides import Key
from poolnash.scenarios.ownership import Windows
from poolnash.scenarios.problems import listed, shown
from poolnash.scenarios.settings import StrategySettings, WindowSettings

MAX_STRATEGIES = 10_000  # for one GENCO


def check_strategies(review: Review) -> None:
    strategies, simulation = review.settings.strategies, review.settings.simulation
    for key, windows in _window_lists(strategies):
        for window in windows:
            _check_window(review, (*key, window.name), window)
        _check_windows_together(review, key, windows)
        _check_labels(review, key, windows)
    review.require_known(("strategies", "levels"), strategies.levels, level_names(strategies), "level")
    if simulation.average_last > simulation.iterations + 1:
        review.reject(
            ("simulation", "average_last"),
            f"found {simulation.average_last}. It must be {simulation.iterations + 1} or less, "
            f"as the iterations run from 0 to {simulation.iterations}.",
        )


def level_names(strategies: StrategySettings) -> list[str]:
    windows = (window for _, windows in _window_lists(strategies) for window in windows)
    return list(dict.fromkeys(name for window in windows for name in window.levels))


def _window_lists(strategies: StrategySettings) -> Iterator[tuple[Key, Windows]]:
    yield ("strategies", "windows"), strategies.windows
    for genco, own in strategies.gencos.items():
        yield ("strategies", "gencos", genco, "windows"), own.windows


def _check_window(review: Review, key: Key, window: WindowSettings) -> None:
    hours = review.settings.hours
    if len(window.hours) != 2 or not 1 <= window.hours[0] <= window.hours[1] <= hours:
        horizon = f", within 1 to {hours}" if review.is_sound("hours") else ", counted from 1"
        review.reject((*key, "hours"), f"found {shown(list(window.hours))}. Give [first, last]{horizon}.")
    if not window.levels:
        review.reject((*key, "levels"), "is empty. Give at least one, as in { low = 0.9, high = 1.1 }.")
    for name, level in window.levels.items():
        if "," in name:
            review.reject(
                (*key, "levels", name), "has a comma, which separates a profile's labels. Rename it."
            )
        if level > 10:
            review.doubt((*key, "levels", name), f"{shown(level)} times the base energy. For 90%, write 0.9.")


def _check_windows_together(review: Review, key: Key, windows: Windows) -> None:
    if twice := _repeated([window.name for window in windows]):
        review.reject(key, f"more than one window is called {listed(twice)}. Give each its own name.")
    spans = sorted((window.hours, window.name) for window in windows if len(window.hours) == 2)
    for ((_, last), earlier), ((first, _), later) in pairwise(spans):
        if first <= last:
            review.doubt(
                key, f"{shown(earlier)} and {shown(later)} share hour {first}, so both caps count it."
            )


def _check_labels(review: Review, key: Key, windows: Windows) -> None:
    if math.prod(len(window.levels) for window in windows) > MAX_STRATEGIES:
        review.reject(key, f"give a GENCO over {MAX_STRATEGIES:,} strategies. Use fewer windows or levels.")
    elif twice := _repeated(["-".join(names) for names in product(*(window.levels for window in windows))]):
        review.reject(
            key, f"the label {shown(twice[0])} fits two strategies. Take '-' out of the levels' names."
        )


def _repeated(names: list[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]
