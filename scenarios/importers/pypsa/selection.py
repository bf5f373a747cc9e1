"""Chooses the components of a network that take part in its electricity market."""

from dataclasses import replace

from scipy.cluster.hierarchy import DisjointSet

from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.pypsa.assets import stands_in
from poolnash.scenarios.importers.pypsa.components import ENDS, Component, PypsaNetwork, Rows, attachments
from poolnash.scenarios.importers.pypsa.links import can_carry, with_fuel_as_cost
from poolnash.scenarios.importers.pypsa.stores import with_stores_as_units
from poolnash.scenarios.importers.pypsa.unread import note_unread


def market_components(network: PypsaNetwork, notes: Notes) -> Rows:
    carriers = {bus.name: bus.text("carrier") or "AC" for bus in network.components["buses"]}
    rows = {kind: _in_service(network, kind, carriers, notes) for kind in ENDS}
    for kind, components in (network.components | rows).items():
        note_unread(kind, components, notes)
    in_use = attachments(rows)
    electric = _electric_buses(network, carriers)
    rows = with_stores_as_units(with_fuel_as_cost(rows, electric, notes), notes)
    absorbed = in_use.keys() - attachments(rows).keys()  # buses that held only fuel, or only a store
    carriers = {bus: carrier for bus, carrier in carriers.items() if bus not in absorbed}
    rows["links"] = [link for link in rows["links"] if can_carry(link, notes)]
    return _joined_to(electric - absorbed, rows, carriers, notes)


def _in_service(network: PypsaNetwork, kind: str, buses: dict[str, str], notes: Notes) -> list[Component]:
    kept, words = [], kind.replace("_", " ")
    for row in network.components[kind]:
        for end in ENDS[kind]:
            if row.text(end) not in buses:
                raise row.error(end, "give one of the network's buses")
        if not row.flag("active", True):
            notes.dropped(f"Inactive {words}", row.name)
        elif kind != "loads" and not stands_in(row, network.year):
            notes.dropped(f"{words.capitalize()} not yet built in {network.year:g}, or retired", row.name)
        else:
            kept.append(row if kind == "loads" else _without_old_set_point(row, network.version, notes))
    return kept


def _without_old_set_point(row: Component, version: str, notes: Notes) -> Component:
    """Before version 1, a static p_set was 0 unless given, and served the power flow alone."""
    if not version.startswith("0."):
        return row
    if row.number("p_set", 0.0):
        notes.dropped("A static p_set, in a file from before PyPSA 1.0", row.name)
    return replace(row, static={**row.static, "p_set": ""})


def _electric_buses(network: PypsaNetwork, carriers: dict[str, str]) -> set[str]:
    """Buses whose carrier is AC, DC or that of a bus with a line. Carriers' names are the user's own."""
    wired = {carriers[line.text(end)] for line in network.components["lines"] for end in ENDS["lines"]}
    wired = {carrier.casefold() for carrier in wired} | {"ac", "dc", "electricity", "power", "low voltage"}
    return {bus for bus, carrier in carriers.items() if carrier.casefold() in wired} or set(carriers)


def _joined_to(electric: set[str], rows: Rows, carriers: dict[str, str], notes: Notes) -> Rows:
    """A bus of another carrier stays, as a zone, if it can trade with the electricity market."""
    system = DisjointSet(carriers)
    for branch in rows["transformers"] + rows["links"]:
        system.merge(branch.text("bus0"), branch.text("bus1"))
    powered = {system[bus] for bus in electric}
    for bus, carrier in carriers.items():
        if system[bus] not in powered:
            notes.dropped("Buses of other carriers than electricity", f"{bus} ({carrier})")
        elif bus not in electric:
            notes.converted(
                "Buses of other carriers that links join to the grid are zones, and count in its totals",
                f"{bus} ({carrier})",
            )
    kept: Rows = {kind: [] for kind in rows}
    for kind, components in rows.items():
        for row in components:
            if system[row.text(ENDS[kind][0])] in powered:
                kept[kind].append(row)
            else:
                notes.dropped(f"{kind.capitalize().replace('_', ' ')} at buses of other carriers", row.name)
    return kept
