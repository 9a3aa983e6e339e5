"""The Markov chain that a policy induces: the states in which it rests, and their rates.

Starts take no time, so each event is followed through the starts that it sets off (`mdp.closure`).
Self-loops, such as one job following another, drop out. That keeps short jobs from slowing the
iterations down.
"""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from mdp.arrays import Bools, Floats, Ints
from mdp.chain import Chain, StartProbabilities
from mdp.closure import start_closure
from mdp.jit import kernel
from mdp.model import ACTIVITIES
from mdp.sparse import ONE, Sparse, empty, level_rows, row_times, times_column, window, with_levels
from mdp.states import StateSpace

_PROGRESS = np.array([activity.progress for activity in ACTIVITIES])
_HOLDS_JOB = np.array([activity.holds_job for activity in ACTIVITIES], dtype=int)


@dataclass(frozen=True)
class InducedChain:
    """A policy's chain. Its states are sorted by level, and then in the direction of the flow.

    Attributes:
        chain: The chain before any policy.
        rates: The rates between the states here, without the diagonal.
        phases: The phase of each stored row of `rates`.
        closure: From each state of `chain`, the probability of coming to rest in each other.
    """

    chain: Chain
    rates: Sparse
    phases: Ints
    closure: Sparse

    @property
    def size(self) -> int:
        return int(self.rates.first[-1])

    @property
    def jobs(self) -> Ints:
        """By stored row, the agents on jobs: the slow coordinate beside the level."""
        by_phase: Ints = np.einsum("ij,j", self.chain.space.phases, _HOLDS_JOB).astype(np.int32)
        return by_phase.take(self.phases)

    def restrict(self, full: Floats) -> Floats:
        """A vector on all of the chain's states, as one on the states here."""
        here = np.empty(self.size)
        _copy(self.rates, self.phases, self.chain.space.first, here, full, False)
        return here

    def spread(self, here: Floats) -> Floats:
        """A vector on these states, as one on all of the chain's, with zeros elsewhere."""
        full = np.zeros(self.chain.space.size)
        _copy(self.rates, self.phases, self.chain.space.first, here, full, True)
        return full

    def entry_values(self, values: Floats) -> Floats:
        """The value of entering each state of the chain, given the values of resting."""
        return times_column(self.closure, self.spread(values))

    def after_starts(self, distribution: Floats) -> Floats:
        """Another policy's distribution, moved to the states in which this one rests."""
        return self.restrict(row_times(distribution, self.closure))


