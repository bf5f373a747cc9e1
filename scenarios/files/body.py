"""The rows below a header: which of them are data, and whether their cells stand under their headings."""

import re
import statistics
from collections.abc import Mapping, Sequence
from itertools import islice

from poolnash.scenarios.files.cells import Cell, is_error_text, is_number
from poolnash.scenarios.files.grid import Grid, NumberedRow, key_of, refuse_if_large
from poolnash.scenarios.files.header import is_data
from poolnash.scenarios.files.headings import Heading
from poolnash.scenarios.names import says_total
from poolnash.scenarios.problems import Problems, listed, shown

BodyRow = tuple[int, list[Cell], bool]  # its number, its cells and whether they are aligned

_SPLIT_NUMBER = re.compile(r"-?\d{1,3},\d{1,3}(\.\d+)?")
_OTHER_UNIT = re.compile(r"(?<!\d )\b[kG]Wh?\b")  # "in kW", but not "the 5 GW case"


def data_rows(
    grid: Grid, body: Sequence[NumberedRow], found: Mapping[int, Heading], problems: Problems
) -> list[BodyRow]:
    """The rows, padded to the header's width, without comments and repeats of the header."""
    header = grid.rows[0][1]
    width = max(at for at, heading in enumerate(header) if heading != "") + 1
    refuse_if_large(grid.source, len(body), len(body) * width)
    body = _without_comments(grid.source, [row for row in body if row[1] != header], found, problems)
    body = _without_footer(grid.source, body, found, problems)
    usual = min(statistics.multimode(len(cells) for _, cells in body), default=0)
    rows = []
    for number, cells in body:
        spills = bool(grid.delimiter) and _spills(cells, width, len(header), usual)
        if spills:
            problems.error(f"{grid.source}, row {number}", _spill(grid, cells, width), kind=grid.source)
        rows.append((number, cells + [""] * (width - len(cells)), not spills))
    if grid.delimiter == ",":
        _doubt_split_numbers(grid, rows, found, problems)
    return rows


def report_rows_above(grid: Grid, found: Mapping[int, Heading], problems: Problems) -> None:
    """A title is passed over in silence, but not a row that sorting has put above the header."""
    if strays := [number for number, cells in grid.above if not _marked(cells) and _is_whole(cells, found)]:
        message = f"ignoring row {listed(strays)}, above the header. If that is data, move it below."
        problems.warn(grid.source, message)
    titles = " ".join(str(cell) for _, cells in grid.above for cell in cells)
    converts = any(heading.measure and heading.measure.size != 1 for heading in found.values())
    if (unit := _OTHER_UNIT.search(titles)) and not converts:
        problems.warn(grid.source, f"{unit[0]!r} above the header converts nothing. Put it in a heading.")


def _without_comments(
    source: str, body: Sequence[NumberedRow], found: Mapping[int, Heading], problems: Problems
) -> list[NumberedRow]:
    """'# ' begins a comment. '#1' may also begin a name, so such a row counts, and is named."""
    first = min(found, default=0)
    names = {cells[first] for _, cells in body if first < len(cells)}
    kept, skipped, doubtful = [], [], []
    for number, cells in body:
        if not (start := _marked(cells)):
            kept.append((number, cells))
        elif not _may_be_name(cells, start, found):
            skipped += [number] * _is_whole(cells, found)
        else:
            kept.append((number, cells))
            doubtful.append(number)
            if start[1:] in names:
                message = f"{shown(start)} is ambiguous. Put a space after the # to leave the row out."
                problems.error(f"{source}, row {number}", message, kind=source)
    if skipped:
        problems.warn(source, f"ignoring row {listed(skipped)}, which # marks as a comment.")
    if doubtful:
        remedy = "To leave a row out, put a space after the #. A ' before the # silences this."
        problems.warn(
            source, f"row {listed(doubtful)} begins with #, which is read as part of a name. {remedy}"
        )
    return kept


def _without_footer(
    source: str, body: list[NumberedRow], found: Mapping[int, Heading], problems: Problems
) -> list[NumberedRow]:
    """A last row of totals that lacks a required cell cannot be data. The checks find whole ones."""
    if len(body) < 2:
        return body
    number, cells = body[-1]
    label = next(cell for cell in cells if cell != "")
    if _is_whole(cells, found) or not says_total(key_of(label)):
        return body
    problems.warn(source, f"ignoring row {number}, {shown(label)}, as a row of totals.")
    return body[:-1]


def _doubt_split_numbers(
    grid: Grid, rows: Sequence[BodyRow], found: Mapping[int, Heading], problems: Problems
) -> None:
    """The 500 of 1,500 may have landed in a column of remarks."""
    for at, heading in enumerate(grid.rows[0][1]):
        if (
            heading != ""
            and not is_data(str(heading))
            and at not in found
            and at - 1 in found
            and found[at - 1].column.is_numeric
        ):
            pairs = ((number, f"{cells[at - 1]},{cells[at]}") for number, cells, _ in rows if cells[at])
            for number, text in islice((pair for pair in pairs if _SPLIT_NUMBER.fullmatch(pair[1])), 1):
                message = (
                    f"only the first part of {shown(text)} is read. If it is one number, remove the comma."
                )
                problems.warn(f"{grid.source}, row {number}", message)


def _marked(cells: Sequence[Cell]) -> str:
    """The row's first filled cell, if it begins with #."""
    start = cells[0] or next((cell for cell in cells if cell != ""), "")
    return start if isinstance(start, str) and start[:1] == "#" and not is_error_text(start) else ""


def _may_be_name(cells: list[Cell], start: str, found: Mapping[int, Heading]) -> bool:
    heading = found.get(cells.index(start))
    if start[1:2] in ("", " ", "#") or (heading and heading.column.kind is not str):
        return False
    return any(map(is_number, cells)) or _is_whole(cells, found)


def _is_whole(cells: Sequence[Cell], found: Mapping[int, Heading]) -> bool:
    """Whether a row has every required cell, with numbers where they belong."""
    required = [(at, heading.column) for at, heading in found.items() if heading.column.required]
    return len(cells) - cells.count("") > 1 and all(
        at < len(cells)
        and cells[at] != ""
        and (not column.is_numeric or is_number(str(cells[at]).lstrip("# ")))
        for at, column in required
    )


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
