"""Which GENCOs own each of OMIE's units, and in what shares."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from poolnash.models.errors import InputError
from poolnash.scenarios.files.cells import Column
from poolnash.scenarios.files.tables import read_table
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.omie.records import Order
from poolnash.scenarios.importers.omie.reports import plain
from poolnash.scenarios.importers.omie.unit_list import Listing
from poolnash.scenarios.importers.options import ImportOptions
from poolnash.scenarios.importers.owners import FRINGE
from poolnash.scenarios.problems import Problems, shown, suggestion

_ROUNDING = 1e-3  # of the listed shares' sum
_COLUMNS = [Column("genco", str), Column("agent", str, default=None), Column("unit", str, default=None)]


@dataclass(frozen=True)
class Owners:
    listings: Mapping[str, Listing]
    of_agent: Mapping[str, str]  # by the agent's name in its plain form
    of_unit: Mapping[str, str]

    def shares(self, unit: str) -> dict[str, float]:
        """By GENCO, in the order of their names. They sum to 1."""
        if unit in self.of_unit or unit not in self.listings:
            return {self.of_unit.get(unit, FRINGE): 1.0}
        listing, held = self.listings[unit], dict[str, float]()
        if (total := sum(listing.shares.values())) > 1 + _ROUNDING:
            raise InputError(f"{listing.place}: the shares of {unit} sum to {100 * total:g}%, above 100%.")
        for agent, share in sorted(listing.shares.items()):
            genco = self.of_agent.get(plain(agent), FRINGE)
            held[genco] = held.get(genco, 0.0) + share
        if total < 1 - _ROUNDING:
            held[FRINGE], total = held.get(FRINGE, 0.0) + 1 - total, 1.0
        return {genco: share / total for genco, share in sorted(held.items()) if share > 0}


def find_owners(
    orders: list[Order], listings: Mapping[str, Listing], options: ImportOptions, notes: Notes
) -> Owners:
    notes.assumed(f"Units that no GENCO is known to own belong to {FRINGE}, a price taker")
    if options.owners:
        return _read_owners(options.owners, {order.unit for order in orders}, listings, notes)
    offered_mw: Counter[str] = Counter()
    for order in orders:
        if order.sells and order.unit in listings:
            total_mw = sum(step.size_mw for step in order.steps)
            offered_mw.update({a: share * total_mw for a, share in listings[order.unit].shares.items()})
    largest = sorted(offered_mw, key=lambda agent: (-offered_mw[agent], agent))[: options.gencos]
    if largest:
        remark = "The GENCOs are the agents that offer most. A group may have several agents (see --owners)"
        notes.assumed(remark, *largest)
    else:
        notes.warn("No seller's owner is known. Put OMIE's LISTA_UNIDADES with the files, or give --owners.")
    return Owners(listings, {plain(agent): agent for agent in largest}, {})


def _read_owners(path: Path, traded: set[str], listings: Mapping[str, Listing], notes: Notes) -> Owners:
    table, problems = read_table(path, _COLUMNS), Problems()
    agents = {plain(agent): agent for listing in listings.values() for agent in listing.shares}
    owners: dict[str, dict[str, str]] = {"agent": {}, "unit": {}}
    for row in table.rows:
        column = "agent" if row["unit"] is None else "unit"
        if (name := row[column]) is None:
            problems.error(
                f"{path}, row {row.number}", "names no agent and no unit. Give one.", kind=str(path)
            )
            continue
        key = plain(name) if column == "agent" else name
        if (first := owners[column].setdefault(key, row["genco"])) != row["genco"]:
            table.reject(row, column, f"{shown(name)} already belongs to {shown(first)}. Keep one.", problems)
        elif column == "agent" and agents and key not in agents:
            remedy = suggestion(name, sorted(agents.values()))
            notes.warn(f"{path.name}, row {row.number}: {shown(name)} owns no listed unit. {remedy}")
        elif column == "unit" and name not in traded and name not in listings:
            notes.warn(f"{path.name}, row {row.number}: {shown(name)} is not listed, and has no order.")
    if owners["agent"] and not agents:
        problems.error(str(path), "names agents, so OMIE's LISTA_UNIDADES must be with the day's files.")
    elif not problems.count and not (owners["agent"].keys() & agents or owners["unit"].keys() & traded):
        problems.error(str(path), "names no agent of LISTA_UNIDADES and no unit that has an order.")
    problems.raise_errors()
    return Owners(listings, owners["agent"], owners["unit"])
