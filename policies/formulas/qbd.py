"""Model PM for s agents, exactly, on the unlimited queue. Times are in minutes.

Once calls wait, the generator repeats the blocks λI (up), L (within a level) and D (down). G, the
law of the phase on first coming down a level, solves D + L·G + λG² = 0. Then

    π_(s+n) = π_s·Rⁿ,    R = λ·(−L − λG)⁻¹,

and π_s is the stationary law of the process watched only at level s. With η = π_s·(I − R)⁻¹,

    P_D = η·1,    P(W > t) = η·exp(T·t)·1,    E(W) = η·(−T)⁻¹·1,    T = L + λI + λG.

The tail follows from the distributional form of Little's law: under Model PM no later arrival
changes a caller's wait, so the queue is distributed as the number of arrivals during one wait.
Blocks are dense, with up to C(s + 4, 4) rows: this is the check on `evaluate`, not its rival.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mdp.arrays import Floats
from mdp.center import CallCenter
from mdp.errors import ConvergenceError, TooLargeError
from mdp.figures import ExactFigures
from policies.formulas.figures import (
    after_the_queue,
    check_no_abandonment,
    checked_within,
    saturated_figures,
    shares,
)
from policies.formulas.qbd_blocks import BREAK, CALLER_BACK, FIRST_TALK, JOB_BETWEEN, Blocks
from policies.formulas.tail import EPSILON, Tail, check_rounding, checked_times
from policies.model_pm import ModelPM

MAX_PHASES = 2000  # About fifteen dense blocks are alive at once: under 500 MiB.
MAX_BOUNDARY_WORK = 6e10  # The sum of the cubed widths of the levels without a queue.
_MAX_DOUBLINGS = 64


@dataclass(frozen=True)
class _Solution:
    in_stage: Floats  # The mean number of agents in each stage.
    wait: Tail
    error: float


def matrix_geometric(
    center: CallCenter, policy: ModelPM, within: float | None = None
) -> ExactFigures:
    """Model PM's figures for any number of agents that fits, with no cap on the queue.

    Raises:
        InputError: If callers abandon.
        TooLargeError: Past 12 agents, or more where p or q is 0 or the call has no break.
        ConvergenceError: If rounding would spoil the figures, as at a load within 1e-9 of 100%.
    """
    check_no_abandonment(center)
    (p, q), within = shares(center, policy), checked_within(within)
    if not center.is_stable(q):
        return saturated_figures(center, q, within)
    solution = _solve(Blocks(center, p, q))
    in_stage, mean_wait = solution.in_stage.tolist(), solution.wait.mean()
    on_jobs = q * in_stage[BREAK] + in_stage[CALLER_BACK] + in_stage[JOB_BETWEEN]
    return ExactFigures(
        **after_the_queue(center, q, on_jobs / center.job_time, mean_wait),
        delay_probability=min(float(solution.wait.start.sum()), 1.0),
        service_level=None if within is None else float(solution.wait.cdf(within)),
        within=within,
        error=solution.error + solution.wait.rounding(within),
    )


def matrix_geometric_cdf(
    center: CallCenter, policy: ModelPM, times: ArrayLike, *, total: bool = False
) -> Floats:
    """P(W ≤ t) under Model PM for each of `times`, with the limits of `matrix_geometric`.

    With `total`, the wait includes that for the agent after the break.
    """
    check_no_abandonment(center)
    (p, q), times = shares(center, policy), checked_times(times)
    if not center.is_stable(q):
        return np.zeros_like(times)
    wait = _solve(Blocks(center, p, q)).wait
    return wait.plus_exponential(q if total else 0.0, center.job_time).cdf(times)


def _solve(blocks: Blocks) -> _Solution:
    _check_size(blocks)
    center, arrival_rate = blocks.center, blocks.center.arrival_rate
    phases = blocks.phases(center.agents)
    within, down = blocks.with_queue(phases)
    local = _generator(within, down.sum(axis=1) + arrival_rate)
    returns = arrival_rate * _first_passage(arrival_rate, local, down)
    tail_rates = local + returns + arrival_rate * np.eye(len(phases))

    watched, below, weight = _fold_lower_levels(blocks)
    at_boundary = _stationary(watched + returns)
    # (I − R)⁻¹ = I + λ(−T)⁻¹, so R itself is never formed.
    queued = at_boundary + arrival_rate * np.linalg.solve(-tail_rates.T, at_boundary)
    totals = at_boundary @ below + weight * queued @ _tallies(phases)
    in_stage, start = totals[:-1] / totals[-1], weight * queued / totals[-1]

    # Calls must enter the first talk as fast as they arrive. Saturation magnifies any mismatch.
    mismatch = abs(in_stage[FIRST_TALK] / (arrival_rate * center.before_break) - 1)
    spare = 1 - arrival_rate * center.occupied_time(blocks.q) / center.agents
    error = float((mismatch + EPSILON * len(phases)) / spare)
    check_rounding(error)
    return _Solution(in_stage, Tail(start, tail_rates), error)


def _check_size(blocks: Blocks) -> None:
    agents = blocks.center.agents
    widths = [blocks.width(busy) for busy in range(agents + 1)]
    if widths[-1] > MAX_PHASES or sum(width**3 for width in widths) > MAX_BOUNDARY_WORK:
        raise TooLargeError(
            f"agents is {agents}, which needs {agents} dense blocks of up to {widths[-1]:,} rows, "
            "too much for the matrix-geometric solution: use evaluate or simulate"
        )


def _generator(rates: Floats, leaving: Floats | float) -> Floats:
    """`rates` with the diagonal that balances them and the rates `leaving` the block."""
    block = rates.copy()
    np.fill_diagonal(block, 0)
    np.fill_diagonal(block, -block.sum(axis=1) - leaving)
    return block


def _tallies(phases: list[tuple[int, ...]]) -> Floats:
    """For each phase the agents in each stage, and then a 1 to count probability."""
    return np.array([(*phase, 1) for phase in phases], dtype=float)


def _first_passage(arrival_rate: float, local: Floats, down: Floats) -> Floats:
    """G, by cyclic reduction: each step drops every other level.

    G's known eigenvalue 1 is first shifted to 0, which keeps the convergence fast and the answer
    accurate however near the load is to 100%.
    """
    size = len(local)
    shifted_down = down - down.mean(axis=1, keepdims=True)
    up, down = arrival_rate * np.eye(size), shifted_down
    local = first = local + arrival_rate / size
    for _ in range(_MAX_DOUBLINGS):
        via_up, via_down = np.hsplit(np.linalg.solve(local, np.hstack([up, down])), 2)
        up_and_back = up @ via_down
        first = first - up_and_back
        if np.abs(up_and_back).sum(axis=1).max() <= EPSILON * arrival_rate:
            passage: Floats = (1 / size - np.linalg.solve(first, shifted_down)).clip(min=0)
            return passage
        local = local - up_and_back - down @ via_up
        up, down = -up @ via_up, -down @ via_down
    raise ConvergenceError("cyclic reduction did not converge: use evaluate or simulate")


def _fold_lower_levels(blocks: Blocks) -> tuple[Floats, Floats, float]:
    """Eliminate the levels with idle agents, from the lowest up.

    Returns the rates between the phases of level s, trips below it included; the tallies gathered
    on those trips for each minute spent in a phase; and the weight that such a minute has beside
    them, which is small where it had to be scaled to prevent an overflow.
    """
    arrival_rate = blocks.center.arrival_rate
    lower = blocks.phases(0)
    watched, below, weight = np.zeros((1, 1)), np.zeros_like(_tallies(lower)), 1.0
    for busy in range(1, blocks.center.agents + 1):
        phases = blocks.phases(busy)
        within, down = blocks.without_queue(phases, lower)
        stays = np.linalg.solve(-_generator(watched, arrival_rate).T, down.T).T
        within[:, blocks.arrivals(lower, phases)] += arrival_rate * stays
        below = stays @ (below + weight * _tallies(lower))
        scale = max(float(below.max()), 1.0)
        lower, watched, below, weight = phases, within, below / scale, weight / scale
    return watched, below, weight


def _stationary(rates: Floats) -> Floats:
    """The stationary law by GTH elimination, which never subtracts. The diagonal is ignored."""
    rates, size = rates.copy(), len(rates)
    for last in range(size - 1, 0, -1):
        rates[:last, last] /= rates[last, :last].sum()
        rates[:last, :last] += np.outer(rates[:last, last], rates[last, :last])
    law: Floats = np.eye(1, size)[0]
    for state in range(1, size):
        law[state] = law[:state] @ rates[:state, state]
        law /= law.sum()  # The first state may be too rare for any float to hold the ratio.
    return law
