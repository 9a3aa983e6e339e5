"""The Markov chain that a policy makes: the states in which it rests, and the rates between them.

Starts take no time, so each event is followed through the starts that it sets off, to where it
*lands*. Self-loops, such as one job following another, drop out. That keeps short jobs from
slowing the iterations down.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mdp.arrays import Floats, Ints
from mdp.chain import Chain, Starts, Tables
from mdp.jit import kernel
from mdp.transitions import Sparse, fill_rates, reachable

# An agent's progress through a call, by activity. Within a level, events only ever raise it.
_PROGRESS = np.array([2, 1, 2, 3, 4])
_ON_JOB = np.array([0, 1, 1, 0, 1])


@dataclass(frozen=True)
class RestingChain:
    """A policy's chain. Its states are sorted by level, and then in the direction of the flow.

    Attributes:
        chain: The chain before any policy.
        states: The number in `chain` of each state here.
        rates: The rates between them, without the diagonal.
        landing: From each state of `chain`, the probability of coming to rest in each other.
    """

    chain: Chain
    states: Ints
    rates: Sparse
    landing: Sparse

    @property
    def levels(self) -> Ints:
        return self.chain.levels[self.states]

    @property
    def jobs(self) -> Ints:
        """The agents on jobs in each state: the slow coordinate beside the level."""
        return (self.chain.space.phases @ _ON_JOB).astype(np.int32)[self.chain.ranks[self.states]]

    def spread(self, here: Floats) -> Floats:
        """A vector on these states, as one on all of the chain's, with zeros elsewhere."""
        full = np.zeros(self.chain.space.size)
        full[self.states] = here
        return full

    def entry_values(self, values: Floats) -> Floats:
        """The value of entering each state of the chain, given the values of resting."""
        return np.asarray(as_scipy(self.landing) @ self.spread(values))

    def landed(self, law: Floats) -> Floats:
        """Another policy's law, moved to the states in which this one rests."""
        return np.asarray(as_scipy(self.landing).T @ law)[self.states]


def as_scipy(matrix: Sparse) -> sparse.csr_array:
    """A square matrix as SciPy's, without a copy."""
    size = len(matrix.starts) - 1
    parts = matrix.values, matrix.columns.view(np.int32), matrix.starts.view(np.int32)
    return sparse.csr_array(parts, shape=(size, size))


def resting_chain(chain: Chain, starts: Starts, *, recurrent_only: bool) -> RestingChain:
    """Build a policy's chain, with or without the states that it would never come back to."""
    tables, size = chain.tables, chain.space.size
    room = size + 1024
    while not _fill_landing(tables, starts.between, starts.in_break, landing := _empty(size, room)):
        room *= 2
    landing = _cut(landing)

    if recurrent_only:
        keep = reachable(tables, landing, chain.levels)
    else:
        keep = starts.between + starts.in_break < 1
    downstream = np.argsort(chain.space.phases @ _PROGRESS, kind="stable")
    states = _in_sweep_order(tables.first, downstream, keep)
    numbers = np.empty(size, np.uint32)
    numbers[states] = np.arange(len(states), dtype=np.uint32)

    room = len(states) * (len(tables.frees) + 2)
    while not fill_rates(
        tables, landing, chain.levels, states, numbers, rates := _empty(len(states), room)
    ):
        room *= 2
    return RestingChain(chain, states, _cut(rates), landing)


def _empty(rows: int, room: int) -> Sparse:
    return Sparse(np.empty(rows + 1, np.uint32), np.empty(room, np.uint32), np.empty(room))


def _cut(matrix: Sparse) -> Sparse:
    return Sparse(matrix.starts, *(part[: matrix.starts[-1]] for part in matrix[1:]))


@kernel
def _in_sweep_order(first: Ints, downstream: Ints, keep: Ints) -> Ints:
    states = np.empty(len(keep), np.int64)
    count = 0
    for level in range(len(first) - 1):
        for phase in downstream:
            if phase < first[level + 1] - first[level] and keep[first[level] + phase]:
                states[count] = first[level] + phase
                count += 1
    return states[:count]


@kernel
def _fill_landing(tables: Tables, between: Floats, in_break: Floats, out: Sparse) -> bool:
    """Write each state's landing law; False if `out` is too small.

    A row mixes the rows that its starts lead to, so those come first: levels downwards, ranks
    upwards. A last pass puts the rows in order.
    """
    first, size = tables.first, len(between)
    begin, end = np.empty(size, np.int32), np.empty(size, np.int32)
    columns, values = np.empty_like(out.columns), np.empty_like(out.values)
    filled = 0
    for level in range(len(first) - 2, -1, -1):
        for phase in range(first[level + 1] - first[level]):
            state = first[level] + phase
            begin[state] = filled
            if filled == len(values):
                return False
            if between[state] + in_break[state] < 1:
                columns[filled], values[filled] = state, 1 - (between[state] + in_break[state])
                filled += 1
            for share, target in (
                (between[state], first[level + 1] + tables.after_between[phase]),
                (in_break[state], first[level] + tables.after_in_break[phase]),
            ):
                if share == 0:
                    continue
                earlier = filled
                for entry in range(begin[target], end[target]):
                    slot = begin[state]
                    while slot < earlier and columns[slot] != columns[entry]:
                        slot += 1
                    if slot < earlier:
                        values[slot] += share * values[entry]
                    elif filled == len(values):
                        return False
                    else:
                        columns[filled], values[filled] = columns[entry], share * values[entry]
                        filled += 1
            end[state] = filled
    out.starts[0] = filled = 0
    for state in range(size):
        for entry in range(begin[state], end[state]):
            out.columns[filled], out.values[filled] = columns[entry], values[entry]
            filled += 1
        out.starts[state + 1] = filled
    return True
