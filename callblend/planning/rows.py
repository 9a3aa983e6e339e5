"""A plan's intervals, and their totals. Times are in minutes and rates per minute.

Over several intervals, throughput is a mean weighted by their minutes, and every other figure a
mean weighted by their calls. Intervals share random numbers, so their errors may all point one way:
the standard error of a mean is taken as the mean of theirs, which is never too small.
"""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from callblend.planning.answers import Answer
from callblend.planning.noise import error_of
from mdp.figures import NAMES, Figures
from policies.formulas.figures import ApproximateFigures
from policies.simulation.estimates import SimulatedFigures, figures_from

WAYS = {"plan": "figures", "between_calls": "between_calls", "no_blending": "no_blending"}


@dataclass(frozen=True, kw_only=True)
class PlannedInterval(Answer):
    """One row of a plan. `Answer` has its status, agents, policy and figures.

    Attributes:
        start: When it starts: a time of day if the forecast has no dates.
        minutes: Its length.
        calls: The calls in the forecast.
        arrival_rate: Calls a minute.
        handle_time: Mean length of a call; None without calls.
        scheduled: Agents to schedule, so that `agents` are on duty after shrinkage.
        rule: The policy in words, or why there is none.
        check: Its figures in the simulated day; None after the day's last call and agent.
        check_misses: The targets that it misses there by more than two standard errors.
    """

    start: datetime.datetime | datetime.time
    minutes: float
    calls: float
    arrival_rate: float
    handle_time: float | None
    scheduled: int
    rule: str
    check: SimulatedFigures | None
    check_misses: tuple[str, ...]

    @property
    def jobs(self) -> float:
        """The jobs that it can expect to finish."""
        return self.figures.throughput * self.minutes

    @property
    def promise_fails(self) -> bool:
        """Whether it meets the targets on its own, and misses one in the simulated day."""
        return self.status in ("solved", "no_calls") and bool(self.check_misses)

    def to_dict(self) -> dict[str, Any]:
        """The row as strict JSON values."""
        fractional = None
        if self.fractional:
            policy, figures = self.fractional
            fractional = {"policy": policy.to_dict(), **with_jobs(figures, self.minutes)}
        verdict = {"misses": list(self.check_misses), "promise_fails": self.promise_fails}
        return {
            "start": self.start.isoformat(),
            **_attributes(self, "minutes calls arrival_rate handle_time agents scheduled status"),
            "agents_needed": self.agents_needed,
            "policy": self.policy and self.policy.to_dict(),
            "rule": self.rule,
            **with_jobs(self.figures, self.minutes),
            "upper_bound": self.upper_bound,
            "between_calls": with_jobs(self.between_calls, self.minutes),
            "no_blending": with_jobs(self.no_blending, self.minutes),
            "fractional": fractional,
            "check": self.check and with_jobs(self.check, self.minutes) | verdict,
        }


@dataclass(frozen=True, kw_only=True)
class Totals:
    """A day, or a whole plan. Every way of working has the plan's agents.

    Attributes:
        date: The day; None for several days, or if the forecast has no dates.
        intervals: The rows that are summed.
        check: The figures of the simulated day; None if it has neither calls nor agents.
        replications: How many times the day was simulated; the least of several days.
    """

    date: datetime.date | None
    intervals: tuple[PlannedInterval, ...]
    check: Figures | None
    replications: int

    @property
    def minutes(self) -> float:
        """The length of all intervals."""
        return math.fsum(row.minutes for row in self.intervals)

    @property
    def calls(self) -> float:
        """The calls in the forecast."""
        return math.fsum(row.calls for row in self.intervals)

    @property
    def agent_hours(self) -> float:
        """Hours on duty."""
        return math.fsum(row.agents * row.minutes for row in self.intervals) / 60

    @property
    def scheduled_hours(self) -> float:
        """Hours to schedule."""
        return math.fsum(row.scheduled * row.minutes for row in self.intervals) / 60

    @property
    def ways(self) -> dict[str, Figures]:
        """The figures of the "plan", of blending only "between_calls", and of "no_blending"."""
        return {
            way: mean_of((getattr(row, name), [row]) for row in self.intervals)
            for way, name in WAYS.items()
        }

    def to_dict(self) -> dict[str, Any]:
        """The totals as strict JSON values."""
        runs = {"replications": self.replications}
        return {
            "date": self.date and self.date.isoformat(),
            **_attributes(self, "minutes calls agent_hours scheduled_hours"),
            **{way: with_jobs(figures, self.minutes) for way, figures in self.ways.items()},
            "check": self.check and with_jobs(self.check, self.minutes) | runs,
        }


def mean_of(parts: Iterable[tuple[Figures, Sequence[PlannedInterval]]]) -> Figures:
    """The figures over all the parts, each of which has figures over some intervals."""
    each, spans = zip(*parts, strict=True)
    minutes = [math.fsum(row.minutes for row in span) for span in spans]
    calls = [math.fsum(row.minutes * row.arrival_rate for row in span) for span in spans]

    def mean(name: str) -> tuple[float, float]:
        weights = calls if name != "throughput" and any(calls) else minutes
        pairs = [(w / math.fsum(weights), f) for w, f in zip(weights, each, strict=True) if w]
        value = math.fsum(share * (getattr(figures, name) or 0.0) for share, figures in pairs)
        error = math.fsum(share * error_of(figures, name) for share, figures in pairs)
        return min(value, 1.0) if name.endswith(("probability", "level")) else value, error

    runs = [figures for figures in each if isinstance(figures, SimulatedFigures)]
    total = figures_from(
        {name: mean(name) for name in NAMES},
        within=each[0].within,
        calls=sum(run.calls for run in runs),
        seed=runs[0].seed if runs else 0,
    )
    plain = _attributes(total, " ".join([*NAMES, "within stable"]))
    if runs:
        return total
    is_exact = all(figures.evidence == "exact" for figures in each)
    return Figures(**plain) if is_exact else ApproximateFigures(**plain)


def with_jobs(figures: Figures, minutes: float) -> dict[str, Any]:
    """The figures as JSON values, with the jobs that they come to in this many minutes."""
    values = {"jobs": figures.throughput * minutes, **figures.to_dict()}
    # In a plan, `calls` are the forecast's.
    return {"simulated_calls" if key == "calls" else key: value for key, value in values.items()}


def _attributes(holder: object, names: str) -> dict[str, Any]:
    return {name: getattr(holder, name) for name in names.split()}
