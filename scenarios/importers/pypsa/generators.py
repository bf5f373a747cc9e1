"""PyPSA's generators, with their unit commitment."""

import math
from typing import Any

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.scenarios.importers.case.parts import Generator
from poolnash.scenarios.importers.costs import CostCurve, PiecewiseCost, PolynomialCost
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.pypsa.components import Component


def capacity(component: Component, attribute: str, notes: Notes) -> float:
    """`p_nom` or `s_nom`. A pool builds nothing, so an extendable one stays as it was last optimised."""
    installed = component.number(attribute, 0.0, infinite=True)
    if installed < 0:
        raise component.error(attribute, "give 0 or more")
    if not component.flag(f"{attribute}_extendable", False):
        return installed
    is_solved = bool(component.text(f"{attribute}_opt"))
    source = f"{attribute}_opt" if is_solved else attribute
    notes.approximated(f"Extendable capacity is fixed at {source}, with no capital cost", component.name)
    return component.number(source, 0.0, infinite=True)


def steady(component: Component, attribute: str, default: float, notes: Notes) -> float:
    """One value for an attribute that PyPSA lets vary and poolnash does not."""
    values = component.by_hour(attribute, default)
    if np.isnan(values).all():
        return math.nan
    if (values != values[0]).any():
        notes.approximated(f"A time series of {attribute} is replaced by its mean", component.name)
        return float(np.nanmean(values))
    return float(values[0])


def read_generator(row: Component, set_points_bind: bool, commit: bool, notes: Notes) -> Generator:
    nominal_mw, sign = capacity(row, "p_nom", notes), row.number("sign", 1.0)
    if sign == 0:
        raise row.error("sign", "give 1 for a generator or -1 for a consumer")
    low_mw, high_mw = np.broadcast_arrays(
        _share_of(nominal_mw, row.by_hour("p_min_pu", 0.0)),
        _share_of(nominal_mw, row.by_hour("p_max_pu", 1.0)),
    )
    committable = row.flag("committable", False)
    if (low_mw > high_mw + 1e-9).any() and not committable:
        raise row.error("p_min_pu", "it must not be above p_max_pu")
    set_mw = row.by_hour("p_set", math.nan)
    if set_points_bind and not np.isnan(set_mw).all():
        low_mw, high_mw = (np.where(np.isnan(set_mw), bound, set_mw) for bound in (low_mw, high_mw))
        notes.converted("p_set is both the minimum and the maximum output", row.name)
    if sign < 0:
        low_mw, high_mw = high_mw, low_mw

    columns: dict[str, Any] = _commitment(row, notes) if committable or commit else {"must_run": True}
    columns |= _ramping(row, nominal_mw * abs(sign), columns, notes)
    _note_unmodelled(row, notes)
    cost = _cost_curve(row, nominal_mw, sign, not columns["must_run"], notes)
    owner = row.text("genco") or row.text("owner")
    columns["group"] = row.text("carrier") or None
    return Generator(row.name, row.text("bus"), sign * low_mw, sign * high_mw, cost, columns, owner)


def _share_of(nominal_mw: float, per_unit: Floats) -> Floats:
    """Where an unlimited capacity has a share of zero, that is zero."""
    return np.where(per_unit == 0, 0.0, nominal_mw) * per_unit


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
    if row.by_hour("shut_down_cost", 0.0).any():
        notes.dropped("Shut-down costs", row.name)
    return {
        "must_run": False,
        "startup_cost": steady(row, "start_up_cost", 0.0, notes),
        "min_up_h": min_up_h,
        "min_down_h": min_down_h,
        # With neither time given, PyPSA takes the unit to have been offline for ever.
        "initial_h": -down_h if down_h > 0 else up_h if up_h > 0 else -max(min_down_h, 1),
    }


def _ramping(row: Component, nominal_mw: float, columns: dict[str, Any], notes: Notes) -> dict[str, Any]:
    """PyPSA has four ramp limits, as shares of p_nom. We have one, which also limits starts and stops."""
    up, down = (steady(row, f"ramp_limit_{way}", math.nan, notes) for way in ("up", "down"))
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


def _note_unmodelled(row: Component, notes: Notes) -> None:
    if (
        row.number("e_sum_min", 0.0, infinite=True) > 0
        or row.number("e_sum_max", math.inf, infinite=True) < math.inf
    ):
        notes.dropped("Limits on total energy (e_sum_min, e_sum_max)", row.name)
    if row.flag("maintainable", False):
        notes.dropped("Maintenance scheduling", row.name)
    if row.number("p_nom_mod", 0.0) and row.flag("committable", False):
        notes.approximated("Modules (p_nom_mod) are committed together, as one unit", row.name)
