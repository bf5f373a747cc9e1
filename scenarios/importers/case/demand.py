"""Loads as demand bids and fixed injections."""

from pathlib import Path
from typing import Any

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.errors import InputError
from poolnash.scenarios.files.grid import refuse_if_large
from poolnash.scenarios.files.tables import read_table
from poolnash.scenarios.importers.case.parts import Case
from poolnash.scenarios.importers.importer import NewTables
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.options import ImportOptions
from poolnash.scenarios.problems import listed
from poolnash.scenarios.settings import MAX_HOURS
from poolnash.scenarios.sources import BUNDLED
from poolnash.scenarios.tables.registry import COLUMNS

ELASTICITY = 0.1
_STEPS_BELOW, _STEPS_ABOVE = 4, 8  # of elastic demand, either side of the reference price


def load_factors(case: Case, options: ImportOptions, notes: Notes) -> Floats:
    """What multiplies the source's loads: [hour]. Its length is the scenario's horizon."""
    if options.load_shape is None:
        if case.hours == 1 and (options.hours or 1) > 1:
            notes.assumed("Every hour has the same load (see --load-shape)")
        return np.ones(options.hours or case.hours)
    if case.hours > 1:
        raise InputError(f"--load-shape is for a file with one period, and this one has {case.hours}.")
    bundled, path = BUNDLED / options.load_shape / "load_shape.csv", Path(options.load_shape)
    rows = read_table(
        bundled if bundled.is_file() and not path.is_file() else path, COLUMNS["load_shape"]
    ).rows
    factors = {row["hour"]: row["factor"] for row in rows}
    if len(factors) < len(rows):
        raise InputError(f"{path}: has an hour twice. Give each once.")
    hours = range(1, (options.hours or min(max(factors, default=1), MAX_HOURS)) + 1)
    if missing := [hour for hour in hours if hour not in factors]:
        raise InputError(f"{path}: has no row for hour {listed(missing)}. Give each of 1 to {len(hours)}.")
    notes.assumed(
        f"Loads are the file's times the factors of {path}, hours 1 to {len(hours)}; all else is steady"
    )
    return np.array([factors[hour] for hour in hours])


def peak_demand_mw(case: Case, factors: Floats, options: ImportOptions) -> float:
    """No less than the loads and the fixed withdrawals take in any hour, at any price."""
    at_no_price = 1 + (options.elasticity or ELASTICITY) * (options.reference_price is not None)
    loads_mw = sum(max(load.mw.max(), 0.0) for load in case.loads) * factors.max() * at_no_price
    return float(loads_mw + sum(max(-mw.min(), 0.0) for _, mw in case.injections))


def demand_curve(options: ImportOptions, price_cap: float, notes: Notes) -> tuple[Floats, Floats]:
    """Shares of a load, and their prices: steps along a straight line through the reference price."""
    reference, elasticity = options.reference_price, options.elasticity or ELASTICITY
    if reference is None:
        notes.assumed(
            f"Loads bid the price cap, {price_cap:,g}, and are shed if they cost more to serve "
            "(see --price-cap and --reference-price)"
        )
        return np.ones(1), np.array([price_cap])
    if reference >= price_cap:
        raise InputError(f"--reference-price is {reference:g}; give less than the price cap, {price_cap:g}.")
    notes.assumed(
        f"Demand equals the load at a price of {reference:g}, and there has elasticity {elasticity:g}"
    )
    top = min(price_cap, reference * (1 + 1 / elasticity))
    below = np.linspace(reference, 0.0, _STEPS_BELOW + 1)
    edges = np.concatenate([np.geomspace(top, reference, _STEPS_ABOVE + 1), below[1:]])
    wanted = np.maximum(np.round(1 - elasticity * (edges / reference - 1), 9), 0.0)
    return np.diff(wanted, prepend=0.0), np.append(price_cap, (edges[:-1] + edges[1:]) / 2)


def add_demand(
    tables: NewTables, case: Case, factors: Floats, curve: tuple[Floats, Floats], notes: Notes
) -> None:
    shares, prices = curve
    loads_mw: dict[tuple[str, float], Floats] = {}  # by bus, and the most that they pay
    for bus, mw in case.injections:
        add_injection(tables, bus, mw)
    for load in case.loads:
        if load.mw.min() < 0:
            add_injection(tables, load.bus, np.maximum(-load.mw, 0.0))
            notes.converted("Negative loads are fixed injections, at buses", load.bus)
        if load.mw.max() > 0:
            key = load.bus, min(load.shed_price, prices[0])
            loads_mw[key] = loads_mw.get(key, 0.0) + np.maximum(load.mw, 0.0)
    # `check` takes two forms of demand at every loaded bus for a slip.
    all_have_bids = {bus for bus, _ in loads_mw} <= {bid["bus"] for bid in tables["bids"]}
    if case.hours > 1 or all_have_bids or any(most < prices[0] for _, most in loads_mw):
        for (bus, most), mw in loads_mw.items():
            add_bids(tables, bus, np.outer(mw * factors, shares), np.minimum(prices, most))
    elif loads_mw:
        # In the short form the shares make 1, so a peak is all that is bid, down to a price of zero.
        total = shares.sum()
        tables["loads"] = [{"bus": bus, "peak_mw": total * mw[0]} for (bus, _), mw in loads_mw.items()]
        tables["load_shape"] = [{"hour": hour, "factor": factor} for hour, factor in enumerate(factors, 1)]
        steps = zip(shares / total, prices, strict=True)
        tables["load_bids"] = [{"share": share, "price": price} for share, price in steps if share > 0]


def add_bids(tables: NewTables, bus: str, sizes_mw: Floats, prices: Floats, first_hour: int = 0) -> None:
    """`sizes_mw` is [hour, step], from the first hour on."""
    rows = len(tables["bids"]) + int(np.count_nonzero(sizes_mw))
    refuse_if_large("The demand (see --hours)", rows=rows, cells=0)
    for at, step in np.argwhere(sizes_mw > 0):
        bid = {"bus": bus, "hour": first_hour + at + 1, "size_mw": sizes_mw[at, step], "price": prices[step]}
        tables["bids"].append(bid)


def add_injection(tables: NewTables, bus: str, mw: Floats) -> None:
    tables["injections"] += rows_by_hour({"bus": bus}, mw)


def rows_by_hour(place: dict[str, str], mw: Floats) -> list[dict[str, Any]]:
    """A row for each hour that has a flow, or one with no hour if the flow is steady."""
    if np.ptp(mw):
        return [{**place, "hour": hour + 1, "mw": mw[hour]} for hour in np.flatnonzero(mw)]
    return [{**place, "mw": mw[0]}] if mw[0] else []
