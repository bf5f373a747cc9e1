import numpy as np
import pytest
from pytest import approx

from poolnash.scenarios.importers.costs import PiecewiseCost, PolynomialCost, fit_blocks


def piecewise(*points):
    return PiecewiseCost(*np.array(points, dtype=float).T)


@pytest.mark.parametrize(
    ("curve", "low", "high", "edges", "costs", "at_zero", "error"),
    [
        (PolynomialCost([7, 20]), 0, 100, [0, 100], [20], 7, 0),
        # The chord of 0.1p² + 10p from a to b has slope 0.1(a + b) + 10, and is 0.1((b − a)/2)² too high.
        (PolynomialCost([5, 10, 0.1]), 0, 100, [0, 50, 100], [15, 25], 5, 62.5),
        (PolynomialCost([5, 10, 0.1]), 20, 100, [0, 20, 60, 100], [12, 18, 26], 5, 40),
        (PolynomialCost([0, 10, 0.1]), 50, 50, [0, 50], [15], 0, 0),
        (PolynomialCost([0, 10]), -30, 50, [-30, 0, 50], [10, 10], 0, 0),
        (piecewise((10, 300), (50, 700), (80, 1300)), 10, 100, [0, 10, 50, 100], [10, 10, 20], 200, 0),
        (piecewise((0, 0), (50, 500), (80, 1100)), 60, 70, [0, 60, 70], [700 / 60, 20], 0, 0),
        # A dear first 10 MW is a no-load cost to a unit that never runs below them.
        (piecewise((0, 0), (10, 500), (50, 900)), 10, 50, [0, 10, 50], [10, 10], 400, 0),
    ],
)
def test_blocks_follow_the_curve(curve, low, high, edges, costs, at_zero, error):
    fit = fit_blocks(curve, low, high, np.linspace(low, high, 3))
    assert (fit.edges_mw, fit.cost) == (approx(edges), approx(costs))
    assert (fit.cost_at_zero, fit.error, fit.was_convex) == (approx(at_zero), approx(error, abs=1e-9), True)


def test_a_falling_marginal_cost_becomes_its_convex_envelope():
    fit = fit_blocks(piecewise((0, 0), (10, 300), (40, 600), (50, 1000)), 0, 50, np.empty(0))
    assert (fit.cost, fit.error, fit.was_convex) == (approx([15, 15, 40]), approx(150), False)
