"""Names for array types. Comments such as `[unit, hour]` give an array's axes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def dot(left: Floats, right: Floats) -> Floats:
    """`left @ right` for a vector on the right, without BLAS, whose rounding varies with the processor."""
    return np.sum(left * right, axis=-1)


def sum_by(group: Ints, values: Floats, groups: int) -> Floats:
    """Add up the rows of `values` that share a group number."""
    totals = np.zeros((groups, *values.shape[1:]))
    np.add.at(totals, group, values)
    return totals


def ranks(names: Sequence[str]) -> Ints:
    """The place of each name in alphabetical order."""
    return np.argsort(sorted(range(len(names)), key=names.__getitem__)).astype(np.int64)
