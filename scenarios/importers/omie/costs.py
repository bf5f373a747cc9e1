"""OMIE publishes offers, and no costs. These are given by the user, or else assumed."""

from collections.abc import Collection, Mapping
from pathlib import Path

from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.files.tables import read_table
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.omie.reports import plain
from poolnash.scenarios.importers.omie.unit_list import Listing
from poolnash.scenarios.problems import Problems, shown, suggestion

_COLUMNS = [Column("cost"), Column("unit", str, default=None), Column("technology", str, default=None)]


def given_costs(
    path: Path | None, sellers: Collection[str], listings: Mapping[str, Listing], notes: Notes
) -> dict[str, float]:
    """A cost for each MWh, by unit. A unit's own row comes before that of its technology."""
    if path is None:
        notes.assumed(
            "Offers are not costs. Each cost is taken to be the offer, or 0 where that is negative, and each "
            "fixed term to be a cost. That leaves out any markup that the offers already had (see --costs)"
        )
        return {}
    by_technology, by_unit = _read_costs(path, sellers, listings)
    technology = {unit: plain(listings[unit].technology) for unit in sellers if unit in listings}
    costs = {unit: by_technology[kind] for unit, kind in technology.items() if kind in by_technology}
    costs |= {unit: cost for unit, cost in by_unit.items() if unit in sellers}
    notes.assumed(f"Costs are those of {path.name}, and fixed terms are no cost", *sorted(costs))
    notes.assumed("Other units' costs are their offers, or 0 where those are negative, and their fixed terms")
    return costs


def _read_costs(
    path: Path, sellers: Collection[str], listings: Mapping[str, Listing]
) -> tuple[dict[str, float], dict[str, float]]:
    table, problems = read_table(path, _COLUMNS), Problems()
    known = {
        "technology": {plain(each.technology): each.technology for each in listings.values()},
        "unit": {unit: unit for unit in (*sellers, *listings)},
    }
    costs: dict[str, dict[str, float]] = {column: {} for column in known}
    for row in table.rows:
        column = "technology" if row["unit"] is None else "unit"
        if (name := row[column]) is None:
            problems.error(f"{path}, row {row.number}", "names no unit and no technology.", kind=str(path))
            continue
        key = plain(name) if column == "technology" else name
        if key not in known[column]:
            remedy = suggestion(name, sorted(known[column].values())) if problems.count < 20 else ""
            table.reject(row, column, f"{shown(name)} is no {column} in OMIE's files. {remedy}", problems)
        elif costs[column].setdefault(key, row["cost"]) != row["cost"]:
            table.reject(row, column, f"{shown(name)} already has another cost. Keep one.", problems)
    if not table.rows:
        problems.error(str(path), "has no rows. Give a cost, and a unit or a technology, in each.")
    problems.raise_errors()
    return costs["technology"], costs["unit"]
