"""Collects what is wrong with an input, so that a user sees all of it at once."""

import difflib
import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from poolnash.models.errors import InputError

_MOST_OF_A_KIND = 20


@dataclass
class Problems:
    """Errors stop a scenario from loading; warnings do not."""

    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    _counts: Counter[str] = field(default_factory=Counter)
    _unlisted: Counter[str] = field(default_factory=Counter)

    def error(self, place: str, message: str, kind: str = "") -> None:
        """Past a few errors of one `kind` the rest are only counted, lest they bury the others."""
        self._counts[kind] += 1
        if not kind or self._counts[kind] <= _MOST_OF_A_KIND:
            self.errors.append(f"{place}: {message}")
        else:
            self._unlisted[kind] += 1

    @property
    def count(self) -> int:
        """The number of errors, listed or not."""
        return len(self.errors) + self._unlisted.total()

    def warn(self, place: str, message: str) -> None:
        self.warnings.append(f"{place}: {message}")

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Record an `InputError` and carry on after the block."""
        try:
            yield
        except InputError as error:
            self.errors.append(str(error))

    def raise_errors(self) -> None:
        """Log the warnings. Then, if there is any error, raise one `InputError` that lists them all."""
        for warning in self.warnings:
            logging.getLogger("poolnash").warning("Warning: %s", warning)
        lines = self.errors + [f"{kind}: {count:,} more problems" for kind, count in self._unlisted.items()]
        if len(lines) == 1:
            raise InputError(lines[0])
        if lines:
            raise InputError("\n  ".join([f"{self.count:,} problems", *lines]))


def shown(value: object) -> str:
    """A user's value as a message quotes it: short, and with no control character."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= 70 else f"{text[:67]}..."


def listed(values: Iterable[object], most: int = 12) -> str:
    items = list(values)
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(shown, items[:most])) + rest


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known word that is most like this one, whatever the letter case."""
    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold()[:200], by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the choices."""
    names = list(known)
    if (match := nearest(word, names)) is not None:
        return f"Did you mean {match!r}?"
    return f"Choose from {listed(names)}." if names else "There are none to choose from."
