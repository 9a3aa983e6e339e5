"""The problem as sparse matrices, for the peers that cannot build it from rules."""

from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from timing.problem import COUNTS, FREEINGS, MOVES, MU0, ON_JOB, Problem

Ints = NDArray[np.int64]


class Matrices:
    """The states, with their rewards and the rates of their events.

    Attributes:
        counts: By name, that count in each state.
        idle: The idle agents in each state.
        jobs: The jobs finished a minute in each state.
        generator: The rates of the events, in rows that add up to 0.
    """

    def __init__(self, problem: Problem) -> None:
        agents = problem.agents
        spread = [row for row in product(range(agents + 1), repeat=5) if sum(row) <= agents]
        calm = [(0, a, *row) for row in spread for a in range(agents + 1 - sum(row))]
        full = np.array([(0, agents - sum(row), *row) for row in spread])
        queued = np.tile(full, (problem.cap, 1))
        queued[:, 0] = np.repeat(np.arange(1, problem.cap + 1), len(full))
        states = np.vstack([calm, queued])

        # A state's code has its counts as digits, so a change of counts adds to the code.
        digits = (agents + 1) ** np.arange(len(COUNTS))[::-1]
        states = states[np.argsort(states @ digits)]
        self._codes, self._digits = states @ digits, dict(zip(COUNTS, digits, strict=True))
        self.size = len(states)
        self.counts: dict[str, Ints] = dict(zip(COUNTS, states.T, strict=True))
        self.idle: Ints = agents - states[:, 1:].sum(axis=1)
        self.jobs = MU0 * np.sum([self.counts[count] for count in ON_JOB], axis=0, dtype=float)
        self.generator = self._generator(problem)

    def after(self, states: Ints, changes: dict[str, int]) -> Ints:
        """The states that these changes of the counts lead to."""
        step = sum(change * self._digits[count] for count, change in changes.items())
        return np.asarray(np.searchsorted(self._codes, self._codes[states] + step))

    def started(self, between: int, in_break: int) -> tuple[Ints, Ints]:
        """The states that allow so many starts of each kind, and the states after them."""
        states = np.flatnonzero((self.idle >= between) & (self.counts["b"] >= in_break))
        return states, self.after(states, {"m": between, "b": -in_break, "w": in_break})

    def _generator(self, problem: Problem) -> sparse.csr_array:
        counts, waiting = self.counts, self.counts["n"]
        events = [
            (problem.arrival_rate * (self.idle > 0), {"a": 1}),
            (problem.arrival_rate * ((self.idle == 0) & (waiting < problem.cap)), {"n": 1}),
        ]
        events += [(1.0 * rate * counts[old], {old: -1, new: 1}) for old, new, rate in MOVES]
        for old, rate in FREEINGS:
            events.append((1.0 * rate * counts[old] * (waiting == 0), {old: -1}))
            events.append((1.0 * rate * counts[old] * (waiting > 0), {old: -1, "a": 1, "n": -1}))
        total = sparse.csr_array(sparse.diags_array(-np.sum([row for row, _ in events], axis=0)))
        for rates, changes in events:
            states = np.flatnonzero(rates)
            entries = rates[states], (states, self.after(states, changes))
            total = total + sparse.csr_array(entries, shape=total.shape)
        return total
