"""The competitive outcome, the Cournot outcome and the grid's equilibria, next to each other."""

from collections.abc import Iterator, Sequence

import numpy as np
import xarray as xr

from poolnash.pipeline.answers import cournot
from poolnash.pipeline.answers.figures import RANGE, figures_of
from poolnash.pipeline.answers.outcomes import OUTCOME, Outcomes, Results
from poolnash.pipeline.store.layout import COMPETITIVE, COURNOT
from poolnash.pipeline.store.reading import Study
from poolnash.pipeline.text.wording import MISSING, decimal, span

_TOTALS = {
    "Consumption (MWh)": "consumption",
    "Consumer cost": "consumer_cost",
    "Deadweight loss": "deadweight_loss",
}


def cases(figures: xr.Dataset, study: Study) -> dict[str, xr.Dataset]:
    """The figures of each kind of outcome that the study has, by its name in the text."""
    chosen = {COMPETITIVE: [COMPETITIVE]}
    if study.cournot is not None:
        chosen[COURNOT] = [COURNOT]
    if study.dims:
        chosen["equilibria"] = RANGE
    return {name: figures.sel(case=own) for name, own in chosen.items()}


def figure_rows(by_name: dict[str, xr.Dataset]) -> Iterator[list[str]]:
    """A table with a column for each of the `cases`."""
    columns = by_name.values()
    yield ["Mean price", *(span(case["mean_price"], decimal) for case in columns)]
    if COURNOT in by_name:
        over_starts = span(by_name[COURNOT]["cournot_price_range"], decimal)
        yield ["Over the Cournot starts", *(over_starts * (name == COURNOT) for name in by_name)]
    for heading, name in _TOTALS.items():
        yield [heading, *(span(case[name]) for case in columns)]
    for genco in by_name[COMPETITIVE]["genco"].values:
        yield [f"Profit of {genco}", *(span(case["profit"].sel(genco=genco)) for case in columns)]


def outcome_table(results: Results) -> list[list[str]]:
    """The headings, and then the rows, for one point."""
    by_name = cases(figures_of(results, []), results.point)
    headings = [{"equilibria": "Grid equilibria"}.get(name, name.capitalize()) for name in by_name]
    standing = {COURNOT: cournot_standing(results), "equilibria": grid_standing(results)}
    return [["", *headings], ["Standing", *(standing.get(n, "") for n in by_name)], *figure_rows(by_name)]


def cournot_standing(results: Results) -> str:
    return MISSING if results.point.cournot is None else cournot.verdict(results.point.cournot)


def grid_standing(results: Results) -> str:
    if not results.leading:
        return "none so far" if results.findings.game.unknown.any() else "none"
    words = results.challenge_tally or f"{len(results.leading):,} untested beyond the grid"
    return words if results.confirmed else f"{words}; unconfirmed"


def cournot_prices(results: Results) -> str:
    """The range over the starts, with a word if it is no equilibrium."""
    if (outcome := results.point.cournot) is None or not cournot.has_outcome(outcome):
        return cournot_standing(results)
    standing = cournot.verdict(outcome)
    return cournot.price_range(outcome) + f" ({standing})" * (standing != "settled")


def labelled_outcomes(results: Results) -> Iterator[tuple[Outcomes, Sequence[str | int]]]:
    """Every outcome of a point. An equilibrium's label is its number."""
    yield results.competitive, [COMPETITIVE]
    if results.cournot is not None:
        yield results.cournot, [COURNOT]
    if results.numbers:
        yield results.at(list(results.numbers)), list(results.numbers.values())


def along_outcomes(results: Results, name: str) -> xr.DataArray:
    """A variable or a measure along the dimension `outcome`."""
    parts = []
    for outcomes, labels in labelled_outcomes(results):
        if outcomes.has(name):
            values = outcomes[name].reset_coords(drop=True)
            values = values if OUTCOME in values.dims else values.expand_dims({OUTCOME: len(labels)})
            parts.append(values.assign_coords({OUTCOME: np.array([*map(str, labels)], dtype=object)}))
    return xr.concat(parts, OUTCOME).transpose(OUTCOME, ...).assign_attrs(parts[0].attrs)
