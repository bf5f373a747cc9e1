"""Market power by GENCO and by hour, and the congested lines."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from poolnash.models.market_power import full_link_hours, line_loading
from poolnash.pipeline.answers.outcomes import OUTCOME, Results
from poolnash.pipeline.report import charts
from poolnash.pipeline.report.equilibria import band_caption, hourly_chart, studied_pen
from poolnash.pipeline.text.wording import MISSING, decimal, in_hours, listed, percent, span, whole

_MOST_LINES = 15
_LEAST_LINES = 3


def genco_rows(results: Results) -> Iterator[list[str]]:
    found, base = results.studied, results.competitive
    capacity_mw = base["capacity"].mean("hour")
    columns = [
        (capacity_mw, whole),
        (capacity_mw / capacity_mw.sum(), percent),
        (base["rsi"].min("hour"), decimal),
        (base["pivotal_hours"], in_hours),
        (results.network_pivotal_hours, in_hours),
        (found.total("withheld"), whole),
        *([(found["genco_lerner"].mean("hour"), decimal)] if results.point.has_detail else []),
    ]
    for genco in results.findings.gencos:
        yield [genco, *(span(values.sel(genco=genco), style) for values, style in columns)]


def concentration(results: Results) -> dict[str, str]:
    base, market = results.competitive, results.point.scenario.market
    return {
        "capacity": span(base["hhi_capacity"].mean("hour")),
        "competitive": span(base["hhi_output"].mean("hour")),
        "studied": span(results.studied["hhi_output"].mean("hour")),
        "takers": listed(market.gencos[genco] for genco in sorted(market.price_takers)),
    }


def power_charts(results: Results) -> Iterator[charts.Chart]:
    found, note = results.studied, band_caption(results)
    hours = results.point.competitive["hour"]
    threshold = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": 1, "y1": 1}
    yield charts.Chart(
        "rsi",
        "Who is needed, and when",
        "The rivals' capacity over the competitive demand. Below the dotted line a GENCO is pivotal.",
        _by_genco(
            results.competitive["rsi"].expand_dims(OUTCOME),
            "Residual supply index (ratio)",
            shapes=[threshold | {"line": {"color": charts.INK, "width": 1, "dash": "dot"}}],
        ),
    )
    yield charts.Chart(
        "withheld",
        "Who withholds, and when",
        "Competitive output less actual output. Below zero a GENCO produces more than under competition."
        + note,
        _by_genco(found["withheld"], "Withheld energy (MWh)"),
    )
    yield charts.Chart(
        "markup",
        "Mark-up by hour",
        "How far the price is above the competitive price." + note,
        charts.figure(
            charts.band(studied_pen(results), hours, 100 * found["markup"]),
            charts.count_axis("Hour", hours.size),
            charts.axis("Mark-up (%)", rangemode="tozero"),
        ),
    )
    if results.point.has_detail:
        yield charts.Chart(
            "genco_lerner",
            "Each GENCO's Lerner index",
            "The share of the price that is above the cost of its dearest accepted block." + note,
            _by_genco(found["genco_lerner"], "Lerner index (share of price)"),
        )
    else:
        yield hourly_chart(results, "hhi_output", "Concentration of output", "HHI (points)", "Out of 10,000.")


def _by_genco(values: xr.DataArray, y_title: str, **layout: Any) -> dict[str, Any]:
    hours, pens = values["hour"], charts.genco_pens(values["genco"].values.tolist())
    traces = [trace for g, pen in enumerate(pens) for trace in charts.band(pen, hours, values.isel(genco=g))]
    return charts.figure(traces, charts.count_axis("Hour", hours.size), charts.axis(y_title), **layout)


def line_rows(results: Results) -> tuple[int, list[list[str]]]:
    """How many lines are ever at their limits, and a row for each of the most loaded."""
    market, base = results.point.scenario.market, results.competitive
    network, sides = market.network, [base, *([results.studied] if results.point.has_detail else [])]
    hours = [side["congested_hours"].values for side in sides]
    peak = np.fmax.reduce(
        np.vstack([line_loading(market, side["flow"].values).max(axis=-1) for side in sides])
    )
    most_hours = np.fmax.reduce(np.vstack(hours))
    congested = int((most_hours > 0).sum())
    order = [line for line in np.lexsort((-peak, -most_hours)) if np.isfinite(network.limit_mw[line])]
    return congested, [
        [
            network.lines[line],
            f"{network.buses[network.from_bus[line]]} – {network.buses[network.to_bus[line]]}",
            whole(network.limit_mw[line]),
            percent(peak[line]),
            span(hours[0][:, line], in_hours),
            span(hours[1][:, line], in_hours) if results.point.has_detail else MISSING,
        ]
        for line in order[: np.clip(congested, _LEAST_LINES, _MOST_LINES)]
    ]


def link_rows(results: Results) -> list[list[str]]:
    """A row for each of the links that are full for longest."""
    market, detail = results.point.scenario.market, results.point.has_detail
    links, buses = market.links, market.network.buses
    if not links:
        return []
    base_mw = results.competitive["link_flow"].values
    base = full_link_hours(market, base_mw)
    studied = full_link_hours(market, results.studied["link_flow"].values) if detail else base
    most_hours = np.fmax.reduce(np.vstack([base, studied]))
    return [
        [
            links.names[link],
            f"{buses[links.from_bus[link]]} → {buses[links.to_bus[link]]}",
            whole(base_mw[0, link].mean()),
            span(base[:, link], in_hours),
            span(studied[:, link], in_hours) if detail else MISSING,
        ]
        for link in np.argsort(-most_hours, kind="stable")[:_MOST_LINES]
    ]
