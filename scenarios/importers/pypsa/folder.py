"""Reads what PyPSA's `export_to_csv_folder` writes, or what people write for `import_from_csv_folder`."""

from collections import Counter
from pathlib import Path

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.errors import InputError
from poolnash.scenarios.files.grid import key_of
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.options import ImportOptions
from poolnash.scenarios.importers.pypsa.components import (
    KINDS,
    Component,
    PypsaNetwork,
    chosen_snapshots,
    is_read,
    one_market_only,
)
from poolnash.scenarios.importers.pypsa.sheets import Sheet, read_components_sheet, read_series_sheet
from poolnash.scenarios.problems import Problems, listed, shown

_COST_POINTS = "generators-marginal_cost-pw.csv"


def read_folder(folder: Path, options: ImportOptions, notes: Notes) -> PypsaNetwork:
    problems = Problems()
    weights = _weights(folder / "snapshots.csv", problems)
    snapshots = chosen_snapshots(len(weights), options, str(folder), notes)
    components = {kind: _components(folder / f"{kind}.csv", problems) for kind in KINDS}
    for kind, rows in components.items():
        for path in sorted(folder.glob(f"{kind}-*.csv")):
            attribute = path.stem.removeprefix(f"{kind}-")
            if path.name == _COST_POINTS:
                _add_cost_points(read_series_sheet(path, problems), rows)
            elif is_read(kind, attribute) and not attribute.endswith("-pw"):
                _add_series(_series(path, len(weights), problems), attribute, snapshots, rows, notes)
    about = next(iter(_components(folder / "network.csv", problems)), Component("", "", {}))
    for warning in problems.warnings:
        notes.warn(warning)
    return PypsaNetwork(about.name, about.text("pypsa_version"), weights[snapshots], components)


def _weights(path: Path, problems: Problems) -> Floats:
    """One for each snapshot."""
    if not path.is_file():
        return np.ones(1)
    sheet = read_series_sheet(path, problems)
    keys = [key_of(heading) for heading in sheet.header]
    if "period" in keys and len({cells[keys.index("period")] for _, cells in sheet.rows}) > 1:
        raise one_market_only(path.parent)
    given = (sheet.numbers(keys.index(key)) for key in ("objective", "weightings") if key in keys)
    return next(given, np.ones(len(sheet.rows)))


def _components(path: Path, problems: Problems) -> list[Component]:
    if not path.is_file():
        return []
    sheet = read_components_sheet(path, problems)
    keys = [key_of(heading) for heading in sheet.header]
    _require_distinct(path, keys)
    at = keys.index("name") if "name" in keys else 0
    rows: dict[str, Component] = {}
    for number, cells in sheet.rows:
        if cells[at] in rows:
            raise InputError(f"{path}, row {number}: the name {shown(cells[at])} is in an earlier row too.")
        static = dict(zip(keys, cells, strict=True))
        rows[cells[at]] = Component(cells[at], f"{path}, row {number}", static, sheet.decimal)
    return list(rows.values())


def _require_distinct(path: Path, headings: list[str]) -> None:
    if twice := [heading for heading, count in Counter(headings).items() if heading and count > 1]:
        raise InputError(f"{path}: has the column {listed(twice)} twice. Keep one.")


def _series(path: Path, snapshots: int, problems: Problems) -> Sheet:
    sheet = read_series_sheet(path, problems)
    _require_distinct(path, sheet.header)
    if len(sheet.rows) != snapshots:
        raise InputError(
            f"{path}: has {len(sheet.rows)} rows for {snapshots} snapshots. "
            "Give one for each row of snapshots.csv, in its order, under a header in the first row."
        )
    return sheet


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
