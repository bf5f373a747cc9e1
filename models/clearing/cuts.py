"""The network, (12) and (13), as a few rows on the buses' injections.

A row is a sum of the nodal balances with weights λ, chosen so that the angles drop out when each line's
loss is replaced by its tangent at a flow f̂. Every dispatch that meets (12) and (13) then has

    λ·injection − floor  ≥  Σ over lines of  λ̄ ρ (f − f̂)²,

where λ̄ is the mean of λ at the line's ends. A loss cut has λ̄ ≥ 0, so it holds everywhere. A line's row
has weights of both signs, so it holds only near f̂; `Cuts.error_bound` says how much that can matter.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy import sparse

from poolnash.models.arrays import Bools, Floats, Ints, sum_by
from poolnash.models.market import Market
from poolnash.models.power_flow import PowerFlow


@dataclass(frozen=True, eq=False)
class Cuts:
    """Rows weight·injection ≥ floor_mw, each in one hour. The first axis is the row."""

    hour: Ints
    island: Ints
    line: Ints  # −1 for a row of the island's balance
    side: Floats  # a line's direction; for a balance, 1 covers the losses and −1 forbids a surplus
    weight: Floats  # [row, bus]
    floor_mw: Floats
    point_mw: Floats  # [row, line]: f̂

    def __len__(self) -> int:
        return len(self.hour)

    def __getitem__(self, rows: Bools | Ints) -> "Cuts":
        return Cuts(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    def slack_mw(self, injection_mw: Floats) -> Floats:
        return np.einsum("rb,br->r", self.weight, injection_mw[:, self.hour]) - self.floor_mw

    def matrix(self, injection_columns: Ints, shortfall_columns: Ints, width: int) -> sparse.csr_array:
        values = np.column_stack([self.weight, np.ones(len(self))])
        where = np.column_stack([injection_columns[:, self.hour].T, shortfall_columns[self.hour]])
        kept = np.abs(values) > 1e-9
        starts = np.append(0, np.cumsum(kept.sum(axis=1)))
        return sparse.csr_array((values[kept], where[kept], starts), shape=(len(self), width))

    def error_bound(self, market: Market, multiplier: Floats) -> Floats:
        """By hour, the least that Σ multiplier × (weight·injection − floor) can be for a true dispatch.

        The right-hand side above is a parabola in each line's flow, so its minimum has a closed form.
        """
        network = market.network
        lossy = network.loss_per_mw2 > 0
        used = self[multiplier > 0]
        curvature = (
            network.mean_of_ends(used.weight.T).T * network.loss_per_mw2 * multiplier[multiplier > 0, None]
        )
        curvature, point_mw = curvature[:, lossy], used.point_mw[:, lossy]
        a, b, c = (sum_by(used.hour, curvature * point_mw**power, market.hours) for power in range(3))
        most_mw = market.most_flow_mw[lossy]
        vertex_mw = np.clip(b / np.where(a > 0, a, np.inf), -most_mw, most_mw)
        return np.min([a * f**2 - 2 * b * f + c for f in (vertex_mw, -most_mw, most_mw)], axis=0).sum(axis=1)


def cuts_at(
    power_flow: PowerFlow, flow_mw: Floats, hour: Ints, island: Ints, line: Ints, side: Floats
) -> Cuts:
    """Rows that are exact at the flows [line, hour] of a power flow."""
    network = power_flow.network
    flow_mw, on_line = flow_mw[:, hour], np.flatnonzero(line >= 0)
    weight = power_flow.factors(flow_mw, island, line, side * (line >= 0)) * np.where(line >= 0, 1.0, side)
    injection_mw = network.incidence.T @ flow_mw + network.half_at_each_end @ power_flow.loss_mw(flow_mw)
    floor_mw = (weight * injection_mw).sum(axis=0)
    floor_mw[on_line] += side[on_line] * flow_mw[line[on_line], on_line] - network.limit_mw[line[on_line]]
    return Cuts(hour, island, line, side, weight.T, floor_mw, power_flow.tangent_point_mw(flow_mw).T)
