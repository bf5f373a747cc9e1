"""The length of a period, and how often it counts, from PyPSA's snapshot weightings."""

from dataclasses import dataclass

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.errors import InputError
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.pypsa.components import PypsaNetwork

_MOST_MINUTES = 24 * 60


@dataclass(frozen=True)
class Periods:
    minutes: int = 60
    repeats: float = 1.0  # how often PyPSA counts each period's running costs, while it counts a start once

    @property
    def hours(self) -> float:
        return self.minutes / 60


def periods_of(network: PypsaNetwork, has_storage: bool, notes: Notes) -> Periods:
    """To storage a snapshot lasts its `stores` weighting, and to the costs its `objective` weighting."""
    counted, elapsed = network.weights, network.stored_weights
    if not all(
        np.isfinite(weights).all() and (weights >= 0).all() and weights.any()
        for weights in (counted, elapsed)
    ):
        raise InputError("The snapshots' weightings must be finite numbers, 0 or more, and not all 0.")
    lengths = [elapsed, counted] if has_storage else [counted, elapsed]
    minutes = next(filter(None, map(_minutes, lengths)), 60)
    if minutes != 60:
        notes.converted(f"Each snapshot is a period of {minutes} minutes, as its weighting says")
    if has_storage and _minutes(elapsed) != minutes:
        notes.approximated(f"Storage takes each snapshot as {minutes} minutes, whatever its weighting")
    repeats = counted * 60 / minutes
    if not np.allclose(repeats, repeats[0]):
        notes.approximated(f"Snapshot weightings differ, yet each snapshot counts once, as {minutes} minutes")
        return Periods(minutes)
    if np.isclose(repeats[0], 1, rtol=1e-3):
        return Periods(minutes)
    notes.converted(
        f"Each period counts once, and not {repeats[0]:g} times, so start-up costs are divided by that too"
    )
    return Periods(minutes, float(repeats[0]))


def _minutes(weights: Floats) -> int | None:
    """The one length that these weightings give, if a period can have it. A third may be written 0.3333."""
    minutes = round(60 * weights[0])
    return minutes if 0 < minutes <= _MOST_MINUTES and np.allclose(60 * weights, minutes, rtol=1e-3) else None
