"""poolnash's solvers, set up for `time_solves`."""

from typing import Any

from benchmarks.quality import loss_errors, money
from benchmarks.timing import Solver
from poolnash.models.clearing.auction import Auction
from poolnash.models.market import Market
from poolnash.models.options import SolverOptions
from poolnash.models.simulation.iteration import Iteration
from poolnash.models.simulation.self_schedule import self_schedule
from poolnash.models.strategies import Profile, Strategies


def clearer(market: Market, options: SolverOptions, strategies: Strategies) -> Solver:
    auction = Auction(market, options, strategies)

    def clear(profile: Profile) -> dict[str, Any]:
        clearing = auction.clear(strategies.offers(market, profile))
        dispatch, settlement = clearing.dispatch, clearing.settlement
        if dispatch is None or settlement is None:
            return {"status": clearing.status}
        injection_mw = market.injection_mw(dispatch.output_mw, dispatch.consumption_mw)
        return {
            "status": clearing.status,
            **money(market, settlement.welfare, clearing.bound, settlement.production_cost),
            **loss_errors(market, injection_mw, dispatch.flow_mw),
        }

    return clear


def scheduler(market: Market, options: SolverOptions) -> Solver:
    def schedule(genco: int, last: Iteration) -> dict[str, Any]:
        found = self_schedule(market, options, genco, last)
        return {"expected_profit": found.expected_profit, "gap": found.gap}

    return schedule
