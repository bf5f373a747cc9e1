"""blocks.csv: each unit's cost blocks, stacked from 0 MW."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.files.tables import Row
from poolnash.scenarios.problems import shown
from poolnash.scenarios.tables.inputs import Inputs, floats
from poolnash.scenarios.tables.inspection import Inspection
from poolnash.scenarios.tables.spec import SIZE, UNIT, Fields, TableSpec


def capacity_mw(inputs: Inputs, unit: Mapping[str, Any]) -> float:
    return float(floats(inputs.rows_of(unit, "blocks"), "size_mw").sum())


def stacks(inspection: Inspection) -> dict[str, list[Row]]:
    """Each unit's blocks, sound or not."""
    by_unit: dict[str, list[Row]] = {}
    for block in inspection.rows("blocks"):
        if block["unit"] is not None:
            by_unit.setdefault(block["unit"], []).append(block)
    return by_unit


def _check_costs_never_fall(inspection: Inspection) -> None:
    for stack in stacks(inspection).values():
        for below, block in pairwise(block for block in stack if block.sound):
            if block["cost"] < below["cost"]:
                message = (
                    f"found {shown(block['cost'])} after {shown(below['cost'])} in row {below.number}. "
                    f"The costs of {shown(block['unit'])} must never fall from one block to the next."
                )
                inspection.reject("blocks", block, "cost", message)


def _unit_fields(inputs: Inputs, unit: Mapping[str, Any]) -> Fields:
    blocks = inputs.rows_of(unit, "blocks")
    return {
        "block_mw": floats(blocks, "size_mw"),
        "block_cost": inputs.cost_scale(unit) * floats(blocks, "cost"),
    }


BLOCKS = TableSpec(
    "blocks",
    (UNIT, SIZE, Column("cost")),
    required="It lists the units' cost blocks, with the columns unit, size_mw, cost.",
    references={"unit": ("units",)},
    check=_check_costs_never_fall,
    hourly_elements=lambda inspection: len(inspection.rows("blocks")),
    unit_fields=_unit_fields,
)
