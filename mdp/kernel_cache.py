"""Compiled kernels on disk, in a cache that nobody has to clear.

numba builds into a kernel the values of the globals that it reads, the kernels that it calls and
the order of the fields of its named tuples, but its own cache watches only the kernel's file. Here
each kernel and signature has one file, in the folder that numba chooses. The file begins with a
hash of all that went into the compilation and of the compiled code itself. If the hash does not
match, the file is stale or damaged, and the kernel is compiled again.
"""

import hashlib
import os
import pickle
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import EnumType
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps
from numba.extending import is_jitted

# Their versions stand for everything in them.
_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
# The settings of numba, from the environment, that change the code that it generates.
_SETTINGS = ("BOUNDSCHECK", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "OPT", "SLP_VECTORIZE")
_HASH_BYTES = hashlib.sha256().digest_size


class KernelCache(FunctionCache):  # type: ignore[misc]
    """The cache of one kernel. A file that cannot be read or written costs only a compilation."""

    def __init__(self, kernel: Any) -> None:
        super().__init__(kernel.py_func)
        self._kernel = kernel

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The kernel as it was compiled for this signature, or None."""
        context.refresh()
        try:
            stored = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        seal, code = stored[:_HASH_BYTES], stored[_HASH_BYTES:]
        if seal == self._seal(signature, code):
            # The code names classes and modules, which may have moved since.
            with suppress(ImportError, AttributeError):
                return self._impl.rebuild(context, pickle.loads(code))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Keep what was compiled, in place of any earlier version."""
        if not self._impl.check_cachable(compiled):
            return
        code, path = dumps(self._impl.reduce(compiled)), self._path(signature, compiled.codegen)
        draft = path.with_suffix(f".{os.urandom(4).hex()}.tmp")
        with suppress(OSError):
            try:
                draft.write_bytes(self._seal(signature, code) + code)
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, signature: Any, codegen: Any) -> Path:
        """Processors and Pythons that share a folder each have their own files."""
        variant = repr((signature, codegen.magic_tuple(), sys.implementation.cache_tag))
        name = f"{self._kernel.__module__}.{self._kernel.__name__}"
        return Path(
            self.cache_path, f"{name}-{hashlib.sha256(variant.encode()).hexdigest():.12}.nbc"
        )

    def _seal(self, signature: Any, code: bytes) -> bytes:
        settings = [getattr(numba.config, name) for name in _SETTINGS]
        inputs = (numba.__version__, np.__version__, settings, signature, self._kernel)
        return hashlib.sha256("\n".join(_describe(inputs, [])).encode() + code).digest()


def _describe(value: Any, seen: list[FunctionType]) -> Iterator[str]:
    """Lines that change whenever `value`, or anything that it refers to, compiles differently.

    They leave out line numbers and paths, so editing one kernel does not recompile its neighbors.
    An object of an unknown kind is described by its `repr`; if that holds an address, the kernel
    is merely compiled in every run.
    """
    parts: Any = ()
    if is_jitted(value):
        yield "kernel"
        parts = (value.targetoptions, value.locals, value.py_func)
    elif isinstance(value, numba.types.Type):
        yield value.name
        parts = (value.key,)
    elif callable(value) and _is_from_library(getattr(value, "__module__", None)):
        yield f"{value.__module__}.{getattr(value, '__name__', value)}"
    elif isinstance(value, FunctionType):
        if value in seen:
            yield f"function {seen.index(value)}"
            return
        seen.append(value)
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        used = _globals_used(value.__globals__, _names(value.__code__))
        parts = (value.__code__, value.__defaults__, value.__kwdefaults__, cells, used)
    elif isinstance(value, CodeType):
        yield repr((value.co_code, value.co_exceptiontable, value.co_names, value.co_varnames))
        parts = value.co_consts
    elif isinstance(value, type):
        yield f"{value.__module__}.{value.__qualname__}"
        members: Any = list(value) if isinstance(value, EnumType) else ()
        parts = (members, getattr(value, "_fields", ()), getattr(value, "_field_defaults", ()))
    elif isinstance(value, np.ndarray):
        yield repr((value.dtype, value.shape, value.strides, value.tobytes()))
    elif isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
    elif isinstance(value, Mapping | list | tuple):
        yield f"{len(value)} in {type(value).__name__}{getattr(value, '_fields', '')}"
        parts = value.items() if isinstance(value, Mapping) else value
    else:
        yield repr(value)
    for part in parts:
        yield from _describe(part, seen)


def _names(code: CodeType) -> set[str]:
    """The globals and attributes that the code names, in its inner functions too."""
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _globals_used(namespace: Mapping[str, Any], names: set[str]) -> dict[str, Any]:
    """What the names stand for. A module of ours stands for those of its attributes."""
    used = {name: namespace[name] for name in sorted(names & namespace.keys())}
    for name, value in used.items():
        if isinstance(value, ModuleType):
            is_ours = not _is_from_library(value.__name__)
            used[name] = _globals_used(vars(value), names - {name}) if is_ours else value.__name__
    return used


def _is_from_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES
