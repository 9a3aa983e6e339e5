"""Gauss-Seidel sweeps over a chain whose states are sorted by level.

One sweep sets x[i] = (source[i] + Σ_j matrix[i, j] x[j]) / exits[i], state by state. With the
transposed rates, going forwards, that is the balance of the distribution; with the rates, going
backwards, it is the equation of the values.
"""

from functools import partial

import numpy as np

from mdp.arrays import Floats
from mdp.jit import kernel
from mdp.linear.halves import Halves
from mdp.sparse import Sparse


class Sweeper:
    """Sweeps of one chain."""

    def __init__(self, rates: Sparse, halves: Halves) -> None:
        self.exits = _row_sums(rates)
        self._stays, self._halves = 1 / self.exits, halves

    def sweep(self, matrix: Sparse, source: Floats, x: Floats, times: int, forwards: bool) -> None:
        """Sweep `x` in place."""
        for _ in range(times):
            self._halves.run(partial(_sweep, matrix, self._stays, source, x, forwards))

    def drift(self, rates: Sparse, reward: Floats, values: Floats) -> Floats:
        """reward + QV."""
        out = np.empty(len(values))
        self._halves.run(partial(_drift, rates, reward, values, out))
        return out


@kernel
def _row_sums(matrix: Sparse) -> Floats:
    sums = np.zeros(len(matrix.indptr) - 1)
    for row in range(len(sums)):
        for entry in range(matrix.indptr[row], matrix.indptr[row + 1]):
            sums[row] += matrix.values[entry]
    return sums


@kernel
def _sweep(
    matrix: Sparse, stays: Floats, source: Floats, x: Floats, forwards: bool, begin: int, end: int
) -> None:
    indptr, columns, values = matrix
    for step in range(end - begin):
        row = np.uint32(begin + step if forwards else end - 1 - step)
        total = source[row]
        for entry in range(indptr[row], indptr[row + np.uint32(1)]):
            total += values[entry] * x[columns[entry]]
        x[row] = total * stays[row]


@kernel
def _drift(rates: Sparse, reward: Floats, x: Floats, out: Floats, begin: int, end: int) -> None:
    indptr, columns, values = rates
    for row in range(np.uint32(begin), np.uint32(end)):
        total = reward[row]
        for entry in range(indptr[row], indptr[row + np.uint32(1)]):
            total += values[entry] * (x[columns[entry]] - x[row])
        out[row] = total
