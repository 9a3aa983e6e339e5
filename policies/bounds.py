"""An upper bound on throughput at any size, from the balance of agent time.

Serving calls at rate λ leaves slack = s − λ(1/μ1 + 1/μ2 + 1/μ3) agents. Jobs between calls use
some of it. A break spent on jobs yields μ0/μ2 jobs for free, but then the caller waits for the
job in hand, which uses 1/μ0 of the slack too. So at most min(λ, μ0·slack) breaks are used, and

    throughput ≤ μ0 (slack + min(λ, μ0·slack) / μ2).

With abandonment λ is the rate of served calls. The bound falls as that rises, so the least rate
that the targets allow stands in. Unless jobs and breaks are memoryless, a break may yield its jobs
without making the caller wait, and only λ limits the breaks used.
"""

from mdp.center import CallCenter
from mdp.targets import Targets
from policies.simulation.conditions import Conditions


def flow_balance_bound(
    center: CallCenter, targets: Targets, conditions: Conditions | None = None
) -> float:
    """Jobs a minute that no policy meeting the targets can exceed."""
    conditions = conditions or Conditions()
    served = center.arrival_rate * (1 - _most_abandoning(center, targets, conditions))
    slack = max(0.0, center.agents - served * center.handle_time)
    breaks = served
    if conditions.jobs.is_exponential and conditions.stages[1].is_exponential:
        breaks = min(served, slack / center.job_time)
    return (slack + breaks * center.break_time) / center.job_time


def _most_abandoning(center: CallCenter, targets: Targets, conditions: Conditions) -> float:
    if center.patience is None:
        return 0.0
    wait = targets.max_wait if conditions.patience.is_exponential else None
    limits = (
        targets.max_abandon,
        targets.max_delay_probability,
        wait and wait / center.patience,
        targets.service_level and 1 - targets.service_level,
    )
    return min([1.0, *(limit for limit in limits if limit is not None)])
