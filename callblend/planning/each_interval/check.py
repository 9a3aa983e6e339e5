"""The check of a plan: its day is simulated, with queues carried from one interval to the next.

Times are in minutes and rates per minute.
"""

from collections.abc import Sequence
from typing import NamedTuple

from callblend.planning.assumptions import Assumptions, Demand
from callblend.planning.each_interval.best_rules import no_jobs
from callblend.planning.noise import over_longer
from callblend.planning.rows import Answer
from mdp.figures import Figures
from policies.simulation.day import simulate_day
from policies.simulation.estimates import SimulatedFigures

# A day is repeated until it has had about this many calls and jobs, which takes a few seconds.
_WORK, _WORK_OF_AN_INTERVAL, _REPLICATIONS = 1.6e7, 200, (100, 1000)


class Stretch(NamedTuple):
    """An interval as it was planned."""

    minutes: float
    demand: Demand
    answer: Answer


class DayCheck(NamedTuple):
    """Simulated figures by interval (None after closing) and for the day (None if never open)."""

    intervals: list[SimulatedFigures | None]
    day: Figures | None
    replications: int


def check_day(assumptions: Assumptions, stretches: Sequence[Stretch]) -> DayCheck:
    """Simulate one day many times, each from an empty center."""
    day = [
        assumptions.interval(minutes, demand, answer.agents, answer.policy or no_jobs(0))
        for minutes, demand, answer in stretches
    ]
    # Empty rows after closing must not strand the last callers: the last agents stay for them.
    while day and not (day[-1].agents or day[-1].arrival_rate):
        day.pop()
    closed = [None] * (len(stretches) - len(day))
    if not day:
        return DayCheck([*closed], None, 0)
    work = sum(
        _WORK_OF_AN_INTERVAL + minutes * (demand.arrival_rate + answer.figures.throughput / 4)
        for minutes, demand, answer in stretches
    )
    replications = min(max(round(_WORK / work, -2), _REPLICATIONS[0]), _REPLICATIONS[1])
    found = simulate_day(
        day,
        assumptions.conditions,
        within=assumptions.targets.within,
        replications=int(replications),
        seed=assumptions.seed,
    )
    whole = over_longer(
        found.day, sum(each.length for each in day) / sum(s.minutes for s in stretches)
    )
    return DayCheck([*found.intervals, *closed], whole, found.replications)
