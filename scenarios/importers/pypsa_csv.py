"""Reads what PyPSA's `export_to_csv_folder` writes, or what people write for `import_from_csv_folder`."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.errors import InputError
from poolnash.scenarios.files.cells import decimal_mark
from poolnash.scenarios.files.grid import csv_grid, key_of
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.options import ImportOptions
from poolnash.scenarios.importers.pypsa_components import (
    KINDS,
    Component,
    PypsaNetwork,
    chosen_snapshots,
    is_read,
    number_in,
    one_market_only,
)
from poolnash.scenarios.problems import Problems, listed, shown

_HEADINGS = ("name", "bus", "bus0", "bus1", "v_nom", "p_nom", "s_nom", "snapshot", "objective", "weightings")
_COST_POINTS = "generators-marginal_cost-pw.csv"


@dataclass(frozen=True)
class Sheet:
    """A CSV file as text. Its first column is an index, whose heading may be empty."""

    path: Path
    header: list[str]
    rows: list[tuple[int, list[str]]]
    decimal: str | None

    def numbers(self, column: int, rows: slice = slice(None)) -> Floats:
        place = f"column {shown(self.header[column])}"
        return np.array(
            [
                number_in(cells[column], self.decimal, f"{self.path}, row {n}, {place}")
                for n, cells in self.rows[rows]
            ]
        )


def read_folder(folder: Path, options: ImportOptions, notes: Notes) -> PypsaNetwork:
    if not (folder / "buses.csv").is_file():
        raise InputError(
            f"{folder}: has no buses.csv, so it is not a PyPSA network. Give the folder that has."
        )
    count, snapshots, weights = _snapshots(folder, options, notes)
    components = {kind: _components(folder / f"{kind}.csv", notes) for kind in KINDS}
    for kind, rows in components.items():
        for path in sorted(folder.glob(f"{kind}-*.csv")):
            attribute = path.stem.removeprefix(f"{kind}-")
            if path.name == _COST_POINTS:
                _add_cost_points(_sheet(path, ["name"], notes), rows)
            elif is_read(kind, attribute) and not attribute.endswith("-pw"):
                sheet = _sheet(path, [row.name for row in rows], notes)
                if len(sheet.rows) != count:
                    raise InputError(
                        f"{path}: has {len(sheet.rows)} rows for {count} snapshots. "
                        "Give one for each row of snapshots.csv, in its order."
                    )
                _add_series(sheet, attribute, snapshots, rows, notes)
    about = next(iter(_components(folder / "network.csv", notes)), Component("", "", {}))
    return PypsaNetwork(about.name, about.text("pypsa_version"), weights, components)


def _snapshots(folder: Path, options: ImportOptions, notes: Notes) -> tuple[int, slice, Floats]:
    """How many there are, which are chosen, and the weights of those."""
    path = folder / "snapshots.csv"
    sheet = _sheet(path, _HEADINGS, notes) if path.is_file() else Sheet(path, [""], [(2, ["now"])], ".")
    keys = [key_of(heading) for heading in sheet.header]
    if "period" in keys and len({cells[keys.index("period")] for _, cells in sheet.rows}) > 1:
        raise one_market_only(folder)
    chosen = chosen_snapshots(len(sheet.rows), options, str(path), notes)
    weights = [sheet.numbers(keys.index(key), chosen) for key in ("objective", "weightings") if key in keys]
    return len(sheet.rows), chosen, weights[0] if weights else np.ones(chosen.stop - chosen.start)


def _sheet(path: Path, headings: Sequence[str], notes: Notes) -> Sheet:
    problems = Problems()
    grid = csv_grid(path, {key_of(heading) for heading in headings}, problems)
    for warning in problems.warnings:
        notes.assumed(warning)
    if not grid.rows:
        return Sheet(path, [""], [], ".")
    (_, header), *body = ((number, list(map(str, cells))) for number, cells in grid.rows)
    twice = [heading for heading, count in Counter(header).items() if heading and count > 1]
    if twice and path.name != _COST_POINTS:
        raise InputError(f"{path}: has the column {listed(twice)} twice. Keep one.")
    for number, cells in body:
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, row {number}: has {len(cells)} cells under {len(header)} headings. "
                "Write numbers as 1000 or 2.5, and quote a name that holds the separator."
            )
    rows = [(number, (cells + [""] * len(header))[: len(header)]) for number, cells in body]
    return Sheet(
        path, header, rows, decimal_mark((c for _, cells in rows for c in cells[1:]), grid.delimiter)
    )


def _components(path: Path, notes: Notes) -> list[Component]:
    if not path.is_file():
        return []
    sheet = _sheet(path, _HEADINGS, notes)
    keys = [key_of(heading) for heading in sheet.header]
    at = keys.index("name") if "name" in keys else 0
    rows: dict[str, Component] = {}
    for number, cells in sheet.rows:
        if cells[at] in rows:
            raise InputError(f"{path}, row {number}: the name {shown(cells[at])} is in an earlier row too.")
        static = dict(zip(keys, cells, strict=True))
        rows[cells[at]] = Component(cells[at], f"{path}, row {number}", static, sheet.decimal)
    return list(rows.values())


def _add_series(sheet: Sheet, attribute: str, snapshots: slice, rows: list[Component], notes: Notes) -> None:
    by_name = {row.name: row for row in rows}
    for column, name in enumerate(sheet.header):
        if name in by_name:
            by_name[name].series[attribute] = sheet.numbers(column, snapshots)
        elif name and column:
            notes.dropped(f"Columns of {sheet.path.name} that name nothing in the network", name)


def _add_cost_points(sheet: Sheet, generators: list[Component]) -> None:
    """Under each name the second row of headings has p_pu and marginal_cost."""
    attributes = sheet.rows[0][1] if sheet.rows else []
    column_of = {heading: at for at, heading in enumerate(zip(sheet.header, attributes, strict=False))}
    for generator in generators:
        columns = [column_of.get((generator.name, attribute)) for attribute in ("p_pu", "marginal_cost")]
        found = [sheet.numbers(column, slice(1, None)) for column in columns if column is not None]
        if len(found) == 1:
            raise InputError(f"{sheet.path}: {shown(generator.name)} needs columns p_pu and marginal_cost.")
        generator.cost_points.extend(point for point in zip(*found, strict=True) if not np.isnan(point).any())
