"""The state probabilities of Model PM with one agent (Equations 7 to 9 of the paper).

X_n holds the probabilities of the agent's five busy states with n calls waiting, and Equation 7
makes X_n = Mⁿ·X_0 with M = λG⁻¹. M has the eigenvalue ρ0/(1 + ρ0) and the four roots of Equation 9.
Calling them x_0 to x_4, Newton's interpolation of xⁿ at these points gives

    X_n = Σ_k h_(n−k)(x_0, ..., x_k) · (M − x_0) ··· (M − x_(k−1)) · X_0,

where h_j is the sum of all products of j of its arguments. Unlike a sum of eigenvectors this
divides by no difference of roots, so it holds where they repeat, as they always do at q = 0.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from mdp.arrays import Floats
from mdp.center import CallCenter
from mdp.errors import whole
from policies.formulas.figures import shares
from policies.formulas.one_agent import Loads, check_stable, loads_of
from policies.model_pm import ModelPM

MAX_WAITING = 1_000_000


@dataclass(frozen=True, kw_only=True, eq=False)
class StateProbabilities:
    """The steady state of one agent. Entry n of an array is for n calls waiting.

    Attributes:
        idle: P0, the agent has nothing to do.
        first_talk: a_n.
        in_break: b_n. The agent is on a job for a share q of it.
        caller_back: b'_n, the caller waits for the agent's job to end.
        second_talk: c_n.
        on_job_between: m_n.
    """

    idle: float
    first_talk: Floats
    in_break: Floats
    caller_back: Floats
    second_talk: Floats
    on_job_between: Floats


def characteristic_roots(center: CallCenter, q: float) -> NDArray[np.complex128]:
    """The four roots of Equation 9, by rising modulus. Their reciprocals solve Equation 8.

    Unless p = q = 0, the last is the ratio of the probabilities of n + 1 and n waiting calls, for
    large n.
    """
    loads, (_, q) = loads_of(center), shares(center, ModelPM(0, q))
    _, s1, s2, s3, s4 = np.poly(-np.array(loads))
    quartic = [
        1 + loads.job * (1 - q),
        -(s4 + s3 + s2 + s1),
        3 * s4 + 2 * s3 + s2,
        -3 * s4 - s3,
        s4,
    ]
    roots = np.roots(quartic).astype(np.complex128)
    return roots[np.argsort(np.abs(roots))]


def state_probabilities(
    center: CallCenter, policy: ModelPM, *, max_waiting: int
) -> StateProbabilities:
    """The probability of each state with up to `max_waiting` calls in the unlimited queue."""
    from scipy.signal import lfilter

    loads, (p, q) = loads_of(center), shares(center, policy)
    levels = whole("max_waiting", max_waiting, 0, MAX_WAITING) + 1
    check_stable(center, q)
    idle = (1 - loads.job_share(p)) * loads.free(q)
    step, term = _recursion(loads, p, q, idle)
    roots = [*characteristic_roots(center, q), loads.job / (1 + loads.job)]

    law = np.zeros((len(term), levels))
    products = np.eye(1, levels, dtype=np.complex128)[0]
    for root in sorted(roots, key=abs):
        products = lfilter([1], [1, -root], products).astype(np.complex128)
        law += np.outer(term, products).real
        term = step @ term - root * term
        products = np.append(0, products[:-1])
    first_talk, in_break, caller_back, second_talk, on_job_between = law.clip(min=0)
    return StateProbabilities(
        idle=idle,
        first_talk=first_talk,
        in_break=in_break,
        caller_back=caller_back,
        second_talk=second_talk,
        on_job_between=on_job_between,
    )


def _recursion(loads: Loads, p: float, q: float, idle: float) -> tuple[Floats, Floats]:
    """M and X_0."""
    job, first_talk, pause, second_talk = loads
    # G/λ with each column times its state's load, which stays finite for a call without a break.
    scales = np.array([first_talk, pause, job, second_talk, job])
    balance = np.array(
        [
            [1, -pause, -job, -second_talk, -job],
            [-1, 1 + pause, 0, 0, 0],
            [0, -q, 1 + job, 0, 0],
            [0, q - 1, -1, 1 + second_talk, 0],
            [0, 0, 0, 0, 1 + job],
        ]
    )
    step = scales[:, None] * np.linalg.inv(balance)
    on_job = p * loads.free(q) / (1 + p * job)
    return step, step @ np.array([idle, 0, 0, 0, on_job * (1 + job) / job])
