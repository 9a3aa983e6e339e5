"""Anderson acceleration of a fixed-point iteration x ← G(x).

The next iterate is the combination of the last few G(x) whose steps G(x) − x cancel best. On a
linear map that matches GMRES, and it tolerates the mild nonlinearity of aggregation.
"""

from typing import NamedTuple

import numpy as np

from mdp.arrays import Floats, Singles
from mdp.jit import inlined, kernel

# The steps remembered. More of them save few cycles, and each takes 8 bytes a state.
_DEPTH = 5
# Vectors are taken in pieces of this length, which stay in the fastest cache between passes.
_PIECE = 1024
# Added to the steps' cosines, so that nearly parallel steps do not get huge weights.
_RIDGE = 1e-7


class _History(NamedTuple):
    """Cycle k is in row k % depth. Single precision is plenty, as these are all differences."""

    steps: Singles  # G(x) − x
    moves: Singles  # G(x), less the G(x) of the cycle before
    products: Floats  # of each pair of steps


class Anderson:
    """The last few steps of one iteration on vectors of one size.

    If `least_kept` is given, no entry of an iterate falls below that share of G(x).
    """

    def __init__(self, size: int, least_kept: float = 0.0) -> None:
        steps, moves = np.empty((2, _DEPTH, size), np.float32)
        self._history = _History(steps, moves, np.empty((_DEPTH, _DEPTH)))
        self._count, self._least_kept = 0, least_kept

    def advance(self, iterate: Floats, image: Floats) -> None:
        """Record that G(iterate) = image, and overwrite `iterate` with the next one."""
        self._count = _advance(self._history, self._count, self._least_kept, iterate, image)


@kernel
def _advance(history: _History, count: int, least_kept: float, x: Floats, image: Floats) -> int:
    """Returns the number of cycles recorded, which starts again after a step that is no use."""
    slot, used = count % _DEPTH, min(count + 1, _DEPTH)
    _record(history, slot, used, x, image)
    if not 0 < history.products[slot, slot] < np.inf:
        for i in range(len(x)):
            x[i] = image[i]
        return 0
    # Σ weights·G = the latest G, less each move times the weights of the cycles before it.
    weights, factors, earlier = _weights(history.products, used), np.zeros(used), 0.0
    for cycle in range(count + 1 - used, count + 1):
        factors[cycle % _DEPTH] = -earlier
        earlier += weights[cycle % _DEPTH]
    for begin in range(0, len(x), _PIECE):
        new, latest = x[begin : begin + _PIECE], image[begin : begin + _PIECE]
        new[:] = 0
        for k in range(used):
            if factors[k] != 0:
                factor, move = factors[k], history.moves[k, begin:]
                for i in range(len(new)):
                    new[i] += factor * move[i]
        # The next move is this extrapolation plus the next step.
        following = history.moves[(slot + 1) % _DEPTH, begin:]
        for i in range(len(new)):
            change = max(new[i], (least_kept - 1) * latest[i]) if least_kept else new[i]
            new[i], following[i] = latest[i] + change, change
    return count + 1


@inlined
def _record(history: _History, slot: int, used: int, x: Floats, image: Floats) -> None:
    products = history.products
    products[slot] = 0
    for begin in range(0, len(x), _PIECE):
        old, new = x[begin : begin + _PIECE], image[begin : begin + _PIECE]
        step, move = history.steps[slot, begin:], history.moves[slot, begin:]
        for i in range(len(new)):
            step[i] = new[i] - old[i]
            move[i] = step[i] + move[i] if used > 1 else step[i]
        for k in range(used):
            other, product = history.steps[k, begin:], 0.0
            for i in range(len(new)):
                product += np.float64(step[i]) * np.float64(other[i])
            products[slot, k] += product
    for k in range(used):
        products[k, slot] = products[slot, k]


@inlined
def _weights(products: Floats, size: int) -> Floats:
    """The weights, adding up to 1, under which the steps cancel best.

    This is Gauss-Jordan elimination on a positive definite system of at most five rows, for which
    a call to LAPACK would cost more than a sweep of a small chain.
    """
    system, lengths = np.empty((size, size + 1)), np.empty(size)
    for i in range(size):
        lengths[i] = np.sqrt(products[i, i])
    for i in range(size):
        for j in range(size):
            system[i, j] = products[i, j] / lengths[i] / lengths[j] + _RIDGE * (i == j)
        system[i, size] = lengths[0] / lengths[i]
    for pivot in range(size):
        for i in range(size):
            factor = system[i, pivot] / system[pivot, pivot] * (i != pivot)
            for j in range(size + 1):
                system[i, j] -= factor * system[pivot, j]
    weights, total = np.empty(size), 0.0
    for i in range(size):
        weights[i] = system[i, size] / system[i, i] / lengths[i]
        total += weights[i]
    for i in range(size):
        weights[i] /= total
    return weights
