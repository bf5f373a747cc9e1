"""The lossy DC power flow of (12), and its sensitivities: loss factors and shift factors."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse

from poolnash.models.arrays import Floats, Ints
from poolnash.models.errors import RunError
from poolnash.models.network.elimination import SparseInverse
from poolnash.models.network.lines import Network

_MOST_STEPS = 200


class PowerFlowError(RunError):
    """The power flow has no solution that this method can find."""


@dataclass(frozen=True, eq=False)
class FlowState:
    angle_rad: Floats  # [bus, hour]
    flow_mw: Floats  # [line, hour]
    surplus_mw: Floats  # [island, hour]: what was injected beyond the losses


class PowerFlow:
    """Solves for all hours at once, by fixed-point steps on one factorisation of the lossless network."""

    def __init__(self, network: Network, weight: Floats) -> None:
        """An island's surplus is taken out at its buses in proportion to `weight`, or else evenly."""
        self.network = network
        buses = np.arange(len(network.buses))
        self.in_island = sparse.csr_array((np.ones(len(buses)), (network.island, buses)))
        self._share = self._shares(weight)
        self._spread = sparse.csr_array(network.incidence.T * network.susceptance_mw)
        self._free, self._inverse = _lossless_inverse(network)
        # Far-fetched flows come up on the way to a solution. Beyond these, losses grow along a tangent.
        with np.errstate(divide="ignore"):
            self._sane_mw = np.minimum(1.1 * network.limit_mw, 0.4 / network.loss_per_mw2)[:, None]

    def _shares(self, weight: Floats) -> Floats:
        island = self.network.island
        weight = np.where((self.in_island @ weight)[island] > 0, weight, 1.0)
        return (weight / (self.in_island @ weight)[island])[:, None]

    def solve(self, injection_mw: Floats, near: FlowState | None = None) -> FlowState:
        """The angles and flows that carry injections [bus, hour]."""
        network = self.network
        shifted_mw = (self._spread @ network.shift_rad)[:, None]
        flow_mw = np.zeros((len(network.lines), injection_mw.shape[1])) if near is None else near.flow_mw
        for _ in range(_MOST_STEPS):
            net_mw = injection_mw - network.half_at_each_end @ self._loss_mw(flow_mw)
            surplus_mw = self.in_island @ net_mw
            angle_rad = self._angles(net_mw - self._share * surplus_mw[network.island] + shifted_mw)
            before_mw, flow_mw = flow_mw, network.flow_mw(angle_rad)
            if not network.lossy or np.abs(flow_mw - before_mw).max() < 1e-6:
                return FlowState(angle_rad, flow_mw, surplus_mw)
        raise PowerFlowError("The power flow does not converge.")

    def tangent_point_mw(self, flow_mw: Floats) -> Floats:
        return np.clip(flow_mw, -self._sane_mw, self._sane_mw)

    def _loss_mw(self, flow_mw: Floats) -> Floats:
        point_mw = self.tangent_point_mw(flow_mw)
        return self.network.loss_per_mw2[:, None] * point_mw * (2 * flow_mw - point_mw)

    def factors(self, point_mw: Floats, island: Ints, line: Ints, side: Ints) -> Floats:
        """Weights λ [bus, k] at which λ·injection + side × flow(line) does not move with the angles.

        With `side` 0 these are the island's loss factors, whose mean is 1. With `side` ±1 they are the
        line's shift factors times ∓1, whose mean is 0. Each column has its own tangent points [line, k].
        """
        network = self.network
        mean = (network.island[:, None] == island) * (side == 0)
        pushed = np.zeros(point_mw.shape)
        on_line = np.flatnonzero(side)
        pushed[line[on_line], on_line] = side[on_line]
        marginal_loss = 2 * network.loss_per_mw2[:, None] * point_mw
        weights = mean.astype(float)
        for _ in range(_MOST_STEPS):
            before = weights
            weights = self._angles(-(self._spread @ (pushed + marginal_loss * network.mean_of_ends(before))))
            weights += mean - (self.in_island @ (self._share * weights))[network.island]
            if not network.lossy or np.abs(weights - before).max(initial=0) < 1e-9:
                return weights
        raise PowerFlowError("The loss factors do not converge.")

    def sensitivity(self, flow_mw: Floats, buses: Ints, weight: Floats) -> Floats:
        """How flows [line] move with an injection at some buses, taken out by `weight`: [line, bus]."""
        network, share = self.network, self._shares(weight)
        pushed = (np.arange(len(network.buses))[:, None] == buses).astype(float)
        marginal_loss = 2 * network.loss_per_mw2[:, None] * self.tangent_point_mw(flow_mw[:, None])
        moved = np.zeros((len(network.lines), len(buses)))
        for _ in range(_MOST_STEPS):
            net = pushed - network.half_at_each_end @ (marginal_loss * moved)
            angle = self._angles(net - share * (self.in_island @ net)[network.island])
            before, moved = moved, self._spread.T @ angle
            if not network.lossy or np.abs(moved - before).max() < 1e-6:
                return moved
        raise PowerFlowError("The shift factors do not converge.")

    def angle_change_rad(self, change_mw: Floats) -> Floats:
        """What a balanced change of the injections [bus, hour] does to the angles, if no loss changes."""
        return self._angles(change_mw)

    def shift_factors(self, lines: Ints) -> Floats:
        """What such a change does to the flows on some lines: [line, bus]."""
        return self._angles(self._spread[:, lines].toarray()).T

    def _angles(self, net_mw: Floats) -> Floats:
        angle_rad = np.zeros(net_mw.shape)
        angle_rad[self._free] = self._inverse @ net_mw[self._free]
        return angle_rad


@lru_cache(maxsize=4)
def _lossless_inverse(network: Network) -> tuple[Ints, SparseInverse]:
    """The buses whose angles are free, and what turns their injections into those angles."""
    free = np.setdiff1d(np.arange(len(network.buses)), network.reference_buses)
    laplacian = sparse.csr_array(network.incidence.T * network.susceptance_mw) @ network.incidence
    try:
        return free, SparseInverse(laplacian[free][:, free])
    except ZeroDivisionError as error:
        raise PowerFlowError("The lines' susceptances cancel.") from error
