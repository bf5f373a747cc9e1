"""A GENCO's self-scheduling, (1)–(5): the output that earns most on its price-quota curves."""

import numpy as np
from mip import BINARY, xsum

from poolnash.models.market import Market
from poolnash.models.options import SolverOptions
from poolnash.models.simulation.iteration import Iteration, Schedule
from poolnash.models.simulation.line_limits import line_limits
from poolnash.models.simulation.price_quota import price_quota_curves
from poolnash.models.solver import SolverError, freeze, live_lp, new_model, solve_milp
from poolnash.models.solver.program import MilpLimits
from poolnash.models.units import add_unit


def self_schedule(market: Market, options: SolverOptions, genco: int, last: Iteration) -> Schedule:
    curves = price_quota_curves(market, genco, last.offered_mw, last.losses_mw)
    limits = line_limits(market, genco, last)
    model = new_model()
    operations = [add_unit(model, unit, market.hours, True) for unit in market.units if unit.genco == genco]
    most_mw = market.by_genco(market.ceiling_mw)[genco]
    for hour, curve in enumerate(curves):
        chosen, parts, low = [], [], 0.0
        for high, price in zip(
            np.minimum(curve.quota_mw, most_mw[hour]).tolist(), curve.price.tolist(), strict=True
        ):
            chosen.append(model.add_var(var_type=BINARY))
            parts.append(model.add_var(obj=price))
            model.add_constr(parts[-1] <= high * chosen[-1])
            model.add_constr(parts[-1] >= low * chosen[-1])
            low = high
        model.add_constr(xsum(chosen) == 1)
        model.add_constr(xsum(parts) == xsum(each.output_mw(hour) for each in operations))
    while True:
        program = freeze(model)
        scale = max(abs(live_lp(program, options.name).solve().objective), 1)
        result = solve_milp(
            program, options.name, MilpLimits(0.95 * options.self_schedule_gap * scale, options.node_limit)
        )
        if result.x is None:
            raise SolverError("No schedule was found.")
        output_mw = np.array(
            [
                [
                    sum(c * result.x[v.idx] for v, c in o.output_mw(t).expr.items())
                    for t in range(market.hours)
                ]
                for o in operations
            ]
        )
        rows = limits.overloaded(output_mw)
        if not len(rows):
            value = program.value(result.x)
            return Schedule(
                genco, output_mw.round(7).clip(min=0), value, (result.bound - value) / max(abs(value), 1)
            )
        for row in rows:
            hour = int(limits.hour[row])
            load = xsum(
                f * o.output_mw(hour) for f, o in zip(limits.factor[row].tolist(), operations, strict=True)
            )
            model.add_constr(load <= float(limits.room_mw[row]))
