"""Finds and reads the parts of a scenario: a folder, a workbook or a bundled name."""

import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from poolnash.models.errors import InputError
from poolnash.scenarios.draft import Draft, read_toml
from poolnash.scenarios.files.cells import Column, Unreadable
from poolnash.scenarios.files.grid import Grid, csv_grid, key_of
from poolnash.scenarios.files.tables import Row, Table, Tables, parse_table
from poolnash.scenarios.files.workbook import SUFFIXES, Workbook
from poolnash.scenarios.overrides import parse_value
from poolnash.scenarios.problems import Problems, nearest, shown
from poolnash.scenarios.settings import Settings
from poolnash.scenarios.tables.registry import COLUMNS

BUNDLED = Path(__file__).parent / "bundled"
SETTINGS_FILE = "scenario.toml"
SETTINGS_SHEET = "scenario"

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt")  # a spreadsheet saves tabs and UTF-16 as .txt


@dataclass(frozen=True)
class Source:
    """What could be read. A table that was left out has no entry; one that is unusable is None."""

    place: str
    name: str  # for a scenario whose settings give none
    draft: Draft | None
    tables: dict[str, Table | None]
    part: str = "{}.csv"  # what its user would call a table


def read_source(location: str | os.PathLike[str], problems: Problems) -> Source:
    try:
        path = _locate(os.fspath(location))
        return _read_folder(path, problems) if path.is_dir() else _read_workbook(path, problems)
    except OSError as error:
        raise InputError(f"{location}: cannot be read ({error.strerror}).") from error


def stored_source(settings: Settings, tables: Tables) -> Source:
    """A scenario that has no files, numbered as if each table had a header in its first row."""
    place = f"scenario {shown(settings.name)}"
    numbered: dict[str, Table | None] = {
        name: Table(f"{place}, table {name}", tuple(rows[0]), [Row(n, row) for n, row in enumerate(rows, 2)])
        for name, rows in tables.items()
        if rows
    }
    return Source(place, settings.name, Draft(place, settings.model_dump(mode="json")), numbered)


def _locate(location: str) -> Path:
    """A user's own scenario goes before a bundled one of the same name."""
    path = Path(os.path.expanduser(location))  # noqa: PTH111 (pathlib's raises on an unknown user)
    bundled = sorted(entry.name for entry in BUNDLED.iterdir() if entry.is_dir())
    if location in bundled and not (path / SETTINGS_FILE).exists():
        return BUNDLED / location
    if not path.exists():
        raise InputError(
            f"{location}: not found. Give a folder, a workbook, or one of: {', '.join(bundled)}."
        )
    if path.is_dir() or path.suffix.lower() in SUFFIXES:
        return path
    if path.name.lower() == SETTINGS_FILE:
        return path.parent
    raise InputError(
        f"{location}: is not a scenario. Give a folder with {SETTINGS_FILE}, or an .xlsx workbook. "
        "`poolnash import` converts MATPOWER and PyPSA files."
    )


def _read_folder(folder: Path, problems: Problems) -> Source:
    files = sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~")))
    settings = next((path for path in files if path.name.lower() == SETTINGS_FILE), None)
    if settings is None:
        raise InputError(f"{folder}: has no {SETTINGS_FILE}. `poolnash new FOLDER` writes a starter.")
    draft = None
    with problems.caught():
        draft = read_toml(settings, problems)
    parts = {path.name: path.stem for path in files if path.suffix.lower() in _TABLE_SUFFIXES}
    tables = _read_tables(folder, parts, lambda name, keys: csv_grid(folder / name, keys, problems), problems)
    for path in files:
        if (
            path.suffix.lower() in (*SUFFIXES, ".xls", ".ods")
            and key_of(path.stem) in COLUMNS - tables.keys()
        ):
            problems.error(str(path), "a folder's tables are text. Save this one as CSV.")
            tables[key_of(path.stem)] = None
    return Source(str(folder), folder.resolve().name, draft, tables)


def _read_workbook(path: Path, problems: Problems) -> Source:
    workbook = Workbook(path)
    title = next((title for title in workbook.titles if key_of(title) in (SETTINGS_SHEET, "settings")), None)
    draft: Draft | None = Draft(workbook.source(SETTINGS_SHEET))
    if title is not None:
        draft = None
        with problems.caught():
            draft = _sheet_draft(workbook.grid(title, ("key", "value")), problems)
    parts = {title: title for title in workbook.titles}
    tables = _read_tables(path, parts, workbook.grid, problems)
    return Source(str(path), path.stem, draft, tables, part="sheet {!r}")


def _sheet_draft(grid: Grid, problems: Problems) -> Draft:
    """Each row is a key and a value, as `--set` takes them."""
    keys = parse_table(grid, [Column("key", str)], problems, other=lambda heading: None)
    headings = [key_of(heading) for heading in grid.rows[0][1]]
    if "value" not in headings:
        raise InputError(f"{grid.source}: has no column 'value'. The header needs key, value.")
    draft, at = Draft(grid.source), headings.index("value")
    first_row: dict[str, int] = {}
    for row, (_, cells) in zip(keys.rows, grid.rows[1:], strict=True):
        value = cells[at] if at < len(cells) else ""
        if not row.sound or row["key"].startswith("#") or value == "":
            continue
        if isinstance(value, Unreadable):
            keys.reject(row, "value", value.why, problems)
        elif (first := first_row.setdefault(row["key"], row.number)) != row.number:
            keys.reject(row, "key", f"{shown(row['key'])} is also in row {first}. Keep one.", problems)
        else:
            with problems.caught():
                value = parse_value(value) if isinstance(value, str) else value
                draft.assign(row["key"], value, f"{grid.source}, row {row.number}")
    return draft


def _read_tables(
    path: Path, parts: dict[str, str], grid_of: Callable[[str, list[str]], Grid], problems: Problems
) -> dict[str, Table | None]:
    """`parts` maps each file or sheet to the name that it goes by."""
    parts = {part: key_of(stem).removesuffix("_csv") for part, stem in parts.items()}  # lines.csv.csv
    tables: dict[str, Table | None] = {}
    for name, columns in COLUMNS.items():
        if not (matches := [part for part, stem in parts.items() if stem == name]):
            continue
        tables[name] = None
        if len(matches) > 1:
            problems.error(str(path), f"has the table {name} twice, as {' and '.join(matches)}. Keep one.")
            continue
        with problems.caught():
            tables[name] = parse_table(grid_of(matches[0], [c.name for c in columns]), columns, problems)
    _report_misnamed(path, parts, COLUMNS.keys() - tables.keys(), problems)
    return tables


def _report_misnamed(path: Path, parts: dict[str, str], absent: Iterable[str], problems: Problems) -> None:
    """Without this, a file called line.csv would leave a market with no network."""
    for part, stem in parts.items():
        if stem not in COLUMNS and (meant := nearest(stem, absent, cutoff=0.7)):
            complain = problems.error if nearest(stem, [meant], cutoff=0.85) else problems.warn
            complain(
                str(path), f"{shown(part)} is not read. Name it {meant} if it is that table, or move it."
            )
