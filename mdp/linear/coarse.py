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
from mdp.sparse import Sparse


class _Envelope(NamedTuple):
    """Row i holds the columns from low[i] up to high[i], and (i, j) is entry base[i] + j."""

    low: Ints
    high: Ints
    base: Ints


class CoarseChain:
    """The groups of states that share a level and a `key`."""

    def __init__(self, rates: Sparse, levels: Ints, keys: Ints) -> None:
        span = int(keys.max()) + 1
        labels = levels.astype(np.int64) * span + keys
        present = np.bincount(labels) > 0
        self.groups: Ints = (np.cumsum(present) - 1).astype(np.uint32)[labels]
        group_levels = np.flatnonzero(present) // span
        self.size = len(group_levels)
        low = np.searchsorted(group_levels, group_levels - 1)
        high = _reach(rates, self.groups, self.size)
        ends = np.cumsum(high - low)
        self._envelope = _Envelope(low, high, ends - high)
        self._entries = np.empty(ends[-1])
        self._pivots = np.empty(self.size)
        self._rates = rates

    def totals(self, by_state: Floats) -> Floats:
        """Sum a vector over each group."""
        return _totals(self.groups, by_state, self.size)

    def spread(self, by_group: Floats) -> Floats:
        """Give each state its group's entry."""
        return _spread(self.groups, by_group)

    def factorize(
        self, distribution: Floats, masses: Floats, killing: Floats, halves: Halves
    ) -> None:
        """Factorize diag(killing) − Q, for the coarse generator Q. No probability may be 0."""
        self._entries[:] = 0
        rows = self._envelope.base, 1 / masses
        halves.run(partial(_aggregate, self._rates, self.groups, distribution, rows, self._entries))
        _eliminate(self._envelope, self._entries, killing.copy(), self._pivots)

    def solve_left(self, sources: Floats) -> Floats:
        """The row vector x with x (diag(killing) − Q) = sources."""
        return _solve_left(self._envelope, self._entries, self._pivots, sources.copy())

    def solve_right(self, rewards: Floats) -> Floats:
        """The column vector v with (diag(killing) − Q) v = rewards."""
        return _solve_right(self._envelope, self._entries, self._pivots, rewards.copy())


@kernel
def _reach(rates: Sparse, groups: Ints, size: int) -> Ints:
    high = np.arange(1, size + 1)
    for state, group in enumerate(groups):
        furthest = group
        for entry in range(rates.indptr[state], rates.indptr[state + 1]):
            furthest = max(furthest, groups[rates.columns[entry]])
        high[group] = max(high[group], np.int64(furthest) + 1)
    return high


@kernel
def _totals(groups: Ints, by_state: Floats, size: int) -> Floats:
    totals = np.zeros(size)
    for state, group in enumerate(groups):
        totals[group] += by_state[state]
    return totals


@kernel
def _spread(groups: Ints, by_group: Floats) -> Floats:
    by_state = np.empty(len(groups))
    for state, group in enumerate(groups):
        by_state[state] = by_group[group]
    return by_state


@kernel
def _aggregate(
    rates: Sparse,
    groups: Ints,
    distribution: Floats,
    rows: tuple[Ints, Floats],
    entries: Floats,
    begin: int,
    end: int,
) -> None:
    bases, per_mass = rows
    for state in range(np.uint32(begin), np.uint32(end)):
        base, share = bases[groups[state]], distribution[state] * per_mass[groups[state]]
        for entry in range(rates.indptr[state], rates.indptr[state + np.uint32(1)]):
            entries[np.uint64(base + groups[rates.columns[entry]])] += share * rates.values[entry]


@kernel
def _eliminate(envelope: _Envelope, entries: Floats, killing: Floats, pivots: Floats) -> None:
    """Leave multipliers above the diagonal, and below it the rates of the censored chains."""
    low, high, base = envelope
    for i in range(len(low) - 1, -1, -1):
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
