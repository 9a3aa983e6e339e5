"""The chain's events, and the kernels that walk them.

`_events` turns the phase table into one state's transitions. Everything else here calls it, which
is why these kernels share a file.
"""

from typing import NamedTuple

import numpy as np

from mdp.arrays import Bools, Floats, Ints
from mdp.chain import Tables
from mdp.jit import inlined, kernel

REST, BETWEEN, IN_BREAK = range(3)
_MOST_EVENTS = 16


class Sparse(NamedTuple):
    """A matrix by compressed rows. Unsigned indices spare kernels a test for negative ones."""

    starts: Ints
    columns: Ints
    values: Floats


@inlined
def _events(tables: Tables, level: int, phase: int, states: Ints, rates: Floats) -> int:
    """Write the targets and rates of the events in one state, and return their number."""
    first, waiting = tables.first, level - tables.agents
    at_top = level == len(first) - 2
    falls = 1 - tables.tail if at_top else 1.0
    count = 0
    if not at_top:
        states[0], rates[0] = first[level + 1] + phase, tables.arrival_rate
        count = 1
    if waiting > 0 and tables.abandon_rate > 0:
        states[count] = first[level - 1] + phase
        rates[count] = waiting * tables.abandon_rate * falls
        count += 1
    queued, idle = int(waiting > 0), max(-waiting, 0)
    for move in range(len(tables.frees)):
        movers = tables.movers[phase, move] - idle * tables.from_first_talk[move]
        rate = movers * tables.rates[queued, move]
        if rate > 0:
            target, frees = tables.targets[phase, move], tables.frees[move]
            states[count], rates[count] = first[level - frees] + target, rate
            count += 1
            if at_top and frees:
                rates[count - 1] = rate * falls
                states[count], rates[count] = first[level] + target, rate * tables.tail
                count += 1
    return count


@kernel
def reachable(tables: Tables, landing: Sparse, levels: Ints) -> Bools:
    """The states in which a policy can rest, once the queue has been at the top."""
    states, rates = np.empty(_MOST_EVENTS, np.int64), np.empty(_MOST_EVENTS)
    found = np.zeros(len(levels), np.bool_)
    pending = np.empty(len(levels), np.int32)
    # Every state leads to the top level with all agents in the first talk, which is rank 0.
    pending[0], n_pending = tables.first[-2], 1
    found[pending[0]] = True
    while n_pending:
        n_pending -= 1
        state = pending[n_pending]
        level = levels[state]
        for event in range(_events(tables, level, state - tables.first[level], states, rates)):
            for entry in range(landing.starts[states[event]], landing.starts[states[event] + 1]):
                target = landing.columns[entry]
                if not found[target]:
                    found[target] = True
                    pending[n_pending] = target
                    n_pending += 1
    return found


@kernel
def fill_rates(
    tables: Tables, landing: Sparse, levels: Ints, kept: Ints, numbers: Ints, out: Sparse
) -> bool:
    """Write the rates between the `kept` states, with each event followed to where it lands.

    `numbers` inverts `kept`. An event that lands where it began is left out. Returns False if
    `out` is too small.
    """
    states, rates = np.empty(_MOST_EVENTS, np.int64), np.empty(_MOST_EVENTS)
    filled = 0
    out.starts[0] = 0
    for row, state in enumerate(kept):
        level = levels[state]
        for event in range(_events(tables, level, state - tables.first[level], states, rates)):
            for entry in range(landing.starts[states[event]], landing.starts[states[event] + 1]):
                if landing.columns[entry] != state:
                    if filled == len(out.values):
                        return False
                    out.columns[filled] = numbers[landing.columns[entry]]
                    out.values[filled] = rates[event] * landing.values[entry]
                    filled += 1
        out.starts[row + 1] = filled
    return True


@kernel
def entry_rates(tables: Tables, law: Floats, between: Floats, in_break: Floats) -> Floats:
    """How often each state is entered, by an event or by a start, under a policy with this law."""
    states, rates = np.empty(_MOST_EVENTS, np.int64), np.empty(_MOST_EVENTS)
    first = tables.first
    entered = np.zeros(len(law))
    for level in range(len(first) - 1):
        for phase in range(first[level + 1] - first[level]):
            for event in range(_events(tables, level, phase, states, rates)):
                entered[states[event]] += law[first[level] + phase] * rates[event]
    for level in range(len(first) - 1):
        for phase in range(first[level + 1] - first[level] - 1, -1, -1):
            state = first[level] + phase
            if between[state] > 0:
                target = first[level + 1] + tables.after_between[phase]
                entered[target] += entered[state] * between[state]
            if in_break[state] > 0:
                target = first[level] + tables.after_in_break[phase]
                entered[target] += entered[state] * in_break[state]
    return entered


@kernel
def improve(tables: Tables, surplus: Floats, margin: float, values: Floats, actions: Ints) -> None:
    """One Gauss-Seidel sweep of Bellman's equation, on `values` and `actions` in place.

    `surplus` is the reward less the gain. A state keeps its action unless another is better by
    `margin`, a reward rate. Afterwards no start improves on the values. Nothing starts at the top.
    """
    states, rates = np.empty(_MOST_EVENTS, np.int64), np.empty(_MOST_EVENTS)
    worth = np.empty(3)
    first, top = tables.first, len(tables.first) - 2
    for level in range(top, -1, -1):
        for phase in range(first[level + 1] - first[level]):
            state = first[level] + phase
            drift, total = surplus[state], 0.0
            for event in range(_events(tables, level, phase, states, rates)):
                drift += rates[event] * (values[states[event]] - values[state])
                total += rates[event]
            worth[REST] = values[state] + drift / total
            worth[BETWEEN] = worth[IN_BREAK] = -np.inf
            if level < tables.agents:
                worth[BETWEEN] = values[first[level + 1] + tables.after_between[phase]]
            if level < top and tables.after_in_break[phase] >= 0:
                worth[IN_BREAK] = values[first[level] + tables.after_in_break[phase]]
            best = BETWEEN if worth[BETWEEN] > worth[IN_BREAK] else IN_BREAK
            best = best if worth[best] > worth[REST] else REST
            values[state] = worth[best]
            if (worth[best] - worth[actions[state]]) * total > margin:
                actions[state] = best


@kernel
def largest_drift(tables: Tables, reward: Floats, values: Floats) -> float:
    """max over states of reward + QV: no policy gains more, if no start improves on the values."""
    states, rates = np.empty(_MOST_EVENTS, np.int64), np.empty(_MOST_EVENTS)
    first = tables.first
    largest = -np.inf
    for level in range(len(first) - 1):
        for phase in range(first[level + 1] - first[level]):
            state = first[level] + phase
            drift = reward[state]
            for event in range(_events(tables, level, phase, states, rates)):
                drift += rates[event] * (values[states[event]] - values[state])
            if np.isnan(drift):
                return np.inf
            largest = max(largest, drift)
    return largest
