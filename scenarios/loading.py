"""The edge: reads a scenario and checks it, so that the models can trust it."""

import copy
import os

from poolnash.scenarios.checks.demand import check_demand
from poolnash.scenarios.checks.feasibility import findings
from poolnash.scenarios.checks.gencos import check_gencos
from poolnash.scenarios.checks.inspection import Inspection
from poolnash.scenarios.checks.network import check_network
from poolnash.scenarios.checks.review import Review
from poolnash.scenarios.checks.size import check_size
from poolnash.scenarios.checks.strategies import check_strategies
from poolnash.scenarios.checks.sweep import check_groups, check_sweep
from poolnash.scenarios.checks.units import check_units
from poolnash.scenarios.overrides import Overrides, assignments
from poolnash.scenarios.ownership import Ownership
from poolnash.scenarios.problems import Problems, shown
from poolnash.scenarios.scenario import Scenario
from poolnash.scenarios.schema import COLUMNS
from poolnash.scenarios.sources import Source, read_source, stored_source


def load_scenario(source: str | os.PathLike[str], overrides: Overrides | None = None) -> Scenario:
    """Read a scenario from a folder or a workbook, or by a bundled name: "demo" or "paper".

    `overrides` replace keys of scenario.toml, as `{"simulation.iterations": 10}` or as
    `["simulation.iterations=10"]`. One `InputError` lists every problem. Warnings, such as the
    cause of an infeasible market, go to the logger "poolnash".
    """
    problems = Problems()
    return _with_warnings(checked(read_source(source, problems), overrides, problems), problems)


def overridden(scenario: Scenario, overrides: Overrides) -> Scenario:
    problems = Problems()
    source = stored_source(scenario.settings, scenario.tables)
    return _with_warnings(checked(source, overrides, problems), problems)


def _with_warnings(scenario: Scenario, problems: Problems) -> Scenario:
    problems.warnings += [finding.message for finding in findings(scenario)]
    problems.raise_errors()
    return scenario


def checked(source: Source, overrides: Overrides | None, problems: Problems) -> Scenario:
    """Raise if there is any error. Otherwise the warnings are left in `problems`."""
    review = _read_settings(source, overrides or (), problems)
    hours = review.settings.hours if review and review.is_sound("hours") else None
    inspection = Inspection(source, hours, problems)
    for check in (check_units, check_network, check_demand, check_size):
        check(inspection)
    if review:
        _check_settings(review, inspection)
    if problems.errors:
        problems.raise_errors()
    assert review is not None  # or there would have been an error
    return Scenario(review.settings, {name: list(map(dict, inspection.rows(name))) for name in COLUMNS})


def _read_settings(source: Source, overrides: Overrides, problems: Problems) -> Review | None:
    if (draft := source.draft) is None:
        return None
    with problems.caught():
        for key, value in assignments(overrides):
            before = copy.deepcopy(draft.values)
            draft.assign(key, value, "--set")
            if value is None and draft.values == before:
                problems.warn("--set", f"{shown(key)} is not set, so there is nothing to remove.")
    return Review(draft.validated(source.name, problems), draft, problems)


def _check_settings(review: Review, inspection: Inspection) -> None:
    check_strategies(review)
    check_sweep(review)
    if units := [row for row in inspection.rows("units") if row["unit"] and row["genco"]]:
        check_groups(review, inspection.names("units", "group"))
        if review.is_sound("ownership"):
            check_gencos(review, Ownership(review.settings, units))
