"""The time limit, which long iterations look at as they go.

Searches stop a little before the limit. What they found is then evaluated in *overtime*, which may
run past the limit by half a second or a twentieth of it. The limit belongs to the context in which
it was set, so a thread must be started in a copy of that context.
"""

import math
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

# Evaluating a policy afresh takes about a tenth as long as finding it, and so this share of the
# limit is enough for the searches.
_FOR_SEARCHES = 0.85
_GRACE_SECONDS, _GRACE_SHARE = 0.5, 0.05


class OutOfTimeError(Exception):
    """The deadline has passed. A search catches this, and answers with what it has in hand."""


@dataclass
class Limit:
    """One time limit. Times are on `time.monotonic`.

    Attributes:
        cutoff: The end of overtime.
        ran_out: Whether any work was cut short.
    """

    cutoff: float = math.inf
    ran_out: bool = False


_NO_LIMIT = math.inf, Limit()
_current = ContextVar("deadline", default=_NO_LIMIT)


@contextmanager
def _until(deadline: float, limit: Limit) -> Iterator[Limit]:
    token = _current.set((deadline, limit))
    try:
        yield limit
    finally:
        _current.reset(token)


def limited(seconds: float) -> AbstractContextManager[Limit]:
    """Hold the work in the block to this many seconds, which may be infinite."""
    now, grace = time.monotonic(), max(_GRACE_SECONDS, _GRACE_SHARE * seconds)
    return _until(now + _FOR_SEARCHES * seconds, Limit(now + seconds + grace))


def share(part: float) -> AbstractContextManager[Limit]:
    """Give the block only this part of the time that is left."""
    return _until(time.monotonic() + part * seconds_left(), _current.get()[1])


def overtime() -> AbstractContextManager[Limit]:
    """Let the block go on past the searches' deadline."""
    limit = _current.get()[1]
    return _until(limit.cutoff, limit)


def paused() -> AbstractContextManager[Limit]:
    """Let the block finish whatever the time, as there is no answer without it."""
    return _until(*_NO_LIMIT)


def seconds_left() -> float:
    """The time until the deadline, for a solver that keeps its own."""
    deadline = _current.get()[0]
    return deadline if deadline == math.inf else max(deadline - time.monotonic(), 0.0)


def is_up() -> bool:
    """Whether the deadline has passed. The caller must then cut its work short."""
    if seconds_left() > 0:
        return False
    limit = _current.get()[1]
    if not limit.ran_out:
        # Compiling or importing cannot be interrupted, and must not use up the overtime.
        limit.cutoff, limit.ran_out = max(limit.cutoff, time.monotonic() + _GRACE_SECONDS), True
    return True


def ran_out() -> bool:
    """Whether any work under the current limit was cut short."""
    return _current.get()[1].ran_out


def check() -> None:
    """Raise `OutOfTimeError` if the deadline has passed."""
    if is_up():
        raise OutOfTimeError
