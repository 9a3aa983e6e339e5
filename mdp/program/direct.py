"""The program stated plainly in cvxpy, and solved whole by HiGHS."""

import logging
import math
import time
import warnings

import cvxpy as cp
import numpy as np
from scipy import sparse

from mdp.arrays import Floats, Ints
from mdp.bellman import improve
from mdp.chain import Chain
from mdp.errors import TooLargeError
from mdp.linear.solver import Solved
from mdp.program.outcome import Outcome, Seed, starts_from_rates
from mdp.program.program import Program, gap_scale
from mdp.resting import resting_chain
from mdp.sparse import as_scipy
from mdp.states import StateSpace

_log = logging.getLogger("callblend")

MAX_STATES = 20_000
# HiGHS meets a limit only to its tolerance, so it is asked for a little more.
_INSIDE = 1e-7


def check_size(space: StateSpace) -> None:
    """Refuse a program that HiGHS would take hours over."""
    if space.size > MAX_STATES:
        raise TooLargeError(
            f"the program has {space.size:,} states, and method lp stops at {MAX_STATES:,}: "
            "use the method decomposition"
        )


def generator(chain: Chain) -> sparse.csr_array:
    """Q: the rates of the chain's events, with rows that add up to 0."""
    resting = resting_chain(chain, chain.never(), recurrent_only=False)
    order = np.argsort(resting.states)
    rates = as_scipy(resting.rates)[order][:, order]
    return sparse.csr_array(rates - sparse.diags_array(rates.sum(axis=1)))


def _start_moves(chain: Chain) -> list[tuple[Ints, sparse.csr_array]]:
    """For each of the two starts: the states that allow it, and a row of its net flow for each."""
    first, tables, levels = chain.space.first, chain.tables, chain.levels
    in_break = tables.after_in_break[chain.ranks]
    allowed = levels < tables.agents, (in_break >= 0) & (levels < levels[-1])
    targets = first[levels + 1] + tables.after_between[chain.ranks], first[levels] + in_break
    eye = sparse.eye_array(chain.space.size, format="csr")
    return [
        (np.flatnonzero(mask), eye[target[mask]] - eye[np.flatnonzero(mask)])
        for mask, target in zip(allowed, targets, strict=True)
    ]


def solve_directly(
    program: Program, precision: float, tolerance: float, deadline: float
) -> Outcome | None:
    """HiGHS's solution, or None unless its policy and its duals pass our own check."""
    chain = program.chain
    check_size(chain.space)
    _log.info("Solving %s states with HiGHS", f"{chain.space.size:,}")
    events, moves = generator(chain), _start_moves(chain)
    # In these units the program is the same whatever the unit of time.
    rate_unit, reward_unit = chain.tables.arrival_rate, 1 / chain.center.job_time

    law = cp.Variable(chain.space.size, nonneg=True)
    rates = [cp.Variable(len(states), nonneg=True) if len(states) else None for states, _ in moves]
    net_flow = (events / rate_unit).T @ law
    for rate, (_, flow) in zip(rates, moves, strict=True):
        if rate is not None:
            net_flow += flow.T @ rate
    # Magnifying the law keeps the tail's probabilities above HiGHS's absolute tolerances.
    mass = 1e4
    balance = net_flow == 0
    limits = program.costs @ law <= mass * (1 - max(_INSIDE, 10 * precision))
    objective = cp.Maximize(program.reward / reward_unit @ law)
    if not _run(cp.Problem(objective, [balance, limits, cp.sum(law) == mass]), deadline):
        return None

    prices = np.maximum(limits.dual_value, 0) * reward_unit
    values = -balance.dual_value * reward_unit / rate_unit
    taken = np.zeros((2, chain.space.size))
    for row, rate, (states, _) in zip(taken, rates, moves, strict=True):
        if rate is not None:
            row[states] = np.maximum(rate.value, 0)
    entered = np.maximum(law.value, 0) * -events.diagonal() / rate_unit + taken.sum(axis=0)
    return _checked(program, entered, taken, prices, values, precision, tolerance)


def _run(problem: cp.Problem, deadline: float) -> bool:
    seconds = max(deadline - time.monotonic(), 0.01)
    options = {"time_limit": seconds} if math.isfinite(seconds) else {}
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            problem.solve(solver=cp.HIGHS, **options)
    except (cp.SolverError, ValueError):
        return False
    return bool(problem.status == cp.OPTIMAL)


def _checked(
    program: Program,
    entered: Floats,
    taken: Floats,
    prices: Floats,
    values: Floats,
    precision: float,
    tolerance: float,
) -> Outcome | None:
    """Recover the policy, evaluate it, and take the bound from the duals as they are."""
    chain = program.chain
    actions = np.zeros(chain.space.size, np.int8)
    surplus = program.priced(prices) - (program.bound(prices, values) - prices.sum())
    # Where the solution never goes, the duals are feasible but slack. Sweeps tighten them.
    for _ in range(200):
        improve(chain, surplus, 0.0, values, actions)
    bound = program.bound(prices, values)
    starts = starts_from_rates(entered, taken[0], taken[1], actions, negligible=1e-11)
    law = Solved(resting_chain(chain, starts, recurrent_only=True), None, precision).law
    reward = float(program.reward @ law)
    if (program.costs @ law).max() > 1 or bound - reward > tolerance * gap_scale(
        program.chain.center, reward
    ):
        return None
    return Outcome(starts, reward, bound, True, Seed(chain, (actions,), prices, values, law))
