"""The truncated Markov chain: one table of phases that serves every level.

The top level, `cap` calls waiting, stands for that queue *and all longer ones*. Their probabilities
fall geometrically by η (`mdp.tail`), so a call that leaves the queue there lowers the level with
probability 1 − η, an arrival changes nothing, and the mean queue there is cap + η / (1 − η).
No call is turned away, and the error is only that of the geometric shape.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mdp.arrays import Bools, Floats, Ints
from mdp.center import CallCenter
from mdp.events import Tables, list_events
from mdp.model import CALLER_BACK, FIRST_TALK, FREE, STARTS, Dynamics
from mdp.size import check_size
from mdp.sparse import Sparse, row_sums
from mdp.states import StateSpace
from mdp.tail import tail_decay


class StartProbabilities(NamedTuple):
    """A stationary policy: the probability of each start on entering each state."""

    between: Floats
    in_break: Floats


@dataclass(frozen=True)
class Chain:
    """The chain of a center's dynamics, up to a cap.

    `tail_share` is the share of breaks spent on jobs in queues at and past the cap.
    """

    dynamics: Dynamics
    cap: int
    tail_share: float = 0.0

    def __post_init__(self) -> None:
        check_size(self.space)

    @property
    def center(self) -> CallCenter:
        return self.dynamics.center

    @cached_property
    def space(self) -> StateSpace:
        return StateSpace(self.dynamics.center.agents, self.dynamics.activities, self.cap)

    @cached_property
    def tables(self) -> Tables:
        center, moves, space = self.dynamics.center, self.dynamics.moves, self.space
        movers = np.column_stack([space.phases, center.agents - space.phases.sum(axis=1)])
        nowhere, preempted = np.full(space.n_phases, -1, np.int32), self.dynamics.preempted
        after_between, after_in_break = (
            space.moved(start.source, start.target) if start in self.dynamics.starts else nowhere
            for start in STARTS
        )
        return Tables(
            agents=center.agents,
            arrival_rate=center.arrival_rate,
            abandon_rate=center.abandon_rate,
            tail=tail_decay(center, self.tail_share, self.cap),
            rates_vary_until=center.agents if any(move.switching for move in moves) else 1,
            first=space.first,
            movers=np.ascontiguousarray(movers[:, [move.source for move in moves]], dtype=float),
            targets=np.column_stack([space.moved(move.source, move.target) for move in moves]),
            rates=np.array([[m.without_queue for m in moves], [m.with_queue for m in moves]]),
            switching=np.array([move.switching or 0.0 for move in moves]),
            from_first_talk=np.array([float(move.source == FIRST_TALK) for move in moves]),
            frees=np.array([int(move.target == FREE) for move in moves]),
            after_between=after_between,
            after_in_break=after_in_break,
            after_preemption=nowhere if preempted is None else space.moved(preempted, FIRST_TALK),
        )

    @cached_property
    def events(self) -> Sparse:
        return list_events(self.tables)

    @property
    def top(self) -> slice:
        """The states of the top level."""
        return slice(self.space.first[-2], None)

    @property
    def jobs(self) -> Floats:
        """By state, the jobs finished a minute."""
        tables, space, rate = self.tables, self.space, 1 / self.center.job_time
        jobs = space.by_phase(
            np.einsum("ij,j", space.phases, rate * np.array(self.dynamics.working))
        )
        queued = jobs[space.first[space.agents] :].reshape(-1, space.n_phases)
        for movers in tables.movers.T[tables.switching > 0]:
            for waiting, level in enumerate(queued):
                level -= rate * np.minimum(waiting, movers)
        return jobs

    @cached_property
    def waiting(self) -> Floats:
        """By level, the calls in the queue: at the top, their mean."""
        waiting = np.maximum(np.arange(self.space.n_levels) - self.space.agents, 0.0)
        waiting[-1] += self.tables.tail / (1 - self.tables.tail)
        return waiting

    @cached_property
    def delays(self) -> Bools:
        """By state, whether a call that arrives there has to wait."""
        first, agents = self.space.first, self.space.agents
        delays = self.space.by_level(np.arange(self.space.n_levels) >= agents)
        delays[first[agents] : first[agents + 1]] = self.tables.after_preemption < 0
        return delays

    @property
    def callers_back(self) -> Floats:
        """By state, the callers who are back from the break and wait for their agent."""
        return self.space.by_phase(self.space.phases[:, CALLER_BACK].astype(float))

    def after_starts(self, states: Ints) -> Ints:
        """[start, state]: where each of `STARTS` leads from these states, or −1 if it is barred.

        Nothing starts at the top level, whose tail assumes a policy that no longer changes.
        """
        tables, levels = self.tables, np.searchsorted(self.space.first, states, side="right") - 1
        ranks = states - tables.first[levels]
        phases = np.array([tables.after_between[ranks], tables.after_in_break[ranks]])
        allowed = [levels < tables.agents, levels < self.space.n_levels - 1] & (phases >= 0)
        return np.where(allowed, tables.first[[levels + 1, levels]] + phases, -1)

    @cached_property
    def exit_rates(self) -> Floats:
        """By stored row of `events`, the rate of all events."""
        return row_sums(self.events)

    @property
    def freeing_rates(self) -> Floats:
        """By phase, the rate at which agents take calls from a queue as long as the cap."""
        tables = self.tables
        switchers = np.minimum(tables.movers, self.cap) * (tables.switching > 0)
        rates = (tables.movers - switchers) * tables.rates[1] + switchers * tables.switching
        return np.asarray(rates @ tables.frees)

    def never(self) -> StartProbabilities:
        """The policy that starts nothing."""
        return StartProbabilities(np.zeros(self.space.size), np.zeros(self.space.size))

    def has_phases_of(self, dynamics: Dynamics) -> bool:
        """Whether vectors on this chain can be carried over to one with those dynamics."""
        return (self.space.agents, self.space.activities) == (
            dynamics.center.agents,
            dynamics.activities,
        )

    def adopt(self, by_state: Floats, source: "Chain", decay: float = 1.0) -> Floats:
        """Carry a vector over from a chain with another cap, to start an iteration from.

        New levels repeat the last ordinary level of `source`, shrinking by `decay` each.
        """
        if source.cap == self.cap:
            return by_state
        width, shared = self.space.n_phases, min(source.top.start, self.top.start)
        steps = np.arange(1, (self.space.size - shared) // width + 1)
        added = np.outer(decay**steps, by_state[shared - width : shared])
        return np.concatenate([by_state[:shared], added.ravel()])
