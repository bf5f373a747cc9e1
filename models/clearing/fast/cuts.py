"""The network, (12) and (13), as a few rows on the buses' injections.

A row is a sum of the nodal balances with weights λ, chosen so that the angles drop out when each line's
loss is replaced by its tangent at a flow f̂. Every dispatch that meets (12) and (13) then has

    λ·injection − floor  ≥  Σ over lines of  λ̄ ρ (f − f̂)²,

where λ̄ is the mean of λ at the line's ends. A loss cut has λ̄ ≥ 0, so it holds everywhere. A line's row
has weights of both signs, so it holds only near f̂; `Cuts.error_bound` says how much that can matter.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np
from scipy import sparse

from poolnash.models.arrays import Bools, Floats, Ints, sum_by
from poolnash.models.clearing.pool import Pool
from poolnash.models.market import Market
from poolnash.models.network.power_flow import PowerFlow


class Place(NamedTuple):
    """What a row is about."""

    hour: int
    island: int
    line: int  # −1 for the island's balance
    side: int  # a line's direction; for a balance, 1 covers the losses and −1 forbids a surplus


@dataclass(frozen=True, eq=False)
class Cuts:
    """Rows weight·injection ≥ floor_mw, each in one hour. The first axis is the row."""

    hour: Ints
    island: Ints
    line: Ints
    side: Ints
    weight: Floats  # [row, bus]
    floor_mw: Floats
    point_mw: Floats  # [row, line]: f̂

    def __len__(self) -> int:
        return len(self.hour)

    def __getitem__(self, rows: Bools | Ints) -> "Cuts":
        return Cuts(*(getattr(self, each.name)[rows] for each in fields(self)))

    def __add__(self, other: "Cuts") -> "Cuts":
        return Cuts(*(np.concatenate([getattr(self, f.name), getattr(other, f.name)]) for f in fields(self)))

    @property
    def of_losses(self) -> Bools:
        return (self.line < 0) & (self.side > 0)

    def places(self) -> list[Place]:
        return [
            Place(*row) for row in np.column_stack([self.hour, self.island, self.line, self.side]).tolist()
        ]

    def slack_mw(self, injection_mw: Floats) -> Floats:
        return np.einsum("rb,br->r", self.weight, injection_mw[:, self.hour]) - self.floor_mw

    def on_cells(self, hours: int) -> sparse.csr_array:
        """The weights as [row, bus × hour]."""
        count, buses = self.weight.shape
        cells = (np.arange(buses) * hours + self.hour[:, None]).astype(np.int32).ravel()
        starts = buses * np.arange(count + 1, dtype=np.int32)
        return sparse.csr_array((self.weight.flatten(), cells, starts), (count, buses * hours))

    def rows(self, pool: Pool) -> tuple[sparse.csr_array, Floats]:
        """The rows on the pool's columns, and their lower bounds."""
        count, weights = len(self), self.on_cells(pool.market.hours)
        each = np.arange(count + 1, dtype=np.int32)
        shortfall = pool.shortfall_mw[self.hour].astype(np.int32)
        way_out = sparse.csr_array((np.ones(count), shortfall, each), (count, pool.injection.shape[1]))
        return weights @ pool.injection + way_out, -self.slack_mw(pool.market.fixed_mw)

    def nodal_price(self, multiplier: Floats, hours: int) -> Floats:
        """The duals of (12) that the rows' multipliers stand for: [bus, hour]."""
        return sum_by(self.hour, self.weight * multiplier[:, None], hours).T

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


def cuts_at(power_flow: PowerFlow, flow_mw: Floats, places: Sequence[Place]) -> Cuts:
    """Rows that are exact at the flows [line, hour] of a power flow."""
    return linearise(power_flow, power_flow.tangent_point_mw(flow_mw[:, [p.hour for p in places]]), places)


def linearise(power_flow: PowerFlow, point_mw: Floats, places: Sequence[Place]) -> Cuts:
    """Rows with the losses replaced by their tangents at some flows [line, row]."""
    network = power_flow.network
    hour, island, line, side = np.array(places, dtype=np.int64).reshape(-1, 4).T
    on_line = line >= 0
    weight = power_flow.factors(point_mw, island, line, side * on_line) * np.where(on_line, 1.0, side)
    # The angles drop out, so the floor can be read at any of them. These are the flows at zero.
    flow_mw = network.flow_mw(np.zeros((len(network.buses), 1)))
    loss_mw = network.loss_per_mw2[:, None] * point_mw * (2 * flow_mw - point_mw)
    floor_mw = (weight * (network.incidence.T @ flow_mw + network.half_at_each_end @ loss_mw)).sum(axis=0)
    floor_mw[on_line] += side[on_line] * flow_mw[line[on_line], 0] - network.limit_mw[line[on_line]]
    return Cuts(hour, island, line, side, weight.T, floor_mw, point_mw.T)
