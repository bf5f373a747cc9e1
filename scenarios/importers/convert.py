"""The import as a whole: read a case, fit it to the model, check the result and write it."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from poolnash.models.errors import InputError
from poolnash.models.market import Rules
from poolnash.scenarios.importers.case import Case, NewTables
from poolnash.scenarios.importers.demand import add_demand, demand_curve, load_factors
from poolnash.scenarios.importers.matpower import read_matpower
from poolnash.scenarios.importers.network import with_sound_network
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.options import ImportOptions
from poolnash.scenarios.importers.owners import add_owners, starting_strategies
from poolnash.scenarios.importers.pypsa import read_pypsa
from poolnash.scenarios.importers.supply import add_supply
from poolnash.scenarios.importers.trial import check_on_trial, tidied
from poolnash.scenarios.schema import COLUMNS
from poolnash.scenarios.writing import write_scenario

_NOTES_FILE = "import-notes.txt"


def import_case(source: Path, out: Path, options: ImportOptions) -> Notes:
    """Write the scenario and its notes. Nothing is written unless `poolnash check` would pass it."""
    notes = Notes()
    # An overflow leaves a number that is not finite, which is refused by name when the tables are tidied.
    with np.errstate(all="ignore"):
        case = with_sound_network(_read_case(source, options, notes), notes)
        settings, tables = _convert(case, options, notes)
    if not tables["units"]:
        dropped = "\n".join(notes.lines(most_names=5))
        raise InputError(
            f"{source}: has no generator that can supply a load, so nothing was written.\n{dropped}"
        )
    tables = {name: tidied(name, rows, source) for name, rows in tables.items()}
    check_on_trial(settings, tables, source, notes)
    write_scenario(out, settings, tables)
    _write_notes(notes_path(out), source, notes)
    return notes


def notes_path(out: Path) -> Path:
    is_workbook = out.suffix.lower() == ".xlsx"
    return out.with_name(f"{out.name}.{_NOTES_FILE}") if is_workbook else out / _NOTES_FILE


def _read_case(source: Path, options: ImportOptions, notes: Notes) -> Case:
    if not os.path.exists(source):  # noqa: PTH110 (pathlib's raises on a name that is too long)
        raise InputError(f"{source}: not found.")
    if source.is_dir() or source.suffix.lower() in (".nc", ".nc4"):
        return read_pypsa(source, options, notes)
    if source.suffix.lower() == ".m":
        return read_matpower(source, options, notes)
    raise InputError(
        f"{source}: give a MATPOWER case (.m), a PyPSA netCDF file (.nc) or a PyPSA CSV folder. "
        "MATPOWER's savecase turns .mat into .m, and PyPSA's export_to_netcdf turns .h5 or .xlsx into .nc."
    )


def _convert(case: Case, options: ImportOptions, notes: Notes) -> tuple[dict[str, Any], NewTables]:
    tables: NewTables = {name: [] for name in COLUMNS}
    tables["lines"] = [asdict(branch) for branch in case.branches]
    factors = load_factors(case, options, notes)
    add_supply(tables, case, len(factors), options.blocks, notes)
    price_cap = _price_cap(tables, options, notes)
    add_demand(tables, case, factors, demand_curve(options, price_cap, notes), notes)

    players, takers = add_owners(tables, case, options, notes)
    market = {
        "pricing": case.pricing,
        "price_cap": price_cap,
        "commitment_costs": True,
        "price_takers": takers,
    }
    return {
        "name": "".join(filter(str.isprintable, case.name))[:100].strip() or "imported",
        "hours": len(factors),
        "network": {"base_mva": case.base_mva, "susceptance": "reactance", "losses": case.losses},
        "market": market,
        "strategies": starting_strategies(len(players), len(factors), notes),
    }, tables


def _price_cap(tables: NewTables, options: ImportOptions, notes: Notes) -> float:
    """The source serves its loads at any cost, so by default they outbid every block."""
    dearest = max((float(block["cost"]) for block in tables["blocks"]), default=0.0)
    price_cap = options.price_cap or (Rules.price_cap if dearest < Rules.price_cap else 2 * dearest)
    if dearest >= price_cap:
        notes.approximated(f"Blocks cost up to {dearest:,g}, so load is shed before the dearest run")
    return price_cap


def _write_notes(path: Path, source: Path, notes: Notes) -> None:
    try:
        path.write_text("\n".join([f"Imported from {source.name}", *notes.lines(), ""]), "utf-8", "replace")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}).") from error
