"""How fast the probability of a long queue falls.

While calls wait, no job starts between calls and the s agents work independently. Each call holds
its agent for a time S (`mdp.model.holding`). With M(δ) = E[exp(δS)], the probability of n waiting
calls falls by η = 1 / M(δ) from one n to the next, where δ > 0 solves

    (M(δ) − 1) (λ − γn / M(δ)) = s δ.

Without abandonment this is the exact limit for large n. With it, it is the local slope at n.
"""

from functools import lru_cache

from scipy.optimize import brentq

from mdp.center import CallCenter
from mdp.model import holding

# In overload the slope is taken this factor past the queue's mode, where it is sure to fall.
_PAST_THE_MODE = 1.01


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
    held = holding(center, q)
    abandoning = center.abandon_rate * max(waiting, _PAST_THE_MODE * overload_queue(center, q) + 1)

    def excess(delta: float) -> float:
        slope = held.mean(growth=delta)  # (M(δ) − 1) / δ, without cancellation
        return slope * (center.arrival_rate - abandoning / (1 + delta * slope)) - center.agents

    delta = (1 - 1e-14) * held.slowest_rate
    if excess(delta) > 0:
        delta = brentq(excess, 1e-30 * delta, delta, xtol=1e-300, maxiter=500)
    return 1 / (1 + delta * held.mean(growth=delta))
