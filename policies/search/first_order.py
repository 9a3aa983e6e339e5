"""What nearby rules would achieve, from one rule's distribution and values.

Take any figure that is a mean over states, with relative values V under the rule in hand. If
another rule changes the probability of each start in state x by Δp(x), the figure changes by

    Σ over x and both starts of  entries(x) · Δp(x) · (V(x after the start) − V(resting in x)).

That is exact with the other rule's entries a minute, and right to first order with this rule's.
So one solve for each figure prices thousands of rules. A service level is taken as the mean of each
state's chance of a late answer under this rule, though that chance moves a little with the rule.
"""

from dataclasses import dataclass

import numpy as np

from mdp.arrays import Floats, Ints
from mdp.bellman import entry_rates
from mdp.induced import induced_chain
from mdp.linear.solver import Solved
from mdp.program.program import Limits, cost_by_state
from mdp.sparse import gathered, times_column
from mdp.stationary import SteadyState
from mdp.tagged import TaggedCaller
from mdp.targets import Targets

_STATES = 2000  # in the sample: enough for a smooth model, and few enough to price rules at once
_VALUE_ERROR = 2e-3  # of the largest residual that values of 0 would leave


@dataclass(frozen=True)
class FirstOrderModel:
    """Figures to first order. They are the throughput, and then the usage of each limit.

    Attributes:
        figures: Those of the rule in hand.
        counts: [count, state]: `Counts` of the states whose decisions matter.
        starts: [start, state]: the rule's probabilities of the two starts there.
        effects: [start, state, figure]: what making that start always, not never, would add.
    """

    figures: Floats
    counts: Floats
    starts: Floats
    effects: Floats

    def of(self, between: Floats, in_break: Floats) -> Floats:
        """[rule, figure] for rules given as [rule, state] probabilities of each start."""
        change = (between - self.starts[0]) @ self.effects[0]
        return np.asarray(self.figures + change + (in_break - self.starts[1]) @ self.effects[1])


def first_order_model(
    state: SteadyState, targets: Targets, scores: Floats, reach: float
) -> FirstOrderModel:
    """The forecast about a steady state, for rules whose `scores` differ by up to `reach`."""
    chain, starts = state.chain, state.policy.on(state.chain)
    counts = chain.space.counts()
    able = np.array([counts.idle > 0, counts.idle_in_break > 0])
    able[1] &= targets._allow_breaks(chain.center)
    entries = entry_rates(chain, state.distribution, starts) * able.any(axis=0)
    entries[chain.top] = 0
    states = np.flatnonzero(entries > 1e-9 * entries.sum())
    columns = np.array([count[states] for count in counts], dtype=float)
    near = np.abs(scores[:, :1] + scores[:, 1:] @ columns - 0.5) <= reach + 0.5
    sample, entered = _thinned(entries[states] * (near & able[:, states]).any(axis=0))
    states = states[sample]

    after = np.where(able[:, states], chain.after_starts(states), states)
    solved = Solved(induced_chain(chain, starts, recurrent_only=False), state.distribution, 1e-3)
    rows = _figures_by_state(state, targets)
    effects, exits = (
        np.empty((2, len(states), len(rows))),
        gathered(chain.events, chain.exit_rates)[states],
    )
    for figure, row in enumerate(rows):
        values, gain = solved.values(row, np.zeros(len(row)), 1e-12, _VALUE_ERROR)
        resting = (row - gain + times_column(chain.events, values))[states] / exits
        effects[..., figure] = (values[after] - resting) * entered * able[:, states]
    return FirstOrderModel(
        rows @ state.distribution, columns[:, sample], np.array(starts)[:, states], effects
    )


def _thinned(rates: Floats) -> tuple[Ints, Floats]:
    """Every frequent state and an even sample of the rare ones, which stand in for the others."""
    positive = np.flatnonzero(rates)
    if len(positive) <= _STATES:
        return positive, rates[positive]
    unit = rates.sum() / _STATES
    for _ in range(4):  # a frequent state takes one place however many units it has
        unit *= np.minimum(rates / unit, 1).sum() / _STATES
    places = np.floor(np.cumsum(np.minimum(rates / unit, 1)) + 0.5)
    sample = np.flatnonzero(np.diff(places, prepend=0))
    return sample, np.maximum(rates[sample], unit)


def _figures_by_state(state: SteadyState, targets: Targets) -> Floats:
    chain = state.chain
    rows = [chain.jobs]
    for name, limit in Limits.of(chain.center, targets).costs.items():
        if name != "service_level":
            rows.append(cost_by_state(chain, name, 0.0) / limit)
    if targets.service_level is not None and targets.within is not None:
        caller = TaggedCaller(chain, state.policy, targets.within, state.error / 10)
        rows.append((1 - caller.answered_within_horizon()) / (1 - targets.service_level))
    return np.array(rows)
