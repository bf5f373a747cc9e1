"""The clearing problem without its network, (6)–(11), which both paths share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from mip import LinExpr, Model, xsum
from scipy import sparse

from poolnash.models.arrays import Bools, Floats, Ints, sum_by
from poolnash.models.clearing.commitment import settled_commitment
from poolnash.models.clearing.settlement import gap_scale
from poolnash.models.market import Market
from poolnash.models.outcome import Dispatch
from poolnash.models.solver import freeze, new_model
from poolnash.models.solver.program import Program, coefficients, columns
from poolnash.models.strategies import Cap
from poolnash.models.units import Operation, add_unit, open_blocks, room_above_minimum_mw

_ROUNDING_MW = 1e-6  # Offers come out of another solve, with its tolerances.


@dataclass(frozen=True, eq=False)
class Terms:
    """What varies between the clearings of one market."""

    caps: Sequence[Cap] = ()
    offered_mw: Floats | None = None  # [unit, hour]
    online: Bools | None = None  # [unit, hour], to dispatch a given commitment
    nudge: Floats | None = None  # [unit, hour], added to the blocks' costs to choose among equal dispatches

    @property
    def windows(self) -> tuple[tuple[int, range], ...]:
        return tuple(dict.fromkeys((cap.genco, cap.hours) for cap in self.caps))


@dataclass(frozen=True, eq=False)
class Pool:
    """The frozen model, and where its variables and rows are. A path adds the network."""

    market: Market
    program: Program
    online: Ints  # [unit, hour]
    block_mw: Ints  # [open block, hour]
    block_unit: Ints  # [open block]
    bid_mw: Ints  # [bid]
    injection: sparse.csr_array  # [bus × hour, column]: generation less consumption
    shortfall_mw: Ints  # [hour]: a way out of the network's rows, closed unless a path opens it
    cap_rows: dict[tuple[int, range], int]  # by GENCO and hours

    def restrict(self, program: Program, terms: Terms) -> Program | None:
        """Put some terms into a program built on this pool. None if they contradict the units' rules."""
        for cap in terms.caps:
            row = np.array([self.cap_rows[cap.genco, cap.hours]])
            program = program.with_row_bounds(
                row, -np.inf, np.minimum(cap.energy_mwh, program.row_upper[row])
            )
        lower, upper = program.lower[self.online], program.upper[self.online]
        if terms.offered_mw is not None:
            ceilings_mw = terms.offered_mw + _ROUNDING_MW
            room_mw = np.vstack(
                [
                    room_above_minimum_mw(unit, ceiling_mw)[open_blocks(unit)]
                    for unit, ceiling_mw in zip(self.market.units, ceilings_mw, strict=True)
                ]
            )
            program = program.with_bounds(
                self.block_mw, 0.0, np.minimum(room_mw, program.upper[self.block_mw])
            )
            upper = upper * (ceilings_mw >= self.market.p_min_mw[:, None])
        if terms.nudge is not None:
            gain = program.gain.copy()
            gain[self.block_mw] -= terms.nudge[self.block_unit]
            program = replace(program, gain=gain)
        if terms.online is not None:
            # A unit with nothing to decide counts as online, whatever it was settled as.
            decided = (self.market.p_min_mw[:, None] > 0) | (lower < upper)
            lower = np.where(decided, np.maximum(lower, terms.online), lower)
            upper = np.where(decided, np.minimum(upper, terms.online), upper)
        return None if (lower > upper).any() else program.with_bounds(self.online, lower, upper)

    def with_shortfall(self, program: Program) -> Program:
        """Let the network's rows be missed, at a price far above anything in the market."""
        gain = program.gain.copy()
        gain[self.shortfall_mw] = (
            -1e3 * np.abs([1.0, *self.market.block_cost, self.market.bids.price.max(initial=0)]).max()
        )
        return replace(program, gain=gain).with_bounds(self.shortfall_mw, 0.0, np.inf)

    def output_mw(self, x: Floats) -> Floats:
        above_minimum_mw = sum_by(self.block_unit, x[self.block_mw], len(self.market.units))
        return self.market.p_min_mw[:, None] * x[self.online] + above_minimum_mw

    def injection_mw(self, x: Floats) -> Floats:
        fixed_mw = self.market.fixed_mw
        return (self.injection @ x).reshape(fixed_mw.shape) + fixed_mw

    def dispatch(self, x: Floats, angle_rad: Floats) -> Dispatch:
        """Read a solution whose commitment is whole."""
        market = self.market
        online = x[self.online] > 0.5
        output_mw = np.clip(self.output_mw(x), market.p_min_mw[:, None], market.ceiling_mw) * online
        return Dispatch(
            output_mw=output_mw,
            online=settled_commitment(market, online, output_mw),
            consumption_mw=market.bids_by_bus(np.clip(x[self.bid_mw], 0.0, market.bids.size_mw)),
            angle_rad=angle_rad,
            flow_mw=market.network.flow_mw(angle_rad),
        )

    def gap_scale(self, x: Floats) -> float:
        """The denominator of the gap near a solution."""
        welfare = self.program.value(x[: len(self.program.gain)])
        bid_value = float(np.sum(self.market.bids.price * x[self.bid_mw]))
        return gap_scale(self.market, welfare, bid_value - welfare)


def build_pool(market: Market, windows: Sequence[tuple[int, range]]) -> Pool:
    return write_pool(new_model(), market, windows)


def write_pool(model: Model, market: Market, windows: Sequence[tuple[int, range]]) -> Pool:
    """Write the pool into an empty model, with an open cap for each GENCO and hours in `windows`."""
    hours, bids = market.hours, market.bids
    operations = [add_unit(model, unit, hours, market.rules.commitment_costs) for unit in market.units]
    bid_mw = [
        model.add_var(ub=size_mw, obj=price)
        for size_mw, price in zip(bids.size_mw.tolist(), bids.price.tolist(), strict=True)
    ]
    shortfall_mw = [model.add_var(ub=0) for _ in range(hours)]
    injection_mw = [xsum([]) for _ in range(market.fixed_mw.size)]
    for variable, bus, hour in zip(bid_mw, bids.bus.tolist(), bids.hour.tolist(), strict=True):
        injection_mw[bus * hours + hour].add_var(variable, -1)
    for operation in operations:
        for hour in range(hours):
            injection_mw[operation.unit.bus * hours + hour].add_expr(operation.output_mw(hour))
    cap_rows = {window: model.add_constr(_energy_mwh(operations, *window) <= 0).idx for window in windows}

    blocks = [(k, block) for k, each in enumerate(operations) for block in zip(*each.blocks_mw, strict=True)]
    return Pool(
        market=market,
        program=freeze(model).with_row_bounds(np.array([*cap_rows.values()], dtype=int), -np.inf, np.inf),
        online=np.array([columns(operation.online) for operation in operations]),
        block_mw=np.array([columns(block) for _, block in blocks], dtype=np.int64).reshape(-1, hours),
        block_unit=np.array([unit for unit, _ in blocks], dtype=np.int64),
        bid_mw=columns(bid_mw),
        injection=coefficients(injection_mw, model.num_cols),
        shortfall_mw=columns(shortfall_mw),
        cap_rows=cap_rows,
    )


def _energy_mwh(operations: Sequence[Operation], genco: int, hours: range) -> LinExpr:
    return xsum(each.output_mw(hour) for each in operations if each.unit.genco == genco for hour in hours)
