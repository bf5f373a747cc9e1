"""Finds rows of totals. With no lines to show that 'Total' is no bus, they would double the demand."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence

from poolnash.scenarios.files.grid import key_of
from poolnash.scenarios.files.tables import Row
from poolnash.scenarios.names import says_total
from poolnash.scenarios.problems import shown
from poolnash.scenarios.tables.inspection import Inspection
from poolnash.scenarios.tables.registry import TABLES, branch_tables

_ONLY_IF_A_SUM = r"total|gesamt|^(system|whole|aggregate|national|combined)"


def check_totals(inspection: Inspection) -> None:
    joined = {
        bus for table in branch_tables() for end in table.buses for bus in inspection.names(table.name, end)
    }
    for table in TABLES:
        quantities = [column.name for column in table.columns if column.unit == "MW" and column.required]
        if quantities and table.role in ("demand", "injection"):
            _check_table(inspection, table.name, table.buses[0], quantities[0], joined)


def _check_table(inspection: Inspection, table: str, bus: str, quantity: str, joined: set[str]) -> None:
    keys = {name: key_of(name) for name in inspection.names(table, bus)}
    plain = {name for name, key in keys.items() if says_total(key)} - joined
    suspects = plain | {name for name, key in keys.items() if re.search(_ONLY_IF_A_SUM, key)} - joined
    if not suspects or len(keys) == len(suspects):
        return
    rows = inspection.sound_rows(table)
    others = [row for row in rows if row[bus] not in suspects]
    sums = _sums(others, quantity)
    for name in sorted(suspects)[:10]:
        own = [row for row in rows if row[bus] == name]
        by_hour = {key: mw for key, mw in _sums(own, quantity).items() if len(key) == 1}
        is_sum = all(_same(mw, sums.get(key, 0.0)) for key, mw in by_hour.items())
        if own and (is_sum or (len(own) == 1 and _same(own[0][quantity], sums.get((), 0.0)))):
            message = f"{shown(name)} is the sum of the other rows. Remove it, or rename it if it is a bus."
            is_certain = name in plain or "total" in keys[name]
            (inspection.reject if is_certain else inspection.doubt)(table, own[0], bus, message)
        elif own and name in plain:
            inspection.doubt(
                table, own[0], bus, f"{shown(name)} counts as a bus. If it is a total, remove it."
            )


def _sums(rows: Sequence[Row], quantity: str) -> dict[tuple[int | None, ...], float]:
    """For each hour, and under the empty key for all hours."""
    sums: dict[tuple[int | None, ...], float] = defaultdict(float)
    for row in rows:
        sums[()] += row[quantity]
        sums[(row.get("hour"),)] += row[quantity]
    return sums


def _same(one_mw: float, other_mw: float) -> bool:
    return math.isclose(one_mw, other_mw, rel_tol=1e-3)
