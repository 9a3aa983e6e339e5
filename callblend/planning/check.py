"""The check of a plan: its day is simulated, with queues carried from one interval to the next.

Times are in minutes and rates per minute.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from callblend.planning.answers import Answer
from callblend.planning.assumptions import Assumptions, Demand
from callblend.planning.noise import shifted
from callblend.planning.rules import no_jobs
from mdp.figures import Figures
from policies.simulation.day import Interval, simulate_day
from policies.simulation.estimates import SimulatedFigures

# A miss by fewer standard errors than this may be chance.
_CLEAR = 2.0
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
    day = [_as_simulated(assumptions, stretch) for stretch in stretches]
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
    share = sum(each.length for each in day) / sum(each.minutes for each in stretches)
    error = share * (found.day.standard_errors["throughput"] or 0.0)
    whole = replace(
        found.day,
        throughput=share * found.day.throughput,
        standard_errors={**found.day.standard_errors, "throughput": error},
    )
    return DayCheck([*found.intervals, *closed], whole, found.replications)


def clear_misses(assumptions: Assumptions, figures: SimulatedFigures) -> tuple[str, ...]:
    """The targets, "min_throughput" among them, that the figures miss beyond their noise."""
    hopeful = shifted(figures, -_CLEAR)
    missed = [name for name, usage in assumptions.targets.usage(hopeful).items() if usage > 1]
    if hopeful.throughput < assumptions.min_throughput:
        missed.append("min_throughput")
    return tuple(missed)


def _as_simulated(assumptions: Assumptions, stretch: Stretch) -> Interval:
    minutes, demand, answer = stretch
    return Interval(
        length=minutes,
        policy=answer.policy or no_jobs(0),
        agents=answer.agents,
        arrival_rate=demand.arrival_rate,
        job_time=assumptions.typical.job_time,
        patience=assumptions.typical.patience,
        **assumptions.stages(demand.handle_time),
    )
