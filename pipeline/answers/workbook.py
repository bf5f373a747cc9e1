"""Writing tables as the sheets of a workbook, in which text stays text."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from poolnash.models.errors import InputError

_MAX_ROWS = 1_048_575  # of a sheet, below its header


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    for title, frame in sheets.items():
        if len(frame) > _MAX_ROWS:
            raise InputError(
                f"The sheet {title!r} would have {len(frame):,} rows, and a workbook holds "
                f"{_MAX_ROWS:,}. Select a point with --where, or use `poolnash query --csv`."
            )
    workbook = Workbook(write_only=True)
    for title, frame in sheets.items():
        _fill(workbook.create_sheet(title), frame)
    workbook.save(path)


def _fill(sheet: Any, frame: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    for column, name in enumerate(frame.columns):
        texts = [name, *(value for value in frame.iloc[:100, column] if isinstance(value, str))]
        sheet.column_dimensions[get_column_letter(column + 1)].width = min(max(12, *map(len, texts)) + 2, 120)
    header = list(_cells(sheet, frame.columns))
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in frame.itertuples(index=False, name=None):
        sheet.append(list(_cells(sheet, row)))


def _cells(sheet: Any, values: Any) -> Iterator[Cell | Any]:
    for value in values:
        if isinstance(value, str):
            cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
            cell.data_type, cell.number_format = "s", "@"  # text, and never a formula
            yield cell
        else:
            yield None if isinstance(value, float) and not math.isfinite(value) else value
