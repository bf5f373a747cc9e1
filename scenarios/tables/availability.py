"""availability.csv: a ceiling on a unit's output in an hour."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.tables.blocks import capacity_mw
from poolnash.scenarios.tables.inputs import Inputs, floats
from poolnash.scenarios.tables.spec import HOUR, UNIT, Fields, TableSpec


def _unit_fields(inputs: Inputs, unit: Mapping[str, Any]) -> Fields:
    if not (rows := inputs.rows_of(unit, "availability")):
        return {}
    available_mw = np.full(inputs.settings.hours, capacity_mw(inputs, unit))
    available_mw[[row["hour"] - 1 for row in rows]] = floats(rows, "available_mw")
    return {"available_mw": available_mw}


AVAILABILITY = TableSpec(
    "availability",
    (UNIT, HOUR, Column("available_mw", at_least=0)),
    unique=("unit", "hour"),
    references={"unit": ("units",)},
    unit_fields=_unit_fields,
)
