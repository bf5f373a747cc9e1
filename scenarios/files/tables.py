"""The one reader of tables: it matches headings to columns and converts the cells."""

import statistics
from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from poolnash.models.errors import InputError
from poolnash.scenarios.files.cells import Cell, Column, decimal_mark, name_of, value_of
from poolnash.scenarios.files.grid import Grid, csv_grid, key_of
from poolnash.scenarios.files.workbook import SUFFIXES, Workbook
from poolnash.scenarios.problems import Problems, listed, nearest, shown

Rows = Sequence[Mapping[str, Any]]
Tables = Mapping[str, Rows]  # has every table of a scenario; one that was left out has no rows
OtherColumns = Callable[[str], Column | None]

_REMARKS = {"note", "notes", "comment", "comments", "description"}


class Row(dict[str, Any]):
    """Values by column. A cell that could not be read is None, and leaves its row unsound."""

    __slots__ = ("number", "sound")

    def __init__(self, number: int, values: Mapping[str, Any], sound: bool = True) -> None:
        super().__init__(values)
        self.number = number  # as an editor or a spreadsheet shows it
        self.sound = sound


@dataclass(frozen=True)
class Table:
    source: str
    columns: tuple[str, ...]  # those that the file has, in its order
    rows: list[Row]

    def place(self, row: Row, column: str) -> str:
        return f"{self.source}, row {row.number}, column {column}"

    def reject(self, row: Row, column: str, message: str, problems: Problems) -> None:
        problems.error(self.place(row, column), message, kind=f"{self.source}, column {column}")


def read_table(path: Path, columns: Sequence[Column], other: OtherColumns | None = None) -> Table:
    """Read a CSV file, or a workbook's first sheet. One `InputError` lists every problem.

    `other` turns a heading that is not among `columns` into a column, or into None to ignore it.
    """
    problems = Problems()
    grid = lone_grid(path, [column.name for column in columns], problems)
    with problems.caught():
        table = parse_table(grid, columns, problems, other)
    problems.raise_errors()
    return table


def lone_grid(path: Path, expected: Collection[str], problems: Problems) -> Grid:
    """The cells of a file that holds one table."""
    if path.suffix.lower() in SUFFIXES:
        workbook = Workbook(path)
        return workbook.grid(workbook.titles[0], expected)
    return csv_grid(path, expected, problems)


def parse_table(
    grid: Grid, columns: Sequence[Column], problems: Problems, other: OtherColumns | None = None
) -> Table:
    """Bad cells go into `problems`. A header that cannot be used raises `InputError`."""
    found = _match_header(grid, columns, problems, other)
    table = Table(grid.source, tuple(column.name for column in found.values()), [])
    absent = {column.name: column.default for column in columns if column.name not in table.columns}
    body = _aligned_rows(grid, problems)
    numeric = [at for at, column in found.items() if column.kind in (int, float)]
    decimal = decimal_mark((cells[at] for _, cells, _ in body for at in numeric), grid.delimiter)
    for number, cells, aligned in body:
        row = Row(number, absent, sound=aligned)
        for at, column in found.items():
            try:
                row[column.name] = value_of(cells[at], column, decimal)
            except ValueError as error:
                row[column.name], row.sound = None, False
                if aligned:
                    table.reject(row, column.name, f"{error} {column.hint}".rstrip(), problems)
        table.rows.append(row)
    return table


def _match_header(
    grid: Grid, columns: Sequence[Column], problems: Problems, other: OtherColumns | None
) -> dict[int, Column]:
    """The column at each position that is read."""
    required = [column.name for column in columns if column.required]
    if not grid.rows:
        raise InputError(
            f"{grid.source}: is empty. It needs a header with the columns {', '.join(required)}."
        )
    number, headings = grid.rows[0]
    place = f"{grid.source}, row {number}"
    known = {column.name: column for column in columns}
    found, unread = {}, []
    for at, heading in enumerate(headings):
        column = known.get(key_of(heading))
        if column is None and heading != "" and other is not None:
            column = other(_heading_name(heading, place))
        elif column is None and _is_data(heading):
            unread.append(str(heading))
        if column is not None:
            found[at] = column
    names = Counter(column.name for column in found.values())
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"{place}: has the column {listed(twice)} twice. Keep one.")
    if missing := [name for name in required if name not in names]:
        raise InputError(
            f"{place}: has no column {listed(missing)}; found {listed(h for h in headings if h != '')}. "
            f"The header needs {', '.join(required)}."
        )
    _report_unread(place, unread, [name for name in known if name not in names], problems)
    return found


def _heading_name(heading: Cell, place: str) -> str:
    try:
        return name_of(heading)
    except ValueError as error:
        raise InputError(f"{place}: {error}") from error


def _is_data(heading: Cell) -> bool:
    return heading != "" and not str(heading).startswith("#") and key_of(heading) not in _REMARKS


def _report_unread(place: str, headings: list[str], absent: list[str], problems: Problems) -> None:
    """Ignoring a misspelt optional column would change the market, so that is an error."""
    ignored = []
    for heading in headings:
        key = key_of(heading)
        shortened = [name for name in absent if len(key) > 3 and _letters(name).startswith(_letters(key))]
        if meant := nearest(key, absent, cutoff=0.8) or next(iter(shortened), None):
            remedy = f"Did you mean {meant!r}? If not, put # before the heading."
            problems.error(place, f"the column {shown(heading)} is unknown. {remedy}")
        else:
            ignored.append(heading)
    if ignored:
        choices = f" The optional columns left out are {', '.join(absent)}." if absent else ""
        problems.warn(place, f"ignoring {listed(ignored)} (a # before a heading silences this).{choices}")


def _letters(key: str) -> str:
    return key.replace("_", "")


def _aligned_rows(grid: Grid, problems: Problems) -> list[tuple[int, list[Cell], bool]]:
    """The rows, padded to the header's width, and whether their cells stand under their headings."""
    (_, header), *body = grid.rows
    width = max(at for at, heading in enumerate(header) if heading != "") + 1
    usual = min(statistics.multimode(len(cells) for _, cells in body), default=0)
    rows = []
    for number, cells in body:
        spills = bool(grid.delimiter) and _spills(cells, width, len(header), usual)
        if spills:
            problems.error(f"{grid.source}, row {number}", _spill(grid, cells, width), kind=grid.source)
        rows.append((number, cells + [""] * (width - len(cells)), not spills))
    return rows


def _spills(cells: list[Cell], headings: int, header_cells: int, usual_cells: int) -> bool:
    """Whether a stray delimiter has pushed cells along. A spreadsheet's remark in the margin has not."""
    margin = cells[headings:]
    if len(cells) > header_cells:
        return len(cells) > usual_cells or any(margin)
    return bool(margin) and str(margin[0]).isdigit()


def _spill(grid: Grid, cells: list[Cell], width: int) -> str:
    cause = "a number such as 1,000 or 2,5, or a name," if grid.delimiter == "," else "a name"
    return (
        f"has {len(cells)} cells under {width} headings: {shown(grid.delimiter.join(map(str, cells)))}. "
        f"Is {cause} split by {grid.delimiter!r}? Write numbers as 1000 or 2.5, and quote such a name."
    )
