"""Model PM with one agent, in closed form (section 4.1 of the paper). Times are in minutes.

With ρi = λ/μi, a call holds the agent for S = S1 + S2 + U·S0 + S3, where U is 1 with probability
q. Calls leave the agent free for a share u = 1 − ρ1 − ρ2 − ρ3 − q·ρ0 of the time, and of that

    β = p(1 + ρ0) / (1 + p·ρ0)

goes to jobs. Every figure is linear in β:

    P_D = 1 − (1 − β)·u,    T = μ0·(β·u + q·(ρ0 + ρ2))            (Proposition 1)
    E(W) = β/μ0 + λ·E(S²) / 2u                                     (Equation 10, corrected)

The wait itself is that of the M/G/1 queue with service time S, plus, with probability β, an
independent job. The paper prints p in place of β in Lemma 1 and Equation 10.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from mdp.arrays import Floats
from mdp.center import CallCenter
from mdp.errors import InputError, probability
from mdp.figures import ExactFigures
from policies.formulas.figures import (
    after_the_queue,
    check_no_abandonment,
    check_no_switching,
    checked_within,
    saturated_figures,
    shares,
)
from policies.formulas.tail import EPSILON, Tail, checked_times
from policies.model_pm import MODELS, ModelPM


class Loads(NamedTuple):
    """ρ0 to ρ3: the arrival rate times the mean length of a job and of each stage."""

    job: float
    first_talk: float
    pause: float
    second_talk: float

    def free(self, q: float) -> float:
        """u: the share of the time that calls leave the agent free."""
        return 1 - self.first_talk - self.pause - self.second_talk - q * self.job

    def job_share(self, p: float) -> float:
        """β: the share of that free time which goes to jobs."""
        return p * (1 + self.job) / (1 + p * self.job)

    def p_for(self, job_share: float) -> float:
        """The p that gives this β."""
        return job_share / (1 + self.job * (1 - job_share))


class HoldingTime(NamedTuple):
    """The time S for which a call holds its agent, in minutes."""

    mean: float
    variance: float

    @property
    def second_moment(self) -> float:
        """E(S²)."""
        return self.variance + self.mean**2

    @property
    def squared_cv(self) -> float:
        """The squared coefficient of variation."""
        return self.variance / self.mean**2


def check_one_agent(center: CallCenter) -> None:
    """Refuse a center that the closed forms do not describe."""
    if center.agents != 1:
        raise InputError(
            f"agents is {center.agents}, but this formula is for one agent: "
            "use evaluate or compare, or approximate with super_server_center(center)"
        )
    check_no_abandonment(center)
    check_no_switching(center)


def loads_of(center: CallCenter) -> Loads:
    """The loads of a center with one agent and no abandonment."""
    check_one_agent(center)
    times = (center.job_time, center.before_break, center.break_time, center.after_break)
    return Loads(*(center.arrival_rate * time for time in times))


def check_stable(center: CallCenter, q: float) -> None:
    """Refuse a question that only a stable queue answers."""
    if not center.is_stable(q):
        raise InputError(
            f"arrival_rate is {center.arrival_rate:g}, which overloads the center at q = {q:g}, "
            "so it has no steady state: lower one of the two"
        )


def holding_time(center: CallCenter, q: float = 0.0) -> HoldingTime:
    """The mean and variance of the time for which a call holds its agent, at any size."""
    used = probability("q", q) if center.has_break else 0.0
    stages = center.before_break**2 + center.break_time**2 + center.after_break**2
    return HoldingTime(center.occupied_time(q), stages + used * (2 - used) * center.overrun**2)


def added_wait(center: CallCenter, p: float) -> float:
    """Lemma 1, corrected: jobs between calls add (p/μ0)(1 + ρ0)/(1 + p·ρ0) to the mean wait."""
    return loads_of(center).job_share(probability("p", p)) * center.job_time


def one_agent(center: CallCenter, policy: ModelPM, within: float | None = None) -> ExactFigures:
    """Model PM's figures with one agent: Proposition 1 and the corrected Equation 10.

    `within` adds the service level, from Equation 6.
    """
    loads, (p, q), within = loads_of(center), shares(center, policy), checked_within(within)
    if not center.is_stable(q):
        return saturated_figures(center, q, within)
    free, job_share = loads.free(q), loads.job_share(p)
    queueing = center.arrival_rate * holding_time(center, q).second_moment / (2 * free)
    mean_wait = added_wait(center, p) + queueing
    wait = _queueing_tail(center, q).plus_exponential(job_share, center.job_time)
    throughput = (job_share * free + q * (loads.job + loads.pause)) / center.job_time
    return ExactFigures(
        **after_the_queue(center, q, throughput, mean_wait),
        delay_probability=min(center.arrival_rate * center.occupied_time(q) + job_share * free, 1),
        service_level=None if within is None else float(wait.cdf(within)),
        within=within,
        error=EPSILON / free + wait.rounding(within),
    )


def extreme_models(center: CallCenter, within: float | None = None) -> dict[str, ExactFigures]:
    """Table 2: the figures of "model1" to "model4" with one agent."""
    return {name: one_agent(center, policy, within) for name, policy in MODELS.items()}


def one_agent_cdf(
    center: CallCenter, policy: ModelPM, times: ArrayLike, *, total: bool = False
) -> Floats:
    """Equation 6: P(W ≤ t) with one agent, for each of `times`; 0 if the queue is unstable.

    With `total`, the wait includes that for the agent after the break.
    """
    loads, (p, q) = loads_of(center), shares(center, policy)
    if not center.is_stable(q):
        return np.zeros_like(checked_times(times))
    wait = _queueing_tail(center, q).plus_exponential(loads.job_share(p), center.job_time)
    return wait.plus_exponential(q if total else 0.0, center.job_time).cdf(times)


def _queueing_tail(center: CallCenter, q: float) -> Tail:
    """The M/G/1 wait: a geometric number of residual holding times (Pollaczek and Khinchine)."""
    # The stages are independent, so the job may as well come first: then every call ends alike.
    means = np.array([center.job_time, center.before_break, center.break_time, center.after_break])
    visits = np.array([q, 1, 1, 1])
    occurs = means * visits > 0
    start, rates = center.arrival_rate * (means * visits)[occurs], 1 / means[occurs]
    generator = np.diag(rates[:-1], 1) - np.diag(rates)
    generator[-1] += rates[-1] * start
    return Tail(start, generator)
