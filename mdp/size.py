"""The largest chain that may be built, checked before anything is allocated."""

import os
import sys

from mdp.errors import TooLargeError
from mdp.states import StateSpace

MAX_STATES = 20_000_000
# Peak memory of a solve, rounded up from `benchmarks/speed.py`. A chain with at most one activity
# is factorized, and the factors take more room than the chain does.
BYTES_PER_STATE, BYTES_PER_FACTORIZED_STATE = 450, 3000


def is_planar(space: StateSpace) -> bool:
    """Whether the states form a plane, on which a sparse factorization is cheap."""
    return len(space.activities) <= 1


def weight(space: StateSpace) -> float:
    """The states of `space`, counted by the memory that they take."""
    return space.size * (BYTES_PER_FACTORIZED_STATE / BYTES_PER_STATE if is_planar(space) else 1)


def check_size(space: StateSpace) -> None:
    """Refuse a chain past the limit, or past this machine's memory."""
    room = min(MAX_STATES, _memory() / BYTES_PER_STATE)
    if weight(space) > room:
        raise TooLargeError(
            f"{space.agents} agents and a queue of up to {space.cap:,} calls make "
            f"{space.size:.3g} states, and {room * space.size / weight(space):.3g} is the limit "
            "for exact figures here: use compare or simulate, which simulate a center of any size"
        )


def _memory() -> float:
    """The bytes that this process may hope for."""
    if sys.platform == "win32":
        return float("inf")
    import resource

    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    allowed, _ = resource.getrlimit(resource.RLIMIT_AS)
    return physical if allowed == resource.RLIM_INFINITY else min(physical, allowed)
