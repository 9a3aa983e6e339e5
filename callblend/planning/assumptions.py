"""What a plan takes as given, beside the forecast. Times are in minutes and rates per minute."""

from __future__ import annotations

import math
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from mdp.center import CallCenter
from mdp.errors import InputError
from mdp.figures import Figures
from mdp.targets import Targets
from policies.simulation.conditions import Conditions

if TYPE_CHECKING:
    from policies.simulation.replication import Interval
    from policies.threshold import Threshold

MAX_SHRINKAGE = 0.99
MORE_CALLS = 0.05  # Every plan says what this share of calls beyond the forecast would do.
STAGES = ("before_break", "break_time", "after_break")


class Demand(NamedTuple):
    """What sets one interval apart. Intervals with equal demands get equal answers.

    Attributes:
        agents: Agents on duty; None if the plan is to find the fewest.
        least: The plan looks no lower than this.
    """

    arrival_rate: float
    handle_time: float
    agents: int | None
    least: int = 1

    def with_more_calls(self) -> Demand:
        """The demand if the forecast is too low by `MORE_CALLS`."""
        return self._replace(arrival_rate=(1 + MORE_CALLS) * self.arrival_rate)


class Due(NamedTuple):
    """This share of the jobs that arrive is to be done within this many open minutes."""

    share: float
    within: float


@dataclass(frozen=True, kw_only=True)
class Assumptions:
    """What holds in every interval.

    Attributes:
        typical: A center with the job, the patience and the call. An interval with a handle time
            of its own stretches the three stages alike. Its agents and calls mean nothing.
        handle_time: That of intervals which have none; None if every interval must have one.
        agents: Those of intervals which have none; None for the fewest that will do.
        min_throughput: Jobs a minute that every interval must do.
        shrinkage: The share of scheduled agents who are not on duty.
        backlog: Jobs that wait at the first opening; None if none are given.
        shifts: The lengths of shift to staff in; none if agents may come and go at will.
        forecast_error: The standard deviation of a day's calls, as a share of the forecast.
        each_interval: Whether each interval is planned on its own.
    """

    typical: CallCenter
    handle_time: float | None
    agents: int | None
    targets: Targets
    min_throughput: float
    shrinkage: float
    conditions: Conditions
    seed: int
    backlog: int | None
    due: Due | None
    shifts: tuple[float, ...]
    forecast_error: float
    each_interval: bool

    def stages(self, handle_time: float) -> dict[str, float]:
        """The mean length of each stage of a call that takes this long."""
        whole = self.typical.handle_time
        if handle_time == self.handle_time:
            return {name: getattr(self.typical, name) for name in STAGES}
        return {name: handle_time * (getattr(self.typical, name) / whole) for name in STAGES}

    def center(self, demand: Demand, agents: int) -> CallCenter:
        """The center that an interval would be if it lasted for ever."""
        stages = self.stages(demand.handle_time)
        return replace(self.typical, agents=agents, arrival_rate=demand.arrival_rate, **stages)

    def interval(self, minutes: float, demand: Demand, agents: int, rule: Threshold) -> Interval:
        """An interval as the simulator takes it."""
        from policies.simulation.replication import Interval

        center: dict[str, Any] = vars(self.typical) | self.stages(demand.handle_time)
        center |= {"agents": int(agents), "arrival_rate": demand.arrival_rate}
        return Interval(length=float(minutes), policy=rule, **center)

    def misses(self, figures: Figures) -> tuple[str, ...]:
        """The targets that the figures miss, "min_throughput" among them."""
        missed = [name for name, usage in self.targets.usage(figures).items() if usage > 1]
        return (*missed, *["min_throughput"] * (figures.throughput < self.min_throughput))

    def scheduled(self, agents: int) -> int:
        """The fewest to schedule so that this many are on duty."""
        return math.ceil(int(agents) / self._present)

    def on_duty(self, scheduled: int) -> int:
        """Those on duty, if this many are scheduled."""
        return math.floor(int(scheduled) * self._present)

    @cached_property
    def _present(self) -> Fraction:
        # In floating point 21 / (1 − 0.3) is above 30, and would round up to 31.
        return 1 - Fraction(self.shrinkage).limit_denominator(10**9)

    def to_dict(self) -> dict[str, Any]:
        """The assumptions as strict JSON values."""
        typical = self.typical
        return {
            "job_time": typical.job_time,
            "handle_time": self.handle_time,
            "stage_shares": [getattr(typical, name) / typical.handle_time for name in STAGES],
            "patience": typical.patience,
            "agents": self.agents,
            "targets": asdict(self.targets),
            "min_throughput": self.min_throughput,
            "shrinkage": self.shrinkage,
            "conditions": self.conditions.to_dict(),
            "seed": self.seed,
            "switch_time": typical.switch_time,
            "backlog": self.backlog,
            "due": self.due and self.due._asdict(),
            "shifts": list(self.shifts),
            "forecast_error": self.forecast_error,
            "each_interval": self.each_interval,
        }


def typical_center(
    shared: dict[str, Any],
    handle_time: float | None,
    break_share: float | None,
    stages: tuple[float | None, ...],
) -> tuple[CallCenter, float | None]:
    """`Assumptions.typical` and `.handle_time`, from either way to describe a call.

    `shared` has the job time, the patience and the switch time.
    """
    shared = {"agents": 1, "arrival_rate": 1, **shared}
    given: dict[str, Any] = {
        name: mean for name, mean in zip(STAGES, stages, strict=True) if mean is not None
    }
    if not given:
        center = CallCenter.from_handle_time(
            **shared,
            handle_time=1.0 if handle_time is None else handle_time,
            break_share=0.0 if break_share is None else break_share,
        )
        return center, None if handle_time is None else float(handle_time)
    if handle_time is not None or break_share is not None:
        whole = "break_share" if handle_time is None else "handle_time"
        raise InputError(f"{whole} and {next(iter(given))} are alternatives: give only one")
    if missing := [name for name in STAGES if name not in given]:
        raise InputError(f"{missing[0]} is missing: give all three stages, or handle_time")
    center = CallCenter(**shared, **given)
    return center, center.handle_time
