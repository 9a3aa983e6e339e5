"""Solving the program with a queue cap that grows by itself.

Prices are found on a short chain, whose top level models the long queues well enough (`mdp.chain`).
The cap then grows until the queue reaches it less than `CAP_PROBABILITY` of the time, and a few
rounds from that start certify the bound.
"""

import math
import time
from dataclasses import dataclass, replace
from typing import Literal

from mdp import size
from mdp.arrays import expectation
from mdp.center import CallCenter
from mdp.chain import Chain, StartProbabilities
from mdp.model import activities_of, controlled_dynamics
from mdp.program import direct
from mdp.program.decomposition import Decomposition
from mdp.program.outcome import Outcome, WarmStart
from mdp.program.program import Limits, Program, build_program, gap_scale
from mdp.states import StateSpace
from mdp.stationary import PolicyOnChain, first_cap, observed_decay, truncation_error
from mdp.tail import overload_queue, tail_decay

Method = Literal["auto", "lp", "decomposition"]

CAP_PROBABILITY = 1e-9
# Up to this size the plain statement of the program costs no time that a user would notice.
_DIRECT_STATES = 100
_ROUGH_CAP_ERROR, _ROUGH_PRECISION, _ROUGH_GAP = 3e-3, 1e-6, 2e-5
_FINE_PRECISION = 2e-10


@dataclass(frozen=True)
class Settings:
    """How to solve. `deadline` is on the clock of `time.monotonic`."""

    method: Method = "auto"
    cap: int | None = None
    tolerance: float = 1e-6
    deadline: float = math.inf


@dataclass(frozen=True)
class Optimum:
    """A policy on a chain, with its evidence.

    Attributes:
        bound: On the throughput; infinite if the cap was still too short to give one.
        prices: Throughput gained for each unit of each limit.
    """

    chain: Chain
    starts: StartProbabilities
    bound: float
    prices: dict[str, float]
    cap_probability: float
    method: Method
    converged: bool
    warm_start: WarmStart


def expected_space(center: CallCenter, queue: float) -> StateSpace:
    """About the least that a solve with this limit on the queue needs. Nothing is built."""
    cap = 2
    if center.is_stable():
        start = max(overload_queue(center, 0), min(queue, 1 + center.agents / 2))
        cap = math.ceil(start) + _levels_to_fall(center, start, 0.0, 0.1 / CAP_PROBABILITY)
        cap = max(cap, _first_cap(center, queue))
    return StateSpace(center.agents, activities_of(center.has_break), cap)


def check_size(center: CallCenter, queue: float, settings: Settings) -> None:
    """Refuse, before any work, a solve that would be too large."""
    space = expected_space(center, queue)
    space = replace(space, cap=settings.cap or space.cap)
    size.check_size(space)
    if settings.method == "lp":
        direct.check_size(space)


