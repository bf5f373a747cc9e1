"""A unit's feasible region, (2) and (7), shared by the clearing and by self-scheduling."""

import math
from dataclasses import dataclass

import numpy as np
from mip import INTEGER, LinExpr, Model, Var, xsum

from poolnash.models.arrays import Bools, Floats, dot
from poolnash.models.market import Unit


@dataclass(frozen=True, eq=False)
class Operation:
    """The variables of a unit, by hour. They may stand for several identical units at once."""

    unit: Unit
    copies: int
    online: list[Var]
    started: list[Var]
    blocks_mw: list[list[Var]]  # [hour][block]: the output above the minimum

    def above_minimum_mw(self, hour: int) -> LinExpr:
        return xsum(self.blocks_mw[hour])

    def output_mw(self, hour: int) -> LinExpr:
        return self.unit.p_min_mw * self.online[hour] + self.above_minimum_mw(hour)

    def was_online(self, hour: int) -> Var | int:
        """The commitment in the hour before. With no initial state, the first hour follows itself."""
        if hour > 0:
            return self.online[hour - 1]
        return self.online[0] if self.unit.initial_h == 0 else self.copies * (self.unit.initial_h > 0)

    def stopped(self, hour: int) -> LinExpr:
        return self.started[hour] + self.was_online(hour) - self.online[hour]


def room_above_minimum_mw(unit: Unit, ceiling_mw: Floats) -> Floats:
    """What is left of each block between the minimum output and a ceiling by hour: [block, hour]."""
    return np.maximum(unit.stacked_mw(ceiling_mw) - unit.stacked_mw(np.array([unit.p_min_mw])), 0.0)


def open_blocks(unit: Unit) -> Bools:
    """The blocks that have variables: those that reach above the minimum output."""
    return room_above_minimum_mw(unit, np.array([unit.p_max_mw]))[:, 0] > 0


def has_commitment(unit: Unit, commitment_costs: bool) -> bool:
    """Whether there is anything to decide. If not, the unit is taken as online whenever it can be."""
    costly = commitment_costs and (unit.startup_cost > 0 or unit.no_load_cost > 0)
    return not unit.must_run and (unit.p_min_mw > 0 or costly)


def add_unit(model: Model, unit: Unit, hours: int, commitment_costs: bool, copies: int = 1) -> Operation:
    """Add a unit's variables and rules to a model, and take its costs off the objective."""
    operation = _add_variables(model, unit, hours, commitment_costs, copies)
    if has_commitment(unit, commitment_costs):
        add_block_limits(model, operation)
        add_starts(model, operation)
        add_minimum_up_time(model, operation)
        add_minimum_down_time(model, operation)
    if unit.switch_mw < unit.p_max_mw:
        add_start_and_stop_limits(model, operation)
    if unit.ramp_mw_per_h < unit.p_max_mw - unit.p_min_mw:
        add_ramps(model, operation)
    return operation


def _add_variables(model: Model, unit: Unit, hours: int, commitment_costs: bool, copies: int) -> Operation:
    may_run, must_run = ~unit.forced_offline(hours), unit.forced_online(hours)
    least_starts, most_starts = np.zeros(hours, dtype=bool), may_run
    if not has_commitment(unit, commitment_costs):
        must_run = may_run
        least_starts = most_starts = unit.starts(may_run)
    elif unit.initial_h > 0 and unit.initial_mw > unit.switch_mw:
        must_run[0] |= may_run[0]  # It is too high to stop at once.

    minimum_cost = float(dot(unit.block_cost, unit.stacked_mw(np.array([unit.p_min_mw]))[:, 0]))
    hourly_cost = minimum_cost + commitment_costs * unit.no_load_cost
    online = [
        model.add_var(lb=copies * int(least), ub=copies * int(most), obj=-hourly_cost, var_type=INTEGER)
        for least, most in zip(must_run, may_run, strict=True)
    ]
    started = [
        model.add_var(
            lb=copies * int(least), ub=copies * int(most), obj=-commitment_costs * unit.startup_cost
        )
        for least, most in zip(least_starts, most_starts, strict=True)
    ]
    costs = unit.block_cost[open_blocks(unit)].tolist()
    room_mw = room_above_minimum_mw(unit, unit.ceiling_mw(hours) * may_run)[open_blocks(unit)]
    blocks_mw = [
        [model.add_var(ub=copies * size_mw, obj=-cost) for size_mw, cost in zip(sizes_mw, costs, strict=True)]
        for sizes_mw in room_mw.T.tolist()
    ]
    return Operation(unit, copies, online, started, blocks_mw)


