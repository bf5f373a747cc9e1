"""Checks of the lines, and of the buses that the other tables name."""

from poolnash.scenarios.checks.inspection import Inspection
from poolnash.scenarios.problems import listed, shown

_LEAST_REACTANCE_PU = 1e-8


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
    _check_buses_are_reached(inspection)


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
