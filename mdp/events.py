"""From the table of phases to each state's transitions.

Targets are kept as offsets from the state. Without abandonment, all levels past a short queue then
have the same rows, the top aside, and are stored once: a chain of millions of states fits the
cache.
"""

from typing import NamedTuple

import numpy as np

from mdp.arrays import Floats, Ints
from mdp.jit import kernel


class Tables(NamedTuple):
    """All that kernels know of a chain. A target that does not exist is −1."""

    agents: int
    arrival_rate: float
    abandon_rate: float
    tail: float  # η
    rates_vary_until: int  # from this many waiting calls on, more change no rate of a move
    first: Ints  # [level]: the number of its first state
    movers: Floats  # [phase, move]: agents who can make the move, if none is idle
    targets: Ints  # [phase, move]: the phase after it
    rates: Floats  # [whether calls wait, move]: its rate for each agent
    switching: Floats  # [move]: its rate for agents who switch for a waiting call, or 0
    from_first_talk: Floats  # [move]: 1 if idle agents must be taken off `movers`
    frees: Ints  # [move]: 1 if it frees the agent, and so lowers the level
    after_between: Ints  # [phase]: after a start between calls, one level up
    after_in_break: Ints  # [phase]: after a start in a break; always a lower rank
    after_preemption: Ints  # [phase]: after an arrival takes an agent off a job at once


class Events(NamedTuple):
    """The events of (level, phase) are the entries of row `rows[level] + phase`."""

    rows: Ints
    indptr: Ints  # [row]: its first entry
    offsets: Ints  # [entry]: the target's number, less the state's
    rates: Floats  # [entry]


def list_events(tables: Tables) -> Events:
    """The transitions of every state."""
    widths = np.diff(tables.first)
    own = np.ones(len(widths), dtype=bool)
    if tables.abandon_rate == 0:
        own[tables.agents + tables.rates_vary_until + 1 : -1] = False
    ends = np.cumsum(widths * own)
    # A row has an arrival, an abandonment, and each move, twice at the top if it frees an agent.
    room = ends[-1] * (2 + len(tables.frees)) + widths[-1] * tables.frees.sum()
    events = Events(
        ends - widths, np.zeros(ends[-1] + 1, np.uint32), np.empty(room, np.int32), np.empty(room)
    )
    _fill(tables, np.flatnonzero(own), events)
    return events


@kernel
def _fill(tables: Tables, levels: Ints, out: Events) -> None:
    first, offsets, rates = tables.first, out.offsets, out.rates
    filled = 0
    for level in levels:
        waiting, idle = max(level - tables.agents, 0), max(tables.agents - level, 0)
        stays = tables.tail if level == len(first) - 2 else 0.0
        for phase in range(first[level + 1] - first[level]):
            if level == tables.agents and tables.after_preemption[phase] >= 0:
                offsets[filled] = tables.after_preemption[phase] - phase
                rates[filled] = tables.arrival_rate
                filled += 1
            elif level < len(first) - 2:
                offsets[filled] = first[level + 1] - first[level]
                rates[filled] = tables.arrival_rate
                filled += 1
            if waiting * tables.abandon_rate > 0:
                offsets[filled] = first[level - 1] - first[level]
                rates[filled] = waiting * tables.abandon_rate * (1 - stays)
                filled += 1
            for move in range(len(tables.frees)):
                movers = tables.movers[phase, move] - idle * tables.from_first_talk[move]
                switchers = min(waiting, movers) * (tables.switching[move] > 0)
                rate = (movers - switchers) * tables.rates[min(waiting, 1), move]
                rate += switchers * tables.switching[move]
                falls = (1 - stays) * tables.frees[move]
                for down, share in ((1, falls), (0, 1 - falls)):
                    if rate * share > 0:
                        target = first[level - down] + tables.targets[phase, move]
                        offsets[filled], rates[filled] = target - first[level] - phase, rate * share
                        filled += 1
            out.indptr[out.rows[level] + phase + 1] = filled
