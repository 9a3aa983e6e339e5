"""The linear program, as arrays on a chain.

With π(x) the share of time in state x, and u(x) the rates at which the two starts are taken:

    maximize    reward · π
    subject to  costs · π ≤ limits,   flow into each state = flow out,   Σπ = 1,   π, u ≥ 0.

For any prices θ ≥ 0 and values V that no start improves,

    max over x of (reward − θ · costs + QV)(x) + θ · limits

is an upper bound. Nothing after this module knows what the rows mean.
"""

from dataclasses import dataclass

import numpy as np

from mdp.arrays import Floats, expectation
from mdp.bellman import largest_drift
from mdp.center import CallCenter
from mdp.chain import Chain
from mdp.steady import Control
from mdp.tagged import TaggedCaller


@dataclass(frozen=True)
class Limits:
    """Linear limits. The queue always has one: nothing else stops a policy from flooding it.

    Attributes:
        queue: On the mean number of calls waiting.
        delay: On the share of time with no agent idle.
        late: On the share of callers not answered `within` a time, *if no job started in a break
            after they came*. That is linear, and optimistic.
    """

    queue: float
    delay: float | None = None
    late: float | None = None
    within: float = 0.0

    def given(self) -> dict[str, float]:
        """The limits that apply, in the order of the program's rows."""
        every = {"queue": self.queue, "delay": self.delay, "late": self.late}
        return {name: limit for name, limit in every.items() if limit is not None}


@dataclass(frozen=True)
class Program:
    """The arrays. Costs are divided by their limits, so that every limit is 1."""

    chain: Chain
    reward: Floats
    costs: Floats

    def charged(self, law: Floats) -> float:
        """How far the reward of this law is from its throughput."""
        top = self.chain.top
        return abs(float(expectation(self.chain.measures[0, top] - self.reward[top], law[top])))

    def priced(self, prices: Floats) -> Floats:
        """reward − θ · costs."""
        return np.asarray(self.reward - np.einsum("k,ki->i", prices, self.costs))

    def bound(self, prices: Floats, values: Floats) -> float:
        """The upper bound from these prices, and values that no start improves."""
        return largest_drift(self.chain, self.priced(prices), values) + float(prices.sum())


def gap_scale(center: CallCenter, throughput: float) -> float:
    """What a gap is relative to: the throughput, or a hundredth of one agent's if that is more.

    A barely feasible target leaves a throughput near 0, with no relative precision to be had.
    """
    return max(throughput, 0.01 / center.job_time)


def build_program(chain: Chain, limits: Limits) -> Program:
    """The program of these limits on this chain."""
    jobs, waiting, busy = chain.measures
    costs = {"queue": waiting, "delay": busy}
    if limits.late is not None:
        caller = TaggedCaller(chain, Control(), limits.within, tolerance=1e-13)
        costs["late"] = np.maximum(1 - caller.answered_within_horizon(), 0)
    rows = np.array([costs[name] / limit for name, limit in limits.given().items()])
    reward, shed = jobs.copy(), _shed_calls(chain)
    reward[chain.top] -= shed * _jobs_displaced(chain.center)
    rows[0, chain.top] += shed * _waiting_caused(chain) / limits.queue
    return Program(chain, reward, rows)


def _shed_calls(chain: Chain) -> Floats:
    """By phase of the top level, the rate at which calls vanish there.

    The top level keeps as many calls as arrive only if agents are freed at their usual rate. A
    policy that runs into it with agents tied up in jobs sheds calls, and would profit from
    flooding the queue. So each shed call is charged the jobs and the waiting that it would cost.
    Under the right shape the charges cancel.
    """
    center, tail = chain.center, chain.tables.tail
    shed = center.arrival_rate - tail * (chain.freeing_rates + center.abandon_rate * chain.cap)
    # With abandonment the shape is only a guess, and refunds for calls gained could be farmed.
    return shed if center.patience is None else np.maximum(shed, 0)


def _jobs_displaced(center: CallCenter) -> float:
    """The most jobs that serving one more call can cost."""
    displaced = center.handle_time / center.job_time
    if center.arrival_rate * center.occupied_time(1) >= center.agents:
        # Slack is what limits the use of breaks, so their jobs are lost too.
        displaced *= 1 + center.break_time / center.job_time
    return displaced


def _waiting_caused(chain: Chain) -> float:
    """The waiting, in call-minutes, that one more call adds before the top level's queue clears."""
    center, queue = chain.center, float(chain.measures[1, -1])
    clearing = center.agents / center.handle_time - center.arrival_rate
    return queue / (max(clearing, 0) + center.abandon_rate * queue)
