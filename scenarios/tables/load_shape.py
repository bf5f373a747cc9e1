"""load_shape.csv: the share of its peak that each load reaches in each hour."""

from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.problems import listed
from poolnash.scenarios.tables.inspection import Inspection
from poolnash.scenarios.tables.loads import SHORT_FORM
from poolnash.scenarios.tables.spec import HOUR, TableSpec


def _check(inspection: Inspection) -> None:
    _check_covers_horizon(inspection)
    highest = max((row["factor"] for row in inspection.sound_rows("load_shape")), default=0)
    peak_mw = sum(row["peak_mw"] for row in inspection.sound_rows("loads"))
    if 10 < highest <= 100 and peak_mw > 1.01:  # With loads that add up to 1, the shape is in MW.
        message = f"the loads reach {highest:g} times their peak_mw. For 60%, write 0.6 or 60%."
        inspection.warn("load_shape", message)


def _check_covers_horizon(inspection: Inspection) -> None:
    given, hours = {row["hour"] for row in inspection.rows("load_shape")}, inspection.hours
    if not hours or not given or None in given:
        return
    if missing := [hour for hour in range(1, hours + 1) if hour not in given]:
        message = f"has no row for hour {listed(missing)}. Give each of 1 to {hours}."
        inspection.problems.error(inspection.table("load_shape").source, message)
    if max(given) > hours:
        message = f"goes on to hour {max(given)}. With hours = {hours}, the rest is unused."
        inspection.warn("load_shape", message)


LOAD_SHAPE = TableSpec(
    "load_shape",
    (HOUR, Column("factor", at_least=0, at_most=1e3)),
    needs=SHORT_FORM,
    unique=("hour",),
    within_horizon=False,
    check=_check,
)
