"""Demand, flows and the balance with exact quadratic losses: (8), (12) and (13)."""

from collections.abc import Iterator

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.audit.faults import TOLERANCE_MW, Fault, differs, faults_where
from poolnash.models.audit.ledger import Ledger
from poolnash.models.market import Market
from poolnash.models.outcome import Dispatch

# In each hour the absolute nodal residuals may sum to this share of the losses, plus this many MW.
RESIDUAL_SHARE = 0.01
RESIDUAL_MW = 0.05


def check_consumption(ledger: Ledger, dispatch: Dispatch) -> Iterator[Fault]:
    consumption_mw = dispatch.consumption_mw
    return faults_where(
        (consumption_mw < -TOLERANCE_MW) | (consumption_mw > ledger.demand_mw + TOLERANCE_MW),
        "demand",
        "consumes {} MW, and bids for {} MW",
        consumption_mw,
        ledger.demand_mw,
        elements=ledger.buses,
    )


def check_flows(ledger: Ledger, dispatch: Dispatch) -> Iterator[Fault]:
    """Flows follow from the angles, and stay within their limits."""
    flow_mw, _ = _flows_and_losses_mw(ledger.market, dispatch)
    limit_mw = ledger.market.network.limit_mw[:, None]
    yield from faults_where(
        differs(dispatch.flow_mw, flow_mw, TOLERANCE_MW),
        "flow",
        "is {} MW, but the angles give {} MW",
        dispatch.flow_mw,
        flow_mw,
        elements=ledger.lines,
    )
    yield from faults_where(
        np.abs(flow_mw) > limit_mw + TOLERANCE_MW,
        "line limit",
        "carries {} MW, above {} MW",
        np.abs(flow_mw),
        limit_mw,
        elements=ledger.lines,
    )


def check_balance(ledger: Ledger, dispatch: Dispatch) -> Iterator[Fault]:
    """Each hour that is out of balance is blamed on its worst bus."""
    residual_mw, losses_mw = residuals_mw(ledger.market, dispatch)
    total_mw = np.abs(residual_mw).sum(axis=0)
    allowed_mw = RESIDUAL_SHARE * losses_mw + RESIDUAL_MW
    worst = np.arange(len(residual_mw))[:, None] == np.abs(residual_mw).argmax(axis=0)
    return faults_where(
        worst & (total_mw > allowed_mw),
        "balance",
        "is off by {} MW, and all buses by {} MW, where {} MW is allowed",
        residual_mw.round(4),
        total_mw.round(4),
        allowed_mw.round(4),
        elements=ledger.buses,
    )


def net_injection_mw(market: Market, dispatch: Dispatch) -> Floats:
    """Generation and fixed injections less consumption: [bus, hour]."""
    return market.by_bus(dispatch.output_mw) + market.fixed_mw - dispatch.consumption_mw


def residuals_mw(market: Market, dispatch: Dispatch) -> tuple[Floats, Floats]:
    """The power that is left over at each bus [bus, hour], and the losses [hour]."""
    flow_mw, loss_mw = _flows_and_losses_mw(market, dispatch)
    residual_mw = net_injection_mw(market, dispatch)
    np.subtract.at(residual_mw, market.network.from_bus, loss_mw / 2 + flow_mw)
    np.subtract.at(residual_mw, market.network.to_bus, loss_mw / 2 - flow_mw)
    return residual_mw, loss_mw.sum(axis=0)


def _flows_and_losses_mw(market: Market, dispatch: Dispatch) -> tuple[Floats, Floats]:
    network, angle_rad = market.network, dispatch.angle_rad
    across_rad = angle_rad[network.from_bus] - angle_rad[network.to_bus] - network.shift_rad[:, None]
    return network.susceptance_mw[:, None] * across_rad, network.conductance_mw[:, None] * across_rad**2
