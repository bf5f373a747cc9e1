"""What a column holds, and how a cell's text becomes that value."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from poolnash.scenarios.problems import shown

LARGEST = 1e9  # solvers lose all precision beyond this
REQUIRED: Any = object()


@dataclass(frozen=True)
class Unreadable:
    """A workbook's cell that holds no usable value."""

    why: str


Cell = str | float | bool | Unreadable  # an empty cell is ""


@dataclass(frozen=True)
class Column:
    """A column with a default may be left out, and its cells may be empty."""

    name: str
    kind: type = float  # str, float, int or bool
    default: Any = REQUIRED
    at_least: float = -LARGEST
    at_most: float = LARGEST
    positive: bool = False
    hint: str = ""  # added to a complaint about a cell

    @property
    def required(self) -> bool:
        return self.default is REQUIRED


_FLAGS = dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "on", "wahr", "vrai", "verdadero"), True)
_FLAGS |= dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "off", "falsch", "faux", "falso"), False)
_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}", re.ASCII)
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d+))?", re.ASCII)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_JOINERS = re.compile("[\u200c\u200d]")  # part of the spelling in some scripts


def cleaned(text: str) -> str:
    """Text without the spaces and marks that nobody can see."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
        text = re.sub("[\u00a0\u2000-\u200a\u202f\u3000]", " ", text)
    return text.strip()


def decimal_mark(cells: Iterable[Cell], delimiter: str) -> str | None:
    """The mark that a table's other numbers show to be decimal in one like 1,250 or 1.250."""
    numbers = [cell for cell in cells if isinstance(cell, str)]
    commas = _shows_decimal(",", numbers)
    if not commas and delimiter != ";":
        return "."
    return None if commas == _shows_decimal(".", numbers) else "," if commas else "."


def _shows_decimal(mark: str, numbers: list[str]) -> bool:
    return any(
        mark in text and _PLAIN.fullmatch(text) and not _TWO_READINGS.fullmatch(text) for text in numbers
    )


def value_of(cell: Cell, column: Column, decimal: str | None) -> Any:
    """Convert a cell, or raise a `ValueError` that says what is wrong with it."""
    if isinstance(cell, Unreadable):
        raise ValueError(cell.why)
    if cell == "":
        if column.required:
            raise ValueError(f"is empty. Give {'a name' if column.kind is str else 'a value'}.")
        return column.default
    if column.kind is str:
        return name_of(cell)
    if column.kind is bool:
        return flag_of(cell)
    return _within_range(_number_of(cell, decimal), column)


def name_of(cell: object) -> str:
    name = f"{cell:.15g}" if isinstance(cell, float) else str(cell)
    if not name.isprintable() and not _JOINERS.sub("", name).isprintable():
        raise ValueError(f"found {shown(name)}. A name must be on one line, with no control character.")
    if len(name) > 200:
        raise ValueError(f"found {shown(name)}. A name may have at most 200 characters.")
    # These are two ways to stop a spreadsheet from reading a name as a formula or a number.
    guarded = re.fullmatch(r"""'([=+\-@].*)|="(.+)\"""", name) if name[:1] in "'=" else None
    return guarded[1] or guarded[2] if guarded else name


def flag_of(cell: object) -> bool:
    flag = _FLAGS.get(str(cell).strip().casefold())
    if flag is None:
        raise ValueError(f"found {shown(cell)}. Write true or false (or yes, no, 1, 0).")
    return flag


def _number_of(cell: str | float, decimal: str | None) -> float:
    if not isinstance(cell, str | bool):
        return float(cell)
    text = str(cell).replace("−", "-")
    if (doubtful := _TWO_READINGS.fullmatch(text)) and (mark := doubtful[1]) != decimal:
        whole, fraction = text.replace(mark, ""), text + "0"
        raise ValueError(
            f"{shown(cell)} is ambiguous: {mark!r} may separate thousands or decimals. "
            f"Write {whole} for the one, or {fraction} for the other."
        )
    if _PLAIN.fullmatch(text):
        return float(text.replace(",", "."))
    if grouped := _GROUPED.fullmatch(text):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}")
    raise ValueError(
        f"found {shown(cell)}. Write a plain, finite number such as 12.5, with no unit or symbol."
    )


def _within_range(number: float, column: Column) -> float:
    if not math.isfinite(number):
        wanted = "a finite number"
    elif column.positive and number <= 0:
        wanted = "above 0"
    elif number < column.at_least:
        wanted = f"{column.at_least:g} or more"
    elif number > column.at_most:
        wanted = f"{column.at_most:g} or less"
    elif column.kind is int and not number.is_integer():
        wanted = "a whole number"
    else:
        return column.kind(number + 0.0)  # adding zero turns −0 into 0
    raise ValueError(f"found {shown(number)}. It must be {wanted}.")
