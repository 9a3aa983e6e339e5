"""Bellman's equation on the chain, and its transpose.

With gain g, the value of entering a state is the best of three:

    rest:      V(x) + (reward(x) − g + QV(x)) / (rate out of x)
    between:   V(x with one more job between calls)
    in break:  V(x with one more job in a break)
"""

import numpy as np

from mdp.arrays import Floats, Ints
from mdp.chain import Chain, StartProbabilities
from mdp.events import Events, Tables
from mdp.jit import kernel

REST, BETWEEN, IN_BREAK = range(3)


def improve(chain: Chain, surplus: Floats, margin: float, values: Floats, actions: Ints) -> None:
    """One Gauss-Seidel sweep, on `values` and `actions` in place. Nothing starts at the top.

    `surplus` is the reward less the gain. A state keeps its action unless another is better by
    `margin`, a reward rate. Afterwards no start improves on the values.
    """
    _improve(chain.tables, chain.events, surplus, margin, values, actions)


def largest_drift(chain: Chain, reward: Floats, values: Floats) -> float:
    """max over states of reward + QV: no policy gains more, if no start improves on the values."""
    if not np.isfinite(values.sum()):
        return np.inf
    return _largest_drift(chain.space.first, chain.events, reward, values)


def entry_rates(chain: Chain, distribution: Floats, starts: StartProbabilities) -> Floats:
    """How often each state is entered, by an event or by a start, in a policy's steady state."""
    return _entry_rates(chain.tables, chain.events, distribution, starts)


@kernel
def _improve(
    tables: Tables, events: Events, surplus: Floats, margin: float, values: Floats, actions: Ints
) -> None:
    first, top = tables.first, len(tables.first) - 2
    rows, indptr, offsets, rates = events
    for level in range(top, -1, -1):
        for phase in range(first[level + 1] - first[level]):
            state, row = first[level] + phase, rows[level] + phase
            here, drift, total = values[state], surplus[state], 0.0
            for entry in range(indptr[row], indptr[row + 1]):
                drift += rates[entry] * (values[np.uint32(state + offsets[entry])] - here)
                total += rates[entry]
            rest, between, in_break = here + drift / total, -np.inf, -np.inf
            if level < tables.agents:
                between = values[first[level + 1] + tables.after_between[phase]]
            if level < top and tables.after_in_break[phase] >= 0:
                in_break = values[first[level] + tables.after_in_break[phase]]
            values[state] = best = max(rest, between, in_break)
            action = actions[state]
            held = rest if action == REST else between if action == BETWEEN else in_break
            if (best - held) * total > margin:
                actions[state] = REST if best == rest else BETWEEN if best == between else IN_BREAK


@kernel
def _largest_drift(first: Ints, events: Events, reward: Floats, values: Floats) -> float:
    rows, indptr, offsets, rates = events
    largest = -np.inf
    for level in range(len(rows)):
        for phase in range(first[level + 1] - first[level]):
            state, row = first[level] + phase, rows[level] + phase
            here, drift = values[state], reward[state]
            for entry in range(indptr[row], indptr[row + 1]):
                drift += rates[entry] * (values[np.uint32(state + offsets[entry])] - here)
            largest = max(largest, drift)
    return largest


@kernel
def _entry_rates(
    tables: Tables, events: Events, distribution: Floats, policy: StartProbabilities
) -> Floats:
    first = tables.first
    rows, indptr, offsets, rates = events
    entered = np.zeros(len(distribution))
    for level in range(len(rows)):
        for phase in range(first[level + 1] - first[level]):
            state, row = first[level] + phase, rows[level] + phase
            for entry in range(indptr[row], indptr[row + 1]):
                entered[np.uint32(state + offsets[entry])] += distribution[state] * rates[entry]
    for level in range(len(rows)):
        for phase in range(first[level + 1] - first[level] - 1, -1, -1):
            state = first[level] + phase
            if policy.between[state] > 0:
                target = first[level + 1] + tables.after_between[phase]
                entered[target] += entered[state] * policy.between[state]
            if policy.in_break[state] > 0:
                target = first[level] + tables.after_in_break[phase]
                entered[target] += entered[state] * policy.in_break[state]
    return entered
