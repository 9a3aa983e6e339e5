"""How kernels are compiled.

Kernels release the GIL and use none of numba's threading layers, which abort when two threads
enter them or a process forks. Parallel work runs on ordinary Python threads instead.

A kernel may use the constants and kernels of any file: `mdp.kernel_cache` notices their changes.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from mdp.kernel_cache import KernelCache

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered and fused, so that loops vectorize. Infinities and NaN keep their meaning.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"reassoc", "contract", "nsz"}}


def kernel(function: F) -> F:
    """Compile `function` on first use, and cache it on disk if any folder is writable."""
    compiled = numba.njit(**_OPTIONS)(function)
    with suppress(RuntimeError):  # How numba says that no folder is writable.
        if not numba.config.DISABLE_JIT:
            compiled._cache = KernelCache(compiled)
    return cast(F, compiled)


def inlined(function: F) -> F:
    """A small part of a kernel, compiled into its callers."""
    return cast(F, numba.njit(inline="always", **_OPTIONS)(function))
