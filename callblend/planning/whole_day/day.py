"""A day to plan, a roster for it, and the replay of the two."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from callblend.planning.assumptions import Assumptions, Demand
from callblend.planning.whole_day.shifts import Shifts
from callblend.planning.whole_day.workload import Workload
from mdp.arrays import Bools, Floats, Ints
from mdp.center import MAX_AGENTS
from policies.simulation.replay import Replay, Replayed
from policies.simulation.replication import Interval
from policies.threshold import Threshold

NO_JOBS = Threshold(MAX_AGENTS, -math.inf)
# A day of 50,000 calls is checked on this many runs, which takes a few seconds and puts the
# standard error of a service level near half a point. A day with a quarter of the calls gets twice
# the runs, and so is both quicker and more precise. All other replays are fractions of the check.
_TYPICAL_CALLS, _TYPICAL_DAYS = 50_000, 896
CHECKED_DAYS = 512, 4096
# Beside a call, a job costs this much to simulate, and a step with its statistics this much.
_JOB_COST, _STEP_COST = 0.5, 20
# Minutes of the evening before that lead into a day without a closing time. A queue that meets a
# target forgets its past well within them.
_EVENING = 180


def uses_breaks(rule: Threshold) -> bool:
    """No more agents than the reserve stay idle, so a lower break limit is never reached."""
    return rule.break_limit >= -rule.reserve


class Roster(NamedTuple):
    """Agents on duty and a rule for each interval, and how many start each shift."""

    agents: Ints
    rules: Sequence[Threshold]
    starting: Ints | None = None

    @classmethod
    def of(cls, agents: Ints, rule: Threshold = NO_JOBS) -> "Roster":
        """These agents under one rule all day."""
        return cls(agents, [rule] * len(agents))


@dataclass(frozen=True, kw_only=True)
class Day:
    """The intervals from opening to closing.

    Attributes:
        least: The calculator's agents, below which the plan does not go.
        is_open: False where there are no calls, jobs or agents given, so that nobody is staffed.
        workload: The jobs.
        shifts: The shifts to staff in, if any.
        evening: The end of the day before, as it was planned, if the center stays open.
        wraps: Whether the center stays open and there is no day before: its own evening stands in.
    """

    assumptions: Assumptions
    minutes: Floats
    demands: Sequence[Demand]
    least: Ints
    is_open: Bools
    workload: Workload
    shifts: Shifts | None = None
    evening: Sequence[Interval] = ()
    wraps: bool = False
    threads: int | None = None

    @cached_property
    def is_given(self) -> Bools:
        """Where the agents are not the plan's to choose."""
        return np.array([demand.agents is not None for demand in self.demands])

    @cached_property
    def is_free(self) -> Bools:
        """Where the plan may add agents."""
        return ~self.is_given & (self.is_open | (self.shifts is not None))

    @cached_property
    def checked_days(self) -> int:
        """How many days the check replays."""
        given = self.assumptions
        calls = self.minutes @ [demand.arrival_rate for demand in self.demands]
        agents = np.array([demand.agents or 0 for demand in self.demands]).clip(self.least)
        loads = [demand.arrival_rate * demand.handle_time for demand in self.demands]
        jobs = self.minutes @ (agents - loads).clip(0) / given.typical.job_time
        jobs += self.workload.total + given.min_throughput * self.minutes.sum()
        cost = calls + _JOB_COST * jobs + _STEP_COST * self.workload.steps.sum()
        days = _TYPICAL_DAYS * math.sqrt(_TYPICAL_CALLS / cost)
        return int(np.clip(days // 256 * 256, *CHECKED_DAYS))

    def evening_of(self, roster: Roster) -> list[Interval]:
        """The last hours of this day, to lead into the next."""
        later = np.cumsum(self.minutes[::-1])
        return self._intervals(roster)[-1 - int(np.searchsorted(later, _EVENING)) :]

    def replay(self, roster: Roster, days: int, stream: int, *, endless: bool = True) -> Replayed:
        """Run the roster. With `endless` jobs it gives the worst service that it can give."""
        given, jobs = self.assumptions, self.workload
        evening = self.evening_of(roster) if self.wraps else self.evening
        replay = Replay(
            intervals=[*evening, *self._intervals(roster)],
            evening=len(evening),
            steps=jobs.steps,
            conditions=given.conditions,
            within=given.targets.within,
            volume_error=given.forecast_error,
            backlog=math.inf if endless else jobs.at_opening,
            new_jobs=jobs.by_step,
        )
        return replay.run(days, given.seed, stream, self.threads)

    def _intervals(self, roster: Roster) -> list[Interval]:
        parts = zip(self.minutes, self.demands, roster.agents, roster.rules, strict=True)
        return [self.assumptions.interval(*each) for each in parts]
