"""load_bids.csv: the share of each load that is bid at each price."""

from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.tables.inspection import Inspection
from poolnash.scenarios.tables.loads import SHORT_FORM
from poolnash.scenarios.tables.spec import TableSpec


def _check_shares(inspection: Inspection) -> None:
    steps = inspection.rows("load_bids")
    if not steps or not all(step.sound for step in steps):
        return
    total = sum(step["share"] for step in steps)
    if abs(total - 1) > 0.005:
        inspection.warn(
            "load_bids",
            f"the shares add up to {total:.4g}, so {total:.0%} of each load is bid. Usually they make 1.",
        )


LOAD_BIDS = TableSpec(
    "load_bids",
    (Column("share", at_least=0, at_most=1e3), Column("price")),
    needs=SHORT_FORM,
    check=_check_shares,
)
