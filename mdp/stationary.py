"""A policy's stationary distribution on the unlimited queue.

The cap grows until the top level's geometric shape (`mdp.chain`) costs less than the tolerance.
That takes a few dozen levels past the last one at which the policy changes, whatever the load.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mdp.arrays import Floats, expectation
from mdp.chain import Chain, StartProbabilities
from mdp.induced import induced_chain
from mdp.linear.solver import Solved
from mdp.model import Dynamics
from mdp.states import StateSpace
from mdp.tail import overload_queue, tail_decay

_log = logging.getLogger("callblend")

_TO_SPARE = 1.2  # Estimates of a cap are raised by this factor, as a second solve costs more.
# The levels over which the phases forget one digit of how the queue began: a constant, and a
# multiple of √agents. A wrong guess costs only another solve.
_FORGETTING = 0.3, 1.1
_STRIDE = 1.25  # A long queue is walked in steps that grow by this factor.


@dataclass(frozen=True)
class PolicyOnChain:
    """What the chain needs to know of a policy.

    Attributes:
        starts: Its decisions on any state space; None if the dynamics leave nothing to decide.
        constant_from_queue: From this many waiting calls on, its decisions no longer change.
        tail_share: The share of breaks that it spends on jobs from there on.
    """

    starts: Callable[[StateSpace], tuple[Floats, Floats]] | None = None
    constant_from_queue: float = 0.0
    tail_share: float = 0.0

    def on(self, chain: Chain) -> StartProbabilities:
        return (
            chain.never() if self.starts is None else StartProbabilities(*self.starts(chain.space))
        )


@dataclass(frozen=True)
class SteadyState:
    """A policy's distribution on a chain, with an estimate of the relative error of its means."""

    chain: Chain
    policy: PolicyOnChain
    distribution: Floats
    error: float


def steady_state(
    dynamics: Dynamics, policy: PolicyOnChain, tolerance: float, start: SteadyState | None = None
) -> SteadyState:
    """The distribution of a stable policy. `start` is a similar policy's, to save time."""
    cap = first_cap(dynamics, policy, tolerance)
    if start is not None and not start.chain.has_phases_of(dynamics):
        start = None
    earlier: tuple[int, float] | None = None
    while True:
        # Until the policy settles it still uses breaks, and so must the top level.
        unsettled = cap < policy.constant_from_queue
        chain = Chain(dynamics, cap, 1.0 if unsettled else policy.tail_share)
        if start is not None and start.chain == chain:
            chain = start.chain  # Its tables are built already.
        if chain.space.size > 500_000:
            _log.info("Evaluating a policy on %s states", f"{chain.space.size:,}")
        guess = None if start is None else carried_over(start.distribution, start.chain, chain)
        induced = induced_chain(chain, policy.on(chain), recurrent_only=True)
        distribution = Solved(induced, guess, tolerance / 2).distribution
        error = truncation_error(chain, distribution, geometric=not unsettled)
        start = SteadyState(chain, policy, distribution, tolerance / 2 + error)
        if error <= tolerance / 2:
            return start
        more = max(8, cap // 2)
        if earlier is not None and error < earlier[1]:
            slope = math.log(earlier[1] / error) / (cap - earlier[0])
            more = min(cap, math.ceil(_TO_SPARE * math.log(4 * error / tolerance) / slope) + 1)
        earlier, cap = (cap, error), cap + more


def first_cap(dynamics: Dynamics, policy: PolicyOnChain, tolerance: float) -> int:
    """A cap that is usually long enough."""
    center, settled = dynamics.center, policy.constant_from_queue
    if settled > 0 and center.is_stable(1):
        settled = min(settled, _negligible_from(dynamics, 1, tolerance))
    if center.patience is not None:
        return _negligible_from(dynamics, 1 if settled else policy.tail_share, tolerance, settled)
    if not dynamics.activities:
        return 2
    to_forget = -math.log10(tolerance) * (
        _FORGETTING[0] + _FORGETTING[1] * math.sqrt(center.agents)
    )
    to_vanish = math.log(tolerance / 10) / math.log(tail_decay(center, policy.tail_share, 0))
    return math.ceil(min(settled, 1e12) + max(2, min(to_forget, _TO_SPARE * to_vanish)))


def _negligible_from(
    dynamics: Dynamics, q: float, tolerance: float, until: float = math.inf
) -> int:
    """The queue whose probability is about `tolerance`, if a share q of breaks is used up to
    `until` waiting calls and none beyond."""
    center = dynamics.center
    until = until or math.inf
    waiting = max(overload_queue(center, 0), min(overload_queue(center, q), until))
    digits = math.log(10 / tolerance)
    step = 1.0
    while digits > 0 and waiting < 1e12:
        waiting += step
        digits += step * math.log(tail_decay(center, q if waiting < until else 0, waiting))
        step *= _STRIDE
    return math.ceil(waiting) + 1


def carried_over(distribution: Floats, source: Chain, chain: Chain) -> Floats:
    """A distribution from a chain with another cap, to start an iteration from."""
    if chain.cap < source.cap:
        longer = distribution[chain.top.start :].reshape(-1, chain.space.n_phases)
        return np.concatenate([distribution[: chain.top.start], longer.sum(axis=0)])
    carried = chain.adopt(distribution, source, decay := min(source.tables.tail, 0.9))
    if chain.cap > source.cap:
        carried[chain.top] /= 1 - decay
    return carried


def observed_decay(chain: Chain, distribution: Floats) -> float:
    """The slower of η and the ratio between the last two ordinary levels."""
    first = chain.space.first
    before, last = (
        distribution[first[-4] : first[-3]].sum(),
        distribution[first[-3] : first[-2]].sum(),
    )
    return max(chain.tables.tail, min(last / before, 1 - 1e-6) if before > 1e-90 else 0.0)


def truncation_error(chain: Chain, distribution: Floats, geometric: bool) -> float:
    """The mass that the top level may misplace, scaled to what it does to the mean queue."""
    tail, top = chain.tables.tail, distribution[chain.top]
    misplaced = top.sum()
    if geometric and chain.tables.abandon_rate == 0:
        below = distribution[chain.top.start - len(top) : chain.top.start]
        misplaced = np.abs(top - below * tail / (1 - tail)).sum()
    decay = observed_decay(chain, distribution)
    queue = expectation(chain.waiting, np.add.reduceat(distribution, chain.space.first[:-1]))
    leverage = max(1.0, (chain.cap + 1 / (1 - decay)) / (queue + 1e-6))
    return float(misplaced * leverage * (1 - tail) / (1 - decay))
