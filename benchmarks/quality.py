"""How good a clearing is, measured in the same way for every solver."""

import numpy as np

from poolnash.models.arrays import Floats
from poolnash.models.market import Market
from poolnash.models.settlement.gap import gap_scale


def money(market: Market, welfare: float, bound: float, production_cost: float) -> dict[str, float]:
    scale = gap_scale(market, bound, production_cost)
    return {"welfare": welfare, "gap": max(0.0, bound - welfare) / scale, "gap_scale": scale}


def loss_errors(market: Market, injection_mw: Floats, flow_mw: Floats) -> dict[str, float]:
    """As shares of the quadratic losses: the error over all hours, and the worst hour's nodal residuals."""
    network = market.network
    loss_mw = network.loss_mw(flow_mw)
    residual_mw = injection_mw - network.incidence.T @ flow_mw - abs(network.incidence).T @ loss_mw / 2
    hourly_loss_mw = np.maximum(loss_mw.sum(axis=0), 1e-3)
    return {
        "loss_error": float(residual_mw.sum() / hourly_loss_mw.sum()),
        "worst_residual": float((np.abs(residual_mw).sum(axis=0) / hourly_loss_mw).max()),
    }
