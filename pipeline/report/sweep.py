"""How equilibrium prices and profits move with each swept parameter."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.pipeline.answers.outcomes import Results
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
    row: list[str]

    @classmethod
    def of(cls, labels: Mapping[str, Any], results: Results) -> "Point":
        found, base = results.at(results.leading), results.competitive
        price, game = found["mean_price"], results.findings.game
        row = [
            *map(str, labels.values()),
            f"{int(game.unknown.sum()):,}",
            equilibria_count(results),
            results.challenge_tally or MISSING,
            tallied(results.verdict_counts) or MISSING,
            span(base["mean_price"], decimal),
            span(price, decimal),
            change(price, base["mean_price"]),
            span(found["profit"].sum("genco")),
        ]
        return cls(labels, price.values, found["profit"].values, base["mean_price"].item(), row)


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
        profits = [
            _ranges(pen, x, [point.profit[:, genco] for point in along])
            for genco, pen in enumerate(charts.genco_pens(gencos))
        ]
        for name, traces, units in (("Mean price", prices, PRICE), ("Profit", profits, MONEY)):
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
