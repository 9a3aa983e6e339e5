"""Solving the program with a queue cap that grows by itself.

Prices are found on a short chain, whose top level models the long queues well enough (`mdp.chain`).
The cap then grows until the queue reaches it less than `CAP_PROBABILITY` of the time, and a few
rounds from that start certify the bound.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from mdp import clock, size
from mdp.arrays import expectation
from mdp.center import CallCenter
from mdp.chain import Chain, StartProbabilities
from mdp.model import Dynamics, activities_of, controlled_dynamics
from mdp.program import direct
from mdp.program.decomposition import Decomposition
from mdp.program.outcome import Outcome, WarmStart
from mdp.program.program import Limits, Program, build_program, gap_scale
from mdp.states import StateSpace
from mdp.stationary import PolicyOnChain, SteadyState, first_cap, observed_decay, truncation_error
from mdp.tail import overload_queue, tail_decay

Method = Literal["auto", "lp", "decomposition"]

CAP_PROBABILITY = 1e-9
# Up to this size the plain statement of the program costs no time that a user would notice.
_DIRECT_STATES = 100
# On the short chain: the error that its cap may cause, the precision of each policy's figures, and
# the gap. A round there is cheap, and at this gap the long chain often needs only one.
_ROUGH_CAP_ERROR, _ROUGH_PRECISION, _ROUGH_GAP = 1e-2, 2e-7, 2e-6
# The figures' precision on the long chain, where each limit is kept with ten times that to spare.
_FINEST_PRECISION, _FINE_PRECISION = 2e-10, 2e-9
_PRECISION_IN_TOLERANCES = 1 / 500  # A finer tolerance than the usual one takes this.
_LONGEST_FIRST_QUEUE = 40  # Under a looser target, the cap grows only if the policy needs it.
# Shares of the tolerance: for the program's own gap, and for what the cap may cost. The rest covers
# the final evaluation.
_GAP_FOR_THE_PROGRAM, _GAP_FOR_THE_CAP = 0.85, 0.05


@dataclass(frozen=True)
class Settings:
    """How to solve."""

    method: Method = "auto"
    cap: int | None = None
    tolerance: float = 1e-6


@dataclass(frozen=True)
class Optimum:
    """A policy on a chain, with its evidence.

    Attributes:
        bound: On the throughput; infinite if the cap was still too short to give one.
        prices: Throughput gained for each unit of each limit.
        near: The program's own distribution, for an evaluation to start its iteration from.
        charged: As `Program.charged`.
    """

    chain: Chain
    starts: StartProbabilities
    bound: float
    prices: dict[str, float]
    cap_probability: float
    charged: float
    method: Method
    converged: bool
    warm_start: WarmStart
    near: SteadyState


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
    short chain, with a good policy but no bound. So it does if time runs out, unless there is no
    policy yet: that raises `OutOfTimeError`.
    """
    dynamics = controlled_dynamics(center, breaks=limits.breaks)
    if warm_start is not None and not warm_start.fits(dynamics, len(limits.costs)):
        warm_start = None
    optimum = None
    try:
        for rough in _on_short_chains(dynamics, limits, settings, scale, warm_start):
            optimum = rough
            clock.check()
        assert optimum is not None
        return _certified(optimum, limits, settings) if certify else optimum
    except clock.OutOfTimeError:
        if optimum is None:
            raise
        return replace(optimum, converged=False)


