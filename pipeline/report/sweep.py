"""How equilibrium prices and profits move with each swept parameter."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.pipeline.answers.outcomes import Results
from poolnash.pipeline.answers.side_by_side import cournot_prices
from poolnash.pipeline.answers.summary import equilibria_count
from poolnash.pipeline.report import charts
from poolnash.pipeline.report.findings import change
from poolnash.pipeline.store.layout import MONEY, PRICE
from poolnash.pipeline.text.wording import MISSING, decimal, place, span, tallied
from poolnash.scenarios.days import DAY


@dataclass(frozen=True, eq=False)
class Point:
    """The little that the report keeps of each swept point."""

    where: Mapping[str, Any]
    price: Floats  # [equilibrium]
    profit: Floats  # [equilibrium, genco]
    competitive_price: float
    cournot_price: Floats  # the lowest and the highest, or none unless it settled
    row: dict[str, str]  # by heading

    @classmethod
    def of(cls, labels: Mapping[str, Any], results: Results) -> "Point":
        found, base = results.at(results.leading), results.competitive
        price, game = found["mean_price"], results.findings.game
        row = {dim: str(label) for dim, label in labels.items()}
        row["Competitive price"] = span(base["mean_price"], decimal)
        if results.cournot is not None:
            row["Cournot price"] = cournot_prices(results)
        if results.point.dims:
            row |= {
                "Missing profiles": f"{int(game.unknown.sum()):,}",
                "Equilibria": equilibria_count(results),
                "Beyond the grid": results.challenge_tally or MISSING,
                "Stress test": tallied(results.verdict_counts) or MISSING,
                "Mean price": span(price, decimal),
                "Change": change(price, base["mean_price"]),
                "Total profit": span(found["profit"].sum("genco")),
            }
        outcome = results.point.cournot
        settled = outcome["mean_price_range"].values if outcome and outcome["settled"].item() else np.zeros(0)
        return cls(labels, price.values, found["profit"].values, base["mean_price"].item(), settled, row)


def sweep_charts(
    points: Sequence[Point], held: Mapping[str, Any], gencos: Sequence[str]
) -> Iterator[charts.Chart]:
    """Along each parameter, with the others held at the given labels."""
    for number, dim in enumerate(held):
        others = {other: label for other, label in held.items() if other != dim}
        along = sorted((p for p in points if others.items() <= p.where.items()), key=lambda p: p.where[dim])
        x = [point.where[dim] for point in along]
        x_axis = charts.axis("Day" if dim == DAY else f"{dim} (factor)", tickvals=x if len(x) <= 12 else None)
        caption = (f"At {place(others)}. " if others else "") + "Bars span the equilibria."
        prices = [
            _ranges(charts.Pen("Equilibria", symbol="circle"), x, [point.price for point in along]),
            charts.line(charts.COMPETITIVE, x, [point.competitive_price for point in along]),
        ]
        if any(point.cournot_price.size for point in along):
            prices.append(_ranges(charts.COURNOT, x, [point.cournot_price for point in along]))
        profits = [
            _ranges(pen, x, [point.profit[:, genco] for point in along])
            for genco, pen in enumerate(charts.genco_pens(gencos))
        ]
        shown = [("Mean price", prices, PRICE), ("Profit", profits, MONEY)]
        if not any(point.price.size for point in points):
            shown = [("Mean price", prices[1:], PRICE)]
        for name, traces, units in shown:
            figure = charts.figure(traces, x_axis, charts.axis(f"{name} ({units})"))
            yield charts.Chart(
                f"sweep_{number}_{name.split()[-1].lower()}", f"{name} against {dim}", caption, figure
            )


def _ranges(pen: charts.Pen, x: Sequence[float], values: Sequence[Floats]) -> charts.Trace:
    low, mean, high = np.array([[v.min(), v.mean(), v.max()] if v.size else [np.nan] * 3 for v in values]).T
    bars = {"array": charts.numbers(high - mean), "arrayminus": charts.numbers(mean - low)}
    return charts.line(
        pen, x, mean, error_y={"symmetric": False, "color": pen.colour, "thickness": 1, **bars}
    )
