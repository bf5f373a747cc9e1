"""The report's account of the Cournot outcome."""

from collections.abc import Iterator
from typing import Any

import xarray as xr

from poolnash.pipeline.answers import cournot as words
from poolnash.pipeline.answers.outcomes import Results
from poolnash.pipeline.report.equilibria import price_charts
from poolnash.pipeline.text.wording import MISSING, money, span


def cournot_section(results: Results) -> dict[str, Any] | None:
    """With a grid, the hourly prices are drawn beside those of its equilibria instead."""
    if (outcome := results.point.cournot) is None or not words.has_outcome(outcome):
        return None
    return {
        "headline": words.headline(outcome),
        "warnings": words.warnings(outcome),
        "assumptions": words.assumptions(outcome),
        "rows": list(_genco_rows(results, outcome)),
        "charts": [] if len(results.studied) else price_charts(results),
    }


def _genco_rows(results: Results, outcome: xr.Dataset) -> Iterator[list[str]]:
    assert results.cournot is not None
    amounts = (results.cournot.total("production"), results.cournot.total("withheld"), outcome["profit"])
    for genco in outcome["genco"].values.tolist():
        gains = (outcome[name].sel(genco=genco) for name in ("regret", "outside_gain"))
        yield [
            genco,
            *(span(values.sel(genco=genco)) for values in amounts),
            *(money(gain.values.item()) if gain.notnull() else MISSING for gain in gains),
        ]
