"""Putting a review's report together."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from poolnash.models.errors import InputError
from poolnash.pipeline.answers import remedy
from poolnash.pipeline.report.rendering import rendered
from poolnash.pipeline.report.review import findings, network, prices, screens, trust
from poolnash.pipeline.report.review.merit_order import PARTS, SUPPLY, merit_order_charts
from poolnash.pipeline.store.review.contents import AFTER, BEFORE
from poolnash.pipeline.store.review.reading import Review
from poolnash.pipeline.text.wording import counted, horizon, listed

_MOST_LINES_LISTED = 20


def render_review(review: Review, where: Mapping[str, Any]) -> str:
    before, after = review.scenarios[BEFORE], review.scenarios[AFTER]
    market, hour = after.market, _chosen_hour(review, where)
    period, buses = "hour" if market.period_h == 1 else "period", len(market.network.buses)
    versions = {"poolnash": review.attrs["poolnash_version"], **review.attrs["solver_versions"]}
    sentences = [remedy.effect(review), remedy.conclusion(review), findings.cost_sentence(review)]
    report = f"poolnash report again.zarr --out again.html --where hour={hour + 1}"
    full = network.full_rows(review)
    return rendered(
        "review.html",
        name=before.name,
        deal=_deal(review),
        size=f"{counted(len(market.units), 'unit')}, {buses:,} bus{'es' * (buses > 1)}",
        horizon=horizon(market.hours, market.period_h),
        cases=[remedy.CASES[case] for case in review.outcomes],
        tiles=list(findings.tiles(review)),
        sentences=list(filter(None, [*sentences, screens.flag_sentence(review), trust.caveat(review)])),
        checks=list(trust.checks(review, period)),
        outcomes=findings.outcome_rows(review),
        price_charts=[
            prices.starts_chart(review),
            *[prices.hourly_chart(review, period)] * (market.hours > 1),
        ],
        costs=findings.cost_rows(review),
        profits=findings.profit_rows(review),
        sales=_sales_section(review),
        screens=screens.screens_section(review),
        hour={
            "name": f"{period} {hour + 1}",
            "is_default": not where and market.hours > 1,
            "supply": list(merit_order_charts(review, hour)),
            "parts": PARTS,
            "supply_pen": SUPPLY,
            "network": list(network.network_charts(review, hour)),
            "has_links": bool(market.links),
            "buses_drawn": network.MOST_DRAWN if buses > network.MOST_DRAWN else None,
            "full": full[:_MOST_LINES_LISTED],
            "more_full": max(0, len(full) - _MOST_LINES_LISTED),
        },
        source=[
            ("The deal", "; ".join(before.differences(after))),
            ("Made with", ", ".join(f"{name} {version}" for name, version in versions.items())),
            ("Scenario hash", before.fingerprint),
        ],
        commands=[f"{review.answer.command} --out again.zarr", report],
    )


def _chosen_hour(review: Review, where: Mapping[str, Any]) -> int:
    """Counted from 0. By default, that in which the deal raises the price most."""
    rise = review.outcomes[AFTER]["price"].values - review.outcomes[BEFORE]["price"].values
    if not where:
        return int(np.argmax(np.nan_to_num(rise, nan=-np.inf)))
    labels = [str(hour + 1) for hour in range(len(rise))]
    if list(where) != ["hour"] or str(where["hour"]) not in labels:
        raise InputError(f"--where: a review's report takes only hour=N, with N from 1 to {len(rise)}.")
    return labels.index(str(where["hour"]))


def _deal(review: Review) -> str:
    """Who takes units from whom."""
    before, after = review.scenarios[BEFORE].market, review.scenarios[AFTER].market
    sentences = []
    for number, genco in enumerate(after.gencos):
        former = before.unit_genco[after.unit_genco == number]
        parts = []
        for owner in dict.fromkeys(former.tolist()):
            taken, name = int((former == owner).sum()), before.gencos[owner]
            if name != genco:
                whole = taken == (before.unit_genco == owner).sum()
                parts.append(name if whole else f"{counted(taken, 'unit')} of {name}")
        sentences += [f"{genco} takes over {listed(parts)}."] if parts else []
    return " ".join(sentences)


def _sales_section(review: Review) -> dict[str, Any] | None:
    if not remedy.curve(review):
        return None
    return {
        "buyer": review.buyer,
        "for_sale": counted(len(review.answer.for_sale), "unit"),
        "sold": list(findings.sold_rows(review)),
        "chart": prices.sales_chart(review),
        "rows": list(findings.sale_rows(review)),
    }
