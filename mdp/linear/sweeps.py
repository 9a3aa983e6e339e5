"""Gauss-Seidel sweeps over a chain whose states are sorted by level.

One sweep sets x[i] = (source[i] + Σ_j matrix[i, j] x[j]) / exits[i], state by state. With the
transposed rates, going forwards, that is the balance of the law; with the rates, going backwards,
it is the equation of the values.

A large chain is cut at one level of the queue. No event jumps over that level, so the two sides
are swept at once on two threads, and the cut after them. The cut depends on the chain alone, which
makes the result the same on any machine.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from mdp.arrays import Floats, Ints
from mdp.jit import kernel
from mdp.sparse import Sparse

_WORTH_A_THREAD = 30_000


class Sweeper:
    """Sweeps of one chain. Use it in a `with` block, which ends its thread."""

    def __init__(self, rates: Sparse, levels: Ints, first_queue_level: int) -> None:
        self.exits = _row_sums(rates)
        self._stays = 1 / self.exits
        size = len(levels)
        cut = max(levels[size // 2], first_queue_level)
        self._pool = ThreadPoolExecutor(1)
        if size < _WORTH_A_THREAD or cut >= levels[-1]:
            self._sides, self._cut = [(0, size)], (0, 0)
        else:
            begin, end = np.searchsorted(levels, np.array([cut, cut + 1], levels.dtype)).tolist()
            self._sides, self._cut = [(0, begin), (end, size)], (begin, end)

    def __enter__(self) -> "Sweeper":
        return self

    def __exit__(self, *_: object) -> None:
        self._pool.shutdown()

    def sweep(self, matrix: Sparse, source: Floats, x: Floats, times: int, forwards: bool) -> None:
        """Sweep `x` in place."""
        work = partial(_sweep, matrix, self._stays, source, x, forwards)
        for _ in range(times):
            self._on(self._sides, work)
            work(*self._cut)

    def drift(self, rates: Sparse, reward: Floats, values: Floats) -> Floats:
        """reward + QV."""
        out = np.empty(len(values))
        work = partial(_drift, rates, reward, values, out)
        self._on(self._sides, work)
        work(*self._cut)
        return out

    def _on(self, sides: Sequence[tuple[int, int]], work: Callable[[int, int], None]) -> None:
        others = [self._pool.submit(work, *side) for side in sides[1:]]
        work(*sides[0])
        for other in others:
            other.result()


@kernel
def _row_sums(matrix: Sparse) -> Floats:
    sums = np.zeros(len(matrix.starts) - 1)
    for row in range(len(sums)):
        for entry in range(matrix.starts[row], matrix.starts[row + 1]):
            sums[row] += matrix.values[entry]
    return sums


@kernel
def _sweep(
    matrix: Sparse, stays: Floats, source: Floats, x: Floats, forwards: bool, begin: int, end: int
) -> None:
    starts, columns, values = matrix
    for step in range(end - begin):
        row = np.uint32(begin + step if forwards else end - 1 - step)
        total = source[row]
        for entry in range(starts[row], starts[row + np.uint32(1)]):
            total += values[entry] * x[columns[entry]]
        x[row] = total * stays[row]


@kernel
def _drift(rates: Sparse, reward: Floats, x: Floats, out: Floats, begin: int, end: int) -> None:
    starts, columns, values = rates
    for row in range(np.uint32(begin), np.uint32(end)):
        total = reward[row]
        for entry in range(starts[row], starts[row + np.uint32(1)]):
            total += values[entry] * (x[columns[entry]] - x[row])
        out[row] = total
