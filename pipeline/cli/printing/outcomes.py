"""The table that ends a run: the competitive outcome, the Cournot outcome and the grid's equilibria."""

from collections.abc import Iterable, Sequence

from rich import box
from rich.table import Column, Table
from rich.text import Text

from poolnash.pipeline.answers.outcomes import Results, results_at
from poolnash.pipeline.answers.side_by_side import cournot_prices, grid_standing, outcome_table
from poolnash.pipeline.cli.printing.wide_tables import print_table
from poolnash.pipeline.store.reading import Study
from poolnash.pipeline.store.sizes import MAX_PROFILES
from poolnash.pipeline.text.wording import decimal, span


def print_outcomes(study: Study) -> None:
    """A sweep gets the mean prices alone, in a row for each point."""
    if study.cournot is None or next(study.points())[1].profiles["status"].size > MAX_PROFILES:
        return
    if not study.sweep_axes:
        headings, *rows = outcome_table(results_at(study))
        print_rows(headings, rows)
        return
    grid = ["Grid price", "Grid equilibria"] if study.dims else []
    print_rows(
        [*study.sweep_axes, "Competitive price", "Cournot price", *grid],
        ([*map(str, where.values()), *_prices(results_at(point))] for where, point in study.points()),
    )


def _prices(results: Results) -> list[str]:
    prices = [span(results.competitive["mean_price"], decimal), cournot_prices(results)]
    if results.point.dims:
        prices += [span(results.at(results.leading)["mean_price"], decimal), grid_standing(results)]
    return prices


def print_rows(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(headings[0], *(Column(name, justify="right") for name in headings[1:]), box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*map(Text, row))
    print_table(table)
