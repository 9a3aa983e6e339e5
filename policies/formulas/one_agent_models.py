"""Which of Models 1 to 4 suits one agent under E(W) ≤ w (section 4.2.1 of the paper).

A model with holding time S meets the target up to the arrival rate

    λ̄ = 2v / (2v·E(S) + E(S²)),    v = w − p/μ0.                  (Equation 14)

Model 4 does the most jobs and Model 1 none; Model 3 beats Model 2 above the arrival rate R. Times
are in minutes and rates per minute. Nothing here depends on the center's own arrival rate.
"""

import math

from mdp.center import CallCenter
from mdp.errors import InputError, positive
from policies.formulas.figures import check_no_abandonment, check_no_switching
from policies.formulas.one_agent import check_one_agent, holding_time
from policies.model_pm import MODELS


def check_has_break(center: CallCenter) -> None:
    """Refuse a question about breaks for a call without one."""
    if not center.has_break:
        raise InputError(
            "the call has no break, and this formula weighs the use of breaks: "
            "give break_time and after_break"
        )


def break_even_rate(center: CallCenter) -> float:
    """R of Equation 12: above this arrival rate Model 3 does more jobs than Model 2.

    Flow balance alone gives it, so with s agents it is exactly s times that of one.
    """
    check_no_abandonment(center)
    check_no_switching(center)
    check_has_break(center)
    return center.agents / (center.occupied_time(1) + center.break_time)


def rate_thresholds(center: CallCenter, *, max_wait: float) -> dict[str, float]:
    """Equation 14: the largest arrival rate at which each of "model1" to "model4" meets the target.

    It is 0 for Models 2 and 4 unless `max_wait` exceeds the job time (Equation 15).
    """
    check_one_agent(center)
    max_wait = positive("max_wait", max_wait)
    thresholds = {}
    for name, model in MODELS.items():
        held, left = holding_time(center, model.q), max(max_wait - model.p * center.job_time, 0)
        thresholds[name] = 2 * left / (2 * left * held.mean + held.second_moment)
    return thresholds


def break_even_wait(center: CallCenter) -> float:
    """w̄* of Proposition 2, corrected: under a tighter target Model 3 outlasts Model 2."""
    check_one_agent(center)
    check_has_break(center)
    second_moment = holding_time(center, 1).second_moment
    # (√(S² + 2B) − S)/2, without the subtraction.
    root = math.sqrt(center.handle_time**2 + 2 * second_moment)
    return second_moment / (root + center.handle_time)


def useful_models(center: CallCenter, *, max_wait: float) -> tuple[str, ...]:
    """Proposition 2: those of "model1" to "model4" that are the best at some arrival rate."""
    largest = rate_thresholds(center, max_wait=max_wait)
    useful = {
        "model1": True,
        "model2": largest["model2"] > 0,
        "model3": largest["model3"] > min(break_even_rate(center), largest["model2"]),
        "model4": largest["model4"] > 0,
    }
    return tuple(name for name in MODELS if useful[name])