def add_block_limits(model: Model, operation: Operation) -> None:
    """Let a block produce only while its unit is online. (9) and (10)."""
    unit = operation.unit
    room_mw = room_above_minimum_mw(unit, unit.ceiling_mw(len(operation.online)))[open_blocks(unit)]
    for online, blocks_mw, sizes_mw in zip(operation.online, operation.blocks_mw, room_mw.T, strict=True):
        for block_mw, size_mw in zip(blocks_mw, sizes_mw.tolist(), strict=True):
            model.add_constr(block_mw <= size_mw * online)


def add_starts(model: Model, operation: Operation) -> None:
    """Count a start whenever the unit comes online."""
    for hour in range(len(operation.online)):
        model.add_constr(operation.stopped(hour) >= 0)
    if operation.unit.initial_h == 0:
        operation.started[0].ub = 0


def add_minimum_up_time(model: Model, operation: Operation) -> None:
    """Keep a unit online for `min_up_h` hours after each start."""
    span_h = max(operation.unit.min_up_h, 1)
    for hour, online in enumerate(operation.online):
        recent_starts = operation.started[max(0, hour - span_h + 1) : hour + 1]
        model.add_constr(xsum(recent_starts) <= online)


def add_minimum_down_time(model: Model, operation: Operation) -> None:
    """A unit that was online cannot start within `min_down_h` hours, and no unit can start twice in them."""
    span_h = max(operation.unit.min_down_h, 1)
    for hour in range(len(operation.online)):
        first = max(0, hour - span_h + 1)
        model.add_constr(
            xsum(operation.started[first : hour + 1]) + operation.was_online(first) <= operation.copies
        )


def add_start_and_stop_limits(model: Model, operation: Operation) -> None:
    """Hold the output to `switch_mw` in the hour of a start and in the hour before a stop."""
    unit, hours = operation.unit, len(operation.online)
    range_mw, excess_mw = unit.p_max_mw - unit.p_min_mw, unit.p_max_mw - unit.switch_mw
    for hour, (online, started) in enumerate(zip(operation.online, operation.started, strict=True)):
        stops_next = operation.stopped(hour + 1) if hour + 1 < hours else 0
        # A unit that stays up for two hours cannot do both at once, and the single row is tighter.
        never_both = unit.min_up_h >= 2 and not unit.must_run
        for switches in [started + stops_next] if never_both else [started, stops_next]:
            model.add_constr(operation.above_minimum_mw(hour) <= range_mw * online - excess_mw * switches)


def add_ramps(model: Model, operation: Operation) -> None:
    """Limit the change of output between online hours, and from the initial output."""
    unit = operation.unit
    switch_room_mw = unit.switch_mw - unit.p_min_mw
    for hour, (online, started) in enumerate(zip(operation.online, operation.started, strict=True)):
        if hour > 0:
            rise_mw = operation.above_minimum_mw(hour) - operation.above_minimum_mw(hour - 1)
        elif unit.initial_h > 0 and not math.isnan(unit.initial_mw) and not unit.forced_offline(1)[0]:
            rise_mw = operation.above_minimum_mw(0) - operation.copies * (unit.initial_mw - unit.p_min_mw)
        else:
            continue
        ramp_mw = unit.ramp_mw_per_h * (online - started)
        model.add_constr(rise_mw <= ramp_mw + switch_room_mw * started)
        model.add_constr(-rise_mw <= ramp_mw + switch_room_mw * operation.stopped(hour))
