"""Solving a network's symmetric equations, with the same last digits on every kind of processor.

SciPy's factorisations go through BLAS, whose rounding varies with the processor. That is enough to tip a
clearing to another near-optimal commitment, and so to change the equilibria.
"""

import heapq

import numpy as np
from scipy import sparse

from poolnash.models.arrays import Floats

_WEAK, _LOST = 1e-3, 1e-12  # a pivot, as a share of the rest of its row

Row = dict[int, float]


class SparseInverse:
    """The inverse of a symmetric matrix, as Wᵀ·D⁻¹·W. For a network, W stays sparse."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        """Raises ZeroDivisionError if no usable pivot is left, as in a singular matrix."""
        shares, pivot = _eliminate(matrix)
        # W = (I − shares)⁻¹ = I + shares + shares² + …, which ends because `shares` is triangular.
        forward, power = sparse.eye_array(len(pivot), format="csr"), shares
        while power.nnz:
            forward, power = forward + power @ forward, power @ power
        self._forward, self._back = forward, sparse.csr_array(forward.T / pivot)

    def __matmul__(self, right: Floats) -> Floats:
        return self._back @ (self._forward @ right)


def _eliminate(matrix: sparse.csr_array) -> tuple[sparse.csr_array, Floats]:
    """Take out one node at a time. Returns the share [heir, node] that each passes on, and the pivots."""
    rows: dict[int, Row] = {node: {node: 0.0} for node in range(matrix.shape[0])}
    entries = matrix.tocoo()
    for node, other, value in zip(
        entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True
    ):
        rows[node][other] = value
    shares, pivot = sparse.lil_array(matrix.shape), np.zeros(len(rows))
    ranks = {node: _rank(node, row) for node, row in rows.items()}
    waiting = sorted(ranks.values())
    while waiting:
        rank = heapq.heappop(waiting)
        if ranks.get(node := rank[-1]) != rank:
            continue
        del ranks[node]
        row = rows.pop(node)
        pivot[node] = own = row.pop(node)
        if abs(own) <= _LOST * max(map(abs, row.values()), default=0.0):
            raise ZeroDivisionError("The matrix has no usable pivot.")
        for heir, link in row.items():
            shares[heir, node] = share = -link / own
            inherited = rows[heir]
            del inherited[node]
            for other, value in row.items():
                inherited[other] = inherited.get(other, 0.0) + share * value
            ranks[heir] = _rank(heir, inherited)
            heapq.heappush(waiting, ranks[heir])
    return shares.tocsr(), pivot


def _rank(node: int, row: Row) -> tuple[bool, int, int]:
    """Fewest neighbours first, to stay sparse. A pivot that a series capacitor has cancelled waits."""
    return abs(row[node]) < _WEAK * max(map(abs, row.values())), len(row), node
