"""The states of the call center, and their numbering.

A state is a *level* and a *phase*.

- The level is `agents + waiting − idle`, from 0 (all idle) to `agents + cap`. No agent idles while
  a call waits, so it gives both counts.
- The phase counts the agents in each of the five activities (`mdp.model`). Whoever is neither
  there nor idle is in the first talk.

Phases are ranked by the combinatorial number system: with partial sums S_0 ≤ S_1 ≤ ... of the
counts, the rank is Σ C(S_i + i, i + 1). That sorts them by their total, so the phases that fit a
level are the first ranks, and a state's number is `first[level] + rank`. A longer queue only
appends states.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mdp.arrays import Ints
from mdp.jit import kernel
from mdp.model import ACTIVITIES


class Counts(NamedTuple):
    """States spelled out, one array entry a state."""

    waiting: Ints
    idle: Ints
    first_talk: Ints
    idle_in_break: Ints
    on_job_in_break: Ints
    caller_back: Ints
    second_talk: Ints
    on_job_between: Ints


@dataclass(frozen=True)
class StateSpace:
    """Every state with at most `cap` calls waiting. Nothing is allocated until it is asked for."""

    agents: int
    activities: tuple[int, ...]
    cap: int

    @property
    def n_levels(self) -> int:
        return self.agents + self.cap + 1

    @property
    def n_phases(self) -> int:
        return comb(self.agents + len(self.activities), self.agents)

    @property
    def size(self) -> int:
        return comb(self.agents + len(self.activities) + 1, self.agents) + self.cap * self.n_phases

    @cached_property
    def first(self) -> Ints:
        """The number of each level's first state, and then the size."""
        depth = len(self.activities)
        widths = np.full(self.n_levels + 1, self.n_phases)
        widths[: self.agents + 1] = [0] + [comb(busy + depth, depth) for busy in range(self.agents)]
        return np.cumsum(widths)

    @cached_property
    def _widths(self) -> list[int]:
        return list(np.diff(self.first).tolist())

    @property
    def rank_terms(self) -> Ints:
        """A phase's rank is the sum over activities i of `rank_terms[i, counts[: i + 1].sum()]`."""
        return _rank_terms(self.agents, self.activities)

    @property
    def phases(self) -> Ints:
        """The five counts of each phase, by rank."""
        return _phases(self.agents, self.activities)

    def rank(self, phases: Ints) -> Ints:
        """The rank of each row of five counts, or −1 where it is no phase."""
        return _rank(np.ascontiguousarray(phases, dtype=np.int64), self.rank_terms)

    def moved(self, source: int, target: int) -> Ints:
        """By phase, the phase after one agent changes activity, or −1 if none can.

        A number past the five activities is a place that phases do not count.
        """
        return _moved(self.agents, self.activities, source, target)

    def index(self, counts: Counts) -> Ints:
        """The numbers of the given states."""
        level = self.agents + counts.waiting - counts.idle
        return np.asarray(self.first[level] + self.rank(np.column_stack(counts[3:])))

    def by_level(self, values: NDArray[Any]) -> NDArray[Any]:
        """A value for each level, as one for each state."""
        return np.repeat(values, self._widths)

    def by_phase(self, values: NDArray[Any]) -> NDArray[Any]:
        """A value for each phase, as one for each state."""
        values = np.ascontiguousarray(values)
        return np.concatenate([values[:width] for width in self._widths])

    def levels(self) -> Ints:
        """The level of each state."""
        return self.by_level(np.arange(self.n_levels, dtype=np.int32))

    def counts(self) -> Counts:
        """Every state, spelled out."""
        queue = self.levels() - self.agents
        idle, phases = np.maximum(-queue, 0), self.phases.astype(np.int16)
        talking = self.agents - idle - self.by_phase(phases.sum(axis=1, dtype=np.int16))
        return Counts(np.maximum(queue, 0), idle, talking, *map(self.by_phase, phases.T))


@lru_cache(maxsize=16)
def _rank_terms(agents: int, activities: tuple[int, ...]) -> Ints:
    terms = np.zeros((len(ACTIVITIES), agents + 1), dtype=np.int64)
    for i, activity in enumerate(activities):
        terms[activity] = [comb(total + i, i + 1) for total in range(agents + 1)]
    return terms


@lru_cache(maxsize=16)
def _phases(agents: int, activities: tuple[int, ...]) -> Ints:
    """Invert the ranking: peel the terms off, largest first."""
    terms = _rank_terms(agents, activities)
    remainder = np.arange(comb(agents + len(activities), agents))
    sums = np.zeros((len(remainder), len(activities)), dtype=np.int64)
    for i, activity in reversed(list(enumerate(activities))):
        sums[:, i] = np.searchsorted(terms[activity], remainder, side="right") - 1
        remainder -= terms[activity, sums[:, i]]
    phases = np.zeros((len(sums), len(ACTIVITIES)), dtype=np.int64)
    phases[:, activities] = np.diff(sums, axis=1, prepend=0)
    return phases


@lru_cache(maxsize=128)
def _moved(agents: int, activities: tuple[int, ...], source: int, target: int) -> Ints:
    change = np.array([(i == target) - (i == source) for i in range(len(ACTIVITIES))])
    ranks = _rank(_phases(agents, activities) + change, _rank_terms(agents, activities))
    return ranks.astype(np.int32)


@kernel
def _rank(phases: Ints, terms: Ints) -> Ints:
    ranks = np.zeros(len(phases), dtype=np.int64)
    for row in range(len(phases)):
        total = 0
        for activity in range(phases.shape[1]):
            total += phases[row, activity]
            if phases[row, activity] < 0 or total >= terms.shape[1]:
                ranks[row] = -1
                break
            ranks[row] += terms[activity, total]
    return ranks
