"""Working on a large chain with two threads.

The chain is cut at one level of the queue. No event jumps over that level, so the two sides can be
worked on at once, and the cut after them. The cut depends on the chain alone, which makes the
result the same on any machine.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Self

import numpy as np

from mdp.arrays import Ints

# Below this many states, handing work to a thread takes as long as it saves.
_WORTH_A_THREAD = 150_000


class Halves:
    """The cut of one chain, whose states are sorted by level. A `with` block ends its thread."""

    def __init__(self, levels: Ints, first_queue_level: int) -> None:
        self._size = len(levels)
        self._cut: list[int] | None = None
        level = max(levels[self._size // 2], first_queue_level)
        if self._size >= _WORTH_A_THREAD and level < levels[-1]:
            self._cut = np.searchsorted(levels, np.array([level, level + 1], levels.dtype)).tolist()
            self._pool = ThreadPoolExecutor(1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._cut:
            self._pool.shutdown()

    def run(self, work: Callable[[int, int], None]) -> None:
        """Call `work(begin, end)` on ranges that cover the states."""
        if self._cut is None:
            work(0, self._size)
            return
        begin, end = self._cut
        upper = self._pool.submit(work, end, self._size)
        work(0, begin)
        upper.result()
        work(begin, end)
