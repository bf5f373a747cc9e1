"""The commitment and the ramps of PyPSA's generators, as columns of units.csv."""

import math
from typing import Any

import numpy as np

from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.pypsa.assets import steady
from poolnash.scenarios.importers.pypsa.components import Component
from poolnash.scenarios.importers.pypsa.snapshots import Periods


def commitment(row: Component, periods: Periods, notes: Notes) -> dict[str, Any]:
    """PyPSA counts these times in snapshots."""
    min_up_h, min_down_h, up_h, down_h = (
        int(row.number(attribute, default)) * periods.hours
        for attribute, default in
        (("min_up_time", 0), ("min_down_time", 0), ("up_time_before", 1), ("down_time_before", 0))
    )  # fmt: skip
    return {
        "must_run": False,
        "startup_cost": steady(row, "start_up_cost", 0.0, notes) / periods.repeats,
        "min_up_h": min_up_h,
        "min_down_h": min_down_h,
        # With neither time given, PyPSA takes the unit to have been offline for ever.
        "initial_h": -down_h if down_h > 0 else up_h if up_h > 0 else -max(min_down_h, periods.hours),
    }


def ramping(
    row: Component, nominal_mw: float, sign: float, columns: dict[str, Any], periods: Periods, notes: Notes
) -> dict[str, Any]:
    """PyPSA's four limits are shares of p_nom, and 1 unless given."""
    up, down = (_loosest(row, f"ramp_limit_{move}", notes) for move in ("up", "down"))
    shares = {"ramp_up_mw_per_h": up, "ramp_down_mw_per_h": down}
    if not columns["must_run"]:
        start, stop = (_loosest(row, f"ramp_limit_{move}", notes) for move in ("start_up", "shut_down"))
        shares |= {"startup_mw": start, "shutdown_mw": stop}
        # Its one row for a rise also holds at a stop, and its row for a fall at a start.
        if max(start - up, stop - down) > row.by_hour("p_min_pu", 0.0).min() + 1e-9:
            notes.dropped(
                "The least output at a start or before a stop that PyPSA's ramps imply when "
                "ramp_limit_start_up or ramp_limit_shut_down is loose or not given",
                row.name,
            )
    size_mw = nominal_mw * abs(sign)
    limits = {column: share * size_mw for column, share in shares.items() if share < 1 and size_mw < math.inf}
    limits |= {column: mw / periods.hours for column, mw in limits.items() if column.endswith("per_h")}
    initial_h, initial_mw = columns.get("initial_h", periods.hours), sign * row.number("p_init", math.nan)
    if limits and initial_h > 0 and not math.isnan(initial_mw):
        return limits | {"initial_h": initial_h, "initial_mw": initial_mw}
    return limits


def _loosest(row: Component, attribute: str, notes: Notes) -> float:
    limits = np.fmin(row.by_hour(attribute, math.nan), 1.0)
    if (limits < 0).any():
        raise row.error(attribute, "give a share of p_nom, 0 or more")
    if np.ptp(limits):
        notes.approximated(f"A time series of {attribute} is replaced by its loosest value", row.name)
    return float(limits.max())
