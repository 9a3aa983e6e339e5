"""Gauss-Seidel sweeps over a chain whose states are sorted by level.

One sweep sets x[i] = (source[i] + constant + Σ_j matrix[i, j] x[j]) / exits[i], state by state.
With the transposed rates, going forwards, that is the balance of the distribution; with the rates,
going backwards, it is the equation of the values.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from mdp.arrays import Floats
from mdp.jit import inlined, kernel
from mdp.linear.halves import Halves
from mdp.sparse import ONE, Sparse, level_rows, row_product, window


class Equations(NamedTuple):
    """What a sweep solves."""

    matrix: Sparse
    stays: Floats  # [stored row]: 1 / exits
    source: Floats  # [state]
    constant: float
    direction: int  # 1 forwards, −1 backwards


def sweep(equations: Equations, x: Floats, times: int, halves: Halves) -> None:
    """Sweep `x` in place."""
    calls = times if halves.is_cut else 1
    for _ in range(calls):
        halves.run(partial(_sweep, equations, x, times // calls))


@kernel
def _sweep(equations: Equations, x: Floats, times: int, begin: int, end: int) -> None:
    matrix, direction = equations.matrix, equations.direction
    for _ in range(times):
        level = begin if direction > 0 else end - 1
        while begin <= level < end:
            fourth = level + 3 * direction
            if begin <= fourth < end and level_rows(matrix, level) == level_rows(matrix, fourth):
                _sweep_four_levels(equations, x, level)
                level += 4 * direction
            else:
                _sweep_level(equations, x, level)
                level += direction


@inlined
def _sweep_level(equations: Equations, by_state: Floats, level: int) -> None:
    matrix, stays, _, constant, direction = equations
    x, source = window(matrix, level, by_state), window(matrix, level, equations.source)
    begin, end = level_rows(matrix, level)
    row = begin if direction > 0 else end - ONE
    for _ in range(end - begin):
        total = row_product(matrix.indptr, matrix.columns, matrix.values, row, x)
        x[row] = (total + (source[row] + constant)) * stays[row]
        row += np.uint64(direction)


@inlined
def _sweep_four_levels(equations: Equations, by_state: Floats, level: int) -> None:
    """Levels that share their rows are swept together, so that each entry is read once for all.

    A row's first entry is the arrival, which links it to the level just swept. It is taken last,
    so that it sees the new number there.
    """
    matrix, stays, sources, constant, direction = equations
    _, _, indptr, columns, values = matrix
    l0, l1, l2, l3 = level, level + direction, level + 2 * direction, level + 3 * direction
    x0, x1 = window(matrix, l0, by_state), window(matrix, l1, by_state)
    x2, x3 = window(matrix, l2, by_state), window(matrix, l3, by_state)
    s0, s1 = window(matrix, l0, sources), window(matrix, l1, sources)
    s2, s3 = window(matrix, l2, sources), window(matrix, l3, sources)
    begin, end = level_rows(matrix, level)
    row = begin if direction > 0 else end - ONE
    for _ in range(end - begin):
        t0, t1, t2, t3 = s0[row], s1[row], s2[row], s3[row]
        arrival = np.uint64(indptr[row])
        for entry in range(arrival + ONE, np.uint64(indptr[row + ONE])):
            rate, column = values[entry], columns[entry]
            t0 += rate * x0[column]
            t1 += rate * x1[column]
            t2 += rate * x2[column]
            t3 += rate * x3[column]
        rate, column, stay = values[arrival], columns[arrival], stays[row]
        x0[row] = (t0 + constant + rate * x0[column]) * stay
        x1[row] = (t1 + constant + rate * x1[column]) * stay
        x2[row] = (t2 + constant + rate * x2[column]) * stay
        x3[row] = (t3 + constant + rate * x3[column]) * stay
        row += np.uint64(direction)
