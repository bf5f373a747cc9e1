"""The CSV files of a PyPSA folder as text. The first column is an index, whose heading may be empty."""

import csv
import io
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.errors import InputError
from poolnash.scenarios.files.cells import cleaned
from poolnash.scenarios.files.grid import csv_grid, refuse_if_large
from poolnash.scenarios.files.numbers import decimal_mark
from poolnash.scenarios.files.text import read_text
from poolnash.scenarios.importers.pypsa.components import number_in
from poolnash.scenarios.problems import Problems, shown

TextRows = list[tuple[int, list[str]]]  # each with its number in the file

_HEADINGS = ("name", "bus", "bus0", "bus1", "v_nom", "p_nom", "s_nom", "x")
# Rows that fill at most their first cell, such as titles and Excel's `sep=;`, above one that fills another.
_PREAMBLE = re.compile(r"(?:[^,;\t|\n]*+[,;\t| ]*+\n){1,100}+(?=.*[,;\t|] *+[^,;\t|\s])")


@dataclass(frozen=True)
class Sheet:
    path: Path
    header: list[str]
    rows: TextRows
    decimal: str | None = "."

    def numbers(self, column: int, rows: slice = slice(None)) -> Floats:
        heading = shown(self.header[column])
        places = ((cells[column], f"{self.path}, row {n}, column {heading}") for n, cells in self.rows[rows])
        return np.array([number_in(text, self.decimal, place) for text, place in places])


def read_components_sheet(path: Path, problems: Problems) -> Sheet:
    grid = csv_grid(path, _HEADINGS, problems)
    return _sheet(path, [(number, list(map(str, cells))) for number, cells in grid.rows], grid.delimiter)


def read_series_sheet(path: Path, problems: Problems) -> Sheet:
    """Its headings may be numbers, like its cells, so only its place shows which row is the header."""
    text = read_text(path, problems)
    text = _without_preamble(text)
    first_line = text.lstrip("\n").partition("\n")[0]
    delimiter = max(",;\t|", key=first_line.count)
    refuse_if_large(str(path), rows=text.count("\n"), cells=text.count(delimiter))
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, list(map(cleaned, cells))) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: {error}. Is a quotation mark open?") from error
    return _sheet(path, [(number, cells) for number, cells in rows if any(cells)], delimiter)


def _without_preamble(text: str) -> str:
    """Blank out what stands above a header of several columns, and keep the rows' numbers."""
    preamble = _PREAMBLE.match(text)
    if preamble is None:
        return text
    return "\n" * preamble[0].count("\n") + text[preamble.end() :].rstrip().removesuffix("```")


def _sheet(path: Path, rows: TextRows, delimiter: str) -> Sheet:
    (_, header), *body = rows or [(1, [""])]
    for number, cells in body:
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, row {number}: has {len(cells)} cells under {len(header)} headings. "
                "Write numbers as 1000 or 2.5, and quote a name that holds the separator."
            )
        cells += [""] * (len(header) - len(cells))
    used = [at for at, heading in enumerate(header) if heading or any(cells[at] for _, cells in body)] or [0]
    body = [(number, [cells[at] for at in used]) for number, cells in body]
    decimal = decimal_mark((cell for _, cells in body for cell in cells), delimiter)
    return Sheet(path, [header[at] for at in used], body, decimal)
