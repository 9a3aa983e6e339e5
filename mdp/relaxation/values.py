"""The form of the value function V.

A row of *counts* has a column for each of the model's activities, and one for the first talk. The
*level* is the number of busy agents plus the calls waiting.

- From `bottom` to `top`, each level has a polynomial of its own in the counts.
- A state below the bottom has the value of the one in which idle agents have started jobs, until
  the bottom is reached.
- At t levels above the top, V = P(x) + t·S(x) + α·C(t, 2), where P is the top's own polynomial.
  The exact value function has that form too, with a linear S, far from any decision.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mdp.arrays import Floats
from mdp.model import FIRST_TALK, FREE, ON_JOB_BETWEEN, Dynamics, Start, holding
from mdp.relaxation.polynomials import Simplex

COLUMNS = FIRST_TALK + 1
# Row k adds one agent to activity k. An agent who is free is in no column.
ONE = np.eye(FREE + 1, COLUMNS)
# The degree of S. A higher one gains a thousandth of the bound, and takes half as long again.
_SLOPE_DEGREE = 2

Term = tuple[Floats | float, int, Floats]  # factor · V(level, counts)


class Rows(NamedTuple):
    """A polynomial whose values at the nodes are `matrix` @ v[`columns`], for the coefficients v.

    Attributes:
        magnitudes: For each entry, the absolute values of what was added up to give it. Those
            nearly cancel, so it is they that set the entry's rounding error.
    """

    columns: slice
    matrix: Floats
    magnitudes: Floats


class ValueFunction:
    """V, as a linear function of its coefficients.

    Attributes:
        size: The number of coefficients, with `spare` more after those of each level with no agent
            idle. The spare ones are for other unknowns that belong to that level.
    """

    def __init__(
        self, dynamics: Dynamics, degree: int, bottom: int, top: int, spare: int = 0
    ) -> None:
        self.dynamics, self.degree, self.bottom, self.top = dynamics, degree, bottom, top
        self._agents, self._spare = dynamics.center.agents, spare
        activities, shares = _reachable(dynamics), _typical_times(dynamics)
        # Where a call takes an agent off a job at once, nobody is on one while calls wait.
        queued = tuple(each for each in activities if each != dynamics.preempted)
        self._phases = [
            Simplex(activities, level, shares, (0,) * COLUMNS) for level in range(self._agents + 1)
        ] + [Simplex(queued, self._agents, shares, (0,) * COLUMNS)]
        self._columns, self.size = dict[int, slice](), 0
        for level in range(bottom, top + 1):
            count = self._basis(level, ONE[:1]).shape[1] + spare * (level >= self._agents)
            self._columns[level] = slice(self.size, self.size + count)
            self.size += count

    def phases(self, level: int) -> Simplex:
        """The phases that a level can have."""
        return self._phases[min(level, self._agents + 1)]

    def spare(self, level: int) -> slice:
        """The spare coefficients of a level. Those above the top share its own."""
        stop = self._columns[min(level, self.top)].stop
        return slice(stop - self._spare, stop)

    def at(self, coefficients: Floats, terms: Sequence[Term]) -> Floats:
        """The value of a sum of terms, for each row of their counts."""
        columns, matrix, _ = self.rows(terms)
        return matrix @ coefficients[columns]

    def rows(self, terms: Sequence[Term]) -> Rows:
        """A sum of terms, as a linear function of the coefficients."""
        own = [self._columns[min(max(level, self.bottom), self.top)] for _, level, _ in terms]
        first, last = min(each.start for each in own), max(each.stop for each in own)
        matrix, magnitudes = np.zeros((2, len(terms[0][2]), last - first))
        for (factor, level, counts), columns in zip(terms, own, strict=True):
            basis = np.reshape(factor, (-1, 1)) * self._basis(level, counts)
            where = slice(columns.start - first, columns.start - first + basis.shape[1])
            matrix[:, where] += basis
            magnitudes[:, where] += np.abs(basis)
        return Rows(slice(first, last), matrix, magnitudes)

    def _basis(self, level: int, counts: Floats) -> Floats:
        if level < self.bottom:
            return self._basis(self.bottom, counts + (self.bottom - level) * ONE[ON_JOB_BETWEEN])
        phases = self.phases(level)
        basis = phases.basis(counts, self.degree)
        if (beyond := level - self.top) >= 0:
            slope = beyond * phases.basis(counts, min(_SLOPE_DEGREE, self.degree))
            basis = np.column_stack([basis, slope, np.full(len(counts), math.comb(beyond, 2))])
        # Adding a constant to V changes nothing, so one level does without.
        return basis[:, 1:] if level == self._agents else basis


def loss_of(start: Start, level: int, counts: Floats) -> list[Term]:
    """V − V(after the start), as terms."""
    after = counts - ONE[start.source] + ONE[start.target]
    return [(1.0, level, counts), (-1.0, level + (start.source == FREE), after)]


def _reachable(dynamics: Dynamics) -> tuple[int, ...]:
    """The activities that an agent can get into, with the first talk last."""
    reached = {FIRST_TALK, *(start.target for start in dynamics.starts)}
    for _ in dynamics.moves:
        reached |= {move.target for move in dynamics.moves if move.source in reached}
    return tuple(sorted(reached - {FREE}))


def _typical_times(dynamics: Dynamics) -> tuple[float, ...]:
    """By column, the time for each call, if spare time goes equally to idling and each start."""
    center = dynamics.center
    spare = max(center.agents / center.arrival_rate - center.handle_time, 0) / 3
    breaks_used = min(spare / center.overrun, 1.0) if center.overrun else 1.0
    held = holding(center, breaks_used if len(dynamics.starts) > 1 else 0.0)
    times = [held.mean({column: 1.0}) for column in range(COLUMNS)]
    times[ON_JOB_BETWEEN] = spare
    return tuple(times)
