"""What `poolnash compare` prints."""

import itertools
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr
from rich import box
from rich.table import Table
from rich.text import Text

from poolnash.models.market import Market
from poolnash.pipeline.answers.compare import (
    compared,
    compared_days,
    opened,
    paired_days,
    paired_points,
    parties,
)
from poolnash.pipeline.answers.cournot import warnings as cournot_warnings
from poolnash.pipeline.answers.day_totals import DayTotals, first_market
from poolnash.pipeline.answers.days import asks_for_total
from poolnash.pipeline.answers.figures import RANGE
from poolnash.pipeline.answers.outcomes import LOWER_PRICE, Results
from poolnash.pipeline.answers.price_change import leading_sentences
from poolnash.pipeline.answers.summary import equilibria_count
from poolnash.pipeline.cli.printing.console import print_lines
from poolnash.pipeline.cli.printing.wide_tables import print_table
from poolnash.pipeline.store.layout import COMPETITIVE, COURNOT
from poolnash.pipeline.store.reading import Study
from poolnash.pipeline.text.wording import (
    MISSING,
    Style,
    decimal,
    in_hours,
    listed,
    place,
    signed,
    signed_percent,
    span,
    tallied,
    weighted_days,
    whole,
)
from poolnash.pipeline.trust.beaten import MEANING
from poolnash.pipeline.trust.verdicts import CAVEAT
from poolnash.scenarios import Scenario
from poolnash.scenarios.days import DAY

Row = tuple[str, ...]

_ONE_FIRM = (
    "The HHI counts each price taker ({}) as one firm. If one stands for many small firms, the true HHI is "
    "lower, and `poolnash screen` gives the range by capacity."
)


def print_comparisons(a: str, b: str, where: Mapping[str, Any]) -> None:
    """Two studies of many days are compared in total, unless a day is selected."""
    studies = opened(a, b)
    if asks_for_total(where) or (DAY not in where and all(study.days for study in studies)):
        for labels, totals in paired_days(studies[0], studies[1], where):
            counts = [("Days", *(weighted_days(side.days.weights) for side in totals))]
            sides = totals[0].study, totals[1].study
            _print(a, b, labels, compared_days(*totals), sides, counts)
            print_lines(days_comparison_notes(*totals))
        return
    for labels, pair in paired_points(studies[0], studies[1], where):
        _print(a, b, labels, compared(*pair), (pair[0].point, pair[1].point), _counts(*pair))
        print_lines(comparison_notes(*pair))


def _print(
    a: str,
    b: str,
    labels: Mapping[str, Any],
    both: xr.Dataset,
    studies: tuple[Study, Study],
    counts: Iterable[Row],
) -> None:
    """The change in price in words, the market's outcomes, and then the GENCOs' positions."""
    at = f"\nAt {place(labels)}" if labels else ""
    print_lines([f"A: {a}\nB: {b}{at}", *leading_sentences(both)])
    markets = first_market(studies[0]), first_market(studies[1])
    sections: dict[str, Iterable[Row]] = {}
    if any(study.cournot is not None for study in studies):
        over_starts = _row("Mean price over the starts", both["cournot_price_range"], decimal)
        cournot = both.sel(case=[COURNOT])
        profits = (_row(f"Profit of {g}", cournot["profit"].sel(genco=g)) for g in both["genco"].values)
        sections["Cournot outcome"] = [over_starts, *_outcomes(cournot, markets), *profits]
    sections["Concentration"] = [_row("HHI by capacity", both["hhi_capacity"], whole, signed)]
    sections["Competitive outcome"] = _prices(both.sel(case=[COMPETITIVE]))
    if any(study.dims for study in studies):
        sections["Range over the equilibria"] = [*counts, *_outcomes(both.sel(case=RANGE), markets)]
    outcomes = _table("", "A", "B", "Change")
    for title, rows in sections.items():
        outcomes.add_row(Text(title, style="bold"))
        for name, *cells in rows:
            outcomes.add_row(Text(f"  {name}"), *map(Text, cells))
    print_table(outcomes)
    gencos = _table("GENCO", "Study", "Capacity (MW)", "Lowest RSI", "Pivotal hours", "Equilibrium profit")
    for row in _gencos(both):
        gencos.add_row(*map(Text, row))
    print_table(gencos, keys=2)
    if takers := dict.fromkeys(m.gencos[genco] for m in markets for genco in sorted(m.price_takers)):
        print_lines([_ONE_FIRM.format(listed(takers))])


