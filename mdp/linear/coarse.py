"""A chain aggregated into groups of states, small enough to solve exactly.

Sweeps even out errors between neighbouring states, but need thousands of steps to move mass
along the queue. The coarse chain moves it at once. Its rate from group I to group J is the mean,
under the current distribution on I, of the states' rates into J.

It is factorized by the elimination of Grassmann, Taksar and Heyman, which never subtracts, so a
probability of 1e-50 is as accurate as one of 0.5. Groups are sorted by level and no event falls
more than one level, so eliminating from the top fills nothing outside each row's envelope.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from mdp.arrays import Floats, Ints
from mdp.jit import kernel
from mdp.linear.halves import Halves
from mdp.sparse import ONE, Sparse, level_rows, window


class _Envelope(NamedTuple):
    """Row i holds the columns from low[i] up to high[i], and (i, j) is entry base[i] + j."""

    low: Ints
    high: Ints
    base: Ints


class CoarseChain:
    """The groups of states that share a level and a key, which is given by stored row.

    Attributes:
        groups: The group of each state.
        size: The number of groups.
    """

    def __init__(self, rates: Sparse, keys: Ints) -> None:
        self.groups, low, high = _group(rates, keys)
        self.size, ends = len(low), np.cumsum(high - low)
        self._envelope = _Envelope(low, high, ends - high)
        self._entries, self._pivots = np.empty(ends[-1]), np.empty(self.size)
        self._rates = rates

    def factorize(self, distribution: Floats, killing: Floats, halves: Halves) -> Floats:
        """Factorize diag(killing) − Q for the coarse generator Q, and return the groups' masses.

        No probability may be 0.
        """
        self._entries[:], masses = 0, np.zeros(self.size)
        out = self._envelope.base, self._entries, masses
        halves.run(partial(_aggregate, self._rates, self.groups, distribution, out))
        _eliminate(self._envelope, self._entries, masses, killing.copy(), self._pivots)
        return masses

    def solve_left(self, sources: Floats) -> Floats:
        """The row vector x with x (diag(killing) − Q) = sources."""
        return _solve_left(self._envelope, self._entries, self._pivots, sources.copy())

    def solve_right(self, rewards: Floats) -> Floats:
        """The column vector v with (diag(killing) − Q) v = rewards."""
        return _solve_right(self._envelope, self._entries, self._pivots, rewards.copy())


@kernel
def _group(rates: Sparse, keys: Ints) -> tuple[Ints, Ints, Ints]:
    """The group of each state, and for each group the range of groups that it can reach."""
    first, levels, span = rates.first, len(rates.rows), 1
    for key in keys:
        span = max(span, key + 1)
    groups, places = np.empty(first[-1], np.uint32), np.empty(span, np.int64)
    starts, highest = np.zeros(levels + 1, np.int64), np.arange(levels)
    count, column = 0, 0
    for level in range(levels):
        begin, end = level_rows(rates, level)
        if level == 0 or (begin, end) != level_rows(rates, level - 1):
            places[:], count, column = 0, 0, 0
            for row in range(begin, end):
                places[keys[row]] = 1
            for key in range(span):
                places[key], count = count, count + places[key]
            for entry in range(rates.indptr[begin], rates.indptr[end]):
                column = max(column, rates.columns[entry])
        own = window(rates, level, groups)
        for row in range(begin, end):
            own[row] = starts[level] + places[keys[row]]
        starts[level + 1] = starts[level] + count
        while count and first[highest[level] + 1] <= column + first[level] - rates.rows[level]:
            highest[level] += 1
    low, high = np.empty(starts[-1], np.int64), np.empty(starts[-1], np.int64)
    for level in range(levels):
        for group in range(starts[level], starts[level + 1]):
            low[group], high[group] = starts[max(level - 1, 0)], starts[highest[level] + 1]
    return groups, low, high


@kernel
def _aggregate(
    rates: Sparse,
    groups: Ints,
    distribution: Floats,
    out: tuple[Ints, Floats, Floats],
    begin: int,
    end: int,
) -> None:
    """Add up the flows between groups, and their masses."""
    (bases, flows, masses), (_, _, indptr, columns, values) = out, rates
    for level in range(begin, end):
        group, weights = window(rates, level, groups), window(rates, level, distribution)
        for row in range(*level_rows(rates, level)):
            base, weight = np.uint64(bases[group[row]]), weights[row]
            masses[group[row]] += weight
            for entry in range(indptr[row], indptr[row + ONE]):
                flows[base + group[columns[entry]]] += weight * values[entry]


@kernel
def _eliminate(
    envelope: _Envelope, entries: Floats, masses: Floats, killing: Floats, pivots: Floats
) -> None:
    """From flows, to multipliers above the diagonal and the censored chains' rates below it."""
    low, high, base = envelope
    for i in range(len(low) - 1, -1, -1):
        for j in range(low[i], high[i]):
            entries[base[i] + j] /= masses[i]
        for k in range(high[i] - 1, i, -1):
            if entries[base[i] + k] > 0:
                factor = entries[base[i] + k] = entries[base[i] + k] / pivots[k]
                killing[i] += factor * killing[k]
                row = entries[base[i] + low[k] : base[i] + k]
                other = entries[base[k] + low[k] : base[k] + k]
                for j in range(len(row)):
                    row[j] += factor * other[j]
        pivots[i] = killing[i]
        for j in range(low[i], i):
            pivots[i] += entries[base[i] + j]


@kernel
def _solve_left(envelope: _Envelope, entries: Floats, pivots: Floats, x: Floats) -> Floats:
    low, high, base = envelope
    for i in range(len(x) - 1, -1, -1):
        x[i] /= pivots[i]
        for j in range(low[i], i):
            x[j] += x[i] * entries[base[i] + j]
    for i in range(len(x)):
        for k in range(i + 1, high[i]):
            x[k] += x[i] * entries[base[i] + k]
    return x


@kernel
def _solve_right(envelope: _Envelope, entries: Floats, pivots: Floats, v: Floats) -> Floats:
    low, high, base = envelope
    for i in range(len(v) - 1, -1, -1):
        for k in range(i + 1, high[i]):
            v[i] += entries[base[i] + k] * v[k]
    for i in range(len(v)):
        for j in range(low[i], i):
            v[i] += entries[base[i] + j] * v[j]
        v[i] /= pivots[i]
    return v
