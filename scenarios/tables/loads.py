"""loads.csv: each bus's peak, which the short form of demand spreads over hours and prices."""

import numpy as np

from poolnash.models.market import Bids
from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.tables.inputs import Inputs, floats
from poolnash.scenarios.tables.inspection import Inspection
from poolnash.scenarios.tables.spec import BUS, TableSpec

SHORT_FORM = ("loads", "load_shape", "load_bids")


def short_form_bids(inputs: Inputs) -> Bids:
    """Loads × shape × shares."""
    loads, shape, steps = (inputs.tables[name] for name in SHORT_FORM)
    shape = [row for row in shape if row["hour"] <= inputs.settings.hours]
    load, slot, step = np.indices((len(loads), len(shape), len(steps))).reshape(3, -1)
    return Bids(
        bus=inputs.buses(loads)[load],
        hour=floats(shape, "hour").astype(np.int64)[slot] - 1,
        size_mw=floats(loads, "peak_mw")[load] * floats(shape, "factor")[slot] * floats(steps, "share")[step],
        price=floats(steps, "price")[step],
    )


def _check(inspection: Inspection) -> None:
    loads = set(inspection.names("loads", "bus"))
    if loads and loads <= set(inspection.names("bids", "bus")):
        inspection.warn("loads", "every bus here also has rows in bids. The two forms of demand add up.")


LOADS = TableSpec(
    "loads",
    (BUS, Column("peak_mw", at_least=0, hint="A fixed injection belongs in the table injections.")),
    needs=SHORT_FORM,
    unique=("bus",),
    check=_check,
    buses=("bus",),
    role="demand",
    hourly_elements=lambda inspection: len(inspection.rows("loads")) * len(inspection.rows("load_bids")),
)
