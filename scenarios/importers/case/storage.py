"""Storage as rows of storage.csv, with its inflows and availability."""

import numpy as np

from poolnash.scenarios.importers.case.demand import rows_by_hour
from poolnash.scenarios.importers.case.parts import Storage
from poolnash.scenarios.importers.importer import NewTables


def add_storage(tables: NewTables, storage: Storage) -> None:
    name, most_mw = storage.name, storage.discharge_mw.max()
    sizes = {"discharge_mw": most_mw, "charge_mw": storage.charge_mw, "energy_mwh": storage.energy_mwh}
    tables["storage"].append({"unit": name, "bus": storage.bus} | sizes | storage.columns)
    for hour in np.flatnonzero(storage.discharge_mw < most_mw):
        tables["availability"].append(
            {"unit": name, "hour": hour + 1, "available_mw": storage.discharge_mw[hour]}
        )
    tables["inflows"] += rows_by_hour({"unit": name}, storage.inflow_mw)
