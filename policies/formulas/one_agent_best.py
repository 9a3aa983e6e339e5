"""The best (p, q) for one agent (section 4.2.2 of the paper). Times are in minutes.

In the terms of `one_agent`, E(W) = β/μ0 + K/u − (1/μ0 + 1/μ1 + 1/μ2 + 1/μ3) for a constant K. So
along the curve E(W) = w the product β·u, and with it the throughput, is linear in q:

    dT/dq = −μ0·(λ·w + ρ1 + ρ3) < 0.

The best point is therefore the end of that curve with the least q: q = 0 or p = 1. This proves
Theorem 1 for the corrected Equation 10.
"""

import math
from typing import NamedTuple

import numpy as np

from mdp.center import CallCenter
from mdp.errors import positive, probability
from mdp.targets import Targets
from policies.formulas.figures import shares
from policies.formulas.limits import Choice, largest_mix, last_feasible_q
from policies.formulas.one_agent import added_wait, check_stable, holding_time, loads_of, one_agent
from policies.formulas.one_agent_models import check_has_break
from policies.model_pm import ModelPM

_GRID_POINTS = 33


class Gradient(NamedTuple):
    """A figure's partial derivatives in p and in q."""

    p: float
    q: float


def throughput_gradient(center: CallCenter, policy: ModelPM) -> Gradient:
    """∂T/∂p and ∂T/∂q as in Lemma 2, with the term μ0·ρ2 that the paper's ∂T/∂q lacks."""
    loads, (p, q) = loads_of(center), shares(center, policy)
    check_stable(center, q)
    in_p = loads.free(q) * (1 + loads.job) / (1 + p * loads.job) ** 2
    in_q = loads.pause + loads.job * (1 - loads.job_share(p)) if center.has_break else 0.0
    return Gradient(in_p / center.job_time, in_q / center.job_time)


def wait_gradient(center: CallCenter, policy: ModelPM) -> Gradient:
    """∂E(W)/∂p and ∂E(W)/∂q as in Equations 20 and 21, for the corrected Equation 10."""
    loads, (p, q) = loads_of(center), shares(center, policy)
    check_stable(center, q)
    queueing = one_agent(center, ModelPM(0, q)).mean_wait
    in_p = center.job_time * (1 + loads.job) / (1 + p * loads.job) ** 2
    in_q = loads.job * (queueing + center.occupied_time(1)) / loads.free(q)
    return Gradient(in_p, in_q if center.has_break else 0.0)


def critical_job_load(center: CallCenter, policy: ModelPM) -> float:
    """ρ̄0 of Lemma 2, corrected: ∂T/∂p > ∂T/∂q exactly when ρ0 is below it. It may be 0."""
    loads, (p, q) = loads_of(center), shares(center, policy)
    check_has_break(center)
    # Equation 16, corrected, is constant + linear·ρ0 − quadratic·ρ0² > 0.
    quadratic = p * (1 - p) + q + loads.pause * p**2
    linear = p - q - center.load - 2 * p * loads.pause
    constant = loads.free(0) - loads.pause
    if constant <= 0:
        return 0.0
    root = math.sqrt(linear**2 + 4 * quadratic * constant)
    return (root + linear) / (2 * quadratic) if linear > 0 else 2 * constant / (root - linear)


def balanced_q(center: CallCenter, p: float) -> float:
    """g(p) of Equation 18, corrected: ∂T/∂p > ∂T/∂q exactly when q is below it.

    It is not clipped to [0, 1].
    """
    loads, p = loads_of(center), probability("p", p)
    check_has_break(center)
    in_q = loads.pause + loads.job * (1 - loads.job_share(p))
    return (loads.free(0) - in_q * (1 + p * loads.job) ** 2 / (1 + loads.job)) / loads.job


def largest_q(center: CallCenter, p: float, *, max_wait: float) -> float:
    """f(p) of Equation 17, corrected: E(W) ≤ `max_wait` exactly when q is at most this.

    It is not clipped to [0, 1]: a negative value says that no q will do.
    """
    loads = loads_of(center)
    check_has_break(center)
    # Where jobs between calls alone break the target, two negative factors could pass for a q.
    left = max(positive("max_wait", max_wait) - added_wait(center, p), 0.0)
    queued = center.arrival_rate * holding_time(center).second_moment / 2
    return (left * loads.free(0) - queued) / (loads.job * (left + center.occupied_time(1)))


def best_one_agent(center: CallCenter, targets: Targets) -> Choice | None:
    """The (p, q) with the most jobs for one agent; None if even Model 1 misses the targets.

    Under a mean wait alone this is Theorem 1, in closed form. Under other targets the largest p
    for each q is still in closed form, and q is searched over its whole range.
    """
    if not targets.met_by(one_agent(center, ModelPM(0, 0), targets.within)):
        return None
    if not center.has_break:
        return _with_largest_p(center, targets, 0.0)
    if targets.max_wait is not None:
        q = largest_q(center, 1, max_wait=targets.max_wait)
        by_wait = Targets(max_wait=targets.max_wait, within=targets.within)
        choice = _with_largest_p(center, by_wait, min(max(q, 0.0), 1.0))
        if targets.met_by(choice.figures):
            return choice
    return _search_q(center, targets)


def _with_largest_p(center: CallCenter, targets: Targets, q: float) -> Choice:
    ends = (one_agent(center, ModelPM(p, q), targets.within) for p in (0, 1))
    policy = ModelPM(loads_of(center).p_for(largest_mix(targets, *ends)), q)
    return Choice(policy, one_agent(center, policy, targets.within))


def _search_q(center: CallCenter, targets: Targets) -> Choice:
    from scipy.optimize import minimize_scalar

    def choice(q: float) -> Choice:
        return _with_largest_p(center, targets, q)

    # Below `low` even p = 1 is allowed, so more q is a pure gain; above `high` no p is.
    low, high = (last_feasible_q(one_agent, center, targets, p) for p in (1, 0))
    grid = np.linspace(low, high, _GRID_POINTS)
    choices = [choice(q) for q in grid]
    peak = int(np.argmax([each.figures.throughput for each in choices]))
    refined = minimize_scalar(
        lambda q: -choice(q).figures.throughput,
        bounds=(grid[max(peak - 1, 0)], grid[min(peak + 1, _GRID_POINTS - 1)]),
        method="bounded",
        options={"xatol": 1e-10},
    )
    # A gain within rounding must not pull an edge's optimum into the interior.
    gains = -refined.fun > choices[peak].figures.throughput * (1 + 1e-10)
    return choice(float(refined.x)) if gains else choices[peak]
