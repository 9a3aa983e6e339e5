"""The array types that kernels exchange, and means over a distribution."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]


def expectation(by_state: NDArray[Any], distribution: Floats) -> Any:
    """The mean of a vector, or of each row of a matrix.

    Unlike `@`, this stays off BLAS, whose threads would change the last digits with their number
    and keep spinning on the core that the sweeps need.
    """
    return np.einsum("...i,i", by_state, distribution)
