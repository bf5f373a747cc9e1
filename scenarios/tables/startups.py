"""startups.csv: what a start costs after a unit has cooled for some hours."""

from collections.abc import Mapping
from typing import Any

from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.periods import periods_covering
from poolnash.scenarios.problems import shown
from poolnash.scenarios.tables.inputs import Inputs
from poolnash.scenarios.tables.inspection import Inspection
from poolnash.scenarios.tables.spec import UNIT, Fields, TableSpec


def _check_costs_rise(inspection: Inspection) -> None:
    warmer = {
        row["unit"]: (row["startup_cost"], "its startup_cost") for row in inspection.sound_rows("units")
    }
    for row in sorted(inspection.sound_rows("startups"), key=lambda row: row["offline_h"]):
        cost, place = warmer.get(row["unit"], (0.0, ""))
        if row["cost"] < cost:
            message = (
                f"found {shown(row['cost'])}, below {shown(cost)}, which is {place}. "
                f"The start-up costs of {shown(row['unit'])} must never fall as its hours offline rise."
            )
            inspection.reject("startups", row, "cost", message)
        warmer[row["unit"]] = (row["cost"], f"the cost in row {row.number}")


def _unit_fields(inputs: Inputs, unit: Mapping[str, Any]) -> Fields:
    period_h, scale = inputs.settings.period_h, inputs.cost_scale(unit)
    steps = sorted((row["offline_h"], row["cost"]) for row in inputs.rows_of(unit, "startups"))
    return {"cold_starts": tuple((periods_covering(hours, period_h), scale * cost) for hours, cost in steps)}


STARTUPS = TableSpec(
    "startups",
    (
        UNIT,
        Column("offline_h", int, fractions=True, at_least=0),
        Column("cost", at_least=0, measured_in="money/start"),
    ),
    unique=("unit", "offline_h"),
    references={"unit": ("units",)},
    check=_check_costs_rise,
    unit_fields=_unit_fields,
)
