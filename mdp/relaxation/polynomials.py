"""Polynomials on a set of phases, and what proves one of them non-negative there.

A `Simplex` holds the ways to spread K agents over some activities. A polynomial of degree d on it
is stored as its values at as many *nodes* as it has coefficients, so that sums and products are
taken node by node. It is non-negative if it is a sum
of terms of these three kinds, each of which is non-negative at whole counts x:

- a Bernstein polynomial ∏ C(x_k, β_k) with Σβ = d, times a non-negative number;
- a sum of squares;
- a count x_k times a sum of squares.

If K ≤ d the nodes are the phases themselves, and the first kind alone says all that there is to
say.
"""

import itertools
import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from scipy.linalg import qr
from scipy.special import factorial, poch

from mdp.arrays import Floats, Ints

# Nodes are picked from this many random points for each. More would hardly improve the
# conditioning.
_CANDIDATES = 4
# Nodes spread over this many standard deviations of a count. Wider nodes lose digits where the
# center spends its time, and narrower ones where the proof extrapolates to extreme phases.
_WIDTH = 2.0
# The solver starts from a Dirichlet-multinomial distribution of this concentration. It must give
# extreme phases some weight, since it takes an iteration to double any.
_CONCENTRATION = 10.0


@dataclass(frozen=True)
class Simplex:
    """The phases in which `agents` agents are spread over the `free` activities.

    Attributes:
        free: The columns of a row of counts that vary. The last follows from the others.
        agents: Their sum, without those who are `fixed`.
        shares: By column, the agents to be expected, in any unit. They center and scale the
            counts, which matters only to rounding.
        fixed: By column, further agents whom every phase has.
    """

    free: tuple[int, ...]
    agents: int
    shares: tuple[float, ...]
    fixed: tuple[int, ...]

    @cached_property
    def probabilities(self) -> Floats:
        """A typical agent's chance of each free activity. Each expects an agent or so at least."""
        shares = np.take(self.shares, self.free)
        expected: Floats = self.agents * shares / shares.sum() + 1
        return expected / float(expected.sum())

    def dimension(self, degree: int) -> int:
        """The number of coefficients, and of nodes, of a polynomial of this degree."""
        return math.comb(min(degree, self.agents) + len(self.free) - 1, len(self.free) - 1)

    def basis(self, counts: Floats, degree: int) -> Floats:
        """[row of counts, polynomial]: a basis up to this degree, of which the first is 1."""
        mean, spread = self._frame
        standard = ((counts - self.fixed)[:, self.free[:-1]] - mean) / spread
        return hermite(standard, min(degree, self.agents))

    def nodes(self, degree: int) -> Floats:
        """[node, column]: counts, whole or not, whose values fix a polynomial of this degree."""
        if self.agents <= degree:
            varying = exponents(len(self.free) - 1, self.agents) * 1.0
        else:
            mean, spread = self._frame
            varying = mean + spread * _standard_nodes(len(self.free) - 1, degree)
        counts = np.tile(np.array(self.fixed, dtype=float), (len(varying), 1))
        counts[:, self.free] += np.column_stack([varying, self.agents - varying.sum(axis=1)])
        return counts

    def bernstein(self, degree: int) -> tuple[Floats, Floats]:
        """[node, β]: the Bernstein polynomials, which sum to 1. Also their typical means."""
        order = min(degree, self.agents)
        powers = exponents(len(self.free) - 1, order)
        powers = np.column_stack([powers, order - powers.sum(axis=1)])
        values = np.full((len(powers), len(powers)), 1 / math.comb(self.agents, order))
        steps = np.arange(order)
        for count, power in zip(self._spread_counts(degree), powers.T, strict=True):
            binomials = np.cumprod((count[:, None] - steps) / (steps + 1), axis=1)
            values *= np.column_stack([np.ones(len(count)), binomials])[:, power]
        urn = _CONCENTRATION * self.probabilities
        means = np.prod(poch(urn, powers) / factorial(powers), axis=1)
        return values, means / means.sum()

    def squares(self, degree: int) -> list[tuple[Floats, Floats]]:
        """The sums of squares: the [node, polynomial] to square and the [factor, node] to apply."""
        if self.agents <= degree or len(self.free) == 1:
            return []
        nodes = _standard_nodes(len(self.free) - 1, degree)
        counts = self._spread_counts(degree) / (self.agents * self.probabilities[:, None])
        factors = [((degree - 1) // 2, counts), (degree // 2, np.ones((1, len(nodes))))]
        # At an odd degree the second is the sum of the first, as the counts have a fixed sum.
        return [(hermite(nodes, half), by) for half, by in factors[: 2 - degree % 2] if half > 0]

    def at_least(self, activity: int, count: int) -> Self:
        """The phases that have this many agents in an activity, or more."""
        fixed = tuple(each + count * (i == activity) for i, each in enumerate(self.fixed))
        return replace(self, agents=self.agents - count, fixed=fixed)

    def exactly(self, activity: int, count: int) -> Self:
        """The phases that have just this many agents in an activity."""
        free = tuple(each for each in self.free if each != activity)
        return replace(self.at_least(activity, count), free=free)

    def _spread_counts(self, degree: int) -> Floats:
        """[free activity, node]: the counts without the fixed agents."""
        return np.asarray((self.nodes(degree) - self.fixed)[:, self.free].T)

    @cached_property
    def _frame(self) -> tuple[Floats, Floats]:
        chances = self.probabilities[:-1]
        deviations = np.sqrt(max(self.agents, 1) * chances * (1 - chances))
        return self.agents * chances, _WIDTH * deviations


@lru_cache(maxsize=64)
def exponents(variables: int, degree: int) -> Ints:
    """[monomial, variable]: the powers of every monomial up to this degree, lowest first."""
    picks = itertools.combinations_with_replacement(range(variables + 1), degree)
    powers = np.array([[pick.count(i + 1) for i in range(variables)] for pick in picks], dtype=int)
    return powers[np.argsort(powers.sum(axis=1), kind="stable")]


def hermite(points: Floats, degree: int) -> Floats:
    """[point, polynomial]: the polynomials that are orthonormal under the normal distribution."""
    powers = exponents(points.shape[1], degree)
    values = np.ones((len(points), len(powers)))
    norms = np.sqrt(factorial(np.arange(degree + 1)))
    for coordinate, power in zip(points.T, powers.T, strict=True):
        values *= (hermevander(coordinate, degree) / norms)[:, power]
    return values


@lru_cache(maxsize=32)
def _standard_nodes(variables: int, degree: int) -> Floats:
    """Well spread nodes, picked from normal samples by a pivoted QR factorization."""
    count = len(exponents(variables, degree))
    points = np.random.default_rng(0).standard_normal((_CANDIDATES * count, variables))
    values = hermite(points, degree)
    _, order = qr((values / np.linalg.norm(values, axis=1)[:, None]).T, mode="r", pivoting=True)
    return np.asarray(points[order[:count]])
