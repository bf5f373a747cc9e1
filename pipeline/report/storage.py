"""How storage is run in each kind of outcome. Moving energy between hours is a way to use market power."""

from typing import Any

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.pipeline.answers.cournot import has_outcome
from poolnash.pipeline.answers.outcomes import OUTCOME, Results
from poolnash.pipeline.report import charts
from poolnash.pipeline.report.equilibria import band_caption, studied_pen
from poolnash.pipeline.text.wording import span

_MOST_UNITS = 15


def storage_facts(results: Results) -> dict[str, Any] | None:
    """A row for each of the largest units, and a chart of them all together."""
    market = results.point.scenario.market
    if not market.stores or not (outputs_mw := _outputs_mw(results)):
        return None
    largest = sorted(market.stores, key=lambda unit: -market.units[unit].p_max_mw)[:_MOST_UNITS]
    rows = [
        [
            market.units[unit].name,
            market.gencos[market.units[unit].genco],
            pen.name,
            *(span(market.period_h * np.maximum(way * own[:, unit], 0.0).sum(axis=1)) for way in (1, -1)),
        ]
        for unit in largest
        for pen, own in outputs_mw.items()
    ]
    hours = np.arange(1, market.hours + 1)
    net_mw = {pen: own[:, [*market.stores]].sum(axis=1) for pen, own in outputs_mw.items()}
    traces = [trace for pen, own in net_mw.items() for trace in charts.band(pen, hours, own)]
    chart = charts.Chart(
        "storage",
        "When storage runs",
        "All the storage units together. Below zero they charge." + band_caption(results),
        charts.figure(traces, charts.count_axis("Hour", hours.size), charts.axis("Net output (MW)")),
    )
    return {"rows": rows, "unlisted": len(market.stores) - len(largest), "charts": [chart]}


def _outputs_mw(results: Results) -> dict[charts.Pen, Floats]:
    """[outcome, unit, hour] for each kind of outcome whose dispatch the store holds."""
    point, found = results.point, {charts.COMPETITIVE: results.competitive["output"]}
    if point.cournot is not None and has_outcome(point.cournot):
        found[charts.COURNOT] = point.cournot["output"].expand_dims(OUTCOME)
    if point.has_detail and len(results.studied):
        found[studied_pen(results)] = results.studied["output"]
    return {pen: own.transpose(OUTCOME, ...).values for pen, own in found.items() if own.notnull().all()}
