"""Checks of the lines, and of the buses that the other tables name."""

import re
from collections import Counter, defaultdict

from poolnash.scenarios.checks.inspection import Inspection
from poolnash.scenarios.problems import listed, nearest, shown
from poolnash.scenarios.schema import BUS_COLUMNS

_LEAST_REACTANCE_PU = 1e-8
_MOST_DEAD_ENDS = 100  # each takes a search of the buses' names


def check_network(inspection: Inspection) -> None:
    inspection.require_unique("lines", "line")
    for line in inspection.rows("lines"):
        if line["x_pu"] is not None and abs(line["x_pu"]) < _LEAST_REACTANCE_PU:
            message = f"found {shown(line['x_pu'])}. A line needs a reactance: give 0.0001 for a bus coupler."
            inspection.reject("lines", line, "x_pu", message)
        if line["to_bus"] is not None and line["to_bus"] == line["from_bus"]:
            message = f"found {shown(line['to_bus'])} at both ends. A line joins two different buses."
            inspection.reject("lines", line, "to_bus", message)
    if shut := [line for line in inspection.rows("lines") if line["limit_mw"] == 0]:
        names = listed(line["line"] for line in shut)
        inspection.doubt(
            "lines", shut[0], "limit_mw", f"0 lets nothing flow on {names}. Empty means no limit."
        )
    if "lines" in inspection.source.tables and inspection.is_absent("lines"):
        inspection.problems.warn(
            inspection.table("lines").source, "has no rows, so the market is a single bus."
        )
    _check_buses_are_reached(inspection)
    _check_dead_ends(inspection)


def _check_buses_are_reached(inspection: Inspection) -> None:
    """A bus with no line is an island if it has both supply and demand, and otherwise a slip of the pen."""
    reached = dict.fromkeys(inspection.names("lines", "from_bus") + inspection.names("lines", "to_bus"))
    if not reached:
        return
    supplied, loaded = set(inspection.names("units", "bus")), set()
    for table in ("bids", "loads"):
        loaded.update(inspection.names(table, "bus"))
    injected = set(inspection.names("injections", "bus"))
    islands: dict[str, None] = {}
    for table in ("units", "bids", "loads", "injections"):
        first_rows = {row["bus"]: row for row in reversed(inspection.rows(table))}
        for bus in inspection.names(table, "bus"):
            if bus in reached:
                continue
            if (bus in supplied) + (bus in loaded) + (bus in injected) > 1:
                islands[bus] = None
            else:
                remedy = inspection.remedy(bus, reached)
                inspection.reject(table, first_rows[bus], "bus", f"no line reaches {shown(bus)}. {remedy}")
    if islands:
        message = f"no line reaches {listed(islands)}, so each such bus is an island of its own."
        inspection.problems.warn(inspection.table("lines").source, message)


def _check_dead_ends(inspection: Inspection) -> None:
    """A slip in a line's end makes a new, empty bus. Real networks have such buses too, so only those
    named almost like another are doubted; a different number in the name is no likeness."""
    used = {bus for table, (column, *_) in BUS_COLUMNS[1:] for bus in inspection.names(table, column)}
    ends = [(line, end) for line in inspection.sound_rows("lines") for end in ("from_bus", "to_bus")]
    lines_at = Counter(line[end] for line, end in ends)
    by_number = defaultdict(list)
    for bus in lines_at:
        by_number[_numbers_in(bus)].append(bus)
    dead_ends = [(line, end) for line, end in ends if lines_at[line[end]] == 1 and line[end] not in used]
    for line, end in dead_ends[:_MOST_DEAD_ENDS]:
        bus = line[end]
        if meant := nearest(
            bus, (other for other in by_number[_numbers_in(bus)] if other != bus), cutoff=0.8
        ):
            inspection.doubt("lines", line, end, f"nothing else is at {shown(bus)}. Did you mean {meant!r}?")


def _numbers_in(name: str) -> tuple[str, ...]:
    return tuple(re.findall(r"\d+", name))
