"""Finds hours that were given in a column that is not read. Each row would then count in every hour."""

import re
from collections import defaultdict
from collections.abc import Sequence

from poolnash.scenarios.files.cells import Cell, Unreadable
from poolnash.scenarios.files.grid import key_of
from poolnash.scenarios.files.tables import UNHEADED
from poolnash.scenarios.problems import shown
from poolnash.scenarios.tables.inspection import Inspection
from poolnash.scenarios.tables.spec import TableSpec

_TIME_WORDS = re.compile(
    r"(time_?(stamp|step|slot)?|date_?time|hour(_.+)?|hr|he|h|t|period|snapshot|mtu"
    r"|stunde|zeit|uhrzeit|hora|heure|ora|uur|час|时间|時間|時刻|시간)(_utc|_local|_h|_id)?"
)
_DATE = re.compile(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}|\d:\d\d")


def check_hours_are_read(inspection: Inspection, spec: TableSpec) -> None:
    """For a table whose column `hour` may be left out."""
    table = inspection.tables.get(spec.name)
    if not table or not table.rows or "hour" in table.columns:
        return
    subjects = [row[spec.columns[0].name] for row in table.rows]
    for heading, cells in table.unread.items():
        is_time = bool(_TIME_WORDS.fullmatch(key_of(heading))) and any(cells)
        if spec.unit_fields:  # It is usual to number or date a unit's blocks, whatever their hour.
            is_time &= len(set(zip(subjects, cells, strict=True))) > len(set(subjects))
        else:
            is_index = heading.startswith((UNHEADED, "Unnamed"))
            is_time |= _runs_through_time(subjects, cells, inspection.hours, is_index)
        if is_time:
            is_unheaded = heading.startswith(f"{UNHEADED} ")
            inspection.problems.error(
                table.source,
                f"column {heading if is_unheaded else shown(heading)} seems to give the time, but with no "
                "column 'hour' each row counts in every hour. Add hour, counted from 1, or begin that "
                "column's heading with #.",
            )
            return


def _runs_through_time(
    subjects: Sequence[str], cells: Sequence[Cell], hours: int | None, is_index: bool
) -> bool:
    """Whether some subject has a row for each of several times, or a new value for each hour."""
    by_subject = defaultdict(list)
    for subject, cell in zip(subjects, cells, strict=True):
        by_subject[subject].append(cell)
    for values in by_subject.values():
        are_numbered = all(re.search(r"\d", str(value)) for value in values)
        is_series = all(map(_is_time, values)) or (are_numbered and (is_index or len(values) == hours))
        if is_series and len(set(values)) == len(values) > 1:
            return True
    return False


def _is_time(cell: Cell) -> bool:
    return cell.is_time if isinstance(cell, Unreadable) else bool(_DATE.search(str(cell)))
