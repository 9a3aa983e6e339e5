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

from mdp.arrays import Floats, Ints
from mdp.center import CallCenter
from mdp.events import Events, Tables, list_events
from mdp.rules import FIRST_TALK, FREED, Rules
from mdp.size import check_size
from mdp.states import IDLE_IN_BREAK, ON_JOB_BETWEEN, ON_JOB_IN_BREAK, StateSpace
from mdp.tail import tail_decay


class Starts(NamedTuple):
    """A stationary policy: the probability of each start on entering each state."""

    between: Floats
    in_break: Floats


@dataclass(frozen=True)
class Chain:
    """The chain of some rules, up to a cap.

    `tail_share` is the share of breaks spent on jobs in queues at and past the cap.
    """

    rules: Rules
    cap: int
    tail_share: float = 0.0

    def __post_init__(self) -> None:
        check_size(self.space)

    @property
    def center(self) -> CallCenter:
        return self.rules.center

    @cached_property
    def space(self) -> StateSpace:
        return StateSpace(self.rules.center.agents, self.rules.activities, self.cap)

    @cached_property
    def tables(self) -> Tables:
        center, moves, space = self.rules.center, self.rules.moves, self.space
        movers = np.column_stack([space.phases, center.agents - space.phases.sum(axis=1)])
        return Tables(
            agents=center.agents,
            arrival_rate=center.arrival_rate,
            abandon_rate=center.abandon_rate,
            tail=tail_decay(center, self.tail_share, self.cap),
            first=space.first,
            movers=np.ascontiguousarray(movers[:, [move.source for move in moves]], dtype=float),
            targets=np.column_stack([space.moved(move.source, move.target) for move in moves]),
            rates=np.array([[m.without_queue for m in moves], [m.with_queue for m in moves]]),
            from_first_talk=np.array([float(move.source == FIRST_TALK) for move in moves]),
            frees=np.array([int(move.target == FREED) for move in moves]),
            after_between=space.moved(FREED, ON_JOB_BETWEEN),
            after_in_break=space.moved(IDLE_IN_BREAK, ON_JOB_IN_BREAK),
        )

    @cached_property
    def events(self) -> Events:
        return list_events(self.tables)

    @cached_property
    def levels(self) -> Ints:
        """The level of each state."""
        return self.space.levels()

    @cached_property
    def ranks(self) -> Ints:
        """The phase of each state."""
        return self.space.ranks()

    @property
    def top(self) -> slice:
        """The states of the top level."""
        return slice(self.space.first[-2], None)

    @cached_property
    def measures(self) -> Floats:
        """Three rows by state: jobs finished a minute, calls waiting, and whether none is idle."""
        agents, tail = self.space.agents, self.tables.tail
        jobs = self.space.phases @ np.array(self.rules.on_job) / self.rules.center.job_time
        rows = np.empty((3, self.space.size))
        rows[0] = jobs[self.ranks]
        rows[1] = np.maximum(self.levels - agents, 0)
        rows[1, self.top] += tail / (1 - tail)
        rows[2] = self.levels >= agents
        return rows

    @property
    def exit_rates(self) -> Floats:
        """By state, the rate of all events."""
        rows, starts, _, rates = self.events
        by_row: Floats = np.add.reduceat(rates[: starts[-1]], starts[:-1])
        return by_row.take(rows[self.levels] + self.ranks)

    @property
    def freeing_rates(self) -> Floats:
        """By phase, the rate at which agents take calls from a queue."""
        tables = self.tables
        return np.asarray(tables.movers @ (tables.rates[1] * tables.frees))

    def never(self) -> Starts:
        """The policy that starts nothing."""
        return Starts(np.zeros(self.space.size), np.zeros(self.space.size))

    def has_phases_of(self, rules: Rules) -> bool:
        """Whether vectors on this chain can be carried over to one with those rules."""
        return (self.space.agents, self.space.activities) == (rules.center.agents, rules.activities)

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
