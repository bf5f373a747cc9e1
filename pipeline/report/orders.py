"""The complex orders that were refused although in the money, or because they lost money."""

from typing import Any

import numpy as np

from poolnash.pipeline.answers.outcomes import Results
from poolnash.pipeline.text.wording import span, whole

_MOST_ORDERS = 30


def order_facts(results: Results) -> dict[str, Any] | None:
    market = results.point.scenario.market
    if not market.orders:
        return None
    sides = (results.competitive, results.studied)
    accepted, lost_money, forgone = (
        [side[name].values for side in sides]
        for name in ("order_accepted", "order_lost_money", "order_forgone")
    )
    most_forgone, ever_lost = (np.nan_to_num(np.vstack(each)).max(axis=0) for each in (forgone, lost_money))
    notable = [k for k in np.argsort(-most_forgone, kind="stable") if most_forgone[k] or ever_lost[k]]
    units = [market.units[number] for number in market.orders]
    return {
        "count": len(units),
        "accepted": [span(side.sum(axis=1)) for side in accepted],
        "unlisted": max(len(notable) - _MOST_ORDERS, 0),
        "rows": [
            [
                units[k].name,
                market.gencos[units[k].genco],
                "yes" if ever_lost[k] else "no",
                *(span(side[:, k], whole) for side in forgone),
            ]
            for k in notable[:_MOST_ORDERS]
        ],
    }
