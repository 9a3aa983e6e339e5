"""Consecutive intervals, with the queue and the work in hand carried from one to the next.

Times are in minutes and rates per minute. A day starts empty. After the last interval its agents
stay until every caller has been dealt with; if it has none, whoever still waits abandons.
"""

import math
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
from policies.simulation.floor import Floor
from policies.simulation.floor import Interval as Interval
from policies.simulation.long_run import MOST_EVENTS
from policies.simulation.threads import map_on_threads
from policies.threshold import ScoreRule

MOST_LOGGED_CALLS = 20_000_000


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
    _check(intervals, whole("replications", replications, 2, 100_000))

    def one_day(replication: int, stop: Event) -> r.Record:
        floor = _empty_floor(intervals, conditions, (seed, 0, replication), within)
        _work_through(floor, intervals, stop)
        return floor.tallies[:-1]

    def figures(tallies: r.Record, length: float) -> SimulatedFigures:
        found = estimates.from_replications(tallies, length)
        return estimates.figures_from(found, within=within, calls=tallies["calls"].sum(), seed=seed)

    tallies = np.stack(map_on_threads(one_day, range(replications), threads))
    totals = np.zeros(replications, r.TALLY)
    for name in r.TALLY.names or ():
        totals[name] = tallies[name].sum(axis=1)
    return DayFigures(
        intervals=tuple(figures(tallies[:, i], each.length) for i, each in enumerate(intervals)),
        day=figures(totals, sum(each.length for each in intervals)),
        replications=replications,
    )


def call_log(
    intervals: Sequence[Interval], conditions: Conditions | None = None, *, seed: int = 0
) -> CallLog:
    """Every call of one pass through the intervals. `Interval.of` makes one from a center."""
    _check(intervals, 1)
    expected = sum(each.arrival_rate * each.length for each in intervals)
    if expected > MOST_LOGGED_CALLS:
        raise TooLargeError(
            f"the log would hold {expected:,.0f} calls: ask for at most {MOST_LOGGED_CALLS:,}"
        )
    floor = _empty_floor(intervals, conditions, (seed, 0, 0), None)
    floor.departed = []
    _work_through(floor, intervals, None)

    def column(name: str) -> r.Record:
        return np.concatenate(
            [part[name][part["fate"] != r.ABSENT] for part in floor.departed or ()]
        )

    abandoned = column("fate") == r.ABANDONED
    stages = (np.where(abandoned, 0.0, column(name)) for name in CallLog._fields[3:])
    return CallLog(column("arrival"), column("wait"), abandoned, *stages)


def _check(intervals: Sequence[Interval], replications: int) -> None:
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


def _empty_floor(
    intervals: Sequence[Interval],
    conditions: Conditions | None,
    seed: tuple[int, ...],
    within: float | None,
) -> Floor:
    """A floor with a row for each interval, and one more for jobs that end after the last."""
    most = max(each.agents for each in intervals)
    return Floor(most, conditions or Conditions(), seed, within=within, rows=len(intervals) + 1)


def _work_through(floor: Floor, intervals: Sequence[Interval], stop: Event | None) -> None:
    now = 0.0
    for row, each in enumerate(intervals):
        # With p = 1 no agent is ever idle, so those who are don't wait for a call to end first.
        never_idle = isinstance(each.policy, ModelPM) and each.policy.p == 1
        floor.open(each, row=row, on_jobs=each.agents if never_idle else 0)
        now += each.length
        floor.run_until(now, stop)
    overtime = replace(intervals[-1], arrival_rate=0, policy=MODELS["model1"], length=math.inf)
    floor.open(overtime, row=len(intervals))
    floor.run_until(math.inf if overtime.agents else now, stop)
    floor.close()
