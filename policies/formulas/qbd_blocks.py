"""Model PM as a quasi-birth-death process: its rates a minute, level by level.

The level is the number of busy agents plus the number of waiting calls. The phase counts the busy
agents in each of five stages. A break is one stage whether or not it is spent on jobs: the coin
can as well be tossed when the caller returns, who then finds a job under way with probability q.

The rules are stated here apart from `mdp`'s chain on purpose, since this is the check on it.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import comb
from typing import NamedTuple

import numpy as np

from mdp.arrays import Floats
from mdp.center import CallCenter

FIRST_TALK, BREAK, CALLER_BACK, SECOND_TALK, JOB_BETWEEN = STAGES = range(5)
IDLE = None

Phase = tuple[int, ...]


class Move(NamedTuple):
    """Each agent in the stage `source` goes to `target` at `rate`."""

    source: int
    target: int | None
    rate: float


@dataclass(frozen=True)
class Blocks:
    """Builds the blocks of the generator. Their diagonals are left to the solver."""

    center: CallCenter
    p: float
    q: float

    @property
    def stages(self) -> list[int]:
        """The stages that occur. Leaving out the others keeps the process irreducible."""
        has_break = self.center.has_break
        occurs = (True, has_break, self.q > 0, has_break, self.p > 0)
        return [stage for stage in STAGES if occurs[stage]]

    def width(self, busy: int) -> int:
        """The number of phases with this many agents busy."""
        return comb(busy + len(self.stages) - 1, busy)

    def phases(self, busy: int) -> list[Phase]:
        """The counts by stage of this many busy agents. The first has all in the first talk."""
        choices = combinations_with_replacement(self.stages, busy)
        return [tuple(map(choice.count, STAGES)) for choice in choices]

    def arrivals(self, phases: list[Phase], above: list[Phase]) -> list[int]:
        """Where in `above` each phase lands when an idle agent takes a call."""
        places = {phase: place for place, phase in enumerate(above)}
        return [places[(phase[FIRST_TALK] + 1, *phase[1:])] for phase in phases]

    def without_queue(self, phases: list[Phase], below: list[Phase]) -> tuple[Floats, Floats]:
        """The rates within a level where no call waits, and those to the level below."""
        # An agent on jobs between calls just starts the next one, which changes no state.
        last, rate = self._end_of_call
        within = [*self._within_call(), Move(last, JOB_BETWEEN, rate * self.p)]
        down = [Move(last, IDLE, rate * (1 - self.p))]
        return _rates(within, phases, phases), _rates(down, phases, below)

    def with_queue(self, phases: list[Phase]) -> tuple[Floats, Floats]:
        """The same where calls wait, so that whoever is freed takes one."""
        last, rate = self._end_of_call
        job_rate = 1 / self.center.job_time
        down = [Move(last, FIRST_TALK, rate), Move(JOB_BETWEEN, FIRST_TALK, job_rate)]
        return _rates(list(self._within_call()), phases, phases), _rates(down, phases, phases)

    @property
    def _end_of_call(self) -> tuple[int, float]:
        if self.center.has_break:
            return SECOND_TALK, 1 / self.center.after_break
        return FIRST_TALK, 1 / self.center.before_break

    def _within_call(self) -> Iterator[Move]:
        center = self.center
        if center.has_break:
            yield Move(FIRST_TALK, BREAK, 1 / center.before_break)
            yield Move(BREAK, CALLER_BACK, self.q / center.break_time)
            yield Move(BREAK, SECOND_TALK, (1 - self.q) / center.break_time)
            yield Move(CALLER_BACK, SECOND_TALK, 1 / center.job_time)


def _rates(moves: list[Move], sources: list[Phase], targets: list[Phase]) -> Floats:
    places = {phase: place for place, phase in enumerate(targets)}
    rates = np.zeros((len(sources), len(targets)))
    for row, phase in enumerate(sources):
        for source, target, rate in moves:
            if rate > 0 and phase[source] > 0:
                after = list(phase)
                after[source] -= 1
                if target is not IDLE:
                    after[target] += 1
                rates[row, places[tuple(after)]] += phase[source] * rate
    return rates
