"""PyPSA's generators, with their unit commitment."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.scenarios.importers.case.parts import Generator
from poolnash.scenarios.importers.costs import CostCurve, PiecewiseCost, PolynomialCost
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.pypsa.assets import capacity, share_of, steady
from poolnash.scenarios.importers.pypsa.components import Component

_MOST_MODULES = 200


def read_generator(row: Component, commit: bool, notes: Notes) -> list[Generator]:
    """One generator, or one for each module of a plant whose modules start and stop apart."""
    nominal_mw, module_mw = capacity(row, "p_nom", notes), row.number("p_nom_mod", 0.0)
    if not (row.flag("committable", False) and 0 < module_mw < nominal_mw):
        return [_generator(row, nominal_mw, commit, notes)]
    count = nominal_mw / module_mw
    if count > _MOST_MODULES or row.cost_points or not np.isnan(row.by_hour("p_set", math.nan)).all():
        notes.approximated("Modules (p_nom_mod) are committed together, as one unit", row.name)
        return [_generator(row, nominal_mw, commit, notes)]
    if abs(count - round(count)) > 1e-6:
        raise row.error("p_nom_mod", f"the capacity, {nominal_mw:g}, must be a whole number of modules")
    notes.converted("Each module (p_nom_mod) is a unit. As in PyPSA, at most one begins online", row.name)
    first = _generator(row, module_mw, commit, notes)
    if first.costs[0].is_curved or any(column.startswith("ramp") for column in first.columns):
        notes.approximated("Ramps and quadratic costs apply to each module, and not to their sum", row.name)
    rested = {column: value for column, value in first.columns.items() if column != "initial_mw"}
    rested["initial_h"] = -max(rested["min_down_h"], 1)
    return [
        replace(
            first, name=f"{row.name} #{at + 1}", part_of=row.name, columns=rested if at else first.columns
        )
        for at in range(round(count))
    ]


def _generator(row: Component, nominal_mw: float, commit: bool, notes: Notes) -> Generator:
    sign, committable = row.number("sign", 1.0), row.flag("committable", False)
    if sign == 0:
        raise row.error("sign", "give 1 for a generator or -1 for a consumer")
    columns: dict[str, Any] = _commitment(row, notes) if committable or commit else {"must_run": True}
    costs = [_cost_curve(row, nominal_mw, sign, not columns["must_run"], notes)]
    columns |= _ramping(row, nominal_mw * abs(sign), columns, notes)
    columns["group"] = row.text("carrier") or None
    low_mw, high_mw = output_range(row, nominal_mw, committable)
    if not np.isnan(set_mw := row.by_hour("p_set", math.nan)).all():
        notes.converted("p_set is both the minimum and the maximum output", row.name)
        columns["must_run"] |= bool((np.abs(set_mw) > 0).all())
        if not columns["must_run"] and (np.abs(set_mw) > 0).any():
            notes.approximated("A committable unit may stop in the hours of its p_set", row.name)
    if sign < 0:
        low_mw, high_mw = high_mw, low_mw
    owner = row.text("genco") or row.text("owner")
    return Generator(row.name, row.text("bus"), sign * low_mw, sign * high_mw, costs, columns, owner)


def output_range(row: Component, nominal_mw: float, committable: bool) -> tuple[Floats, Floats]:
    """The least and the most of PyPSA's variable p: [hour]. A set point is both."""
    low_mw, high_mw, set_mw = np.broadcast_arrays(
        share_of(nominal_mw, row.by_hour("p_min_pu", 0.0)),
        share_of(nominal_mw, row.by_hour("p_max_pu", 1.0)),
        row.by_hour("p_set", math.nan),
    )
    if (low_mw > high_mw + 1e-9).any() and not committable:
        raise row.error("p_min_pu", "it must not be above p_max_pu")
    if (((set_mw < low_mw - 1e-6) | (set_mw > high_mw + 1e-6)) & ((set_mw != 0) | (not committable))).any():
        raise row.error("p_set", "it must lie between the limits that p_min_pu and p_max_pu give")
    is_off = committable & (set_mw == 0) & (low_mw > 0)
    return np.where(np.isnan(set_mw) | is_off, low_mw, set_mw), np.where(np.isnan(set_mw), high_mw, set_mw)


