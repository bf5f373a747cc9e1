import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from poolnash.models.solver import live_lp
from poolnash.models.solver.program import Program

COLUMNS, ROWS = 2500, 300


@pytest.mark.parametrize("kept", [False, True])
def test_a_live_lp_stays_optimal_for_the_whole_program_through_changes(kept):
    random = np.random.default_rng(0)
    matrix = sparse.csr_array(sparse.random_array((ROWS, COLUMNS), density=0.004, rng=random))
    room = random.uniform(0.3, 1.5, ROWS) * matrix.sum(axis=1)
    zeros, everything = np.zeros(COLUMNS), np.arange(COLUMNS)
    gain = random.normal(size=COLUMNS)
    first = Program(gain, zeros, zeros + 1, zeros > 0, matrix, np.full(ROWS, -np.inf), room)
    lp = live_lp(first, "highs", kept=kept)
    for step in range(9):
        program = lp.program
        limits = np.column_stack([program.lower, program.upper])
        best = -linprog(-gain, matrix, program.row_upper, bounds=limits).fun
        hopeless = lp.solve_if_above(best + 1)
        assert hopeless is None or hopeless.objective == pytest.approx(best)
        assert lp.solve_if_above(best - 1e-3).objective == pytest.approx(best)
        if step % 3 < 2:  # only narrower columns, as in rounding
            lp.set_bounds(random.choice(COLUMNS, 200), 0.0, 0.0)
            continue
        lp.set_row_bounds(np.arange(ROWS), -np.inf, room * random.uniform(0.1, 1.5, ROWS))
        lp.set_bounds(everything, 0.0, random.uniform(0, 2, COLUMNS))
    lp.set_bounds(everything, 5.0, 5.0)
    assert lp.solve() is None
