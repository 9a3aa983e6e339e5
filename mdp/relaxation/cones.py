"""The two kinds of cone in the relaxation, each for many inequalities of one shape at once.

A cone holds a pair of variables that the interior-point method keeps positive: the `terms` of the
certificates, and the `moments` of the measures. At the optimum their product is 0.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from mdp.arrays import Floats


class Cone(ABC):
    """The first axis of every array runs over the inequalities.

    Attributes:
        inverse: The inverse of the moments, once `prepare` has run.
    """

    terms: Floats
    moments: Floats
    inverse: Floats

    @property
    @abstractmethod
    def order(self) -> int:
        """The number of eigenvalues."""

    @abstractmethod
    def moments_of(self, measures: Floats) -> Floats:
        """The moments of weights on the nodes."""

    @abstractmethod
    def polynomials_of(self, terms: Floats) -> Floats:
        """The values at the nodes that these terms add up to. It is the adjoint of `moments_of`."""

    @abstractmethod
    def prepare(self) -> None:
        """Factorize the two variables, for the methods below."""

    @abstractmethod
    def over_moments(self, terms: Floats, moments: Floats) -> Floats:
        """terms · moments · `inverse`, made symmetric."""

    @abstractmethod
    def hessian(self, inequality: int) -> Floats:
        """The matrix of y ↦ polynomials_of(over_moments(`terms`, moments_of(y)))."""

    @abstractmethod
    def shrinkage(self, terms: Floats, moments: Floats) -> tuple[float, float]:
        """For a step in each variable, the largest share that it takes off an eigenvalue."""


class Orthant(Cone):
    """Non-negative multiples of Bernstein polynomials."""

    def __init__(self, polynomials: Sequence[Floats], measures: Floats) -> None:
        self._polynomials = polynomials
        self.moments = self.moments_of(measures)

    @property
    def order(self) -> int:
        return self.moments.size

    def moments_of(self, measures: Floats) -> Floats:
        return np.array([y @ each for y, each in zip(measures, self._polynomials, strict=True)])

    def polynomials_of(self, terms: Floats) -> Floats:
        return np.array([each @ row for row, each in zip(terms, self._polynomials, strict=True)])

    def prepare(self) -> None:
        if not self.moments.min() > 0:
            raise np.linalg.LinAlgError("a moment is not positive")
        self.inverse = 1 / self.moments

    def over_moments(self, terms: Floats, moments: Floats) -> Floats:
        return terms * moments * self.inverse

    def hessian(self, inequality: int) -> Floats:
        weights = self.terms[inequality] * self.inverse[inequality]
        root: Floats = self._polynomials[inequality] * np.sqrt(weights)
        return root @ root.T

    def shrinkage(self, terms: Floats, moments: Floats) -> tuple[float, float]:
        return -(terms / self.terms).min(), -(moments / self.moments).min()


class Squares(Cone):
    """Sums of squares, each times a factor. The terms are their Gram matrices.

    Args:
        basis: [node, polynomial]: what is squared.
        factors: [inequality, factor, node].
    """

    def __init__(self, basis: Floats, factors: Floats, measures: Floats) -> None:
        self._basis, self._factors = basis, factors
        self._products = (basis[:, :, None] * basis[:, None, :]).reshape(len(basis), -1)
        self.moments = self.moments_of(measures)

    @property
    def order(self) -> int:
        return self.moments[..., 0].size

    def moments_of(self, measures: Floats) -> Floats:
        nodes, size = self._basis.shape
        flat = (self._factors * measures[:, None]).reshape(-1, nodes) @ self._products
        return flat.reshape(*self._factors.shape[:2], size, size)

    def polynomials_of(self, terms: Floats) -> Floats:
        flat = terms.reshape(-1, self._products.shape[1]) @ self._products.T
        return np.asarray((flat.reshape(self._factors.shape) * self._factors).sum(axis=1))

    def prepare(self) -> None:
        self._whitening = np.linalg.inv(np.linalg.cholesky(self.moments))
        self.inverse = self._whitening.mT @ self._whitening

    def over_moments(self, terms: Floats, moments: Floats) -> Floats:
        product = terms @ moments @ self.inverse
        return (product + product.mT) / 2

    def hessian(self, inequality: int) -> Floats:
        # At nodes, this is an elementwise product, which is what makes high degrees affordable.
        total = np.zeros((len(self._basis),) * 2)
        parts = self._factors[inequality], self.terms[inequality], self.inverse[inequality]
        for factor, gram, inverse in zip(*parts, strict=True):
            weighted = factor[:, None] * self._basis
            one = weighted @ gram @ weighted.T
            one *= self._basis @ inverse @ self._basis.T
            total += one
        return total

    def shrinkage(self, terms: Floats, moments: Floats) -> tuple[float, float]:
        whitening = np.linalg.inv(np.linalg.cholesky(self.terms))
        of_terms = np.linalg.eigvalsh(whitening @ terms @ whitening.mT)
        of_moments = np.linalg.eigvalsh(self._whitening @ moments @ self._whitening.mT)
        return -of_terms.min(), -of_moments.min()
