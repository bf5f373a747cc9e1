"""PyPSA's generators: their range of output and their costs."""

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
from poolnash.scenarios.importers.pypsa.operation import commitment, ramping
from poolnash.scenarios.importers.pypsa.snapshots import Periods

_MOST_MODULES = 200


def read_generator(row: Component, commit: bool, periods: Periods, notes: Notes) -> list[Generator]:
    """One generator, or one for each module of a plant whose modules start and stop apart."""
    nominal_mw, module_mw = capacity(row, "p_nom", notes), row.number("p_nom_mod", 0.0)
    if not (row.flag("committable", False) and 0 < module_mw < nominal_mw):
        return [_generator(row, nominal_mw, commit, periods, notes)]
    count = nominal_mw / module_mw
    if count > _MOST_MODULES or row.cost_points or not np.isnan(row.by_hour("p_set", math.nan)).all():
        notes.approximated("Modules (p_nom_mod) are committed together, as one unit", row.name)
        return [_generator(row, nominal_mw, commit, periods, notes)]
    if abs(count - round(count)) > 1e-6:
        raise row.error("p_nom_mod", f"the capacity, {nominal_mw:g}, must be a whole number of modules")
    notes.converted("Each module (p_nom_mod) is a unit. As in PyPSA, at most one begins online", row.name)
    first = _generator(row, module_mw, commit, periods, notes)
    if first.costs[0].is_curved or any(column.startswith("ramp") for column in first.columns):
        notes.approximated("Ramps and quadratic costs apply to each module, and not to their sum", row.name)
    rested = {column: value for column, value in first.columns.items() if column != "initial_mw"}
    rested["initial_h"] = -max(rested["min_down_h"], periods.hours)
    return [
        replace(
            first, name=f"{row.name} #{at + 1}", part_of=row.name, columns=rested if at else first.columns
        )
        for at in range(round(count))
    ]


def _generator(row: Component, nominal_mw: float, commit: bool, periods: Periods, notes: Notes) -> Generator:
    sign, committable = float(row.by_hour("sign", 1.0)[0]), row.flag("committable", False)
    if sign == 0:
        raise row.error("sign", "give 1 for a generator or -1 for a consumer")
    columns: dict[str, Any] = commitment(row, periods, notes) if committable or commit else {"must_run": True}
    costs = _cost_curves(row, nominal_mw, sign, not columns["must_run"], notes)
    columns |= ramping(row, nominal_mw, sign, columns, periods, notes)
    columns["group"] = row.text("carrier") or None
    low_mw, high_mw = output_range(row, nominal_mw, committable)
    if (is_set := ~np.isnan(row.by_hour("p_set", math.nan))).any():
        notes.converted("p_set is both the minimum and the maximum output", row.name)
    if sign < 0:
        low_mw, high_mw = high_mw, low_mw
    owner = row.text("genco") or row.text("owner")
    return Generator(
        row.name, row.text("bus"), sign * low_mw, sign * high_mw, costs, columns, owner, is_set=is_set
    )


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


def _cost_curves(
    row: Component, nominal_mw: float, sign: float, committable: bool, notes: Notes
) -> list[CostCurve]:
    """The cost of each hour as a function of the injection, which is sign × p."""
    stand_by = steady(row, "stand_by_cost", 0.0, notes) if committable else 0.0
    if not row.cost_points or not 0 < nominal_mw < math.inf:
        linear, quadratic = row.by_hour("marginal_cost", 0.0), row.by_hour("marginal_cost_quadratic", 0.0)
        terms = list(zip(*np.broadcast_arrays(linear / sign, quadratic / sign / sign), strict=True))
        curve_of = {pair: PolynomialCost([stand_by, *pair]) for pair in set(terms)}
        return [curve_of[pair] for pair in terms[: len(terms) if len(curve_of) > 1 else 1]]
    per_unit, marginal_cost = np.array(row.cost_points).T
    if len(per_unit) < 2 or not np.isfinite(row.cost_points).all() or (np.diff(per_unit) <= 0).any():
        raise row.error("marginal_cost", "its piecewise curve needs two or more points whose p_pu rises")
    if row.by_hour("marginal_cost_quadratic", 0.0).any():
        notes.dropped("A quadratic cost on top of a piecewise one", row.name)
    cost = stand_by + np.append(0.0, np.cumsum(np.diff(per_unit) * nominal_mw * marginal_cost[1:]))
    order = slice(None, None, 1 if sign > 0 else -1)
    return [PiecewiseCost((sign * nominal_mw * per_unit)[order], cost[order])]