def induced_chain(
    chain: Chain, starts: StartProbabilities, *, recurrent_only: bool
) -> InducedChain:
    """Build a policy's chain, with or without the states that it would never come back to.

    Of a run of levels that are alike, only three are built. The middle one stands for the rest.
    """
    first, top = chain.space.first, chain.space.n_levels - 1
    repeated = min(_first_alike(chain.events, starts) + 1, top - 2)
    for skipped in (top - 2 - repeated, 0):
        built = np.delete(np.arange(top + 1), slice(repeated + 1, repeated + 1 + skipped))
        events = with_levels(chain.events, built)
        gap = slice(first[repeated + 1], first[repeated + 1 + skipped])
        own = (
            StartProbabilities(*(np.delete(start, gap) for start in starts)) if skipped else starts
        )
        closure = start_closure(chain.tables._replace(first=events.first), own)
        keep = _reachable(events, closure) if recurrent_only else own.between + own.in_break < 1
        three = keep[first[repeated - 1] : first[repeated + 2]] if skipped else keep[:0]
        if (three.reshape(3, -1) == three[: len(three) // 3]).all():
            break
    own_first, phases = _in_sweep_order(
        events.first, _downstream(replace(chain.space, cap=0)), keep
    )
    room = len(phases) * (len(chain.dynamics.moves) + 2)
    while not _fill_rates(events, closure, phases, rates := empty(own_first, room)):
        room *= 2
    levels = np.searchsorted(built, np.arange(top + 1), side="right") - 1
    return InducedChain(chain, with_levels(rates, levels), phases, with_levels(closure, levels))


@lru_cache(maxsize=8)
def _downstream(space: StateSpace) -> Ints:
    """The phases in the direction of the flow.

    Ties are grouped by which counts are zero. Their rows then have the same length, which the
    processor learns to predict: that nearly halves the time of a sweep.
    """
    present = np.column_stack([space.phases, space.agents - space.phases.sum(axis=1)]) > 0
    return np.lexsort((*present.T, present.sum(axis=1), space.phases @ _PROGRESS))


@kernel
def _first_alike(events: Sparse, starts: StartProbabilities) -> int:
    """The lowest level whose events and starts are those of all levels from it to below the top."""
    first, level = events.first, len(events.rows) - 2
    while level > 0 and events.rows[level - 1] == events.rows[level]:
        here, below = starts.in_break[first[level] :], starts.in_break[first[level - 1] :]
        for phase in range(first[level] - first[level - 1]):
            if here[phase] != below[phase]:
                return level
        level -= 1
    return level


@kernel
def _reachable(events: Sparse, closure: Sparse) -> Bools:
    first, rows, indptr, columns, _ = events
    found, queue = np.zeros(first[-1], np.bool_), np.empty(first[-1], np.uint32)
    shifts = np.empty(first[-1], np.uint32)
    for level in range(len(rows)):
        shifts[first[level] : first[level + 1]] = first[level] - rows[level]
    # Every state leads to the top level with all agents in the first talk, which is rank 0.
    queue[0], done, queued = first[-2], 0, 1
    found[queue[0]] = True
    while done < queued:
        shift = shifts[queue[done]]
        row = queue[done] - shift
        for event in range(indptr[row], indptr[row + ONE]):
            entered = columns[event] + shift
            for entry in range(closure.indptr[entered], closure.indptr[entered + ONE]):
                if not found[closure.columns[entry]]:
                    found[closure.columns[entry]] = True
                    queue[queued] = closure.columns[entry]
                    queued += 1
        done += 1
    return found


@kernel
def _in_sweep_order(first: Ints, downstream: Ints, keep: Bools) -> tuple[Ints, Ints]:
    """Of the states kept, the first of each level, and the phase of each."""
    kept_first, phases = np.zeros(len(first), np.int64), np.empty(len(keep), np.uint32)
    count = 0
    for level in range(len(first) - 1):
        for phase in downstream:
            if phase < first[level + 1] - first[level] and keep[first[level] + phase]:
                phases[count] = phase
                count += 1
        kept_first[level + 1] = count
    return kept_first, phases[:count]


@kernel
def _fill_rates(events: Sparse, closure: Sparse, phases: Ints, out: Sparse) -> bool:
    """Returns False if `out` is too small."""
    (first, rows, indptr, columns, rates), (_, _, begins, ends_in, shares) = events, closure
    numbers = np.empty(first[-1], np.uint32)
    for level in range(len(rows)):
        for number in range(*level_rows(out, level)):
            numbers[first[level] + phases[number]] = number
    filled = np.uint64(0)
    for level in range(len(rows)):
        shift, (begin, _) = np.uint64(first[level] - rows[level]), level_rows(events, level)
        for number in range(*level_rows(out, level)):
            row = begin + phases[number]
            for event in range(indptr[row], indptr[row + ONE]):
                entered = columns[event] + shift
                for entry in range(begins[entered], begins[entered + ONE]):
                    if ends_in[entry] != row + shift:
                        if filled == len(out.values):
                            return False
                        out.columns[filled] = numbers[ends_in[entry]]
                        out.values[filled] = rates[event] * shares[entry]
                        filled += ONE
            out.indptr[number + ONE] = filled
    return True


@kernel
def _copy(
    rates: Sparse, phases: Ints, first: Ints, here: Floats, full: Floats, to_full: bool
) -> None:
    for level in range(len(rates.rows)):
        by_row, by_phase = window(rates, level, here), full[first[level] :]
        for row in range(*level_rows(rates, level)):
            if to_full:
                by_phase[phases[row]] = by_row[row]
            else:
                by_row[row] = by_phase[phases[row]]
