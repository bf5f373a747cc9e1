"""Spinning reserve, as in pglib-uc's model. `thermal.py` counts a unit's reserve within its limits."""

from collections.abc import Sequence

import numpy as np
from mip import Model, Var, xsum

from poolnash.models.arrays import Floats
from poolnash.models.formulation.component import Account, Component, Shares
from poolnash.models.formulation.problem import Problem
from poolnash.models.market import Market
from poolnash.models.offers import Offers
from poolnash.models.outcome import Dispatch
from poolnash.models.solver.program import Program, columns


def add_requirement(model: Model, reserves_mw: Sequence[list[Var]], required_mw: Floats) -> list[int]:
    """In each hour, some units together hold at least what is required. Returns the rows."""
    # python-mip drops a row with no variable, which would excuse a market that has no unit to hold reserve.
    nothing = model.add_var(ub=0)
    return [
        model.add_constr(xsum(reserve_mw[hour] for reserve_mw in reserves_mw) + nothing >= mw).idx
        for hour, mw in enumerate(required_mw.tolist())
    ]


def add_reserve(problem: Problem, numbers: Sequence[int], required_mw: Floats) -> list[int]:
    """Let those of some units that can hold reserve meet a requirement."""
    holders = [number for number in numbers if problem.market.units[number].holds_reserve]
    for number in holders:
        unit = problem.market.units[number]
        range_mw = problem.copies[number] * (unit.p_max_mw - unit.p_min_mw)
        problem.reserve_mw[number] = [
            problem.model.add_var(ub=range_mw * (mw > 0)) for mw in required_mw.tolist()
        ]
    return add_requirement(problem.model, [problem.reserve_mw[number] for number in holders], required_mw)


class Reserves(Component):
    """`rows` are those whose duals are the reserve's price. The GENCOs' own duties have none."""

    def __init__(self, problem: Problem) -> None:
        market, rows = problem.market, []
        if market.reserve_duty_mw is not None:
            for genco in dict.fromkeys(market.unit_genco[market.unit_order].tolist()):
                if genco in market.reserve_duty_mw:
                    own = [number for number in market.unit_order if market.unit_genco[number] == genco]
                    add_reserve(problem, own, market.reserve_duty_mw[genco])
        elif market.reserve_mw is not None:
            rows = add_reserve(problem, market.unit_order, market.reserve_mw)
        self.rows = np.array(rows, dtype=np.int64)
        self.held_mw = columns(each for reserve_mw in problem.reserve_mw.values() for each in reserve_mw)

    def shares(self, program: Program) -> Shares:
        return Shares(self.held_mw, np.full(len(self.held_mw), np.nan), np.full(len(self.held_mw), np.inf))

    def read(self, x: Floats, dispatch: Dispatch) -> Dispatch:
        """Who holds the reserve follows from the outputs."""
        return dispatch

    @staticmethod
    def account(market: Market, offers: Offers, dispatch: Dispatch) -> Account:
        """Reserve has no cost of its own."""
        return Account()
