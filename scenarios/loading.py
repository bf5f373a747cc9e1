"""The edge: reads a scenario and checks it, so that the models can trust it."""

import os

from poolnash.scenarios.overrides import Overrides, assignments
from poolnash.scenarios.problems import Problems
from poolnash.scenarios.scenario import Scenario
from poolnash.scenarios.schema import COLUMNS
from poolnash.scenarios.sources import read_source


def load_scenario(source: str | os.PathLike[str], overrides: Overrides | None = None) -> Scenario:
    problems = Problems()
    parts = read_source(source, problems)
    if draft := parts.draft:
        draft.values.setdefault("name", parts.path.resolve().stem)
        for key, value in assignments(overrides or ()):
            draft.assign(key, value, "--set")
        settings = draft.validated(problems)
    problems.raise_errors()
    tables = {name: parts.tables.get(name) for name in COLUMNS}
    return Scenario(settings, {name: list(map(dict, t.rows)) if t else [] for name, t in tables.items()})
