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
    """The cut of one chain. A `with` block ends its thread.

    `first` has each level's first state, and then the size.
    """

    def __init__(self, first: Ints, first_queue_level: int) -> None:
        self._levels, self._cut = len(first) - 1, 0
        if first[-1] >= _WORTH_A_THREAD:
            level = max(int(np.searchsorted(first, first[-1] // 2)) - 1, first_queue_level)
            if level < self._levels - 1:
                self._cut, self._pool = level, ThreadPoolExecutor(1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._cut:
            self._pool.shutdown()

    @property
    def is_cut(self) -> bool:
        return self._cut > 0

    def run(self, work: Callable[[int, int], None]) -> None:
        """Call `work(begin, end)` on ranges that cover the levels."""
        if not self._cut:
            work(0, self._levels)
            return
        upper = self._pool.submit(work, self._cut + 1, self._levels)
        work(0, self._cut)
        upper.result()
        work(self._cut, self._cut + 1)
