"""Anderson acceleration of a fixed-point iteration x ← G(x).

The next iterate is the combination of the last few G(x) whose steps G(x) − x cancel best. On a
linear map that matches GMRES, and it tolerates the mild nonlinearity of aggregation.
"""

import numpy as np

from mdp.arrays import Floats, Singles
from mdp.jit import kernel


class Anderson:
    """The last `depth` steps of one iteration on vectors of one size."""

    def __init__(self, size: int, depth: int) -> None:
        self._images = np.empty((depth, size))
        # Steps only choose the weights, for which single precision is plenty once they are scaled.
        self._steps = np.empty((depth, size), np.float32)
        self._lengths = np.empty(depth)
        self._cosines = np.empty((depth, depth))
        self._count = 0

    def next(self, iterate: Floats, image: Floats) -> Floats:
        """Record that G(iterate) = image, and return the next iterate."""
        slot = self._count % len(self._images)
        self._count += 1
        used = min(self._count, len(self._images))
        self._images[slot] = image
        self._lengths[slot] = _record(iterate, image, self._steps[:used], slot, self._cosines)
        if not 0 < self._lengths[slot] < np.inf:
            self._count = 0
            return image
        return _combine(self._images[:used], _weights(self._cosines, self._lengths[:used]))


@kernel
def _record(iterate: Floats, image: Floats, steps: Singles, slot: int, cosines: Floats) -> float:
    """Store the step as a unit vector, update its row of cosines, and return its length."""
    squares = 0.0
    for i in range(len(image)):
        squares += (image[i] - iterate[i]) ** 2
    length = np.sqrt(squares)
    step, scale = steps[slot], 1 / length
    for i in range(len(image)):
        step[i] = (image[i] - iterate[i]) * scale
    for other in range(len(steps)):
        row, product = steps[other], 0.0
        for i in range(len(step)):
            product += np.float64(step[i]) * np.float64(row[i])
        cosines[slot, other] = cosines[other, slot] = product
    return float(length)


@kernel
def _weights(cosines: Floats, lengths: Floats) -> Floats:
    """The weights, adding up to 1, under which the steps cancel best.

    This is Gauss-Jordan elimination on a positive definite system of at most five rows, for which
    a call to LAPACK would cost more than a sweep of a small chain.
    """
    size = len(lengths)
    system = np.empty((size, size + 1))
    for i in range(size):
        for j in range(size):
            system[i, j] = cosines[i, j] + 1e-7 * (i == j)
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


@kernel
def _combine(images: Floats, weights: Floats) -> Floats:
    """Σ weights · images for weights that add up to 1, by differences so as not to lose digits."""
    base = images[0]
    change = np.zeros(len(base))
    for k in range(1, len(weights)):
        row, weight = images[k], weights[k]
        for i in range(len(base)):
            change[i] += weight * (row[i] - base[i])
    for i in range(len(base)):
        change[i] += base[i]
    return change
