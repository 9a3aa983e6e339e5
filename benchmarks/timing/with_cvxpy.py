"""The plain linear program in cvxpy: for each state, its share of time and two rates of starts."""

from typing import Any

import cvxpy as cp
from scipy import sparse

from timing.matrices import Matrices
from timing.problem import TINY, Problem


def warm_up() -> None:
    for solver in (cp.CLARABEL, cp.HIGHS):
        solve(solver, **TINY._asdict())


def solve(solver: str, **fields: Any) -> dict[str, Any]:
    """Build and solve, with the solver's own settings."""
    problem = Problem(**fields)
    matrices = Matrices(problem)
    law, eye = cp.Variable(matrices.size, nonneg=True), sparse.eye_array(matrices.size).tocsr()
    net_flow = matrices.generator.T @ law
    for start in ((1, 0), (0, 1)):
        states, after = matrices.started(*start)
        net_flow += (eye[after] - eye[states]).T @ cp.Variable(len(states), nonneg=True)
    program = cp.Problem(
        cp.Maximize(matrices.jobs @ law),
        [net_flow == 0, cp.sum(law) == 1, matrices.counts["n"] @ law <= problem.max_queue],
    )
    program.solve(solver=solver)
    if program.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        raise RuntimeError(f"{solver} ended with the status {program.status}")
    return {
        "throughput": float(program.value),
        "states": matrices.size,
        "inaccurate": program.status == cp.OPTIMAL_INACCURATE,
    }
