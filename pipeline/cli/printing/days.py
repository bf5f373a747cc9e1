"""What ends a run, a clearing or a Cournot game of many days."""

from collections.abc import Iterator, Sequence

import xarray as xr

from poolnash.pipeline.answers.day_totals import DayTotals, all_day_totals
from poolnash.pipeline.answers.solved_days import by_day, days_in, in_total
from poolnash.pipeline.cli.printing.console import results
from poolnash.pipeline.cli.printing.outcomes import print_rows
from poolnash.pipeline.store.reading import Study
from poolnash.pipeline.text.wording import decimal, place, span, weighted_days
from poolnash.scenarios.days import DAY

_DAYS_LISTED = 31
_BY_GENCO = {"Energy (MWh)": "production", "Profit": "profit", "Regret": "regret"}


def print_days(study: Study) -> None:
    for where, totals in all_day_totals(study):
        if where:
            results.print(f"\nAt {place(where)}", soft_wrap=True)
        if len(totals.days) <= _DAYS_LISTED:
            prices = [f"{name.capitalize()}: price" for name in totals.cases()]
            print_rows(["Day", "Weight", *prices, *["Equilibria"] * bool(study.dims)], _day_rows(totals))
        results.print(f"Totals over {weighted_days(totals.days.weights)}:")
        print_rows(["", *map(str.capitalize, totals.cases())], totals.rows())
        for note in totals.notes:
            results.print(note, soft_wrap=True)
    results.print("Other commands take `--where day=N` for one day.")


def print_solved_days(solved: xr.Dataset, outcomes: Sequence[str]) -> None:
    """`outcomes` has a word or two for each day."""
    days, total = days_in(solved), in_total(solved)
    figures = (map(decimal, own.values) for own in by_day(solved)[["mean_price", "welfare"]].values())
    rows = zip(map(str, days.labels), (f"{w:g}" for w in days.weights), outcomes, *figures, strict=True)
    print_rows(["Day", "Weight", "Outcome", "Mean price", "Welfare"], rows)
    price, welfare = (decimal(total[name].item()) for name in ("mean_price", "welfare"))
    results.print(
        f"Over {weighted_days(days.weights)}: mean price {price}, welfare {welfare}", soft_wrap=True
    )
    columns = {heading: total[name].values for heading, name in _BY_GENCO.items() if name in total}
    rows = zip(solved["genco"].values.tolist(), *(map(decimal, own) for own in columns.values()), strict=True)
    print_rows(["GENCO", *columns], rows)
    results.print("`--where day=N` gives the hours of one day.")


def _day_rows(totals: DayTotals) -> Iterator[list[str]]:
    for day, weight in zip(totals.days.labels, totals.days.weights, strict=True):
        own = totals.by_day.sel({DAY: day})
        prices = (span(own["mean_price"].sel(case=case["case"]), decimal) for case in totals.cases().values())
        yield [str(day), f"{weight:g}", *prices, *[span(own["equilibria"])] * bool(totals.study.dims)]