def _table(*headings: str) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for column, heading in enumerate(headings):
        table.add_column(heading, justify="right" if column else "left", overflow="fold")
    return table


def _gencos(both: xr.Dataset) -> Iterator[Row]:
    for genco, side in itertools.product(both["genco"].values, "AB"):
        own = both.sel(genco=genco, study=side)
        if own["capacity"].notnull():
            position = span(own["capacity"]), span(own["rsi"], decimal), span(own["pivotal_hours"], in_hours)
            yield genco, side, *position, span(own["profit"].sel(case=RANGE))


def _row(name: str, values: xr.DataArray, style: Style = whole, difference: Style | None = None) -> Row:
    """The change runs from the least to the most that it could be, whichever equilibria are played."""
    a, b = (np.atleast_1d(values.sel(study=side).values).astype(float) for side in "AB")
    change = b[:, None] - a
    if difference is None and (a > 0).all():
        return name, span(a, style), span(b, style), span(change / a, signed_percent)
    return name, span(a, style), span(b, style), span(change, difference or signed)


def _prices(cases: xr.Dataset) -> Iterator[Row]:
    yield _row("Mean price", cases["mean_price"], decimal)
    yield _row("Consumption (MWh)", cases["consumption"])
    yield _row("Consumer cost", cases["consumer_cost"])
    yield _row("Consumer surplus", cases["consumer_surplus"], whole, signed)


def _counts(first: Results, second: Results) -> Iterator[Row]:
    yield "Equilibria", equilibria_count(first), equilibria_count(second)
    yield "Beyond the grid", *(side.challenge_tally or MISSING for side in (first, second))
    yield "Stress verdicts", *(tallied(side.verdict_counts) or MISSING for side in (first, second))


def _outcomes(cases: xr.Dataset, markets: tuple[Market, Market]) -> Iterator[Row]:
    yield from _prices(cases)
    yield _row("Deadweight loss", cases["deadweight_loss"], whole, signed)
    yield _row("HHI by output", cases["hhi_output"], whole, signed)
    yield _row("Profit of all GENCOs", cases["total_profit"])
    before, after = parties(*markets)
    if before:
        yield _row(f"Profit of {' + '.join(before)} → {' + '.join(after)}", cases["parties_profit"])


def comparison_notes(first: Results, second: Results) -> Iterator[str]:
    """What a reader must know before relying on the table."""
    for side, results in zip("AB", (first, second), strict=True):
        if results.point.cournot is not None:
            yield from (f"In {side}: {warning}" for warning in cournot_warnings(results.point.cournot))
        if not results.point.dims:
            continue
        findings, size = results.findings, results.findings.status.size
        if unknown := int(findings.game.unknown.sum()):
            yield f"{side} lacks {unknown:,} of its {size:,} profiles, so other equilibria may exist."
        if findings.nearest is not None:
            labels, nearest = ",".join(findings.game.labels(findings.nearest)), results.studied
            yield (
                f"{side} has no pure equilibrium. Its nearest profile, {labels}, has a mean price of "
                f"{span(nearest['mean_price'], decimal)} and a consumer cost of "
                f"{span(nearest.total('consumer_cost'))}."
            )
        elif len(results.leading) < len(results.numbers):
            yield f"{side}'s ranges leave out its unconfirmed equilibria."
        if results.beaten:
            yield f"In {side}: {results.first_beaten}"
    if first.beaten or second.beaten:
        yield MEANING
    if first.rule_lowers_price or second.rule_lowers_price:
        yield LOWER_PRICE
    if {*first.verdict_counts, *second.verdict_counts} - {"untested"}:
        yield f"The ranges take in equilibria of every verdict. {CAVEAT}"
    yield _differences(first.point.scenario, second.point.scenario)


def days_comparison_notes(first: DayTotals, second: DayTotals) -> Iterator[str]:
    yield "These are weighted totals over the days. `--where day=N` compares one day."
    for side, totals in zip("AB", (first, second), strict=True):
        yield from (f"In {side}: {note}" for note in totals.notes)
    yield _differences(first.study.scenario, second.study.scenario)


def _differences(first: Scenario, second: Scenario) -> str:
    differences = first.differences(second)
    return f"From A to B: {listed(differences, 6)}." if differences else "The two scenarios are the same."
