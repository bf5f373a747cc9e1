"""The audit of one clearing."""

from collections.abc import Iterator

import numpy as np

from poolnash.models.audit import money, network, prices, units
from poolnash.models.audit.faults import Fault, faults_where
from poolnash.models.audit.ledger import Ledger, ledger_of
from poolnash.models.market import Market
from poolnash.models.outcome import Clearing, Dispatch, Settlement, Status
from poolnash.models.strategies import Caps


def audit_clearing(market: Market, clearing: Clearing, caps: Caps = ()) -> list[Fault]:
    """Every rule that a clearing breaks. One that claims no dispatch breaks none."""
    if clearing.status not in (Status.SOLVED, Status.UNPROVEN):
        return []
    dispatch, settlement = clearing.dispatch, clearing.settlement
    if dispatch is None or settlement is None:
        return [Fault("status", f"is {clearing.status}, but there is no dispatch or no settlement")]
    ledger = ledger_of(market)
    # NaN passes every comparison, so nothing else can be trusted until all numbers are numbers.
    unusable = [
        *_check_nodal_parts(market, settlement),
        *_check_finite(ledger, clearing, dispatch, settlement),
    ]
    if unusable:
        return unusable
    with np.errstate(over="ignore", invalid="ignore"):
        return [
            *_check_dispatch(ledger, dispatch, caps),
            *_check_payments(ledger, dispatch, settlement, caps),
            *money.check_bound(ledger, dispatch, settlement.welfare, clearing.bound),
            *money.check_gap(
                ledger, settlement.welfare, settlement.production_cost, clearing.bound, clearing.gap
            ),
        ]


def _check_dispatch(ledger: Ledger, dispatch: Dispatch, caps: Caps) -> Iterator[Fault]:
    yield from units.check_output_limits(ledger, dispatch)
    yield from units.check_must_run(ledger, dispatch)
    yield from units.check_minimum_times(ledger, dispatch)
    yield from units.check_ramps(ledger, dispatch)
    yield from units.check_caps(ledger, dispatch, caps)
    yield from network.check_consumption(ledger, dispatch)
    yield from network.check_flows(ledger, dispatch)
    yield from network.check_balance(ledger, dispatch)


def _check_payments(
    ledger: Ledger, dispatch: Dispatch, settlement: Settlement, caps: Caps
) -> Iterator[Fault]:
    price = prices.HOURLY_PRICE[ledger.market.rules.pricing](ledger, dispatch, settlement)
    yield from prices.check_price(price, settlement)
    if settlement.nodal_price is not None:
        yield from prices.check_nodal_prices(ledger, dispatch, settlement.nodal_price, caps)
    yield from money.check_settlement(ledger, dispatch, settlement, price)


def _check_nodal_parts(market: Market, settlement: Settlement) -> Iterator[Fault]:
    pricing = market.rules.pricing
    for rule, values in (
        ("nodal price", settlement.nodal_price),
        ("congestion rent", settlement.congestion_rent),
    ):
        if (values is None) == (pricing == "nodal"):
            yield Fault(rule, f"is {'missing' if values is None else 'given'} under {pricing} pricing")


def _check_finite(
    ledger: Ledger, clearing: Clearing, dispatch: Dispatch, settlement: Settlement
) -> Iterator[Fault]:
    numbers = [
        ("output", dispatch.output_mw, ledger.units),
        ("consumption", dispatch.consumption_mw, ledger.buses),
        ("angle", dispatch.angle_rad, ledger.buses),
        ("flow", dispatch.flow_mw, ledger.lines),
        ("welfare", settlement.welfare, []),
        ("production cost", settlement.production_cost, []),
        ("profit", settlement.profit, ledger.gencos),
        ("revenue", settlement.revenue, ledger.gencos),
        ("uplift", settlement.uplift, ledger.gencos),
        ("nodal price", settlement.nodal_price, ledger.buses),
        ("congestion rent", settlement.congestion_rent, []),
        ("bound", clearing.bound, []),
        ("gap", clearing.gap, []),
    ]
    for rule, values, elements in numbers:
        if values is not None:
            found = np.asarray(values, dtype=float)
            yield from faults_where(
                ~np.isfinite(found), rule, "is {}, not a finite number", found, elements=elements
            )
