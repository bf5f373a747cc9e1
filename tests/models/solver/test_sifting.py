import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from poolnash.models.solver import live_lp
from poolnash.models.solver.program import Program

COLUMNS, ROWS = 2500, 300


def test_a_sifted_lp_stays_optimal_for_the_whole_program_through_changes():
    random = np.random.default_rng(0)
    matrix = sparse.csr_array(sparse.random_array((ROWS, COLUMNS), density=0.004, rng=random))
    room = random.uniform(0.3, 1.5, ROWS) * matrix.sum(axis=1)
    zeros, everything = np.zeros(COLUMNS), np.arange(COLUMNS)
    gain = random.normal(size=COLUMNS)
    lp = live_lp(Program(gain, zeros, zeros + 1, zeros > 0, matrix, np.full(ROWS, -np.inf), room), "highs")
    for _ in range(5):
        program = lp.program
        limits = np.column_stack([program.lower, program.upper])
        assert lp.solve().objective == pytest.approx(
            -linprog(-gain, matrix, program.row_upper, bounds=limits).fun
        )
        lp.set_row_bounds(np.arange(ROWS), -np.inf, room * random.uniform(0.1, 1.5, ROWS))
        lp.set_bounds(everything, 0.0, random.uniform(0, 2, COLUMNS))
    lp.set_bounds(everything, 5.0, 5.0)
    assert lp.solve() is None
