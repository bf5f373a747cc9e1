"""Times that are given in hours, as whole periods of the auction."""

import math

_ROUNDING = 1e-3  # of a period: a third of an hour may be written 0.3333


def periods_covering(time_h: float, period_h: float) -> int:
    """A minimum time is rounded up."""
    return math.ceil(time_h / period_h - _ROUNDING)


def periods_passed(time_h: float, period_h: float) -> int:
    """The time spent in an initial state is rounded down, but keeps its sign and so lasts at least one."""
    return int(math.copysign(max(math.floor(abs(time_h) / period_h + _ROUNDING), time_h != 0), time_h))
