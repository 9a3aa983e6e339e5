"""A plan's intervals, and their totals. Times are in minutes and rates per minute.

Over several intervals, throughput is a mean weighted by their minutes, occupancy by their agent
hours, and every other figure by their calls. Intervals share random numbers, so their errors may
all point one way: the standard error of a mean is the mean of theirs, which is never too small.
"""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from callblend.planning.noise import error_of
from callblend.planning.summary import Backlog, MoreAgents, Saving, Shift, added_up
from mdp.figures import METRICS, NAMES, Figures
from policies.formulas.figures import ApproximateFigures
from policies.simulation.estimates import SimulatedFigures, figures_from
from policies.threshold import Threshold

WAYS = {"plan": "figures", "between_calls": "between_calls", "no_blending": "no_blending"}
Status = Literal["solved", "infeasible", "no_calls", "no_agents"]


class Choice(NamedTuple):
    """A rule and what it achieves."""

    policy: Threshold
    figures: Figures


@dataclass(frozen=True, kw_only=True)
class Answer:
    """What an interval needs, and what it can expect.

    Attributes:
        status: "solved"; "infeasible" if the agents given are too few for the targets or for the
            least throughput; "no_calls"; or "no_agents" if there are calls and nobody to take them.
        agents: Agents on duty.
        agents_needed: Where they are too few, the fewest who would do; None past 2,000.
        policy: A rule in whole numbers, which does no jobs if the targets are out of reach. None
            without agents.
        figures: What the rule achieves, exact or simulated.
        between_calls: The figures of the best whole-number rule that uses no breaks.
        no_blending: The figures with no jobs at all.
        fractional: A rule with fractions and its figures, if it does over 5% more jobs. It is
            sought only where each interval is planned on its own.
        upper_bound: Jobs a minute that no policy within the targets can exceed in the long run.
    """

    status: Status
    agents: int
    agents_needed: int | None = None
    policy: Threshold | None
    figures: Figures
    between_calls: Figures
    no_blending: Figures
    fractional: Choice | None = None
    upper_bound: float = 0.0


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
        check_misses: The targets that it misses there by more than chance explains.
        calculator_agents: The agents that its calls would need if it lasted for ever, as staffing
            calculators assume. None if each interval is planned on its own.
        more_calls: Its figures in the simulated day with 5% more calls; None like `check`.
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
    calculator_agents: int | None = None
    more_calls: SimulatedFigures | None = None

    @property
    def jobs(self) -> float:
        """The jobs that it can expect to finish."""
        return self.figures.throughput * self.minutes

    @property
    def promise_fails(self) -> bool:
        """Whether it has agents enough, and yet misses a target in the simulated day."""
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
            "calculator_agents": self.calculator_agents,
            "more_calls": self.more_calls and with_jobs(self.more_calls, self.minutes),
        }


@dataclass(frozen=True, kw_only=True)
class Totals:
    """A day, or a whole plan. Every way of working has the plan's agents.

    Attributes:
        date: The day; None for several days, or if the forecast has no dates.
        intervals: The rows that are summed.
        check: The figures of the simulated day; None if it has neither calls nor agents.
        replications: How many times the day was simulated; the least of several days.
        more_calls: The same figures with 5% more calls than forecast.
        saving: The agent hours beside those of separate teams for calls and jobs. None, like all
            that follow, if each interval is planned on its own.
        backlog: What becomes of the jobs; None if they never run out.
        one_more_agent: What one more agent in every interval would do, if jobs never run out.
        shifts: How many start when, if the plan is in shifts.
    """

    date: datetime.date | None
    intervals: tuple[PlannedInterval, ...]
    check: Figures | None
    replications: int
    more_calls: Figures | None = None
    saving: Saving | None = None
    backlog: Backlog | None = None
    one_more_agent: MoreAgents | None = None
    shifts: tuple[Shift, ...] = ()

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
            "more_calls": self.more_calls and with_jobs(self.more_calls, self.minutes),
            "saving": self.saving and self.saving.to_dict(),
            "backlog": self.backlog and vars(self.backlog).copy(),
            "one_more_agent": self.one_more_agent and vars(self.one_more_agent).copy(),
            "shifts": [{**vars(each), "start": each.start.isoformat()} for each in self.shifts],
        }

    @classmethod
    def of(cls, days: Sequence[Totals]) -> Totals:
        """Several days together."""

        def simulated(name: str) -> Figures:
            # A day without calls or agents is not simulated, and its planned figures are certain.
            return mean_of((getattr(day, name) or day.ways["plan"], day.intervals) for day in days)

        def each(name: str) -> list[Any]:
            return [getattr(day, name) for day in days if getattr(day, name)]

        return cls(
            date=None,
            intervals=tuple(row for day in days for row in day.intervals),
            check=simulated("check"),
            replications=min(each("replications"), default=0),
            more_calls=simulated("more_calls") if each("more_calls") else None,
            saving=added_up(each("saving")),
            backlog=Backlog.of(each("backlog")),
            one_more_agent=added_up(each("one_more_agent")),
            shifts=tuple(shift for day in days for shift in day.shifts),
        )


def mean_of(parts: Iterable[tuple[Figures, Sequence[PlannedInterval]]]) -> Figures:
    """The figures over all the parts, each of which has figures over some intervals."""
    each, spans = zip(*parts, strict=True)
    minutes = [math.fsum(row.minutes for row in span) for span in spans]
    calls = [math.fsum(row.minutes * row.arrival_rate for row in span) for span in spans]
    on_duty = [math.fsum(row.minutes * row.agents for row in span) for span in spans]

    def mean(name: str) -> tuple[float, float]:
        weights = {"throughput": minutes, "occupancy": on_duty}.get(name, calls)
        weights = weights if any(weights) else minutes
        pairs = [(w / math.fsum(weights), f) for w, f in zip(weights, each, strict=True) if w]
        value = math.fsum(share * (getattr(figures, name) or 0.0) for share, figures in pairs)
        error = math.fsum(share * error_of(figures, name) for share, figures in pairs)
        return min(value, 1.0) if METRICS[name].unit == "share" else value, error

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
