"""The two objectives: the pool's and a GENCO's."""

from mip import LinExpr

from poolnash.models.formulation.problem import Problem


def welfare(problem: Problem) -> LinExpr:
    """The value of the accepted bids less the cost of the accepted offers. (6).

    It is written at cost, and `Units.restrict` puts in the prices of each clearing's offers.
    """
    return problem.value - problem.cost


def profit(problem: Problem, revenue: LinExpr) -> LinExpr:
    """A price maker's revenue less its costs. (1)."""
    return revenue - problem.cost
