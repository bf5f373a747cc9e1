"""Generators as units and blocks. Output below zero becomes demand bids."""

import math
from dataclasses import replace

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.scenarios.files.grid import refuse_if_large
from poolnash.scenarios.importers.case.demand import add_bids, add_injection
from poolnash.scenarios.importers.case.parts import Case, Generator
from poolnash.scenarios.importers.costs import Blocks, fit_blocks
from poolnash.scenarios.importers.importer import NewTables
from poolnash.scenarios.importers.notes import Notes

BLOCKS = 10
_LEAST_RAMP_MW = 1e-6
_EXACT = 1e-6  # money an hour


def add_supply(tables: NewTables, case: Case, hours: int, blocks: int | None, notes: Notes) -> None:
    demand_mw = sum(np.abs(mw).max() for _, mw in case.loads + case.injections)
    demand_mw += sum(-g.min_mw.min() for g in case.generators if -np.inf < g.min_mw.min() < 0)
    demand_mw = demand_mw or 1.0
    errors: dict[str, float] = {}
    for generator in (_bounded(g, hours, 2 * demand_mw, notes) for g in case.generators):
        low_mw, high_mw = generator.min_mw, generator.max_mw
        if not ((low_mw.any() or high_mw.any()) and (low_mw <= high_mw).any()):
            notes.dropped("Generators with no active power, such as synchronous condensers", generator.name)
        elif (low_mw == high_mw).all() and np.ptp(high_mw) and generator.columns["must_run"]:
            add_injection(tables, generator.bus, high_mw)
            notes.approximated(
                "Output fixed by the hour is an injection, with no cost or owner", generator.name
            )
        else:
            errors[generator.name] = _add_priced(tables, generator, blocks, demand_mw, notes).error
    if inexact := [name for name, error in errors.items() if error > _EXACT]:
        error = f"together off by up to {sum(errors.values()):,.5g} an hour"
        notes.approximated(f"Curved costs are blocks (see --blocks), {error}", *inexact)


def _add_priced(
    tables: NewTables, generator: Generator, blocks: int | None, demand_mw: float, notes: Notes
) -> Blocks:
    low_mw = generator.min_mw[generator.min_mw <= generator.max_mw].min()
    high_mw = generator.max_mw.max()
    # A unit that dwarfs the demand would otherwise do all its work in its first block or two.
    blocks = blocks or math.ceil(BLOCKS * np.clip((high_mw - low_mw) / demand_mw, 1, 10))
    fit = fit_blocks(generator.cost, low_mw, high_mw, blocks)
    if not fit.was_convex:
        notes.approximated("A marginal cost that falls is levelled (the convex envelope)", generator.name)
    if high_mw > 0:
        _add_unit(tables, generator, fit, notes)
    if low_mw < 0:
        _add_consumption(tables, generator, fit, notes)
    return fit


def _bounded(generator: Generator, hours: int, ample_mw: float, notes: Notes) -> Generator:
    """The generator with finite limits in every hour."""
    limits_mw = [np.broadcast_to(limit, hours) for limit in (generator.min_mw, generator.max_mw)]
    if np.isinf(limits_mw).any():
        notes.approximated(f"Unlimited capacity is {ample_mw:,.6g} MW, well above all demand", generator.name)
    low_mw, high_mw = np.nan_to_num(limits_mw, posinf=ample_mw, neginf=-ample_mw)
    return replace(generator, min_mw=low_mw, max_mw=high_mw)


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
    ceiling_mw: Floats = np.minimum(generator.max_mw, 0.0)
    sizes_mw = np.array([fit.sizes_mw(*limits) for limits in zip(generator.min_mw, ceiling_mw, strict=True)])
    add_bids(tables, generator.bus, sizes_mw, fit.cost)
    add_injection(tables, generator.bus, ceiling_mw)
    if generator.max_mw.max() <= 0:
        notes.converted("Dispatchable loads are demand bids, and any least demand is fixed", generator.name)
    else:
        notes.converted(
            "Output below zero is a demand bid at the unit's marginal cost, outside its owner's profit",
            generator.name,
        )
    if "ramp_mw_per_h" in generator.columns or (
        generator.max_mw.max() < 0 and not generator.columns["must_run"]
    ):
        notes.dropped("Ramps and commitment below zero output", generator.name)
