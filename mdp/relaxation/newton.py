"""The linear system of one interior-point step.

With x the coefficients and prices, M_i the rows and costs of inequality i, and H_i the Hessian of
its cones, the steps in x and in the measures y_i solve

    M_i·dx + H_i·dy_i = h_i,    Σ M_iᵀ·dy_i = r.

Eliminating each dy_i leaves Σ M_iᵀ·H_i⁻¹·M_i. An inequality involves three consecutive levels at
most, so that is a band matrix, with a border for the prices. The work is linear in the levels.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy.linalg import blas, cho_solve_banded, lapack

from mdp import clock
from mdp.arrays import Floats
from mdp.relaxation.inequalities import Inequality

# Shares by which to raise the diagonal, in turn, if rounding has left a matrix indefinite.
_SHIFTS = (0.0, 1e-14, 1e-12, 1e-10, 1e-8)


class Operator:
    """The matrices M_i of all inequalities. The vector x has the coefficients, then the prices."""

    def __init__(self, inequalities: Sequence[Inequality], size: int) -> None:
        self.inequalities, self.size = inequalities, size
        self.prices = inequalities[0].costs.shape[1]

    def apply(self, x: Floats) -> list[Floats]:
        """M_i·x for each i."""
        prices = x[self.size :]
        return [each.rows @ x[each.columns] + each.costs @ prices for each in self.inequalities]

    def adjoint(self, measures: Iterable[Floats]) -> Floats:
        """Σ M_iᵀ·y_i."""
        total = np.zeros(self.size + self.prices)
        for each, measure in zip(self.inequalities, measures, strict=True):
            total[each.columns] += measure @ each.rows
            total[self.size :] += measure @ each.costs
        return total


class NewtonSystem:
    """The factors for these Hessians."""

    def __init__(self, operator: Operator, hessians: Iterable[Floats]) -> None:
        self._operator, size = operator, operator.size
        width = 1 + max(each.rows.shape[1] for each in operator.inequalities)
        # LAPACK keeps entry (i, j) of a lower band at i + j·(width − 1) of its memory.
        memory = np.zeros(width * size)
        matrix = as_strided(memory, (size, size), (memory.itemsize, memory.itemsize * (width - 1)))
        border = np.zeros((size + operator.prices, operator.prices))
        self._roots = []
        for each, hessian in zip(operator.inequalities, hessians, strict=True):
            clock.check()
            root = _cholesky(lapack.dpotrf, hessian.T, np.einsum("ii->i", hessian))
            both = np.hstack([each.rows, each.costs]).T
            half = blas.dtrsm(1.0, root, both, side=1, lower=1, trans_a=1, overwrite_b=1)
            lower, own = blas.dsyrk(1.0, half, lower=1), each.rows.shape[1]
            matrix[each.columns, each.columns] += lower[:own, :own]
            border[each.columns] += lower[own:, :own].T
            border[size:] += lower[own:, own:]
            self._roots.append(root)
        band = memory.reshape(size, width).T
        self._factor = _cholesky(lapack.dpbtrf, band, band[0])
        self._border, self._across = border[:size], self._solve_band(border[:size])
        corner = border[size:] + np.tril(border[size:], -1).T
        self._schur = corner - self._border.T @ self._across

    def solve(self, sides: Sequence[Floats], residual: Floats) -> tuple[Floats, list[Floats]]:
        """dx and every dy_i, for the right-hand sides h_i and r."""
        operator = self._operator
        side = operator.adjoint(self._solve_hessians(sides)) - residual
        inner = self._solve_band(side[: operator.size])
        prices = np.linalg.solve(self._schur, side[operator.size :] - self._border.T @ inner)
        step = np.append(inner - self._across @ prices, prices)
        return step, self._solve_hessians(map(np.subtract, sides, operator.apply(step)))

    def _solve_hessians(self, sides: Iterable[Floats]) -> list[Floats]:
        pairs = zip(self._roots, sides, strict=True)
        return [lapack.dpotrs(root, side, lower=1)[0] for root, side in pairs]

    def _solve_band(self, side: Floats) -> Floats:
        return np.asarray(cho_solve_banded((self._factor, True), side, check_finite=False))


def _cholesky(factorize: Callable[..., tuple[Any, int]], matrix: Floats, diagonal: Floats) -> Any:
    """The lower factor of a matrix, of which `diagonal` is a view."""
    for shift in _SHIFTS:
        diagonal *= 1 + shift
        factor, failed = factorize(matrix, lower=1)
        if not failed:
            return factor
    raise np.linalg.LinAlgError("the system of a step is singular")
