"""Square sparse matrices on states that are sorted by level.

Past a short queue neither the rates nor a policy's decisions change, so those levels have the same
rows, which are stored once. A chain of millions of states then takes little room, and its sweeps
run from the processor's cache.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from mdp.arrays import Floats, Ints
from mdp.jit import inlined, kernel

ONE = np.uint64(1)


class Sparse(NamedTuple):
    """Compressed rows, of which a level may share another's.

    A level's states are its stored rows, moved on by `first[level] - rows[level]`, and its columns
    are moved alike. So a kernel takes the `window` of a vector, and then reads an ordinary matrix.
    Unsigned indices spare it a test for negative ones.
    """

    first: Ints  # [level]: its first state, and then the size
    rows: Ints  # [level]: its first stored row
    indptr: Ints  # [stored row]: its first entry
    columns: Ints  # [entry]
    values: Floats  # [entry]


@inlined
def level_rows(matrix: Sparse, level: int) -> tuple[Any, Any]:
    """The first stored row of a level, and the one after its last."""
    width = matrix.first[level + 1] - matrix.first[level]
    return np.uint64(matrix.rows[level]), np.uint64(matrix.rows[level] + width)


@inlined
def window(matrix: Sparse, level: int, by_state: Any) -> Any:
    """The part of a vector that a level's stored rows and columns index."""
    return by_state[matrix.first[level] - matrix.rows[level] :]


@inlined
def row_product(indptr: Ints, columns: Ints, values: Floats, row: Any, x: Floats) -> Any:
    """One row times x. The row must have an entry.

    The loop has two exits so that the compiler does not unroll it. For rows of six entries,
    preparing an unrolled loop takes half as long again as running this one.
    """
    entry, end, total = np.uint64(indptr[row]), np.uint64(indptr[row + ONE]), 0.0
    while True:
        total += values[entry] * x[columns[entry]]
        entry += ONE
        if entry >= end:
            return total
        total += values[entry] * x[columns[entry]]
        entry += ONE
        if entry >= end:
            return total


def empty(first: Ints, room: int) -> Sparse:
    """A matrix with a stored row for each state, for a kernel to fill with up to `room` entries."""
    indptr = np.zeros(first[-1] + 1, np.uint32)
    return Sparse(first, first[:-1], indptr, np.empty(room, np.uint32), np.empty(room))


def with_levels(matrix: Sparse, levels: Ints) -> Sparse:
    """The matrix made of these levels. A level may be left out or repeated only among its like."""
    first = np.zeros(len(levels) + 1, np.int64)
    np.cumsum(matrix.first[levels + 1] - matrix.first[levels], out=first[1:])
    return Sparse(first, matrix.rows[levels], *matrix[2:])


def as_scipy(matrix: Sparse) -> sparse.csr_array:
    """The matrix with every row written out."""
    size = matrix.first[-1]
    shifts = np.repeat(matrix.first[:-1] - matrix.rows, np.diff(matrix.first))
    rows = np.arange(size) - shifts
    begins = matrix.indptr[rows].astype(np.int64)
    lengths = matrix.indptr[rows + 1] - begins
    indptr = np.concatenate([[0], np.cumsum(lengths)])
    entries = np.arange(indptr[-1]) + np.repeat(begins - indptr[:-1], lengths)
    columns = matrix.columns[entries] + np.repeat(shifts, lengths)
    parts = matrix.values[entries], columns.astype(np.int32), indptr.astype(np.int32)
    return sparse.csr_array(parts, shape=(size, size))


def transposed(matrix: Sparse) -> Sparse:
    """A transposed copy. A repeated level must be stored between two levels like it."""
    stored = len(matrix.indptr) - 1
    other = empty(np.array([0, stored]), int(matrix.indptr[-1]) + stored)
    _transpose(matrix, other)
    return other._replace(first=matrix.first, rows=matrix.rows)


@kernel
def _transpose(matrix: Sparse, out: Sparse) -> None:
    _, _, indptr, columns, values = matrix
    ends = out.indptr[1:]
    for entry in range(indptr[-1]):
        ends[columns[entry]] += 1
    # Each row's end is set to its beginning, and moves up as the row is filled.
    filled = 0
    for row in range(len(ends)):
        length, ends[row] = ends[row], filled
        if length == 0:  # `row_product` needs an entry
            out.columns[filled], out.values[filled], ends[row], length = row, 0.0, filled + 1, 1
        filled += length
    for row in range(np.uint64(len(ends))):
        for entry in range(indptr[row], indptr[row + ONE]):
            slot = ends[columns[entry]]
            out.columns[slot], out.values[slot], ends[columns[entry]] = row, values[entry], slot + 1


@kernel
def gathered(matrix: Sparse, by_row: Floats) -> Floats:
    """A vector on the stored rows, as one on the states."""
    by_state = np.empty(matrix.first[-1])
    for level in range(len(matrix.rows)):
        out = window(matrix, level, by_state)
        for row in range(*level_rows(matrix, level)):
            out[row] = by_row[row]
    return by_state


@kernel
def row_sums(matrix: Sparse) -> Floats:
    """By stored row, the sum of its entries."""
    _, _, indptr, columns, values = matrix
    sums, ones = np.empty(len(indptr) - 1), np.ones(len(indptr) - 1)
    for row in range(np.uint64(len(sums))):
        sums[row] = row_product(indptr, columns, values, row, ones)
    return sums


@kernel
def times_column(matrix: Sparse, vector: Floats) -> Floats:
    """matrix @ vector."""
    _, rows, indptr, columns, values = matrix
    product = np.empty(len(vector))
    for level in range(len(rows)):
        x, out = window(matrix, level, vector), window(matrix, level, product)
        for row in range(*level_rows(matrix, level)):
            out[row] = row_product(indptr, columns, values, row, x)
    return product


@kernel
def row_times(vector: Floats, matrix: Sparse) -> Floats:
    """vector @ matrix."""
    _, rows, indptr, columns, values = matrix
    product = np.zeros(len(vector))
    for level in range(len(rows)):
        x, out = window(matrix, level, vector), window(matrix, level, product)
        for row in range(*level_rows(matrix, level)):
            share = x[row]
            if share != 0:
                for entry in range(indptr[row], indptr[row + ONE]):
                    out[columns[entry]] += share * values[entry]
    return product
