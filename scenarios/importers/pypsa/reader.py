"""PyPSA networks, with the meaning that its `optimize()` gives them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from poolnash.scenarios.importers.case.fitting import CASE_OPTIONS, fitted
from poolnash.scenarios.importers.case.parts import BASE_MVA, Branch, Case, Load
from poolnash.scenarios.importers.importer import Importer
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.options import ImportOptions
from poolnash.scenarios.importers.pypsa.assets import stands_in
from poolnash.scenarios.importers.pypsa.branches import read_line, read_links, read_transformer, types_of
from poolnash.scenarios.importers.pypsa.components import Component, PypsaNetwork
from poolnash.scenarios.importers.pypsa.folder import read_folder
from poolnash.scenarios.importers.pypsa.generators import read_generator
from poolnash.scenarios.importers.pypsa.netcdf import read_netcdf
from poolnash.scenarios.importers.pypsa.shedding import without_shedding
from poolnash.scenarios.importers.pypsa.unread import note_unread

_ENDS = {"generators": ("bus",), "loads": ("bus",)} | dict.fromkeys(
    ("lines", "transformers", "links"), ("bus0", "bus1")
)


def read_pypsa(path: Path, options: ImportOptions, notes: Notes) -> Case:
    network = (read_folder if path.is_dir() else read_netcdf)(path, options, notes)
    if (network.weights != 1).any():
        notes.approximated("Snapshot weightings are not all 1, yet each snapshot counts as one hour")
    notes.assumed("Nodal prices and no losses, as in PyPSA's optimize(); see [market] and [network]")

    buses = {bus.name: bus for bus in network.components["buses"]}
    electric = _electric_buses(network, notes)
    rows = {kind: _in_use(network, kind, buses, electric, notes) for kind in _ENDS}
    for kind, components in (network.components | rows).items():
        note_unread(kind, components, notes)
    _note_gaps(rows, notes)
    plants = (_without_old_set_point(row, network.version, notes) for row in rows["generators"])
    generators, loads = without_shedding(
        [generator for row in plants for generator in read_generator(row, options.commit, notes)],
        [
            Load(row.text("bus"), -row.number("sign", -1.0) * row.by_hour("p_set", 0.0))
            for row in rows["loads"]
        ],
        notes,
    )
    return Case(
        name=path.stem if network.name in ("", "Unnamed Network") else network.name,
        hours=len(network.weights),
        base_mva=BASE_MVA,
        generators=generators,
        branches=_branches(network, rows, buses, notes),
        loads=loads,
        injections=[],
        losses=False,
        pricing="nodal",
        all_generators={row.name for row in network.components["generators"]},
    )


def _without_old_set_point(row: Component, version: str, notes: Notes) -> Component:
    """Before version 1, a static p_set was 0 unless given, and served the power flow alone."""
    if not version.startswith("0."):
        return row
    if row.number("p_set", 0.0):
        notes.dropped("A static p_set, in a file from before PyPSA 1.0", row.name)
    return replace(row, static={**row.static, "p_set": ""})


def _note_gaps(rows: dict[str, list[Component]], notes: Notes) -> None:
    """To PyPSA a gap in a generator's set points or ramps means no limit. Any other is a lost value."""
    for kind, components in rows.items():
        for row in components:
            for attribute, values in row.series.items():
                may_have_gaps = kind != "loads" and attribute.startswith(("p_set", "ramp_limit"))
                if np.isnan(values).any() and not may_have_gaps:
                    notes.assumed(f"Gaps in the time series {attribute} take its static value", row.name)


def _electric_buses(network: PypsaNetwork, notes: Notes) -> set[str]:
    """Buses whose carrier is AC, DC or that of a bus with a line. Carriers' names are the user's own."""
    carriers = {bus.name: bus.text("carrier") or "AC" for bus in network.components["buses"]}
    wired = {carriers.get(line.text(end)) for line in network.components["lines"] for end in _ENDS["lines"]}
    wired |= {"AC", "DC", "electricity", "low voltage"}
    electric = {bus for bus, carrier in carriers.items() if carrier in wired} or set(carriers)
    for bus, carrier in carriers.items():
        if bus not in electric:
            notes.dropped("Buses of other carriers than electricity", f"{bus} ({carrier})")
    return electric


def _in_use(
    network: PypsaNetwork, kind: str, buses: dict[str, Component], electric: set[str], notes: Notes
) -> list[Component]:
    kept = []
    for row in network.components[kind]:
        for end in _ENDS[kind]:
            if row.text(end) not in buses:
                raise row.error(end, "give one of the network's buses")
        if not row.flag("active", True):
            notes.dropped(f"Inactive {kind}", row.name)
        elif kind != "loads" and not stands_in(row, network.year):
            notes.dropped(f"{kind.capitalize()} not yet built in {network.year:g}, or retired", row.name)
        elif any(row.text(end) not in electric for end in _ENDS[kind]):
            notes.dropped(f"{kind.capitalize()} at buses of other carriers", row.name)
        else:
            kept.append(row)
    return kept


def _branches(
    network: PypsaNetwork, rows: dict[str, list[Component]], buses: dict[str, Component], notes: Notes
) -> list[Branch]:
    types = types_of("line_types", network.components["line_types"])
    lines = [read_line(row, buses[row.text("bus0")], types, notes) for row in rows["lines"]]
    types = types_of("transformer_types", network.components["transformer_types"])
    transformers = [read_transformer(row, types, notes) for row in rows["transformers"]]
    lines += _named_apart(transformers, "transformer", lines)
    return lines + _named_apart(read_links(rows["links"], lines, notes), "link", lines)


def _named_apart(branches: list[Branch], kind: str, others: list[Branch]) -> list[Branch]:
    """PyPSA lets a line and a transformer share a name."""
    taken = {other.line for other in others}
    return [replace(new, line=f"{kind} {new.line}") if new.line in taken else new for new in branches]


def _is_network(path: Path) -> bool:
    return (path / "buses.csv").is_file() if path.is_dir() else path.suffix.lower() in (".nc", ".nc4")


PYPSA = Importer(
    source="a PyPSA network (.nc, or a folder with buses.csv)",
    recognises=lambda path: (
        (path / "buses.csv").is_file() if path.is_dir() else path.suffix.lower() in (".nc", ".nc4")
    ),
    options=(*CASE_OPTIONS, "skip_hours"),
    read=lambda path, options, notes: fitted(read_pypsa(path, options, notes), options, notes),
    hint="PyPSA's export_to_netcdf turns .h5 or .xlsx into .nc.",
)
