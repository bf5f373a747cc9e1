"""Generators as units and blocks. Output below zero becomes demand bids."""

from collections.abc import Mapping

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.scenarios.files.grid import refuse_if_large
from poolnash.scenarios.importers.case.demand import add_bids, add_injection
from poolnash.scenarios.importers.case.parts import Case, Generator
from poolnash.scenarios.importers.costs import Blocks, fit_blocks
from poolnash.scenarios.importers.importer import NewTables
from poolnash.scenarios.importers.notes import Notes

_LEAST_RAMP_MW = 1e-6
_EXACT = 1e-6  # money an hour
_SPREAD = 1e-4  # between a unit's bid and its offer, lest it trade with itself


def add_supply(tables: NewTables, case: Case, cuts_mw: Mapping[str, Floats], notes: Notes) -> None:
    """The generators' limits are finite, and given for every hour."""
    errors: dict[str, float] = {}
    for generator in case.generators:
        low_mw, high_mw = generator.min_mw, generator.max_mw
        if generator.is_idle:
            notes.dropped("Generators with no active power, such as synchronous condensers", generator.name)
        elif (low_mw == high_mw).all() and np.ptp(high_mw) and generator.columns["must_run"]:
            add_injection(tables, generator.bus, high_mw)
            notes.approximated(
                "Output fixed by the hour is an injection, with no cost or owner", generator.name
            )
        else:
            cuts = cuts_mw.get(generator.name, np.empty(0))
            errors[generator.name] = _add_priced(tables, generator, cuts, notes).error
    if inexact := [name for name, error in errors.items() if error > _EXACT]:
        error = f"together off by up to {sum(errors.values()):,.5g} an hour"
        notes.approximated(f"Curved costs are blocks (see --blocks), {error}", *inexact)


def _add_priced(tables: NewTables, generator: Generator, cuts_mw: Floats, notes: Notes) -> Blocks:
    low_mw, high_mw = generator.range_mw
    fit = fit_blocks(generator.costs[0], low_mw, high_mw, cuts_mw)
    if not fit.was_convex:
        notes.approximated("A marginal cost that falls is levelled (the convex envelope)", generator.name)
    if high_mw > 0:
        _add_unit(tables, generator, fit, notes)
    if low_mw < 0:
        _add_consumption(tables, generator, fit, notes)
    return fit


def _add_unit(tables: NewTables, generator: Generator, fit: Blocks, notes: Notes) -> None:
    name, available_mw = generator.name, np.maximum(generator.max_mw, 0.0)
    minimum_mw = np.maximum(generator.min_mw[generator.min_mw <= generator.max_mw], 0.0)
    p_min_mw, p_max_mw = minimum_mw.min(), available_mw.max()
    if np.ptp(minimum_mw):
        notes.approximated("A minimum output that varies is its lowest value", name)
    unit = {"unit": name, "bus": generator.bus, "p_min_mw": p_min_mw, "no_load_cost": fit.cost_at_zero}
    unit |= generator.columns
    if "ramp_mw_per_h" in unit:
        unit["ramp_mw_per_h"] = max(unit["ramp_mw_per_h"], _LEAST_RAMP_MW)
    if not p_min_mw <= unit.get("initial_mw", p_min_mw) <= p_max_mw:
        unit["initial_mw"] = np.clip(unit["initial_mw"], p_min_mw, p_max_mw)
        notes.approximated("An initial output outside the unit's range is the nearest one inside", name)
    tables["units"].append(unit)
    for size_mw, cost in zip(fit.sizes_mw(0.0, p_max_mw), fit.cost, strict=True):
        if size_mw > 0:
            tables["blocks"].append({"unit": name, "size_mw": size_mw, "cost": cost})
    short_hours = np.flatnonzero(available_mw < p_max_mw)
    refuse_if_large(
        "Availability (see --hours)", rows=len(tables["availability"]) + len(short_hours), cells=0
    )
    for hour in short_hours:
        tables["availability"].append({"unit": name, "hour": hour + 1, "available_mw": available_mw[hour]})


def _add_consumption(tables: NewTables, generator: Generator, fit: Blocks, notes: Notes) -> None:
    """What a generator would save by going below zero is what it would pay for the power."""
    may_stop = not generator.columns["must_run"]
    ceiling_mw: Floats = np.minimum(generator.max_mw, 0.0) * (not may_stop)
    floor_mw = np.minimum(generator.min_mw, 0.0) * (generator.min_mw <= generator.max_mw)
    sizes_mw = np.array([fit.sizes_mw(*limits) for limits in zip(floor_mw, ceiling_mw, strict=True)])
    lowest_offer = fit.cost[fit.edges_mw[1:] > 0].min(initial=np.inf)
    add_bids(tables, generator.bus, sizes_mw, np.minimum(fit.cost, lowest_offer - _SPREAD))
    add_injection(tables, generator.bus, ceiling_mw)
    if generator.max_mw.max() <= 0:
        notes.converted("Dispatchable loads are demand bids, and any least demand is fixed", generator.name)
    else:
        notes.converted(
            "Output below zero is a demand bid at the unit's marginal cost, outside its owner's profit",
            generator.name,
        )
    has_rules = generator.max_mw.min() < 0 or fit.cost_at_zero or generator.columns.get("startup_cost")
    if any(column.startswith("ramp") for column in generator.columns) or (may_stop and has_rules):
        notes.dropped(
            "Ramps and commitment below zero output, so any part of a bid may clear", generator.name
        )
