"""Payoff tables: a row for each profile, with the columns s1 … sN and then one for each GENCO."""

import math
import re
from pathlib import Path

import numpy as np

from poolnash.models.errors import InputError
from poolnash.models.games.game import Game, require_size
from poolnash.models.outcome import DISPATCHED, Status
from poolnash.models.strategies import Profile
from poolnash.scenarios.files.cells import Cell, Column, name_of
from poolnash.scenarios.files.grid import Grid, key_of
from poolnash.scenarios.files.tables import Table, lone_grid, parse_table
from poolnash.scenarios.problems import Problems, listed, shown, suggestion

_STRATEGY = re.compile(r"s[1-9]\d?")
_STATUS = Column("status", str, default="")
_FORM = "A payoff table has the columns s1 … sN, and then one for each of the N GENCOs."


def read_payoff_table(path: Path) -> Game:
    """An empty cell or a missing row is unknown. An optional `status` column marks infeasible profiles."""
    problems = Problems()
    with problems.caught():
        grid = lone_grid(path, ["s1", "s2"], problems)
        dims, gencos = _headings(grid, problems)

        def payoff_column(heading: str) -> Column | None:
            hint = "Leave an unknown payoff empty."
            return Column(heading, float, math.nan, -1e100, 1e100, hint=hint) if heading in gencos else None

        table = parse_table(grid, [*(Column(dim, str) for dim in dims), _STATUS], problems, payoff_column)
        game = _game(table, dims, gencos, problems)
    problems.raise_errors()
    return game


def _headings(grid: Grid, problems: Problems) -> tuple[list[str], list[str]]:
    """The strategies' columns and the GENCOs'. With columns to spare, the first that hold numbers count."""
    if len(grid.rows) < 2:
        raise InputError(f"{grid.source}: has no profiles. {_FORM}")
    (number, headings), *body = grid.rows
    place, keys = f"{grid.source}, row {number}", [key_of(heading) for heading in headings]
    strategies = [at for at, key in enumerate(keys) if _STRATEGY.fullmatch(key)]
    dims = [f"s{n}" for n in range(1, len({keys[at] for at in strategies}) + 1)]
    others = [
        at
        for at, heading in enumerate(headings)
        if at not in strategies and keys[at] != _STATUS.name and str(heading)[:1] not in ("", "#")
    ]
    chosen = others
    if dims and len(others) > len(dims):
        columns = ((at, [cells[at] for _, cells in body if at < len(cells)]) for at in others)
        chosen = [at for at, cells in columns if at > strategies[0] and not _is_remarks(cells)][: len(dims)]
    if not dims or len(chosen) < len(dims):
        raise InputError(f"{place}: found the columns {listed(filter(None, headings))}. {_FORM}")
    gencos = [name_of(headings[at]) for at in chosen]
    if ignored := [headings[at] for at in others if at not in chosen]:
        problems.warn(
            place,
            f"the GENCOs are {listed(gencos)}; ignoring {listed(ignored)} (a # before it silences this).",
        )
    return dims, gencos


def _is_remarks(cells: list[Cell]) -> bool:
    """Whether most of a column's filled cells begin with a letter."""
    filled = [str(cell) for cell in cells if cell != ""]
    return not filled or 2 * sum(cell[0].isalpha() for cell in filled) > len(filled)


def _game(table: Table, dims: list[str], gencos: list[str], problems: Problems) -> Game:
    rows = [row for row in table.rows if row.sound]
    strategies = [tuple(dict.fromkeys(row[dim] for row in rows)) for dim in dims]
    shape = tuple(map(len, strategies))
    require_size(shape, table.source)
    positions = [{label: position for position, label in enumerate(labels)} for labels in strategies]
    payoff, infeasible = np.full((*shape, len(gencos)), np.nan), np.zeros(shape, dtype=bool)
    first_row: dict[Profile, int] = {}
    for row in rows:
        profile = tuple(position[row[dim]] for position, dim in zip(positions, dims, strict=True))
        status = row[_STATUS.name].casefold() or Status.SOLVED
        if (first := first_row.setdefault(profile, row.number)) != row.number:
            labels = ",".join(row[dim] for dim in dims)
            table.reject(row, dims[0], f"the profile {labels} is in row {first} too. Keep one.", problems)
        elif status not in list(Status):
            remedy = suggestion(status, map(str, Status))
            table.reject(row, _STATUS.name, f"found {shown(row[_STATUS.name])}. {remedy}", problems)
        elif status in DISPATCHED:
            payoff[profile] = [row[genco] for genco in gencos]
        infeasible[profile] = status == Status.INFEASIBLE
    if len(rows) == len(table.rows) and (absent := infeasible.size - len(first_row)) > 0:
        # A misspelt label shows itself in this way.
        counts = " × ".join(map(str, shape))
        problems.warn(table.source, f"{absent:,} of the {counts} profiles have no row, so they are unknown.")
    return Game(tuple(gencos), tuple(strategies), payoff, infeasible)
