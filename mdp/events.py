"""From the table of phases to each state's transitions.

Without abandonment, all levels past a short queue have the same rows, the top aside, and so share
them (`mdp.sparse`). A row begins with the arrival, if there is one.
"""

from typing import NamedTuple

import numpy as np

from mdp.arrays import Floats, Ints
from mdp.jit import kernel
from mdp.sparse import Sparse, empty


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


def list_events(tables: Tables) -> Sparse:
    """The transitions of every state."""
    widths = np.diff(tables.first)
    own = np.ones(len(widths), dtype=bool)
    if tables.abandon_rate == 0:
        own[tables.agents + tables.rates_vary_until + 1 : -1] = False
    ends = np.cumsum(widths * own)
    # A row has an arrival, an abandonment, and each move, twice at the top if it frees an agent.
    room = ends[-1] * (2 + len(tables.frees)) + widths[-1] * tables.frees.sum()
    stored = empty(np.array([0, ends[-1]]), room)
    events = Sparse(tables.first, ends - widths, *stored[2:])
    _fill(tables, np.flatnonzero(own), events)
    return events


@kernel
def _fill(tables: Tables, levels: Ints, out: Sparse) -> None:
    first, columns, rates = tables.first, out.columns, out.values
    filled = 0
    for level in levels:
        waiting, idle = max(level - tables.agents, 0), max(tables.agents - level, 0)
        stays = tables.tail if level == len(first) - 2 else 0.0
        shift = first[level] - out.rows[level]
        for phase in range(first[level + 1] - first[level]):
            if level == tables.agents and tables.after_preemption[phase] >= 0:
                columns[filled] = first[level] + tables.after_preemption[phase] - shift
                rates[filled] = tables.arrival_rate
                filled += 1
            elif level < len(first) - 2:
                columns[filled] = first[level + 1] + phase - shift
                rates[filled] = tables.arrival_rate
                filled += 1
            if waiting * tables.abandon_rate > 0:
                columns[filled] = first[level - 1] + phase - shift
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
                        columns[filled], rates[filled] = target - shift, rate * share
                        filled += 1
            out.indptr[out.rows[level] + phase + 1] = filled
