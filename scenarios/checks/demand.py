"""Checks of the demand, in its general and its short form."""

import math
import re

from poolnash.scenarios.checks.inspection import Inspection
from poolnash.scenarios.problems import listed, shown

_SHORT_FORM = ("loads", "load_shape", "load_bids")


def check_demand(inspection: Inspection) -> None:
    inspection.require_within_horizon("bids")
    inspection.require_within_horizon("injections")
    _check_no_total(inspection, "loads", "peak_mw")
    _check_no_total(inspection, "injections", "mw")
    if all(map(inspection.is_absent, _SHORT_FORM)):
        inspection.require("bids", "Give the demand in it, or in loads, load_shape and load_bids.")
        return
    for table in _SHORT_FORM:
        inspection.require(table, "The short form of demand needs all of loads, load_shape and load_bids.")
    inspection.require_unique("loads", "bus")
    inspection.require_unique("load_shape", "hour")
    _check_shape_covers_horizon(inspection)
    _check_shares(inspection)
    loads = set(inspection.names("loads", "bus"))
    if loads and loads <= set(inspection.names("bids", "bus")):
        message = "every bus here also has rows in bids. The two forms of demand add up."
        inspection.problems.warn(inspection.table("loads").source, message)


def _check_no_total(inspection: Inspection, table: str, column: str) -> None:
    """With no lines to show that it is no bus, a row of totals would double the demand."""
    rows = inspection.sound_rows(table)
    if len(rows) > 1 and re.search(r"total|\bsum(a|me)?\b|gesamt", rows[-1]["bus"], re.IGNORECASE):
        *others, last = rows
        if math.isclose(last[column], sum(row[column] for row in others), rel_tol=1e-3):
            inspection.reject(
                table, last, "bus", f"{shown(last['bus'])} is the sum of the rows above. Remove it."
            )


def _check_shape_covers_horizon(inspection: Inspection) -> None:
    given, hours = {row["hour"] for row in inspection.rows("load_shape")}, inspection.hours
    if not hours or not given or None in given:
        return
    source = inspection.table("load_shape").source
    if missing := [hour for hour in range(1, hours + 1) if hour not in given]:
        inspection.problems.error(
            source, f"has no row for hour {listed(missing)}. Give each of 1 to {hours}."
        )
    if max(given) > hours:
        inspection.problems.warn(
            source, f"goes on to hour {max(given)}. With hours = {hours}, the rest is unused."
        )


def _check_shares(inspection: Inspection) -> None:
    steps = inspection.rows("load_bids")
    if not steps or not all(step.sound for step in steps):
        return
    total = sum(step["share"] for step in steps)
    if abs(total - 1) > 0.005:
        message = (
            f"the shares add up to {total:.4g}, so {total:.0%} of each load is bid. Usually they make 1."
        )
        inspection.problems.warn(inspection.table("load_bids").source, message)
