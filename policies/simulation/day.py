"""Consecutive intervals, with the queue and the work in hand carried from one to the next.

Times are in minutes and rates per minute. A day starts empty. After the last interval its agents
stay until every caller has been dealt with; if it has none, whoever still waits abandons.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from threading import Event
from typing import NamedTuple

import numpy as np

from mdp.arrays import Bools, Floats
from mdp.errors import InputError, TooLargeError, whole
from policies.model_pm import MODELS, ModelPM
from policies.simulation import estimates
from policies.simulation import records as r
from policies.simulation.conditions import Conditions
from policies.simulation.estimates import SimulatedFigures
from policies.simulation.long_run import MOST_EVENTS
from policies.simulation.replication import Interval as Interval
from policies.simulation.replication import Replication, schedule_of
from policies.simulation.threads import map_on_threads
from policies.threshold import ScoreRule

MOST_LOGGED_CALLS = 20_000_000
_LONG_AFTER = 1e30  # By then all work is done. The clock must stay finite, to be reset.


@dataclass(frozen=True, kw_only=True)
class DayFigures:
    """What a day achieves on average. `calls` counts those of all replications.

    Attributes:
        intervals: Callers count in the interval of their arrival, and jobs in that of their end.
            In an interval without calls the waits are 0 and the service level is 1.
        day: All intervals together.
        replications: The number of days simulated.
    """

    intervals: tuple[SimulatedFigures, ...]
    day: SimulatedFigures
    replications: int


class CallLog(NamedTuple):
    """One entry a call, in the order of arrival. An abandoned call's stages have length 0."""

    arrival: Floats
    wait: Floats
    abandoned: Bools
    before_break: Floats
    break_time: Floats
    after_break: Floats


def simulate_day(
    intervals: Sequence[Interval],
    conditions: Conditions | None = None,
    *,
    within: float | None = None,
    replications: int = 100,
    seed: int = 0,
    threads: int | None = None,
) -> DayFigures:
    """Simulate the intervals in order, `replications` times over."""
    check_size(intervals, whole("replications", replications, 2, 100_000))
    schedule = day_schedule(intervals)

    def one_day(number: int, stop: Event) -> r.Record:
        day = Replication(schedule, conditions or Conditions(), (seed, 0, number), within=within)
        day.run_until(stop=stop)
        return day.tallies[:-1]

    def figures(tallies: r.Record, length: float) -> SimulatedFigures:
        found = estimates.from_replications(tallies, length)
        return estimates.figures_from(found, within=within, calls=tallies["calls"].sum(), seed=seed)

    tallies = np.stack(map_on_threads(one_day, range(replications), threads))
    totals = estimates.merged(tallies, [0])[:, 0]
    return DayFigures(
        intervals=tuple(figures(tallies[:, i], each.length) for i, each in enumerate(intervals)),
        day=figures(totals, sum(each.length for each in intervals)),
        replications=replications,
    )


def call_log(
    intervals: Sequence[Interval], conditions: Conditions | None = None, *, seed: int = 0
) -> CallLog:
    """Every call of one pass through the intervals. `Interval.of` makes one from a center."""
    check_size(intervals, 1)
    expected = sum(each.arrival_rate * each.length for each in intervals)
    if expected > MOST_LOGGED_CALLS:
        raise TooLargeError(
            f"the log would hold {expected:,.0f} calls: ask for at most {MOST_LOGGED_CALLS:,}"
        )
    day = Replication(day_schedule(intervals), conditions or Conditions(), (seed, 0, 0))
    day.departed = []
    day.run_until()

    def column(name: str) -> r.Record:
        return np.concatenate([part[name][part["fate"] != r.ABSENT] for part in day.departed or ()])

    abandoned = column("fate") == r.ABANDONED
    stages = (np.where(abandoned, 0.0, column(name)) for name in CallLog._fields[3:])
    return CallLog(column("arrival"), column("wait"), abandoned, *stages)


def check_size(intervals: Sequence[Interval], replications: int) -> None:
    """Refuse intervals that cannot be simulated this many times."""
    if not intervals:
        raise InputError("there is no interval to simulate: give at least one")
    for each in intervals:
        if not isinstance(each.policy, ModelPM | ScoreRule):
            raise InputError(
                "a policy table fits one center only: give each interval a (p, q) policy or a rule"
            )
    events = replications * sum(
        each.length * (4 * each.arrival_rate + each.agents / each.job_time) for each in intervals
    )
    if not events <= MOST_EVENTS:
        raise TooLargeError(
            f"simulating these intervals takes {events:.1e} events, past the limit of "
            f"{MOST_EVENTS:.0e}: give fewer intervals, or check the unit of the job time"
        )


def day_schedule(intervals: Sequence[Interval]) -> r.Record:
    """A stretch for each interval, and one more in which the last agents finish."""
    last = intervals[-1]
    schedule = schedule_of([*intervals, replace(last, arrival_rate=0, policy=MODELS["model1"])])
    schedule["resets_clock"][0] = True
    schedule["ends"][-1], schedule["turns_queue_away"][-1] = _LONG_AFTER, not last.agents
    # With p = 1 no agent is ever idle, so those who are don't wait for a call to end first.
    schedule["called_to_jobs"] = schedule["staff"] * (schedule["p"] == 1)
    return schedule
