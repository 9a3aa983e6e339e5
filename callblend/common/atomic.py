"""Files are written whole or not at all, and never over an input."""

import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from callblend.common.interrupts import tidying_up
from mdp.errors import InputError

AnyPath = str | os.PathLike[str]


def check_writable(path: AnyPath, *, inputs: Iterable[AnyPath] = ()) -> None:
    """Refuse a path that `writing` would refuse. Call it before long work."""
    with tidying_up(), _explained(path):
        probe = _beside(_target(path, inputs))
        try:
            probe.touch(exist_ok=False)
        finally:
            probe.unlink(missing_ok=True)


@contextmanager
def writing(path: AnyPath, *, inputs: Iterable[AnyPath] = ()) -> Iterator[BinaryIO]:
    """A binary file that takes the place of `path` only if the block ends without an error."""
    with tidying_up(), _explained(path):
        target = _target(path, inputs)
        draft = _beside(target)
        try:
            with draft.open("xb") as file:
                yield file
                file.flush()
                os.fsync(file.fileno())
            with suppress(OSError):
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)


def write_text(
    path: AnyPath, text: str, *, encoding: str = "utf-8", inputs: Iterable[AnyPath] = ()
) -> None:
    """Write `text` whole, with its line ends as they are."""
    with writing(path, inputs=inputs) as file:
        file.write(text.encode(encoding, errors="replace"))


@contextmanager
def reading(path: AnyPath) -> Iterator[BinaryIO]:
    """`path` open for reading, with one clear line if it cannot be."""
    _check_name(path)
    try:
        with open(os.path.expanduser(path), "rb") as file:  # noqa: PTH111, PTH123
            yield file
    except FileNotFoundError:
        raise InputError(f"{path} does not exist: check the name and the folder") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read ({error.strerror}): give another file") from None


def same_file(one: AnyPath, other: AnyPath) -> bool:
    """Whether two paths lead to one file, which need not exist yet."""
    try:
        return _resolved(one).samefile(_resolved(other))
    except OSError:
        return _resolved(one) == _resolved(other)


def _resolved(path: AnyPath) -> Path:
    # Links are followed, so that writing replaces the file and not the link to it.
    return Path(os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111 (never raises)


def _check_name(path: AnyPath) -> None:
    if not isinstance(path, str | os.PathLike) or not os.fspath(path) or "\0" in os.fspath(path):
        raise InputError(f"{path!r} is not a file name: give the path of a file")


def _target(path: AnyPath, inputs: Iterable[AnyPath]) -> Path:
    _check_name(path)
    target = _resolved(path)
    if any(same_file(target, source) for source in inputs):
        raise InputError(f"{path} is also an input, and would be lost: write to another file")
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{path} is a folder: give the name of a file in it")
    if Path(path).exists() and not Path(path).is_file():
        raise InputError(f"{path} is a device or a pipe: give the name of an ordinary file")
    if not target.parent.is_dir():
        raise InputError(f"{path} is in a folder that does not exist: create it, or choose another")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{path} is read-only: write to another file")
    return target


def _beside(target: Path) -> Path:
    """An unused name in the same folder, since only there is a rename a single step."""
    return target.with_name(f".callblend-{os.urandom(6).hex()}.tmp")


@contextmanager
def _explained(path: AnyPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror or error}): "
            "close it if another program has it open, or write elsewhere"
        ) from None
