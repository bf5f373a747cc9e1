"""reserves.csv: the spinning reserve that the units must hold together in an hour."""

import numpy as np

from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.tables.inputs import Inputs, floats
from poolnash.scenarios.tables.spec import HOUR, Fields, TableSpec


def _market_fields(inputs: Inputs) -> Fields:
    rows, reserve_mw = inputs.tables["reserves"], np.zeros(inputs.settings.hours)
    reserve_mw[[row["hour"] - 1 for row in rows]] = floats(rows, "mw")
    return {"reserve_mw": reserve_mw} if rows else {}


RESERVES = TableSpec(
    "reserves", (HOUR, Column("mw", at_least=0)), unique=("hour",), market_fields=_market_fields
)
