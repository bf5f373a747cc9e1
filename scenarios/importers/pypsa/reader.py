"""PyPSA networks, with the meaning that its `optimize()` gives them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from poolnash.scenarios.importers.case.fitting import CASE_OPTIONS, fitted
from poolnash.scenarios.importers.case.parts import BASE_MVA, Branch, Case, Generator, Load, Storage
from poolnash.scenarios.importers.importer import Importer
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.options import ImportOptions
from poolnash.scenarios.importers.pypsa.branches import read_line, read_transformer, types_of
from poolnash.scenarios.importers.pypsa.components import PypsaNetwork, Rows
from poolnash.scenarios.importers.pypsa.folder import read_folder
from poolnash.scenarios.importers.pypsa.generators import read_generator
from poolnash.scenarios.importers.pypsa.links import read_link
from poolnash.scenarios.importers.pypsa.netcdf import read_netcdf
from poolnash.scenarios.importers.pypsa.selection import market_components
from poolnash.scenarios.importers.pypsa.shedding import without_shedding
from poolnash.scenarios.importers.pypsa.snapshots import periods_of
from poolnash.scenarios.importers.pypsa.storage import read_storage_unit


def read_pypsa(path: Path, options: ImportOptions, notes: Notes) -> Case:
    network = (read_folder if path.is_dir() else read_netcdf)(path, options, notes)
    notes.assumed("Nodal prices and no losses, as in PyPSA's optimize(); see [market] and [network]")

    rows = market_components(network, notes)
    _note_gaps(rows, notes)
    periods = periods_of(network, bool(rows["storage_units"]), notes)
    generators, loads = without_shedding(
        [
            generator
            for row in rows["generators"]
            for generator in read_generator(row, options.commit, periods, notes)
        ],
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
        branches=_branches(network, rows, notes),
        links=[read_link(row, notes) for row in rows["links"]],
        storage=_named_apart([read_storage_unit(row, notes) for row in rows["storage_units"]], generators),
        period_minutes=periods.minutes,
        loads=loads,
        injections=[],
        losses=False,
        all_generators={
            row.name
            for kind in ("generators", "links", "storage_units", "stores")
            for row in network.components[kind]
        },
    )


def _note_gaps(rows: Rows, notes: Notes) -> None:
    """To PyPSA a gap in a generator's set points or ramps means no limit. Any other is a lost value."""
    for kind, components in rows.items():
        for row in components:
            for attribute, values in row.series.items():
                may_have_gaps = kind != "loads" and attribute.startswith(
                    ("p_set", "ramp_limit", "state_of_charge")
                )
                if np.isnan(values).any() and not may_have_gaps:
                    notes.assumed(f"Gaps in the time series {attribute} take its static value", row.name)


def _named_apart(storage: list[Storage], generators: list[Generator]) -> list[Storage]:
    """PyPSA lets components of different kinds share a name."""
    taken, named = {generator.name for generator in generators}, []
    for each in storage:
        while each.name in taken:
            each = replace(each, name=f"{each.name} storage")
        taken.add(each.name)
        named.append(each)
    return named


def _branches(network: PypsaNetwork, rows: Rows, notes: Notes) -> list[Branch]:
    buses = {bus.name: bus for bus in network.components["buses"]}
    types = types_of("line_types", network.components["line_types"])
    lines = [read_line(row, buses[row.text("bus0")], types, notes) for row in rows["lines"]]
    types = types_of("transformer_types", network.components["transformer_types"])
    transformers = [read_transformer(row, types, notes) for row in rows["transformers"]]
    taken = {line.line for line in lines}  # PyPSA lets a line and a transformer share a name
    return lines + [
        replace(new, line=f"transformer {new.line}") if new.line in taken else new for new in transformers
    ]


def _is_network(path: Path) -> bool:
    return (path / "buses.csv").is_file() if path.is_dir() else path.suffix.lower() in (".nc", ".nc4")


PYPSA = Importer(
    source="a PyPSA network (.nc, or a folder with buses.csv)",
    recognises=_is_network,
    options=(*CASE_OPTIONS, "skip_hours"),
    read=lambda path, options, notes: fitted(read_pypsa(path, options, notes), options, notes),
    hint="PyPSA's export_to_netcdf turns .h5 or .xlsx into .nc.",
)
