"""The matrices of a MATPOWER case, as checked rows with named columns."""

import math
from dataclasses import dataclass

from poolnash.models.errors import InputError
from poolnash.scenarios.importers.matpower.matlab import Script

# Columns count from 1, as in MATPOWER's CASEFORMAT.
_REQUIRED = {
    "bus": {"bus_i": 1, "type": 2, "Pd": 3, "Gs": 5},
    "gen": {"bus": 1, "status": 8, "Pmax": 9, "Pmin": 10},
    "branch": {"fbus": 1, "tbus": 2, "r": 3, "x": 4, "rateA": 6, "ratio": 9, "angle": 10, "status": 11},
    "gencost": {"model": 1, "startup": 2, "shutdown": 3, "n": 4},
    "baseMVA": {"baseMVA": 1},
}
_OPTIONAL = {"gen": {"ramp_30": 19}, "branch": {"angmin": 12, "angmax": 13}}
_MAY_BE_INFINITE = {"rateA", "Pmax"}
TABLES = tuple(_REQUIRED)


@dataclass(frozen=True)
class Row:
    place: str
    number: int  # from 1
    named: dict[str, float]
    values: list[float]

    def __getitem__(self, column: str) -> float:
        return self.named[column]

    def error(self, column: str, remedy: str) -> InputError:
        return InputError(f"{self.place}, column {column}: found {self[column]:g}; {remedy}.")

    def bus(self, column: str) -> str:
        return f"{self[column]:.15g}"


def read_rows(script: Script, table: str) -> list[Row]:
    if table not in script.literals:
        need = "A market needs costs" if table == "gencost" else "Is it a MATPOWER case"
        raise InputError(
            f"{script.source} has no mpc.{table} written as plain numbers. {need}"
            + (": add a row of mpc.gencost for each generator." if table == "gencost" else "?")
        )
    matrix = script.matrix(table)
    rows = []
    for number, (line, values) in enumerate(zip(matrix.lines, matrix.values.tolist(), strict=True), 1):
        place = f"{script.source}, line {line} (mpc.{table} row {number})"
        # A cost's row says how long it is. In any other, a lost number would shift the columns after it.
        if table != "gencost" and math.isnan(values[-1]):
            raise InputError(f"{place}: the longest row has {len(values)} numbers, and this one has fewer.")
        rows.append(Row(place, number, _named(table, values, place), values))
    return rows


def _named(table: str, values: list[float], place: str) -> dict[str, float]:
    named = {}
    for column, position in _REQUIRED[table].items():
        value = values[position - 1] if position <= len(values) else math.nan
        if not (math.isfinite(value) or (value == math.inf and column in _MAY_BE_INFINITE)):
            found = "nothing" if math.isnan(value) else value
            raise InputError(f"{place}, column {position} ({column}): found {found}; give a finite number.")
        named[column] = value
    for column, position in _OPTIONAL.get(table, {}).items():
        named[column] = values[position - 1] if position <= len(values) else 0.0
    return named
