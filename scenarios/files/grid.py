"""The raw cells of a CSV file or a sheet, from its header down."""

import csv
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from poolnash.models.errors import InputError
from poolnash.scenarios.files.cells import Cell, cleaned
from poolnash.scenarios.files.text import read_text
from poolnash.scenarios.problems import Problems

MAX_ROWS = 1_000_000
MAX_CELLS = 20_000_000

_DELIMITERS = ",;\t|"
_HEADER_WITHIN = 100  # rows
_END = "\x01"

NumberedRow = tuple[int, list[Cell]]


@dataclass(frozen=True)
class Grid:
    """The first row is the header, and no row is empty."""

    source: str
    rows: list[NumberedRow]
    delimiter: str = ""  # a sheet has none


def key_of(heading: Cell) -> str:
    """The name that a heading stands for: 'Limit (MW) ' is limit_mw."""
    return re.sub(r"[\W_]+", "_", str(heading).casefold().replace("/", " per ")).strip("_")


def csv_grid(path: Path, expected: Collection[str], problems: Problems) -> Grid:
    """The header is the line, and the delimiter the one, that give the most `expected` columns."""
    text = read_text(path, problems)
    refuse_if_large(str(path), rows=text.count("\n") - 1, cells=max(map(text.count, _DELIMITERS)))
    lines = text.split("\n")
    readings = [(start, mark) for start in range(len(lines[:_HEADER_WITHIN])) for mark in _DELIMITERS]
    start, delimiter = max(readings, key=lambda at: _fit(_split(lines[at[0]], at[1]), expected))
    return Grid(str(path), _filled(_records(path, lines, start, delimiter)), delimiter)


def sheet_grid(source: str, rows: Iterable[NumberedRow], expected: Collection[str]) -> Grid:
    filled = _filled(rows)
    fits = [_fit(cells, expected) for _, cells in filled[:_HEADER_WITHIN]]
    return Grid(source, filled[fits.index(max(fits)) :] if fits else [])


def refuse_if_large(source: str, rows: int, cells: int) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(f"{source}: is past the limit of {MAX_ROWS:,} rows or {MAX_CELLS:,} cells a table.")


def _split(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line[:10_000]], delimiter=delimiter, skipinitialspace=True), [])


def _fit(cells: Sequence[Cell], expected: Collection[str]) -> tuple[int, bool]:
    """How much a row looks like the header. A title may repeat a column's name, but stands alone."""
    keys = {key_of(cell) for cell in cells} - {""}
    return len(keys.intersection(expected)), len(keys) > 1


def _records(path: Path, lines: list[str], start: int, delimiter: str) -> Iterator[NumberedRow]:
    # An open quotation mark would swallow the rest of the file in silence, so a last line of ours shows it.
    ended = (f"{line}\n" for line in [*lines[start:], _END])
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    number = start + 1
    try:
        for record in reader:
            if start + reader.line_num > len(lines):
                if record == [_END]:
                    return
                break
            yield number, list(record)
            number = start + reader.line_num + 1
    except csv.Error:
        pass
    raise InputError(f"{path}, row {number}: a cell never ends. Close its quotation mark, or remove it.")


def _filled(rows: Iterable[NumberedRow]) -> list[NumberedRow]:
    """Clean the cells, and drop the rows that hold nothing or only a comment."""
    kept: list[NumberedRow] = []
    for number, raw in rows:
        cells = [cleaned(cell) if isinstance(cell, str) else cell for cell in raw]
        filled = len(cells) - cells.count("")
        if filled > 1 or (filled == 1 and not str(cells[0]).startswith("#")):
            kept.append((number, cells))
    return kept
