"""What ends a run of many days."""

from collections.abc import Iterable, Iterator

from rich import box
from rich.table import Column, Table

from poolnash.pipeline.answers.day_totals import DayTotals, all_day_totals
from poolnash.pipeline.cli.printing.console import results
from poolnash.pipeline.cli.printing.wide_tables import print_table
from poolnash.pipeline.store.reading import Study
from poolnash.pipeline.text.wording import decimal, place, span, weighted_days
from poolnash.scenarios.days import DAY

_DAYS_LISTED = 31


def print_days(study: Study) -> None:
    for where, totals in all_day_totals(study):
        if where:
            results.print(f"\nAt {place(where)}", soft_wrap=True)
        if len(totals.days) <= _DAYS_LISTED:
            prices = [f"{name.capitalize()}: price" for name in totals.cases()]
            _print_rows(["Day", "Weight", *prices, *["Equilibria"] * bool(study.dims)], _day_rows(totals))
        results.print(f"Totals over {weighted_days(totals.days.weights)}:")
        _print_rows(["", *map(str.capitalize, totals.cases())], totals.rows())
        for note in totals.notes:
            results.print(note, soft_wrap=True)
    results.print("Other commands take `--where day=N` for one day.")


def _day_rows(totals: DayTotals) -> Iterator[list[str]]:
    for day, weight in zip(totals.days.labels, totals.days.weights, strict=True):
        own = totals.by_day.sel({DAY: day})
        prices = (span(own["mean_price"].sel(case=case["case"]), decimal) for case in totals.cases().values())
        yield [str(day), f"{weight:g}", *prices, *[span(own["equilibria"])] * bool(totals.study.dims)]


def _print_rows(headings: list[str], rows: Iterable[list[str]]) -> None:
    table = Table(headings[0], *(Column(name, justify="right") for name in headings[1:]), box=box.SIMPLE_HEAD)
    for row in rows:
        table.add_row(*row)
    print_table(table)
