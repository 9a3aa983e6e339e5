"""The jobs of a day: which wait, which arrive, when they are due, and whether they get done.

Times are in open minutes from the day's opening. Jobs are done in the order of their deadlines, and
are taken to finish in that order. A job that falls due after closing is left to the next day.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from callblend.planning.assumptions import Due
from mdp.arrays import Floats, Ints

# Calls vary, so no staffing clears a backlog on every single day. Like every target, it is met on
# average: it counts as done if most days clear it, and no more than this share is left on average.
LEFT_OVER = 0.05
_BISECTIONS, _LARGEST_FACTOR = 24, 1024.0


class Progress(NamedTuple):
    """The mean and the median of the backlog left at closing; the share of due jobs in time."""

    backlog_left: float
    usually_left: float
    in_time: float


@dataclass(frozen=True, kw_only=True)
class Workload:
    """What there is to do beside the calls.

    Attributes:
        open_minutes: The length of each interval; 0 if it is closed.
        steps: Into how many steps a replay cuts it.
        arriving: The jobs that arrive in it.
        backlog: Jobs to be done by closing; None if jobs never run out.
        carried: Jobs that arrived on earlier days,
        carried_times: and when, which is before time 0.
    """

    open_minutes: Floats
    steps: Ints
    arriving: Floats
    backlog: int | None
    due: Due | None
    job_time: float
    carried: Floats
    carried_times: Floats

    @property
    def at_opening(self) -> float:
        """The jobs that wait as the day begins."""
        return math.inf if self.backlog is None else self.backlog + round(self.carried.sum())

    @property
    def total(self) -> float:
        """All jobs of the day; 0 if they are endless."""
        return 0.0 if self.backlog is None else float(self.at_opening + self.arriving.sum())

    @property
    def has_jobs(self) -> bool:
        return self.backlog is None or self.total > 0

    @property
    def required(self) -> float:
        """The jobs that fall due today."""
        return (self.backlog or 0) + float(self._due_today(self.by_step[None])[0].sum())

    @cached_property
    def by_step(self) -> Floats:
        """The jobs that arrive at each step."""
        return self.spread @ self.arriving

    @cached_property
    def spread(self) -> Floats:
        """The matrix that divides each interval's jobs among its steps."""
        return np.repeat(np.diag(1 / self.steps), self.steps, axis=0)

    def progress(self, capacity: Floats, arrivals: Floats, lag: float = 0.0) -> Progress:
        """What comes of finishing up to `capacity` jobs, by day and step, `lag` minutes later."""
        urgent, arrived = self._due_today(arrivals)
        could = capacity.cumsum(axis=1)
        done = could + np.minimum.accumulate(arrived - could, axis=1).clip(max=0)
        ahead = urgent.cumsum(axis=1) - urgent
        in_time = (done @ self._at_deadlines(lag).T - ahead).clip(0, urgent).sum()
        left = ((self.backlog or 0) - (could - done)[:, -1]).clip(0)
        share = float(in_time / urgent.sum()) if urgent.any() else 1.0
        return Progress(float(left.mean()), float(np.median(left)), share)

    def is_met(self, progress: Progress) -> bool:
        """Whether the backlog is done and the due time kept."""
        is_in_time = self.due is None or progress.in_time >= self.due.share
        is_cleared = progress.backlog_left <= LEFT_OVER * (self.backlog or 0)
        return is_in_time and is_cleared and progress.usually_left == 0

    def constraints(self, capacity: Any) -> list[Any]:
        """That a capacity by interval, in cvxpy, would do every job in time if nothing varied."""
        import cvxpy as cp

        urgent, arrived = (each[0] for each in self._due_today(self.by_step[None]))
        done = cp.Variable(len(arrived), nonneg=True)
        return [
            done <= self.spread @ capacity,
            cp.cumsum(done) <= arrived,
            self._at_deadlines(self.job_time) @ cp.cumsum(done) >= urgent.cumsum() * (1 - 1e-9),
            cp.sum(capacity) - cp.sum(done) >= (self.backlog or 0),
        ]

    def safety_factor(self, capacity: Floats, arrivals: Floats) -> float:
        """How much more capacity these replayed days take than `constraints` asks for."""

        def least_factor(is_enough: Any) -> float:
            low, high = 1 / _LARGEST_FACTOR, _LARGEST_FACTOR
            for _ in range(_BISECTIONS):
                middle = math.sqrt(low * high)
                low, high = (low, middle) if is_enough(middle) else (middle, high)
            return high

        def on_the_mean_day(factor: float) -> bool:
            found = self.progress(factor * capacity.mean(axis=0)[None], self.by_step[None], lag)
            return found.backlog_left == 0 and found.in_time > 1 - 1e-6

        lag = self.job_time
        varying = least_factor(lambda x: self.is_met(self.progress(x * capacity, arrivals, lag)))
        return varying / least_factor(on_the_mean_day)

    def left_for_tomorrow(self, left: float) -> tuple[Floats, Floats]:
        """Tomorrow's `carried` and `carried_times`: the last `left` jobs to arrive."""
        jobs = np.append(self.carried, self.by_step)
        later = jobs[::-1].cumsum()[::-1] - jobs
        kept = (round(left) - later).clip(0, jobs)
        return kept[kept > 0], self._times[kept > 0] - self._edges[-1]

    @cached_property
    def _edges(self) -> Floats:
        return np.append(0, np.cumsum(self.spread @ self.open_minutes))

    @property
    def _times(self) -> Floats:
        """When each lot of jobs arrives: those carried, and then one for each step."""
        return np.append(self.carried_times, self._edges[:-1])

    @property
    def _deadlines(self) -> Floats:
        return self._times + (self.due.within if self.due else math.inf)

    def _due_today(self, arrivals: Floats) -> tuple[Floats, Floats]:
        """By day: such jobs in each lot, and how many of them have arrived by each step."""
        lots = np.hstack([np.tile(self.carried, (len(arrivals), 1)), arrivals])
        # Those that were overdue at the last closing counted as late then, and are now backlog.
        urgent = lots * (self._deadlines <= self._edges[-1] + 1e-9)
        return urgent, urgent.cumsum(axis=1)[:, len(self.carried) :]

    def _at_deadlines(self, lag: float) -> Floats:
        """The matrix that reads a running total by step at each lot's deadline."""
        places = np.arange(len(self._edges))
        found = np.interp(np.maximum(self._deadlines - lag, self._edges[1]), self._edges, places)
        return np.asarray((1 - abs(found[:, None] - places[1:])).clip(0))
