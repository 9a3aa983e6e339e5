"""The problem for mdpsolver, which takes no limits: one solve at a given price θ for waiting.

With g the best long-run average of (jobs a minute − θ · calls waiting), g + θ · max_queue bounds
the throughput from above, and equals it at the optimal price. Finding that price would take
several such solves, so this peer is given a head start. Its modified policy iteration was quicker
than its value iteration and its policy iteration.
"""

from itertools import pairwise
from typing import Any

import mdpsolver
import numpy as np
from scipy import sparse

from timing.matrices import Matrices
from timing.problem import TINY, Problem

_TOLERANCE = 1e-5


def warm_up() -> None:
    solve(1.0, True, **TINY._asdict())


def solve(price: float, parallel: bool, **fields: Any) -> dict[str, Any]:
    """Build the uniformized process, with an action for each combination of starts, and solve."""
    problem = Problem(**fields)
    matrices = Matrices(problem)
    reward = matrices.jobs - price * matrices.counts["n"]
    tick = sparse.csr_array(
        sparse.eye_array(matrices.size) + matrices.generator / problem.clock_rate
    )
    states, after = np.hstack([matrices.started(*start) for start in problem.starts()])
    order = np.argsort(states, kind="stable")
    after, first = after[order], np.searchsorted(states[order], np.arange(matrices.size + 1))

    def by_state_and_action(by_state: list[Any]) -> list[list[Any]]:
        return _cut([by_state[state] for state in after.tolist()], first.tolist())

    model = mdpsolver.model()
    model.mdp(
        rewards=by_state_and_action(reward.tolist()),
        tranMatProbs=by_state_and_action(_cut(tick.data.tolist(), tick.indptr.tolist())),
        tranMatColumns=by_state_and_action(_cut(tick.indices.tolist(), tick.indptr.tolist())),
    )
    model.solve(algorithm="mpi", criterion="average", tolerance=_TOLERANCE, parallel=parallel)

    # It does not return the gain, but one step of Bellman's equation brackets that.
    values = np.array(model.getValueVector())
    gains = np.maximum.reduceat((reward + tick @ values)[after], first[:-1]) - values
    low, high = (float(gain) + price * problem.max_queue for gain in (gains.min(), gains.max()))
    return {"throughput": (low + high) / 2, "bracket": [low, high], "states": matrices.size}


def _cut(items: list[Any], bounds: list[int]) -> list[list[Any]]:
    return [items[start:end] for start, end in pairwise(bounds)]
