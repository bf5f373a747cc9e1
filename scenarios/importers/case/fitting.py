"""Fits a case to the tables and settings of a scenario."""

from dataclasses import asdict

from poolnash.models.market import Rules
from poolnash.scenarios.importers.case.demand import add_demand, demand_curve, load_factors
from poolnash.scenarios.importers.case.network import with_sound_network
from poolnash.scenarios.importers.case.parts import Case
from poolnash.scenarios.importers.case.supply import add_supply
from poolnash.scenarios.importers.importer import NewScenario, NewTables
from poolnash.scenarios.importers.notes import Notes
from poolnash.scenarios.importers.options import ImportOptions
from poolnash.scenarios.importers.owners import add_owners

CASE_OPTIONS = (
    *("owners", "gencos", "blocks", "hours", "load_shape", "commit"),
    *("reference_price", "elasticity", "price_cap"),
)


def fitted(case: Case, options: ImportOptions, notes: Notes) -> NewScenario:
    case = with_sound_network(case, notes)
    factors = load_factors(case, options, notes)
    scenario = NewScenario(
        {
            "name": "".join(filter(str.isprintable, case.name))[:100].strip() or "imported",
            "hours": len(factors),
            "network": {"base_mva": case.base_mva, "susceptance": "reactance", "losses": case.losses},
        }
    )
    tables = scenario.tables
    tables["lines"] = [asdict(branch) for branch in case.branches]
    add_supply(tables, case, len(factors), options.blocks, notes)
    price_cap = _price_cap(tables, options, notes)
    add_demand(tables, case, factors, demand_curve(options, price_cap, notes), notes)
    scenario.settings["market"] = {"pricing": case.pricing, "price_cap": price_cap, "commitment_costs": True}
    known = {generator.name: generator.owner for generator in case.generators}
    known |= dict.fromkeys(case.all_generators - known.keys(), "")
    add_owners(scenario, known, options, notes, case.unit_prefix)
    return scenario


def _price_cap(tables: NewTables, options: ImportOptions, notes: Notes) -> float:
    """The source serves its loads at any cost, so by default they outbid every block."""
    dearest = max((float(block["cost"]) for block in tables["blocks"]), default=0.0)
    price_cap = options.price_cap or (Rules.price_cap if dearest < Rules.price_cap else 2 * dearest)
    if dearest >= price_cap:
        notes.approximated(f"Blocks cost up to {dearest:,g}, so load is shed before the dearest run")
    return price_cap
