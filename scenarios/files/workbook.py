"""Reads the sheets of an .xlsx workbook."""

import io
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from poolnash.models.errors import InputError
from poolnash.scenarios.files.cells import Cell, Unreadable
from poolnash.scenarios.files.grid import Grid, NumberedRow, refuse_if_large, sheet_grid
from poolnash.scenarios.files.text import read_bytes

SUFFIXES = (".xlsx", ".xlsm")
MAX_UNPACKED_BYTES = 200_000_000


class Workbook:
    """A workbook's saved values. Nothing in it is calculated or run."""

    def __init__(self, path: Path) -> None:
        import openpyxl  # slow to import, and most scenarios are folders

        self.path = path
        data = read_bytes(path)
        with self._reading():
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"{path}: unpacks to more than the limit of {MAX_UNPACKED_BYTES // 10**6} MB."
                )
            # Only the formulas tell an empty cell from one that was never calculated.
            self._values, self._formulas = (
                openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only, keep_links=False)
                for only in (True, False)
            )
            self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]
        if not self.titles:
            raise InputError(f"{path}: has no sheet of cells.")

    def source(self, title: str) -> str:
        return f"{self.path}, sheet {title!r}"

    def grid(self, title: str, expected: Collection[str]) -> Grid:
        with self._reading():
            return sheet_grid(self.source(title), self._rows(title), expected)

    def _rows(self, title: str) -> Iterator[NumberedRow]:
        sheets = self._values[title], self._formulas[title]
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state a sheet's size wrongly
        rows = cells = 0
        for number, (values, formulas) in enumerate(zip(*sheets, strict=True), start=1):
            rows, cells = rows + bool(values), cells + len(values)
            refuse_if_large(self.source(title), rows - 1, cells)
            yield number, list(map(_cell, values, formulas))

    @contextmanager
    def _reading(self) -> Iterator[None]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it drops
            try:
                yield
            except InputError:
                raise
            except Exception as error:  # a damaged file raises anything, from zip, zlib, XML or openpyxl
                raise InputError(
                    f"{self.path}: cannot be read as a workbook ({type(error).__name__}). "
                    "Save it again as .xlsx, with no password."
                ) from error


def _cell(saved: Any, formula: Any) -> Cell:
    value = saved.value
    if value is None:
        if formula.data_type == "f" and saved.data_type == "n":
            return Unreadable("has a formula with no saved result. Open the workbook and save it again.")
        return ""
    if saved.data_type == "e":
        return Unreadable(f"has the error {value!r}. Mend its formula.")
    if isinstance(value, str | bool):
        return value
    if not isinstance(value, int | float):
        return Unreadable(f"holds a date or time ({value}). Format it as text or a number and type it again.")
    if isinstance(value, int) and set(saved.number_format) == {"0"}:
        return str(value).zfill(len(saved.number_format))  # a name such as 007
    return float(value)
