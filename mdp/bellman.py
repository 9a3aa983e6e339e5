"""Bellman's equation on the chain, and its transpose.

With gain g, the value of entering a state is the best of three:

    rest:      V(x) + (reward(x) − g + QV(x)) / (rate out of x)
    between:   V(x with one more job between calls)
    in break:  V(x with one more job in a break)
"""

from typing import Any

import numpy as np

from mdp.arrays import Floats, Ints
from mdp.chain import Chain, StartProbabilities
from mdp.events import Tables
from mdp.jit import inlined, kernel
from mdp.sparse import ONE, Sparse, level_rows, row_times, window

REST, BETWEEN, IN_BREAK = range(3)


def improve(
    chain: Chain, reward: Floats, gain: float, margin: float, values: Floats, actions: Ints
) -> None:
    """One Gauss-Seidel sweep, on `values` and `actions` in place. Nothing starts at the top.

    A state keeps its action unless another is better by `margin`, a reward rate. Afterwards no
    start improves on the values.
    """
    _improve(chain.tables, chain.events, chain.exit_rates, reward, gain, margin, values, actions)


def largest_drift(chain: Chain, reward: Floats, values: Floats) -> float:
    """max over states of reward + QV: no policy gains more, if no start improves on the values."""
    if not np.isfinite(values.sum()):
        return np.inf
    return _largest_drift(chain.events, reward, values)


def level_drift(chain: Chain, steps: Floats) -> Floats:
    """By state, Qφ for the function φ that rises by `steps[level]` from each level to the next."""
    return _level_drift(chain.events, steps)


def entry_rates(chain: Chain, distribution: Floats, starts: StartProbabilities) -> Floats:
    """How often each state is entered, by an event or by a start, in a policy's steady state."""
    entered = row_times(distribution, chain.events)
    _add_starts(chain.tables, starts, entered)
    return entered


@inlined
def _change(events: Sparse, row: Any, values: Floats) -> Any:
    """QV in one row. Differences come first, since the values can be huge."""
    here, change = values[row], 0.0
    entry, end = np.uint64(events.indptr[row]), np.uint64(events.indptr[row + ONE])
    while True:  # with two exits, as in `row_product`
        change += events.values[entry] * (values[events.columns[entry]] - here)
        entry += ONE
        if entry >= end:
            return change
        change += events.values[entry] * (values[events.columns[entry]] - here)
        entry += ONE
        if entry >= end:
            return change


@kernel
def _improve(
    tables: Tables,
    events: Sparse,
    exits: Floats,
    reward: Floats,
    gain: float,
    margin: float,
    values: Floats,
    actions: Ints,
) -> None:
    first, top = tables.first, len(tables.first) - 2
    for level in range(top, -1, -1):
        x, earned = window(events, level, values), window(events, level, reward)
        chosen, (begin, end) = window(events, level, actions), level_rows(events, level)
        here, above = values[first[level] :], values[first[level + 1] :]
        for row in range(begin, end):
            drift = earned[row] - gain + _change(events, row, x)
            rest, between, in_break = x[row] + drift / exits[row], -np.inf, -np.inf
            if level < tables.agents:
                between = above[tables.after_between[row - begin]]
            if level < top and tables.after_in_break[row - begin] >= 0:
                in_break = here[np.uint32(tables.after_in_break[row - begin])]
            x[row] = best = max(rest, between, in_break)
            action = chosen[row]
            held = rest if action == REST else between if action == BETWEEN else in_break
            if (best - held) * exits[row] > margin:
                chosen[row] = REST if best == rest else BETWEEN if best == between else IN_BREAK


@kernel
def _largest_drift(events: Sparse, reward: Floats, values: Floats) -> float:
    largest = -np.inf
    for level in range(len(events.rows)):
        x, earned = window(events, level, values), window(events, level, reward)
        for row in range(*level_rows(events, level)):
            largest = max(largest, earned[row] + _change(events, row, x))
    return largest


@kernel
def _level_drift(events: Sparse, steps: Floats) -> Floats:
    drifts = np.zeros(events.first[-1])
    for level in range(len(events.rows)):
        out, (begin, end) = window(events, level, drifts), level_rows(events, level)
        for row in range(begin, end):
            for entry in range(events.indptr[row], events.indptr[row + ONE]):
                if events.columns[entry] >= end:
                    out[row] += events.values[entry] * steps[level]
                elif events.columns[entry] < begin:
                    out[row] -= events.values[entry] * steps[level - 1]
    return drifts


@kernel
def _add_starts(tables: Tables, policy: StartProbabilities, entered: Floats) -> None:
    first = tables.first
    for level in range(len(first) - 1):
        for phase in range(first[level + 1] - first[level] - 1, -1, -1):
            state = first[level] + phase
            if policy.between[state] > 0:
                target = first[level + 1] + tables.after_between[phase]
                entered[target] += entered[state] * policy.between[state]
            if policy.in_break[state] > 0:
                target = first[level] + tables.after_in_break[phase]
                entered[target] += entered[state] * policy.in_break[state]
