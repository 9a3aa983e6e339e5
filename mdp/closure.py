"""The closure of a policy's starts, which take no time: one may set off another."""

import numpy as np

from mdp.chain import StartProbabilities
from mdp.events import Tables
from mdp.jit import kernel
from mdp.sparse import Sparse, empty


def start_closure(tables: Tables, starts: StartProbabilities) -> Sparse:
    """From each state entered, the probability of coming to rest in each other."""
    room = len(starts.between) + (tables.agents + 1) ** 2
    while not _fill(tables, starts, closure := empty(tables.first, room)):
        room *= 2
    return closure


@kernel
def _fill(tables: Tables, policy: StartProbabilities, out: Sparse) -> bool:
    """Returns False if `out` is too small.

    A row mixes the rows that its starts lead to, so those come first: levels downwards, ranks
    upwards. A last pass puts the rows in order.
    """
    first, size = tables.first, len(policy.between)
    begin, end = np.empty(size, np.uint32), np.empty(size, np.uint32)
    columns, values = np.empty(len(out.values), np.uint32), np.empty(len(out.values))
    filled = 0
    for level in range(len(first) - 2, -1, -1):
        for phase in range(first[level + 1] - first[level]):
            state = first[level] + phase
            between, in_break = policy.between[state], policy.in_break[state]
            # A row has at most one entry for each number of starts of either kind.
            if filled + (tables.agents + 1) ** 2 > len(values):
                return False
            begin[state] = row = filled
            if between + in_break < 1:
                columns[filled], values[filled] = state, 1 - (between + in_break)
                filled += 1
            for share, target in (
                (between, first[level + 1] + tables.after_between[phase]),
                (in_break, first[level] + tables.after_in_break[phase]),
            ):
                if share > 0:
                    earlier = filled
                    for entry in range(begin[target], end[target]):
                        slot = row
                        while slot < earlier and columns[slot] != columns[entry]:
                            slot += 1
                        if slot == earlier:
                            slot, filled = filled, filled + 1
                            columns[slot], values[slot] = columns[entry], 0.0
                        values[slot] += share * values[entry]
            end[state] = filled
    filled = 0
    for state in range(size):
        for entry in range(begin[state], end[state]):
            out.columns[filled], out.values[filled] = columns[entry], values[entry]
            filled += 1
        out.indptr[state + 1] = filled
    return True
