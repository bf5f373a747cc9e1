import numpy as np
from mip import xsum

from poolnash.models.solver import freeze, new_model


def test_one_row_of_gains_is_added_to_every_row_of_columns():
    model = new_model()
    model.add_constr(xsum(model.add_var() for _ in range(6)) <= 1)
    program = freeze(model, xsum([])).with_gains_added(np.arange(6).reshape(2, 3), np.array([1.0, 2, 3]))
    assert program.gain.tolist() == [1, 2, 3, 1, 2, 3]