def _on_short_chains(
    dynamics: Dynamics, limits: Limits, settings: Settings, scale: float, start: WarmStart | None
) -> Iterator[Optimum]:
    """Rough optima without a bound, until the chain is long enough to have the right prices."""
    center, longest = dynamics.center, settings.cap or math.inf
    cap = _first_cap(center, center.arrival_rate * limits.costs["max_wait"])
    while True:
        program = build_program(Chain(dynamics, int(min(cap, longest))), limits)
        rough = _decompose(program, _ROUGH_PRECISION, _ROUGH_GAP, start, scale)
        optimum, start = _optimum(program, limits, rough, "decomposition"), rough.warm_start
        error = truncation_error(start.chain, start.distribution, geometric=True)
        yield replace(optimum, bound=math.inf)
        if cap >= longest or error <= _ROUGH_CAP_ERROR:
            return
        cap += max(4, cap // 2)


def _certified(rough: Optimum, limits: Limits, settings: Settings) -> Optimum:
    """The optimum on a chain that is long enough for the bound, or has the cap that was given."""
    # A later solve starts on a short chain again, so that is the start to keep. A new `Chain`
    # drops the arrays that the old one has built.
    kept, optimum = replace(rough.warm_start, chain=replace(rough.chain)), rough
    more = _more_levels(rough, settings.tolerance)
    while True:
        chain = Chain(rough.chain.dynamics, settings.cap or optimum.chain.cap + more)
        optimum = _solve_finely(build_program(chain, limits), limits, settings, optimum.warm_start)
        if not (more := _more_levels(optimum, settings.tolerance)):
            return replace(optimum, warm_start=kept)
        if settings.cap or clock.is_up():
            return replace(optimum, warm_start=kept, bound=math.inf, converged=False)


def _first_cap(center: CallCenter, queue: float) -> int:
    breaks_until = min(queue, _LONGEST_FIRST_QUEUE) + 1 if center.has_break else 0
    return first_cap(
        controlled_dynamics(center),
        PolicyOnChain(constant_from_queue=breaks_until),
        _ROUGH_CAP_ERROR / 3,
    )


def _decompose(
    program: Program,
    precision: float,
    gap: float,
    warm_start: WarmStart | None,
    scale: float,
) -> Outcome:
    warm_start = warm_start and warm_start.on(program.chain)
    return Decomposition(program, precision, warm_start, scale).solve(gap)


def _solve_finely(
    program: Program, limits: Limits, settings: Settings, warm_start: WarmStart
) -> Optimum:
    gap = _GAP_FOR_THE_PROGRAM * settings.tolerance
    # What is kept to spare costs its price, which is high if the limits leave little room.
    throughput = float(expectation(warm_start.chain.jobs, warm_start.distribution))
    elasticity = warm_start.prices.sum() / gap_scale(program.chain.center, throughput)
    precision = max(_FINE_PRECISION / max(elasticity / 3, 1), _FINEST_PRECISION)
    precision = min(precision, settings.tolerance * _PRECISION_IN_TOLERANCES)
    small = program.chain.space.size <= _DIRECT_STATES
    if settings.method == "lp" or (settings.method == "auto" and small):
        outcome = direct.solve_directly(program, precision, gap)
        if outcome is not None:
            return _optimum(program, limits, outcome, "lp")
    outcome = _decompose(program, precision, gap, warm_start, 0.0)
    return _optimum(program, limits, outcome, "decomposition")


def _optimum(program: Program, limits: Limits, outcome: Outcome, method: Method) -> Optimum:
    distribution, named = outcome.warm_start.distribution, limits.costs
    # The margin covers rounding in the bound, and in the figures that it will stand beside.
    charged = program.charged(distribution)
    margin = charged + 10 * _FINEST_PRECISION * gap_scale(program.chain.center, outcome.reward)
    prices = zip(named.items(), outcome.warm_start.prices, strict=True)
    return Optimum(
        chain=program.chain,
        starts=outcome.starts,
        bound=outcome.bound + margin,
        prices={name: float(price / limit) for (name, limit), price in prices},
        cap_probability=float(distribution[program.chain.top].sum()),
        charged=charged,
        method=method,
        converged=outcome.converged,
        warm_start=outcome.warm_start,
        near=SteadyState(program.chain, PolicyOnChain(), distribution, math.inf),
    )


def _more_levels(optimum: Optimum, tolerance: float) -> int:
    """How much longer the cap should be; 0 if it no longer shows in the result."""
    chain, distribution = optimum.chain, optimum.warm_start.distribution
    throughput = float(expectation(chain.jobs, distribution))
    allowed = _GAP_FOR_THE_CAP * tolerance * gap_scale(chain.center, throughput)
    excess = max(
        optimum.cap_probability / CAP_PROBABILITY,
        optimum.charged / allowed,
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
