"""The paper's standard case, as every peer gets it. Rates are per minute.

A state counts the calls waiting (n) and the agents in the first talk (a), idle in a break (b), on a
job in a break (w), finishing a job with the caller back (r), in the second talk (c) and on a job
between calls (m). The rest are idle. A call that finds `cap` waiting is lost.

The rules are stated here afresh, so that a peer's answer is a check on callblend's chain.
"""

from typing import NamedTuple

MU0, MU1, MU2, MU3 = RATES = (2, 1, 3, 1)
COUNTS = "nabwrcm"
ON_JOB = "wrm"

# Each agent at the first count moves to the second at this rate.
MOVES = (("a", "b", MU1), ("b", "c", MU2), ("w", "r", MU2), ("w", "b", MU0), ("r", "c", MU0))
# Each agent at this count is freed at this rate, and takes a waiting call if there is one.
FREEINGS = (("c", MU3), ("m", MU0))


class Problem(NamedTuple):
    """The most jobs a minute, with a mean wait of at most `max_wait` minutes."""

    agents: int
    arrival_rate: float
    cap: int
    max_wait: float = 1.0

    @property
    def max_queue(self) -> float:
        """The same limit on the mean number of calls waiting, by Little's law."""
        return self.arrival_rate * self.max_wait

    @property
    def clock_rate(self) -> float:
        """The fastest that any state is left: the least rate that uniformizes the chain."""
        return self.arrival_rate + self.agents * max(MU0 + MU2, MU1, MU3)

    def starts(self) -> list[tuple[int, int]]:
        """Every pair of how many jobs start between calls, and how many in breaks."""
        return [(i, j) for i in range(self.agents + 1) for j in range(self.agents + 1 - i)]


TINY = Problem(agents=1, arrival_rate=0.1, cap=12)
