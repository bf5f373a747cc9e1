"""The kinds of strategy that a window's `kind` can name."""

from poolnash.models.strategies.kinds.cap import CAP

STRATEGY_KINDS = {kind.name: kind for kind in (CAP,)}