def optimize(
    center: CallCenter,
    limits: Limits,
    settings: Settings,
    scale: float,
    warm_start: WarmStart | None = None,
    *,
    certify: bool = True,
) -> Optimum:
    """The best policy within limits that starting no jobs would meet.

    `scale` is a rough throughput, for the first prices. Without `certify` the work stops on the
    short chain, with a good policy but no bound.
    """
    dynamics = controlled_dynamics(center, breaks=limits.breaks)
    fits = warm_start is not None and warm_start.chain.has_phases_of(dynamics)
    fits = fits and warm_start is not None and warm_start.chain.dynamics.starts == dynamics.starts
    if warm_start is not None and not (fits and len(warm_start.prices) == len(limits.costs)):
        warm_start = None

    cap, longest = (
        _first_cap(center, center.arrival_rate * limits.costs["max_wait"]),
        settings.cap or math.inf,
    )
    while True:
        program = build_program(Chain(dynamics, int(min(cap, longest))), limits)
        rough = _decompose(
            program, _ROUGH_PRECISION, _ROUGH_GAP, settings.deadline, warm_start, scale
        )
        optimum, warm_start = _optimum(program, limits, rough, "decomposition"), rough.warm_start
        if time.monotonic() > settings.deadline:
            return replace(optimum, bound=math.inf, converged=False)
        if (
            cap >= longest
            or truncation_error(warm_start.chain, warm_start.distribution, True) <= _ROUGH_CAP_ERROR
        ):
            break
        cap += max(4, cap // 2)
    # A later solve starts on a short chain again, so this is the warm_start to keep. A new `Chain`
    # drops the arrays that the old one has built.
    warm_start = replace(warm_start, chain=replace(warm_start.chain))
    if not certify:
        return replace(optimum, bound=math.inf)

    while True:
        cap = settings.cap or program.chain.cap + _more_levels(program, optimum, settings.tolerance)
        program = build_program(Chain(dynamics, cap), limits)
        optimum = _solve_finely(program, limits, settings, optimum.warm_start)
        if not _more_levels(program, optimum, settings.tolerance):
            return replace(optimum, warm_start=warm_start)
        if settings.cap or time.monotonic() > settings.deadline:
            return replace(optimum, warm_start=warm_start, bound=math.inf, converged=False)


def _first_cap(center: CallCenter, queue: float) -> int:
    breaks_until = min(queue, 40) + 1 if center.has_break else 0
    return first_cap(
        controlled_dynamics(center),
        PolicyOnChain(constant_from_queue=breaks_until),
        _ROUGH_CAP_ERROR / 3,
    )


def _decompose(
    program: Program,
    precision: float,
    gap: float,
    deadline: float,
    warm_start: WarmStart | None,
    scale: float,
) -> Outcome:
    warm_start = warm_start and warm_start.on(program.chain)
    return Decomposition(program, precision, warm_start, scale).solve(gap, deadline)


def _solve_finely(
    program: Program, limits: Limits, settings: Settings, warm_start: WarmStart
) -> Optimum:
    # What is left of the gap covers the charge at the top and the final evaluation.
    gap, precision = 0.85 * settings.tolerance, min(_FINE_PRECISION, settings.tolerance / 500)
    small = program.chain.space.size <= _DIRECT_STATES
    if settings.method == "lp" or (settings.method == "auto" and small):
        outcome = direct.solve_directly(program, precision, gap, settings.deadline)
        if outcome is not None:
            return _optimum(program, limits, outcome, "lp")
    outcome = _decompose(program, precision, gap, settings.deadline, warm_start, 0.0)
    return _optimum(program, limits, outcome, "decomposition")


def _optimum(program: Program, limits: Limits, outcome: Outcome, method: Method) -> Optimum:
    distribution, named = outcome.warm_start.distribution, limits.costs
    # The margin covers rounding in the bound, and in the figures that it will stand beside.
    margin = program.charged(distribution) + 10 * _FINE_PRECISION * gap_scale(
        program.chain.center, outcome.reward
    )
    prices = zip(named.items(), outcome.warm_start.prices, strict=True)
    return Optimum(
        chain=program.chain,
        starts=outcome.starts,
        bound=outcome.bound + margin,
        prices={name: float(price / limit) for (name, limit), price in prices},
        cap_probability=float(distribution[program.chain.top].sum()),
        method=method,
        converged=outcome.converged,
        warm_start=outcome.warm_start,
    )


def _more_levels(program: Program, optimum: Optimum, tolerance: float) -> int:
    """How much longer the cap should be; 0 if it no longer shows in the result."""
    chain, distribution = optimum.chain, optimum.warm_start.distribution
    allowed = (
        0.05
        * tolerance
        * gap_scale(program.chain.center, float(expectation(chain.jobs, distribution)))
    )
    excess = max(
        optimum.cap_probability / CAP_PROBABILITY,
        program.charged(distribution) / allowed,
        # An error in a cost is worth its price, and a barely feasible target has a high one.
        truncation_error(chain, distribution, True)
        / min(CAP_PROBABILITY, allowed / optimum.warm_start.prices.sum()),
    )
    if excess < 1:
        return 0
    slowest = observed_decay(chain, distribution) if chain.tables.abandon_rate == 0 else 0.0
    expected = _levels_to_fall(chain.center, chain.cap, 0.0, 3 * excess)
    # A slow decay just below the top may be a passing one, so it is trusted only so far.
    observed = _levels_to_fall(chain.center, chain.cap, slowest, 3 * excess)
    return min(observed, expected + chain.cap)


def _levels_to_fall(center: CallCenter, start: float, slowest: float, factor: float) -> int:
    """The levels past `start` over which probability falls by `factor`."""
    digits, levels = math.log(factor), 0
    while digits > 0:
        slope = -math.log(max(slowest, tail_decay(center, 0, start + levels)))
        step = math.ceil(digits / slope)
        if center.patience is not None:
            step = min(step, 1 + levels // 4)
        levels, digits = levels + step, digits - step * slope
    return levels
