"""A unit's feasible region, (2) and (7), shared by the clearing and by self-scheduling."""

import math

from mip import Model, xsum

from poolnash.models.formulation.problem import Operation


def add_unit_rules(model: Model, operation: Operation, commitment_costs: bool) -> None:
    """Add those of a unit's rules that can bind."""
    unit = operation.unit
    if unit.order:
        add_block_limits(model, operation)
    elif unit.has_commitment(commitment_costs):
        add_block_limits(model, operation)
        add_starts(model, operation)
        add_minimum_up_time(model, operation)
        add_minimum_down_time(model, operation)
    if min(unit.start_mw, unit.stop_mw) < unit.p_max_mw:
        add_start_and_stop_limits(model, operation)
    if operation.reserve_mw:
        add_reserve_limits(model, operation)
    if min(unit.rise_mw, unit.fall_mw) < unit.p_max_mw - unit.p_min_mw:
        add_ramps(model, operation)


def add_block_limits(model: Model, operation: Operation) -> None:
    """Let a block produce only while its unit is online. (9)."""
    for online, blocks_mw, sizes_mw in zip(
        operation.online, operation.blocks_mw, operation.sizes_mw, strict=True
    ):
        for block_mw, size_mw in zip(blocks_mw, sizes_mw, strict=True):
            model.add_constr(block_mw <= size_mw * online)


def add_starts(model: Model, operation: Operation) -> None:
    """Count a start whenever the unit comes online. Part of (7)."""
    for hour in range(len(operation.online)):
        model.add_constr(operation.stopped(hour) >= 0)
    if operation.unit.initial_h == 0:
        operation.started[0].ub = 0


def add_minimum_up_time(model: Model, operation: Operation) -> None:
    """Keep a unit online for `min_up_h` hours after each start. Part of (7)."""
    span_h = max(operation.unit.min_up_h, 1)
    for hour, online in enumerate(operation.online):
        recent_starts = operation.started[max(0, hour - span_h + 1) : hour + 1]
        model.add_constr(xsum(recent_starts) <= online)


def add_minimum_down_time(model: Model, operation: Operation) -> None:
    """A unit that was online cannot start within `min_down_h` hours, nor start twice in them. Part of (7)."""
    span_h = max(operation.unit.min_down_h, 1)
    for hour in range(len(operation.online)):
        first = max(0, hour - span_h + 1)
        model.add_constr(
            xsum(operation.started[first : hour + 1]) + operation.was_online(first) <= operation.copies
        )


def add_start_and_stop_limits(model: Model, operation: Operation) -> None:
    """Hold the output to `start_mw` at a start, and to `stop_mw` before a stop. Part of (7)."""
    unit, hours = operation.unit, len(operation.online)
    range_mw = unit.p_max_mw - unit.p_min_mw
    start_excess_mw, stop_excess_mw = (max(unit.p_max_mw - mw, 0.0) for mw in (unit.start_mw, unit.stop_mw))
    # A unit that stays up for two hours cannot do both at once, and the single row is tighter.
    never_both = unit.min_up_h >= 2 and not unit.must_run
    for hour, (online, started) in enumerate(zip(operation.online, operation.started, strict=True)):
        starting_mw = start_excess_mw * started
        stopping_mw = stop_excess_mw * operation.stopped(hour + 1) if hour + 1 < hours else 0
        for barred_mw in [starting_mw + stopping_mw] if never_both else [starting_mw, stopping_mw]:
            model.add_constr(operation.at_call_mw(hour) <= range_mw * online - barred_mw)


def add_reserve_limits(model: Model, operation: Operation) -> None:
    """Keep the output and the reserve of an online unit within what is available."""
    unit = operation.unit
    limited = min(unit.start_mw, unit.stop_mw) < unit.p_max_mw  # Those rows hold it to its full capacity.
    for hour, ceiling_mw in enumerate(unit.ceiling_mw(len(operation.online)).tolist()):
        if ceiling_mw < unit.p_max_mw or not limited:
            room_mw = max(ceiling_mw - unit.p_min_mw, 0.0)
            model.add_constr(operation.at_call_mw(hour) <= room_mw * operation.online[hour])


def add_ramps(model: Model, operation: Operation) -> None:
    """Limit the change of output between online hours, and from the initial output. Part of (7)."""
    unit = operation.unit
    range_mw = unit.p_max_mw - unit.p_min_mw
    start_room_mw, stop_room_mw = (
        min(mw, unit.p_max_mw) - unit.p_min_mw for mw in (unit.start_mw, unit.stop_mw)
    )
    for hour, (online, started) in enumerate(zip(operation.online, operation.started, strict=True)):
        if hour > 0:
            rise_mw = operation.above_minimum_mw(hour) - operation.above_minimum_mw(hour - 1)
        elif (
            unit.initial_h > 0
            and not math.isnan(unit.initial_mw)
            and not unit.forced_offline(len(operation.online))[0]
        ):
            rise_mw = operation.above_minimum_mw(0) - operation.copies * (unit.initial_mw - unit.p_min_mw)
        else:
            continue
        stays_online = online - started
        if unit.rise_mw < range_mw:
            reserve_mw = operation.reserve_mw[hour] if operation.reserve_mw else 0
            model.add_constr(rise_mw + reserve_mw <= unit.rise_mw * stays_online + start_room_mw * started)
        if unit.fall_mw < range_mw:
            model.add_constr(-rise_mw <= unit.fall_mw * stays_online + stop_room_mw * operation.stopped(hour))
