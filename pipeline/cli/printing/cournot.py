"""What `poolnash cournot` prints."""

from collections.abc import Iterator
from itertools import islice

import xarray as xr

from poolnash.pipeline.answers import cournot as words
from poolnash.pipeline.answers.solved_days import each_day
from poolnash.pipeline.cli.printing.clearing import print_columns
from poolnash.pipeline.cli.printing.console import messages, results
from poolnash.pipeline.cli.printing.days import print_solved_days
from poolnash.pipeline.store.reading import Study
from poolnash.pipeline.text.wording import counted, place
from poolnash.scenarios.days import DAY

_POINTS_SHOWN = 12


def print_stored_cournot(study: Study) -> None:
    """A line for each of the first swept points."""
    for at, cournot in islice(_stored(study), _POINTS_SHOWN):
        results.print(at + words.headline(cournot), soft_wrap=True)


def warn_of_stored_cournot(study: Study) -> None:
    doubted = [(at, each) for at, each in _stored(study) if words.warnings(each)]
    for at, cournot in doubted[:_POINTS_SHOWN]:
        warn_of_cournot(cournot, at)
    if more := doubted[_POINTS_SHOWN:]:
        messages.print(f"Warning: the Cournot outcome is in doubt at {counted(len(more), 'more point')}.")


def _stored(study: Study) -> Iterator[tuple[str, xr.Dataset]]:
    for where, point in study.points():
        if point.cournot is not None and words.has_outcome(point.cournot):
            yield f"At {place(where)}: " * bool(where), point.cournot


def print_cournot(cournot: xr.Dataset) -> None:
    days = [day for _, day in each_day(cournot)]
    if DAY in cournot.dims:
        print_solved_days(cournot, [words.verdict(day) for day in days])
    else:
        _print_one_day(cournot)
    for assumption in dict.fromkeys(each for day in days for each in words.assumptions(day)):
        results.print(f"The regrets assume: {assumption}", soft_wrap=True)


def _print_one_day(cournot: xr.Dataset) -> None:
    results.print(words.headline(cournot), soft_wrap=True)
    minutes = cournot.attrs["period_minutes"]
    by_genco = {
        "Energy (MWh)": cournot["production"].sum("hour") * minutes / 60,
        **({"Contracts": cournot["contract_payment"].sum("hour")} if "contract_payment" in cournot else {}),
        "Profit": cournot["profit"],
        "Regret": cournot["regret"],
        **({"Outside gain": cournot["outside_gain"]} if cournot["outside_gain"].notnull().any() else {}),
    }
    print_columns("GENCO", cournot["genco"], by_genco)
    by_hour = {"Price": cournot["price"], "Consumption (MW)": cournot["total_consumption"]}
    if cournot.sizes["bus"] > 1:
        by_hour |= {
            "Lowest price": cournot["nodal_price"].min("bus"),
            "Highest price": cournot["nodal_price"].max("bus"),
            "Losses (MW)": cournot["losses"],
        }
    print_columns("Hour" if minutes == 60 else "Period", cournot["hour"], by_hour)


def warn_of_cournot(cournot: xr.Dataset, at: str = "") -> None:
    for lead, day in each_day(cournot):
        for warning in words.warnings(day):
            messages.print(f"Warning: {at}{lead}{warning}", soft_wrap=True)
