"""The price-maker's problem, (1)–(5), as a MILP."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from mip import BINARY, LinExpr, Model, Var, xsum
from scipy import sparse

from poolnash.models.arrays import Floats, Ints
from poolnash.models.market import Unit
from poolnash.models.simulation.price_quota import PriceQuotaCurve
from poolnash.models.solver import freeze, new_model
from poolnash.models.solver.program import Program, coefficients, columns
from poolnash.models.units import add_unit


@dataclass(frozen=True, eq=False)
class PriceMaker:
    """The frozen model, and where its variables are. A fleet is one unit, or several identical ones."""

    program: Program
    online: Ints  # [fleet, hour]: how many are online
    steps: Ints  # the binaries that choose a step of each hour's curve
    output: sparse.csr_array  # [fleet × hour, column]

    def output_mw(self, x: Floats) -> Floats:
        return (self.output @ x).reshape(self.online.shape)


def price_maker(fleets: Sequence[tuple[Unit, int]], curves: Sequence[PriceQuotaCurve]) -> PriceMaker:
    """Maximise revenue less costs, (1), for some units and their numbers. Line limits are added later."""
    model, hours = new_model(), len(curves)
    operations = [
        add_unit(model, unit, hours, commitment_costs=True, copies=copies) for unit, copies in fleets
    ]
    output_mw = [[operation.output_mw(hour) for hour in range(hours)] for operation in operations]
    least_mw = sum(copies * unit.p_min_mw * unit.forced_online(hours) for unit, copies in fleets) + np.zeros(
        hours
    )
    most_mw = sum(copies * unit.ceiling_mw(hours) for unit, copies in fleets) + np.zeros(hours)
    steps = []
    for hour, curve in enumerate(curves):
        quota_mw = xsum(fleet[hour] for fleet in output_mw)  # (3)
        steps += add_revenue(model, quota_mw, curve.steps(least_mw[hour], most_mw[hour]))
    return PriceMaker(
        program=freeze(model),
        online=np.array([columns(operation.online) for operation in operations]),
        steps=columns(steps),
        output=coefficients([each for fleet in output_mw for each in fleet], model.num_cols),
    )


def add_revenue(model: Model, quota_mw: LinExpr, steps: Sequence[tuple[float, float, float]]) -> list[Var]:
    """Put the quota on one step of the curve, and sell all of it at that step's price."""
    chosen, sold_mw = [], []
    for from_mw, to_mw, price in steps:
        here, here_mw = model.add_var(var_type=BINARY), model.add_var(ub=to_mw, obj=price)
        model.add_constr(here_mw >= from_mw * here)
        model.add_constr(here_mw <= to_mw * here)
        chosen.append(here)
        sold_mw.append(here_mw)
    model.add_constr(xsum(chosen) == 1)
    model.add_constr(xsum(sold_mw) == quota_mw)
    return chosen
