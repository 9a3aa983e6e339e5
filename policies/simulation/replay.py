"""Many runs of one day under threshold rules, as a planner needs them. Times are in minutes.

Beyond `simulate_day`, the volume of calls may differ from day to day, the jobs may be finite, and
the day may begin with what the evening before left. Days are run in batches of a fixed size, each
on random numbers of its own, so the number of threads changes no result.

Each interval is cut into *steps*. Jobs arrive at the start of a step. The work that callers brought
beyond their mean, in an interval's steps and in those just before, serves as a control variate.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from threading import Event

import numpy as np
from scipy.special import gammaincinv

from mdp.arrays import Floats, Ints
from policies.simulation import estimates
from policies.simulation import records as r
from policies.simulation.conditions import Conditions
from policies.simulation.day import check_size, day_schedule
from policies.simulation.estimates import SimulatedFigures
from policies.simulation.replication import Interval, Replication
from policies.simulation.threads import map_on_threads

# A batch has about this many calls and steps, which makes the cost of setting it up small.
_BATCH_WORK, _LEAST_BATCH, _LARGEST_BATCH = 300_000, 8, 256
_DAYS_A_CONTROL = 8  # With fewer, fitting the slopes adds more noise than the controls remove.
_VOLUME_CLASSES = 10  # Days are classed by their volume, and each class's excess is a control.


@dataclass(frozen=True, kw_only=True)
class Replay:
    """A day to run many times.

    Attributes:
        intervals: The day, after any intervals of the evening before.
        evening: How many of them belong to the evening before. They are in no result.
        steps: Into how many steps each of the day's own intervals is cut.
        volume_error: The standard deviation of a gamma factor, of mean 1, on all of a day's calls.
        backlog: Jobs that wait as the day begins.
        new_jobs: The mean of the Poisson number of jobs that arrive at each step.
    """

    intervals: Sequence[Interval]
    evening: int = 0
    steps: Ints
    conditions: Conditions
    within: float | None = None
    volume_error: float = 0.0
    backlog: float = math.inf
    new_jobs: Floats | float = 0.0

    def run(self, days: int, seed: int, stream: int, threads: int | None = None) -> "Replayed":
        """At least this many days. One seed and stream bring the same callers to any plan."""
        check_size(self.intervals, days)
        work = sum(each.length * each.arrival_rate for each in self.intervals) + self.steps.sum()
        size = min(max(2 ** int(math.log2(_BATCH_WORK / work)), _LEAST_BATCH), _LARGEST_BATCH)
        one_day, own = self._schedule()

        def batch(number: int, stop: Event) -> tuple[r.Record, Floats, Floats]:
            draws = np.random.default_rng([seed, stream, number])
            ranks, arrivals = draws.random(size), draws.poisson(self.new_jobs, (size, own.sum()))
            schedule = np.tile(one_day, (size, 1))
            schedule["row"] = np.arange(schedule.size).reshape(schedule.shape)
            schedule["new_jobs"][:, own] += arrivals
            if variance := self.volume_error**2:
                schedule["peak_rate"] *= variance * gammaincinv(1 / variance, ranks)[:, None]
            key = (seed, stream, number)
            days = Replication(schedule.ravel(), self.conditions, key, within=self.within)
            days.run_until(stop=stop)
            return days.tallies.reshape(schedule.shape)[:, own], arrivals.astype(float), ranks

        parts = map_on_threads(batch, range(math.ceil(days / size)), threads)
        return Replayed(self, seed, *map(np.concatenate, zip(*parts, strict=True)))

    def _schedule(self) -> tuple[r.Record, np.ndarray]:
        """One day's stretches, and which of them are the day's own steps."""
        whole = day_schedule(self.intervals)
        # Calls that end before any rule uses a break need not be followed stage by stage.
        begins = np.append(0, whole["ends"][:-1])
        uses_breaks = whole["scores"][:, 1, 0] > whole["scores"][:, 0, 0]
        first_use = np.where(uses_breaks, begins, math.inf)
        whole["uncounted_until"] = np.minimum.accumulate(first_use[::-1])[::-1]

        counts = np.concatenate([np.ones(self.evening, int), self.steps, [1]])
        schedule = np.repeat(whole, counts)
        schedule["ends"] = np.cumsum(np.repeat((whole["ends"] - begins) / counts, counts))
        schedule["resets_clock"][1:] = schedule["new_jobs"][1:] = 0
        opening = schedule[self.evening]
        opening["resets_backlog"], opening["new_jobs"] = True, self.backlog
        own = np.arange(len(schedule)) >= self.evening
        own[-1] = False
        return schedule, own


@dataclass(frozen=True)
class Replayed:
    """What happened, with a row for each day.

    Attributes:
        tallies: By day and step.
        arrivals: The jobs that arrived, by day and step.
        volume_ranks: The share of all possible days that have fewer calls forecast than this one.
    """

    replay: Replay
    seed: int
    tallies: r.Record
    arrivals: Floats
    volume_ranks: Floats

    @property
    def days(self) -> int:
        return len(self.tallies)

    @property
    def done(self) -> Floats:
        """The jobs that were finished, by day and step."""
        return np.asarray(self.tallies["jobs"])

    @cached_property
    def intervals(self) -> list[SimulatedFigures]:
        """Callers count in the interval of their arrival, and jobs in that of their end."""
        own = self.replay.intervals[self.replay.evening :]
        edges = np.cumsum([0, *self.replay.steps])
        tallies = estimates.merged(self.tallies, edges[:-1].tolist())
        found = []
        for i, (first, last) in enumerate(pairwise(edges)):
            # The most recent steps matter most, so the earlier ones share their controls.
            earliest = max(first - 3, 0)
            parts = np.unique(np.linspace(earliest, last, 5)[:-1].round().clip(0, last - 1))
            recent = estimates.merged(self.tallies[:, :last], parts.astype(int).tolist())
            found.append(self._figures(tallies[:, i], own[i].length, recent))
        return found

    @cached_property
    def day(self) -> SimulatedFigures:
        """All intervals together."""
        totals = estimates.merged(self.tallies, [0])
        length = sum(each.length for each in self.replay.intervals[self.replay.evening :])
        return self._figures(totals[:, 0], length, totals)

    def _figures(self, tallies: r.Record, length: float, recent: r.Record) -> SimulatedFigures:
        controls = recent["weighted_excess"].reshape(self.days, -1)
        if self.replay.volume_error:
            shares = np.arange(1, _VOLUME_CLASSES) / _VOLUME_CLASSES
            controls = np.hstack([controls, (self.volume_ranks[:, None] < shares) - shares])
        is_enough = self.days >= _DAYS_A_CONTROL * controls.shape[1]
        found = estimates.from_replications(tallies, length, controls if is_enough else None)
        calls = tallies["calls"].sum()
        return estimates.figures_from(found, within=self.replay.within, calls=calls, seed=self.seed)
