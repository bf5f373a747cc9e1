"""MATPOWER's DC lines, as its toggle_dcline models them."""

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.scenarios.importers.case.parts import Link
from poolnash.scenarios.importers.costs import CostCurve, PolynomialCost
from poolnash.scenarios.importers.matpower.matrices import Row
from poolnash.scenarios.importers.notes import Notes

PREFIX = "DC"


def read_dcline(row: Row, cost: CostCurve, notes: Notes) -> Link:
    name = f"{PREFIX}{row.number}"
    if row["Pmin"] > row["Pmax"]:
        raise row.error("Pmin", f"give no more than Pmax, {row['Pmax']:g}")
    if not 0 <= row["loss1"] < 1:
        raise row.error("loss1", "give the share that is lost, from 0 to below 1")
    notes.assumed("DC lines are switched on, which in MATPOWER takes toggle_dcline", name)
    span_mw = np.nan_to_num([row["Pmin"], row["Pmax"]], neginf=-1.0, posinf=max(row["Pmin"], 0.0) + 1)
    slope = np.diff(cost(span_mw)) / (np.diff(span_mw) or 1.0)
    if not isinstance(cost, PolynomialCost) or cost.is_curved or cost.coefficients[0]:
        notes.approximated("The cost of a DC line is its mean slope, with no constant", name)
    limits_mw = np.array([[row["Pmin"]], [row["Pmax"]]])
    return Link(
        name,
        row.bus("fbus"),
        row.bus("tbus"),
        limits_mw[0],
        limits_mw[1],
        np.array([1 - row["loss1"]]),
        slope,
    )


def constant_losses(rows: list[Row], notes: Notes) -> list[tuple[str, Floats]]:
    lossy = [row for row in rows if row["loss0"]]
    for row in lossy:
        notes.converted(
            "A DC line's constant loss is a fixed withdrawal at its far end", f"{PREFIX}{row.number}"
        )
    return [(row.bus("tbus"), np.array([-row["loss0"]])) for row in lossy]