def _cost_curve(row: Component, nominal_mw: float, sign: float, committable: bool, notes: Notes) -> CostCurve:
    """The cost of an hour as a function of the injection, which is sign × p."""
    stand_by = steady(row, "stand_by_cost", 0.0, notes) if committable else 0.0
    if not row.cost_points or not 0 < nominal_mw < math.inf:
        linear = steady(row, "marginal_cost", 0.0, notes)
        quadratic = steady(row, "marginal_cost_quadratic", 0.0, notes)
        return PolynomialCost([stand_by, linear / sign, quadratic / sign / sign])
    per_unit, marginal_cost = np.array(row.cost_points).T
    if len(per_unit) < 2 or not np.isfinite(row.cost_points).all() or (np.diff(per_unit) <= 0).any():
        raise row.error("marginal_cost", "its piecewise curve needs two or more points whose p_pu rises")
    if row.by_hour("marginal_cost_quadratic", 0.0).any():
        notes.dropped("A quadratic cost on top of a piecewise one", row.name)
    cost = stand_by + np.append(0.0, np.cumsum(np.diff(per_unit) * nominal_mw * marginal_cost[1:]))
    order = slice(None, None, 1 if sign > 0 else -1)
    return PiecewiseCost((sign * nominal_mw * per_unit)[order], cost[order])


def _commitment(row: Component, notes: Notes) -> dict[str, Any]:
    min_up_h, min_down_h, up_h, down_h = (
        int(row.number(attribute, default))
        for attribute, default in
        (("min_up_time", 0), ("min_down_time", 0), ("up_time_before", 1), ("down_time_before", 0))
    )  # fmt: skip
    return {
        "must_run": False,
        "startup_cost": steady(row, "start_up_cost", 0.0, notes),
        "min_up_h": min_up_h,
        "min_down_h": min_down_h,
        # With neither time given, PyPSA takes the unit to have been offline for ever.
        "initial_h": -down_h if down_h > 0 else up_h if up_h > 0 else -max(min_down_h, 1),
    }


def _loosest_ramp(row: Component, attribute: str, notes: Notes) -> float:
    """NaN is no limit."""
    limits = row.by_hour(attribute, math.nan)
    if len(np.unique(limits)) > 1:
        notes.approximated(f"A time series of {attribute} is replaced by its loosest value", row.name)
    return float(limits.max())


def _ramping(row: Component, nominal_mw: float, columns: dict[str, Any], notes: Notes) -> dict[str, Any]:
    """PyPSA has four ramp limits, as shares of p_nom. We have one, which also limits starts and stops."""
    up, down = (_loosest_ramp(row, f"ramp_limit_{way}", notes) for way in ("up", "down"))
    ramp = min(max((limit for limit in (up, down) if not math.isnan(limit)), default=1.0), 1.0)
    if len({min(1.0, 1.0 if math.isnan(limit) else limit) for limit in (up, down)}) > 1:
        notes.approximated("Ramps that differ up and down; the larger given one holds both ways", row.name)
    switch = max(ramp, row.by_hour("p_min_pu", 0.0).min())
    wanted = [min(row.number(f"ramp_limit_{way}", 1.0), 1.0) for way in ("start_up", "shut_down")]
    if not columns["must_run"] and not np.allclose(wanted, switch):
        notes.approximated("Start-up and shut-down ramps are the larger of ramp and minimum output", row.name)
    if ramp == 1:
        return {}
    ramping: dict[str, Any] = {"ramp_mw_per_h": ramp * nominal_mw}
    initial_h, initial_mw = columns.get("initial_h", 1), row.number("p_init", math.nan)
    if initial_h > 0 and initial_mw >= 0:
        ramping |= {"initial_h": initial_h, "initial_mw": initial_mw * row.number("sign", 1.0)}
    return ramping
