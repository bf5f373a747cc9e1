"""Whether the competitive demand can be served without a GENCO, within the network's and storage's limits."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from poolnash.models.arrays import Bools, Floats
from poolnash.models.market import Market
from poolnash.models.options import SolverOptions
from poolnash.models.outcome import ACCEPTED_MW, Dispatch
from poolnash.models.screens.replacement import Replacement, load_mw, supplies_mw
from poolnash.models.solver import SolverError, live_lp, solve_milp
from poolnash.models.solver.program import LpSolution, MilpLimits, Program

_DEPENDS = 0.1  # a bus depends on a GENCO that must give this much of the last MW of the bus's demand


@dataclass(frozen=True, eq=False)
class Needs:
    """With storage, the hours in which a GENCO is needed are one of the smallest sets that will do."""

    needed_mw: Floats  # [genco, hour]: the least that it must produce, and 0 where it is not pivotal
    dependent: Bools  # [genco, bus]: in some hour
    has_load: Bools  # [bus]: in some hour
    proven: Bools  # [genco]: false if the node limit came first, so that fewer hours might do

    def hours(self, period_h: float) -> Floats:
        return period_h * (self.needed_mw > 0).sum(axis=1)


def needs(market: Market, dispatch: Dispatch, options: SolverOptions) -> Needs:
    """`dispatch` is the competitive one."""
    gencos, hours = len(market.gencos), range(market.hours)
    loaded = load_mw(market, dispatch) > ACCEPTED_MW
    found = Needs(
        np.zeros((gencos, market.hours)),
        np.zeros((gencos, len(market.network.buses)), dtype=bool),
        np.any(loaded, axis=1),
        np.ones(gencos, dtype=bool),
    )
    in_doubt = np.array([~_replaced_on_the_spot(market, dispatch, genco) for genco in range(gencos)])
    for span in [hours] if market.stores else [hours[hour : hour + 1] for hour in hours]:
        if not (suspects := np.flatnonzero(in_doubt[:, span].any(axis=1)).tolist()):
            continue
        replacement = Replacement(market, dispatch, span)
        for genco in suspects:
            program, output = replacement.without(genco), replacement.output_columns(genco)
            solution = _solve(program, options)
            if market.stores and (solution.x[output].sum(axis=0) > ACCEPTED_MW).sum() > 1:
                used, found.proven[genco] = _fewest_hours(replacement, genco, solution, options)
                solution = _solve(program.within(output[:, ~used].ravel(), 0.0, 0.0), options)
            needed_mw = solution.x[output].sum(axis=0)
            pivotal = needed_mw > ACCEPTED_MW
            found.needed_mw[genco, span] = needed_mw * pivotal
            leaning = -solution.dual[replacement.balance] >= _DEPENDS
            found.dependent[genco] |= (loaded[:, span] & leaning & pivotal).any(axis=1)
    return found


def _replaced_on_the_spot(market: Market, dispatch: Dispatch, genco: int) -> Bools:
    """The hours in which the rivals at each of its buses can take over its output, and no flow changes."""
    of_rivals = np.isin(np.arange(len(market.units)), list(market.stores)) & (market.unit_genco != genco)
    wanted_mw = market.by_bus(~of_rivals[:, None] * np.maximum(dispatch.output_mw, 0.0))
    return np.all(wanted_mw <= supplies_mw(market, dispatch, genco)[0], axis=0)


def _solve(program: Program, options: SolverOptions) -> LpSolution:
    if (solution := live_lp(program, options.name).solve()) is None:
        raise SolverError("The pivotal test cannot reproduce the competitive dispatch.")
    return solution


def _fewest_hours(
    replacement: Replacement, genco: int, least: LpSolution, options: SolverOptions
) -> tuple[Bools, bool]:
    """Storage can move the need from hour to hour. So find the fewest hours that the GENCO must run in."""
    program, output, used = replacement.without(genco), replacement.output_columns(genco), replacement.used
    ties = sparse.lil_array((len(used), len(program.gain)))
    for hour, column in enumerate(used):
        ties[hour, output[:, hour]] = 1.0
        ties[hour, column] = -program.upper[output[:, hour]].sum()
    counting = replace(program, gain=np.zeros(len(program.gain))).with_gains_added(used, -1.0)
    start = least.x.copy()
    start[used] = least.x[output].sum(axis=0) > 0
    result = solve_milp(
        counting.with_rows(ties.tocsr(), -np.inf, 0.0),
        options.name,
        MilpLimits(0.99, options.node_limit),
        start,
    )
    best = start if result.x is None else result.x
    # A binary within the solver's tolerance of zero lets a little through, which the next solve may need.
    return (best[used] > 0.5) | (best[output].sum(axis=0) > 1e-7), not result.out_of_nodes
