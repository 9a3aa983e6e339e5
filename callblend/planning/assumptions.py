"""What a plan takes as given, beside the forecast. Times are in minutes and rates per minute."""

import math
from dataclasses import asdict, dataclass, replace
from fractions import Fraction
from typing import Any, NamedTuple

from mdp.center import CallCenter
from mdp.errors import InputError
from mdp.targets import Targets
from policies.simulation.conditions import Conditions

MAX_SHRINKAGE = 0.99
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
    """

    typical: CallCenter
    handle_time: float | None
    agents: int | None
    targets: Targets
    min_throughput: float
    shrinkage: float
    conditions: Conditions
    seed: int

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

    def scheduled(self, agents: int) -> int:
        """The fewest to schedule so that this many are on duty."""
        # In floating point 21 / (1 − 0.3) is above 30, and would round up to 31.
        return math.ceil(agents / (1 - Fraction(self.shrinkage).limit_denominator(10**9)))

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
        }


def typical_center(
    job_time: float,
    patience: float | None,
    handle_time: float | None,
    break_share: float | None,
    stages: tuple[float | None, ...],
) -> tuple[CallCenter, float | None]:
    """`Assumptions.typical` and `.handle_time`, from either way to describe a call."""
    shared: dict[str, Any] = {"agents": 1, "arrival_rate": 1, "job_time": job_time}
    given: dict[str, Any] = {
        name: mean for name, mean in zip(STAGES, stages, strict=True) if mean is not None
    }
    if not given:
        center = CallCenter.from_handle_time(
            **shared,
            patience=patience,
            handle_time=1.0 if handle_time is None else handle_time,
            break_share=0.0 if break_share is None else break_share,
        )
        return center, None if handle_time is None else float(handle_time)
    if handle_time is not None or break_share is not None:
        whole = "break_share" if handle_time is None else "handle_time"
        raise InputError(f"{whole} and {next(iter(given))} are alternatives: give only one")
    if missing := [name for name in STAGES if name not in given]:
        raise InputError(f"{missing[0]} is missing: give all three stages, or handle_time")
    center = CallCenter(**shared, patience=patience, **given)
    return center, center.handle_time
