"""PyPSA's storage units."""

import math

import numpy as np

from poolnash.scenarios.importers.case.parts import Storage
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.pypsa.assets import capacity, share_of, steady
from poolnash.scenarios.importers.pypsa.components import Component


def read_storage_unit(row: Component, notes: Notes) -> Storage:
    nominal_mw = capacity(row, "p_nom", notes)
    hours_full = row.number("max_hours", 1.0, infinite=True)
    energy_mwh = nominal_mw * hours_full if nominal_mw and hours_full else 0.0
    into, out_of = (steady(row, f"efficiency_{way}", 1.0, notes) for way in ("store", "dispatch"))
    discharge_mw = share_of(nominal_mw, row.by_hour("p_max_pu", 1.0, infinite=True).clip(min=0))
    charge_share = -steady(row, "p_min_pu", -1.0, notes, infinite=True)
    charge_mw = nominal_mw * charge_share if into > 0 and charge_share > 0 and nominal_mw else 0.0
    if charge_mw and into * out_of < 1:
        notes.assumed(
            "Storage never charges and discharges at once, as it may in PyPSA at a negative price", row.name
        )
    inflow_mw = row.by_hour("inflow", 0.0)
    if (inflow_mw < 0).any():
        notes.dropped("Negative inflows", row.name)
    initial_mwh, final_mwh = _levels_mwh(row, energy_mwh, notes)
    columns = {
        "initial_mwh": initial_mwh,
        "final_mwh": final_mwh,
        "charge_efficiency": into if charge_mw else 1.0,
        "discharge_efficiency": out_of,
        "cost": steady(row, "marginal_cost", 0.0, notes),
    }
    owner = row.text("genco") or row.text("owner")
    return Storage(
        row.name, row.text("bus"), discharge_mw, charge_mw, energy_mwh, inflow_mw.clip(min=0), columns, owner
    )


def _levels_mwh(row: Component, energy_mwh: float, notes: Notes) -> tuple[float, float]:
    """What it holds at the start, and the least that it must hold at the end."""
    set_mwh = row.by_hour("state_of_charge_set", math.nan)
    final_mwh = set_mwh[-1]
    if not np.isnan(set_mwh[:-1] if len(set_mwh) > 1 else set_mwh).all():
        notes.dropped("Levels of storage that are set before the last hour", row.name)
    if not math.isnan(final_mwh):
        notes.approximated("A level that is set for the last hour is the least at the end", row.name)

    if row.flag("cyclic_state_of_charge", False):
        solved_mwh = row.series.get("state_of_charge", np.array([math.nan]))[-1]
        choices = {"its set level": final_mwh, "its solved level": solved_mwh, "half full": energy_mwh / 2}
        level, mwh = next((item for item in choices.items() if math.isfinite(item[1])), ("empty", 0.0))
        notes.approximated(
            f"Cyclic storage starts at {level} and ends no lower, where PyPSA chooses the level", row.name
        )
        initial_mwh = final_mwh = mwh
    else:
        initial_mwh = row.number("state_of_charge_initial", 0.0)
    if not -1e-6 <= initial_mwh <= energy_mwh + 1e-6:
        notes.approximated("An initial level outside the storage's range is the nearest one inside", row.name)
    initial_mwh, final_mwh = np.clip([initial_mwh, np.nan_to_num(final_mwh)], 0.0, energy_mwh)
    return initial_mwh, final_mwh
