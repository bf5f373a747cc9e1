"""Refuses a market that small files would blow up past any machine's memory."""

from poolnash.scenarios.tables.inspection import Inspection
from poolnash.scenarios.tables.registry import TABLES, bus_names

MAX_ELEMENT_HOURS = 20_000_000


def check_size(inspection: Inspection) -> None:
    if inspection.hours is None:
        return
    counts = (table.hourly_elements(inspection) for table in TABLES if table.hourly_elements)
    elements = len(bus_names(inspection.rows)) + sum(counts)
    if elements * inspection.hours > MAX_ELEMENT_HOURS:
        inspection.problems.error(
            inspection.place,
            f"{elements:,} buses, lines, blocks and load bids over {inspection.hours:,} hours are past the "
            f"limit of {MAX_ELEMENT_HOURS:,} for their product. Study fewer hours at a time.",
        )
