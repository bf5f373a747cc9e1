"""Checks of the units, their cost blocks and their availability."""

from collections.abc import Iterator
from itertools import pairwise

from poolnash.scenarios.checks.inspection import Inspection
from poolnash.scenarios.files.grid import key_of
from poolnash.scenarios.files.tables import Row
from poolnash.scenarios.problems import shown

_ROUNDING_MW = 1e-6


def check_units(inspection: Inspection) -> None:
    inspection.require("units", "It lists the units, with the columns unit, genco, bus.")
    inspection.require("blocks", "It lists the units' cost blocks, with the columns unit, size_mw, cost.")
    inspection.require_unique("units", "unit")
    units = dict.fromkeys(inspection.names("units", "unit"))
    inspection.require_known("blocks", "unit", units, home="units")
    inspection.require_known("availability", "unit", units, home="units")
    inspection.require_unique("availability", "unit", "hour")
    inspection.require_within_horizon("availability")
    _check_spellings(inspection, "genco")
    _check_spellings(inspection, "group")

    blocks: dict[str, list[Row]] = {}
    for block in inspection.rows("blocks"):
        blocks.setdefault(block["unit"], []).append(block)
    for name, stack in blocks.items():
        if name is not None:
            _check_costs_never_fall(inspection, stack)
    for unit in inspection.sound_rows("units"):
        stack = blocks.get(unit["unit"], [])
        if blocks and not stack:
            inspection.reject("units", unit, "unit", f"{shown(unit['unit'])} has no row in blocks. Add one.")
        faults = list(_initial_state_faults(unit))
        if stack and all(block.sound for block in stack):
            faults += _range_faults(unit, p_max_mw=sum(block["size_mw"] for block in stack))
        for column, message in faults:
            inspection.reject("units", unit, column, message)


def _check_spellings(inspection: Inspection, column: str) -> None:
    """Nothing else would notice that 'North' and 'north' have split one firm in two."""
    spellings: dict[str, str] = {}
    for row in inspection.rows("units"):
        name = row[column]
        if name and key_of(name) and (first := spellings.setdefault(key_of(name), name)) != name:
            inspection.doubt(
                "units", row, column, f"{shown(name)} and {shown(first)} count as two {column}s."
            )
            return


def _check_costs_never_fall(inspection: Inspection, stack: list[Row]) -> None:
    for below, block in pairwise(block for block in stack if block.sound):
        if block["cost"] < below["cost"]:
            message = (
                f"found {shown(block['cost'])} after {shown(below['cost'])} in row {below.number}. "
                f"The costs of {shown(block['unit'])} must never fall from one block to the next."
            )
            inspection.reject("blocks", block, "cost", message)


def _range_faults(unit: Row, p_max_mw: float) -> Iterator[tuple[str, str]]:
    for column in ("p_min_mw", "initial_mw"):
        if (unit[column] or 0.0) > p_max_mw + _ROUNDING_MW:
            yield (
                column,
                f"found {shown(unit[column])}. It must be at most {shown(p_max_mw)}, the blocks' sum.",
            )


def _initial_state_faults(unit: Row) -> Iterator[tuple[str, str]]:
    hours, output_mw, p_min_mw = unit["initial_h"], unit["initial_mw"], unit["p_min_mw"]
    if hours <= 0 and output_mw:
        yield (
            "initial_mw",
            f"found {shown(output_mw)}, but the unit does not begin online. "
            "Give its hours online in initial_h, or leave this empty.",
        )
    if hours > 0 and output_mw is not None and output_mw < p_min_mw - _ROUNDING_MW:
        yield (
            "initial_mw",
            f"found {shown(output_mw)} for a unit that begins online. "
            f"It must be at least p_min_mw, {shown(p_min_mw)}, or else initial_h must be negative.",
        )
    if unit["must_run"] and 0 < -hours < unit["min_down_h"]:
        yield (
            "initial_h",
            f"found {hours} with min_down_h = {unit['min_down_h']}, so this must-run unit cannot run in "
            f"hour 1. Give {-unit['min_down_h']} or less, or clear must_run.",
        )
