"""Square sparse matrices that kernels and SciPy can both read."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from mdp.arrays import Floats, Ints


class Sparse(NamedTuple):
    """A matrix by compressed rows. Unsigned indices spare kernels a test for negative ones."""

    indptr: Ints
    columns: Ints
    values: Floats


def empty(rows: int, room: int) -> Sparse:
    """A matrix for a kernel to fill with up to `room` entries."""
    return Sparse(np.zeros(rows + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))


def as_scipy(matrix: Sparse) -> sparse.csr_array:
    """The same arrays, without any spare room."""
    size, used = len(matrix.indptr) - 1, matrix.indptr[-1]
    parts = matrix.values[:used], matrix.columns[:used].view(np.int32), matrix.indptr.view(np.int32)
    return sparse.csr_array(parts, shape=(size, size))


def transposed(matrix: Sparse) -> Sparse:
    """A transposed copy."""
    other = as_scipy(matrix).tocsc()
    return Sparse(other.indptr.view(np.uint32), other.indices.view(np.uint32), other.data)
