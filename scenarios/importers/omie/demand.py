"""Buy orders as bids, and the GENCOs' own purchases as contracts."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from poolnash.models.arrays import Floats
from poolnash.models.errors import InputError
from poolnash.models.market import Market
from poolnash.scenarios.importers.omie.files import DayFiles
from poolnash.scenarios.importers.omie.records import Order

Bid = tuple[str, int, float, float]  # zone, period, price and MW


def simple_bids(orders: list[Order], files: DayFiles) -> list[Bid]:
    for order in orders:
        complex_steps = (s for s in order.steps if s.block or s.group or s.minimum_mw or s.min_ratio)
        step = next(complex_steps, None)
        if step or order.fixed_term:
            place = f"{files.steps}, line {step.line}" if step else f"{files.headers}, line {order.line}"
            kind = "a block order" if step and step.block else "a complex order"
            raise InputError(f"{place}: {order.unit} buys with {kind}. poolnash has those only for sellers.")
    return [(order.zone, step.period, step.price, step.size_mw) for order in orders for step in order.steps]


def bid_rows(bids: Iterable[Bid]) -> list[dict[str, Any]]:
    """Bids of one zone, period and price are served alike, so they become one."""
    sizes_mw = defaultdict(list)
    for zone, period, price, size_mw in bids:
        sizes_mw[zone, period, -price].append(size_mw)
    return [
        {"bus": zone, "hour": period, "size_mw": math.fsum(sizes), "price": 0.0 - falling}
        for (zone, period, falling), sizes in sorted(sizes_mw.items())
    ]


def contract_rows(
    orders: list[Order],
    shares: Mapping[str, Mapping[str, float]],
    gencos: Collection[str],
    market: Market,
    cleared: tuple[Floats, Floats],
) -> list[dict[str, Any]]:
    """What each GENCO buys in a clearing, at its prices. `cleared` is consumption and price [bus, hour]."""
    (consumption_mw, price), bids, zones = cleared, market.bids, market.network.buses
    served = market.accepted_bids_mw(consumption_mw) / bids.size_mw
    levels = zip(bids.bus.tolist(), (bids.hour + 1).tolist(), bids.price.tolist(), strict=True)
    served_share = dict(zip(levels, served.tolist(), strict=True))
    bought_mw = defaultdict(list)
    for order in orders:
        bus = zones.index(order.zone)
        for genco, share in shares[order.unit].items():
            for step in order.steps if genco in gencos else ():
                step_mw = share * step.size_mw * served_share[bus, step.period, step.price]
                bought_mw[genco, bus, step.period].append(step_mw)
    return [
        {
            "genco": genco,
            "hour": period,
            "mw": mw,
            "price": round(price[bus, period - 1], 6),
            "bus": zones[bus],
        }
        for (genco, bus, period), steps_mw in sorted(bought_mw.items())
        if (mw := round(math.fsum(steps_mw), 4)) > 0
    ]
