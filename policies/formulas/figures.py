"""What the formulas share in taking input and stating figures. Times are in minutes."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from mdp.center import CallCenter
from mdp.errors import LARGEST, InputError, number
from mdp.figures import ExactFigures, Figures
from policies.model_pm import ModelPM


@dataclass(frozen=True, kw_only=True)
class ApproximateFigures(Figures):
    """Figures from an approximation. They carry no bound: `evaluate` gives the exact ones."""

    evidence: ClassVar[Any] = "approximate"


def checked_within(within: float | None) -> float | None:
    """The time of a service level as a float, if one is given."""
    return None if within is None else number("within", within, 0, LARGEST)


def check_no_abandonment(center: CallCenter) -> None:
    """Refuse a center whose callers abandon."""
    if center.patience is not None:
        raise InputError(
            f"patience is {center.patience:g} min, but this formula assumes that nobody abandons: "
            "leave patience out, or use evaluate or compare"
        )


def shares(center: CallCenter, policy: ModelPM) -> tuple[float, float]:
    """p and q. A call without a break has none to use, so its q is 0."""
    if not isinstance(policy, ModelPM):
        raise InputError(
            f"the policy is a {type(policy).__name__}, but this formula is for Model PM: "
            "give ModelPM(p, q), or use evaluate"
        )
    return policy.p, policy.q if center.has_break else 0.0


def stability_limit(center: CallCenter, q: float = 0.0) -> float:
    """The arrival rate that saturates the agents: s / (1/μ1 + 1/μ2 + q/μ0 + 1/μ3).

    Without abandonment, Model PM is stable below it whatever p is.
    """
    return center.agents / center.occupied_time(q)


def saturated_throughput(center: CallCenter, q: float) -> float:
    """Jobs a minute while calls always wait: a break that is used holds 1 + μ0/μ2 of them."""
    jobs_a_call = q * (1 + center.break_time / center.job_time) if center.has_break else 0.0
    return stability_limit(center, q) * jobs_a_call


def unstable_figures(throughput: float, within: float | None) -> ExactFigures:
    """The figures of a queue that grows without end."""
    return ExactFigures(
        throughput=throughput,
        mean_wait=math.inf,
        delay_probability=1.0,
        abandon_probability=0.0,
        mean_total_wait=math.inf,
        service_level=None if within is None else 0.0,
        within=within,
        stable=False,
    )
