"""A deadline that long iterations look at as they go. Times are on `time.monotonic`."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_deadline = ContextVar("deadline", default=math.inf)


class OutOfTimeError(Exception):
    """The deadline has passed. Whoever set it catches this, and answers with what is in hand."""


@contextmanager
def until(deadline: float) -> Iterator[None]:
    """Let `check` stop this thread's work in the block, once the deadline has passed."""
    token = _deadline.set(deadline)
    try:
        yield
    finally:
        _deadline.reset(token)


def check() -> None:
    """Raise `OutOfTimeError` if the deadline has passed."""
    if time.monotonic() > _deadline.get():
        raise OutOfTimeError
