"""Refuses a market that small files would blow up past any machine's memory."""

from poolnash.scenarios.checks.inspection import Inspection
from poolnash.scenarios.schema import BUS_COLUMNS

MAX_ELEMENT_HOURS = 20_000_000


def check_size(inspection: Inspection) -> None:
    if inspection.hours is None:
        return
    buses = {
        bus for table, columns in BUS_COLUMNS for name in columns for bus in inspection.names(table, name)
    }
    bids = len(inspection.rows("loads")) * len(inspection.rows("load_bids"))
    elements = len(buses) + len(inspection.rows("lines")) + len(inspection.rows("blocks")) + bids
    if elements * inspection.hours > MAX_ELEMENT_HOURS:
        inspection.problems.error(
            inspection.source.place,
            f"{elements:,} buses, lines, blocks and load bids over {inspection.hours:,} hours are past the "
            f"limit of {MAX_ELEMENT_HOURS:,} for their product. Study fewer hours at a time.",
        )
