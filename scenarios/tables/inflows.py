"""inflows.csv: the energy that reaches a reservoir by itself."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.problems import shown
from poolnash.scenarios.tables.inputs import Inputs, hours_of
from poolnash.scenarios.tables.inspection import Inspection
from poolnash.scenarios.tables.spec import ANY_HOUR, UNIT, TableSpec


def inflow_mw(inputs: Inputs, unit: Mapping[str, Any]) -> Floats:
    """By hour. A row with an hour replaces the one without."""
    hourly_mw = np.zeros(inputs.settings.hours)
    for row in sorted(inputs.rows_of(unit, "inflows"), key=lambda row: row["hour"] is not None):
        hourly_mw[hours_of(row)] = row["mw"]
    return hourly_mw


def _check(inspection: Inspection) -> None:
    standing: dict[str, int] = {}
    for row in inspection.sound_rows("inflows"):
        if row["hour"] is None and (first := standing.setdefault(row["unit"], row.number)) != row.number:
            message = f"is empty, as it is for {shown(row['unit'])} in row {first}. Give each row its hour."
            inspection.reject("inflows", row, "hour", message)


INFLOWS = TableSpec(
    "inflows",
    (UNIT, ANY_HOUR, Column("mw", at_least=0)),
    needs=("storage",),
    unique=("unit", "hour"),
    references={"unit": ("storage",)},
    check=_check,
)
