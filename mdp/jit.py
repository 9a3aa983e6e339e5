"""How kernels are compiled.

Kernels release the GIL and use none of numba's threading layers, which abort when two threads
enter them or a process forks. Parallel work runs on ordinary Python threads instead.

numba's cache misses a change to a kernel in another file, so a kernel calls only kernels of
its own file.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered and fused, so that loops vectorize. Infinities and NaN keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def kernel(function: F) -> F:
    """Compile `function` on first use, and cache it on disk if any folder is writable."""
    try:
        return cast(F, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return cast(F, numba.njit(**_OPTIONS)(function))


def inlined(function: F) -> F:
    """A small part of a kernel, compiled into its callers."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))
