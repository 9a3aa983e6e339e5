"""The master program of the decomposition: the best mix of the policies found so far."""

from __future__ import annotations

import contextlib
import math
import threading
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from mdp.arrays import Floats
from mdp.errors import ConvergenceError

if TYPE_CHECKING:
    import cvxpy as cp  # a second to import, which refusals and quick answers should not pay

_ATTEMPTS: tuple[dict[str, Any], ...] = (
    {"presolve": "off", "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    {},
)

# Near the optimum the policies differ in the sixth digit, so everything is magnified. A row is
# magnified further until the first policy is this far within its limit.
_MAGNIFIED, _MOST_MAGNIFIED, _LEAST_SLACK = 1e3, 1e9, 1e-2
# A policy that misses a limit by orders of magnitude is shrunk, and its entries are capped.
_MOST_SHRUNK, _LARGEST_ENTRY = 1e8, 1e7
_COLUMNS_AT_A_TIME = 32  # The program is compiled anew only when it outgrows a multiple of this.

# cvxpy compiles a parametrized problem once. Parameters are mutable, so each thread has its own.
_compiled = threading.local()


class Mix(NamedTuple):
    weights: Floats
    prices: Floats
    reward: float


def best_mix(rewards: Floats, excesses: Floats) -> Mix:
    """Maximize rewards · w subject to excesses @ w ≤ 0, over weights w ≥ 0 that add up to 1.

    `excesses` has a row for each limit. The first policy must lie strictly within them all.
    """
    if len(excesses) == 1:
        return _best_pair(rewards, excesses[0])
    weights, prices = _by_highs(rewards, excesses)
    # Whatever HiGHS's tolerance let through is made up with more of the first policy.
    weights[0] += max(0.0, (excesses @ weights / -excesses[:, 0]).max())
    weights /= weights.sum()
    return Mix(weights, prices, float(rewards @ weights))


def _by_highs(rewards: Floats, excesses: Floats) -> tuple[Floats, Floats]:
    """The weights and the prices, from the same program in units that suit HiGHS's tolerances.

    Its unknowns are weights / shrink. Its rewards are measured from the last one in a small `unit`,
    and each row is multiplied by its `magnify`. None of the three changes the solution.
    """
    count, room = len(rewards), _COLUMNS_AT_A_TIME * math.ceil(len(rewards) / _COLUMNS_AT_A_TIME)
    problem, (reward, excess, mass), scaled, limits = _problem(len(excesses), room)
    unit = max(np.abs(rewards).max(), 1e-300) / _MAGNIFIED
    magnify = np.clip(_LEAST_SLACK / -excesses[:, :1], _MAGNIFIED, _MOST_MAGNIFIED)
    shrink = 1 / np.clip(np.abs(magnify * excesses).max(axis=0) / _MAGNIFIED, 1, _MOST_SHRUNK)
    columns = np.minimum(np.arange(room), count - 1)  # The spare ones repeat the last.
    reward.value = (shrink * (rewards - rewards[-1]) / unit)[columns]
    excess.value = np.minimum(shrink * magnify * excesses, _LARGEST_ENTRY)[:, columns]
    mass.value = shrink[columns]
    _solve(problem)
    weights = shrink * np.bincount(columns, np.maximum(scaled.value, 0))
    return weights / weights.sum(), np.maximum(limits.dual_value, 0) * magnify[:, 0] * unit


def _best_pair(rewards: Floats, excesses: Floats) -> Mix:
    """Under one limit the best mix has at most one policy on either side of it.

    Trying every pair takes a hundredth of the time of a call to cvxpy.
    """
    weights, best = np.zeros(len(rewards)), int(rewards.argmax())
    if excesses[best] <= 0:
        weights[best] = 1
        return Mix(weights, np.zeros(1), float(rewards[best]))
    inside, beyond = np.flatnonzero(excesses <= 0), np.flatnonzero(excesses > 0)
    widths = excesses[beyond] - excesses[inside, None]
    slopes = (rewards[beyond] - rewards[inside, None]) / widths
    reached = rewards[inside, None] - slopes * excesses[inside, None]
    i, j = np.unravel_index(reached.argmax(), reached.shape)
    weights[[inside[i], beyond[j]]] = excesses[beyond[j]], -excesses[inside[i]]
    return Mix(weights / widths[i, j], np.array([max(slopes[i, j], 0)]), float(reached[i, j]))


def _solve(problem: cp.Problem) -> None:
    import cvxpy as cp

    for options in _ATTEMPTS:
        with contextlib.suppress(cp.SolverError, ValueError):
            problem.solve(solver=cp.HIGHS, warm_start=False, **options)
            if problem.status == cp.OPTIMAL:
                return
    raise ConvergenceError("HiGHS failed on the master program: loosen the tolerance or a target")


def _problem(rows: int, columns: int) -> tuple[Any, ...]:
    cache: dict[tuple[int, int], tuple[Any, ...]] = vars(_compiled).setdefault("problems", {})
    if (rows, columns) not in cache:
        import cvxpy as cp

        reward, mass = cp.Parameter(columns), cp.Parameter(columns)
        excess, weights = cp.Parameter((rows, columns)), cp.Variable(columns, nonneg=True)
        limits = excess @ weights <= 0
        problem = cp.Problem(cp.Maximize(reward @ weights), [limits, mass @ weights == 1])
        cache[rows, columns] = problem, (reward, excess, mass), weights, limits
    return cache[rows, columns]
