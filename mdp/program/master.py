"""The master program of the decomposition: the best mix of the policies found so far."""

import threading
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np

from mdp.arrays import Floats
from mdp.errors import ConvergenceError

HIGHS_OPTIONS = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}

# cvxpy compiles a parametrized problem once. Parameters are mutable, so each thread has its own.
_compiled = threading.local()


class Mix(NamedTuple):
    weights: Floats
    prices: Floats
    reward: float


def best_mix(rewards: Floats, excesses: Floats) -> Mix:
    """Maximize rewards · w subject to excesses @ w ≤ 0, over weights w ≥ 0 that add up to 1.

    `excesses` has a row for each limit. The first policy must meet them all.
    """
    count = len(rewards)
    problem, reward, excess, weights, limits = _problem(len(excesses), -(-count // 32) * 32)
    # Near the optimum the policies differ in the sixth digit. Magnify that, and shrink a policy
    # that misses a limit by orders of magnitude, to keep both within HiGHS's tolerances.
    unit = 1e-3 * max(np.abs(rewards).max(), 1e-300)
    padding = (0, weights.size - count)
    reward.value = np.pad((rewards - rewards[-1]) / unit, padding, mode="edge")
    excess.value = np.pad(np.minimum(1e3 * excesses, 1e12), ((0, 0), padding), mode="edge")
    try:
        problem.solve(solver=cp.HIGHS, warm_start=False, presolve="off", **HIGHS_OPTIONS)
    except cp.SolverError as error:
        raise ConvergenceError(f"HiGHS failed on the master program: {error}") from error
    if problem.status != cp.OPTIMAL:
        raise ConvergenceError(f"HiGHS left the master program {problem.status}")
    shares = np.maximum(weights.value, 0)
    shares[count - 1] = shares[count - 1 :].sum()
    shares = shares[:count] / shares[:count].sum()
    return Mix(shares, np.maximum(limits.dual_value, 0) * 1e3 * unit, float(rewards @ shares))


def _problem(rows: int, columns: int) -> tuple[Any, ...]:
    cache: dict[tuple[int, int], tuple[Any, ...]] = vars(_compiled).setdefault("problems", {})
    if (rows, columns) not in cache:
        reward, excess = cp.Parameter(columns), cp.Parameter((rows, columns))
        weights = cp.Variable(columns, nonneg=True)
        limits = excess @ weights <= 0
        problem = cp.Problem(cp.Maximize(reward @ weights), [limits, cp.sum(weights) == 1])
        cache[rows, columns] = problem, reward, excess, weights, limits
    return cache[rows, columns]
