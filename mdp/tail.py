"""How fast the probability of a long queue falls.

While calls wait, no job starts between calls and the s agents work independently. Each call holds
its agent for S = talk + break + talk, plus the rest of a job with probability q. With
M(δ) = E[exp(δS)], the probability of n waiting calls falls by η = 1 / M(δ) from one n to the
next, where δ > 0 solves

    (M(δ) − 1) (λ − γn / M(δ)) = s δ.

Without abandonment this is the exact limit for large n. With it, it is the local slope at n.
"""

import math
from functools import lru_cache

from scipy.optimize import brentq

from mdp.center import CallCenter


def overload_queue(center: CallCenter, q: float) -> float:
    """The queue at which abandonment makes up for a lack of agents; 0 if none are lacking."""
    if center.patience is None:
        return 0.0
    return max(0.0, center.arrival_rate - center.agents / center.occupied_time(q)) * center.patience


def tail_decay(center: CallCenter, q: float, waiting: float) -> float:
    """η at `waiting` calls, when a share q of breaks is spent on jobs. The queue must be stable."""
    return _decay(center, q, 0.0 if center.patience is None else waiting)


@lru_cache(maxsize=1024)
def _decay(center: CallCenter, q: float, waiting: float) -> float:
    stages = [center.before_break, center.break_time, center.after_break]
    job = center.job_time if q > 0 and center.has_break else 0.0
    abandoning = center.abandon_rate * max(waiting, 1.01 * overload_queue(center, q) + 1)

    def log_growth(delta: float) -> float:
        talks = -sum(math.log1p(-delta * mean) for mean in stages)
        return talks + math.log1p(q * delta * job / (1 - delta * job))

    def excess(delta: float) -> float:
        log_m = log_growth(delta)
        arriving = center.arrival_rate - abandoning * math.exp(-log_m)
        return math.expm1(log_m) / delta * arriving - center.agents

    pole = (1 - 1e-14) / max(*stages, job)
    if excess(pole) <= 0:
        return math.exp(-log_growth(pole))
    return math.exp(-log_growth(brentq(excess, 1e-30 * pole, pole, xtol=1e-300, maxiter=500)))
