"""The Markov chain that a policy induces: the states in which it rests, and their rates.

Starts take no time, so each event is followed through the starts that it sets off (`mdp.closure`).
Self-loops, such as one job following another, drop out. That keeps short jobs from slowing the
iterations down.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mdp.arrays import Bools, Floats, Ints
from mdp.chain import Chain, StartProbabilities
from mdp.closure import start_closure
from mdp.events import Events
from mdp.jit import kernel
from mdp.model import ACTIVITIES
from mdp.sparse import Sparse, as_scipy, empty
from mdp.states import StateSpace

_PROGRESS = np.array([activity.progress for activity in ACTIVITIES])
_HOLDS_JOB = np.array([activity.holds_job for activity in ACTIVITIES], dtype=int)


@dataclass(frozen=True)
class InducedChain:
    """A policy's chain. Its states are sorted by level, and then in the direction of the flow.

    Attributes:
        chain: The chain before any policy.
        states: The number in `chain` of each state here.
        rates: The rates between them, without the diagonal.
        closure: From each state of `chain`, the probability of coming to rest in each other.
    """

    chain: Chain
    states: Ints
    rates: Sparse
    closure: Sparse

    @property
    def levels(self) -> Ints:
        return self.chain.levels[self.states]

    @property
    def jobs(self) -> Ints:
        """The agents on jobs in each state: the slow coordinate beside the level."""
        by_phase: Ints = (self.chain.space.phases @ _HOLDS_JOB).astype(np.int32)
        return by_phase[self.chain.ranks[self.states]]

    def spread(self, here: Floats) -> Floats:
        """A vector on these states, as one on all of the chain's, with zeros elsewhere."""
        full = np.zeros(self.chain.space.size)
        full[self.states] = here
        return full

    def entry_values(self, values: Floats) -> Floats:
        """The value of entering each state of the chain, given the values of resting."""
        return np.asarray(as_scipy(self.closure) @ self.spread(values))

    def after_starts(self, distribution: Floats) -> Floats:
        """Another policy's distribution, moved to the states in which this one rests."""
        return np.asarray(as_scipy(self.closure).T @ distribution)[self.states]


def induced_chain(
    chain: Chain, starts: StartProbabilities, *, recurrent_only: bool
) -> InducedChain:
    """Build a policy's chain, with or without the states that it would never come back to."""
    first, closure = chain.space.first, start_closure(chain, starts)
    walk = _Walk(first, chain.levels, chain.events, closure)
    keep = _reachable(walk) if recurrent_only else starts.between + starts.in_break < 1
    states = _in_sweep_order(first, _downstream(chain.space), keep)
    room = len(states) * (len(chain.dynamics.moves) + 2)
    while not _fill_rates(walk, states, rates := empty(len(states), room)):
        room *= 2
    return InducedChain(chain, states, rates, closure)


@lru_cache(maxsize=8)
def _downstream(space: StateSpace) -> Ints:
    """The phases in the direction of the flow.

    Ties are grouped by which counts are zero. Their rows then have the same length, which the
    processor learns to predict: that nearly halves the time of a sweep.
    """
    present = np.column_stack([space.phases, space.agents - space.phases.sum(axis=1)]) > 0
    return np.lexsort((*present.T, present.sum(axis=1), space.phases @ _PROGRESS))


class _Walk(NamedTuple):
    first: Ints
    levels: Ints
    events: Events
    closure: Sparse


@kernel
def _reachable(walk: _Walk) -> Bools:
    first, levels, (rows, indptr, offsets, _), closure = walk
    found = np.zeros(len(levels), np.bool_)
    queue = np.empty(len(levels), np.int32)
    # Every state leads to the top level with all agents in the first talk, which is rank 0.
    queue[0], done, queued = first[-2], 0, 1
    found[queue[0]] = True
    while done < queued:
        state = queue[done]
        row = rows[levels[state]] + state - first[levels[state]]
        for event in range(indptr[row], indptr[row + 1]):
            entered = state + offsets[event]
            for entry in range(closure.indptr[entered], closure.indptr[entered + 1]):
                if not found[closure.columns[entry]]:
                    found[closure.columns[entry]] = True
                    queue[queued] = closure.columns[entry]
                    queued += 1
        done += 1
    return found


@kernel
def _in_sweep_order(first: Ints, downstream: Ints, keep: Bools) -> Ints:
    states = np.empty(len(keep), np.int32)
    count = 0
    for level in range(len(first) - 1):
        for phase in downstream:
            if phase < first[level + 1] - first[level] and keep[first[level] + phase]:
                states[count] = first[level] + phase
                count += 1
    return states[:count]


@kernel
def _fill_rates(walk: _Walk, states: Ints, out: Sparse) -> bool:
    """Returns False if `out` is too small."""
    first, levels, (rows, indptr, offsets, rates), (begins, ends_in, shares) = walk
    numbers = np.empty(len(levels), np.uint32)
    for number, state in enumerate(states):
        numbers[state] = number
    filled = np.uint32(0)
    for number, state in enumerate(states):
        row = rows[levels[state]] + state - first[levels[state]]
        for event in range(indptr[row], indptr[row + 1]):
            entered = np.uint32(state + offsets[event])
            for entry in range(begins[entered], begins[entered + np.uint32(1)]):
                if ends_in[entry] != state:
                    if filled == len(out.values):
                        return False
                    out.columns[filled] = numbers[ends_in[entry]]
                    out.values[filled] = rates[event] * shares[entry]
                    filled += np.uint32(1)
        out.indptr[number + 1] = filled
    return True
