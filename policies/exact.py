"""Exact figures of any policy, from its Markov chain."""

from typing import Any

from mdp import stationary
from mdp.arrays import expectation
from mdp.center import CallCenter
from mdp.figures import METRICS, ExactFigures
from mdp.measures import MEASURES
from mdp.model import Dynamics, controlled_dynamics, pm_dynamics
from mdp.size import QUICK_STATES, memory_equivalent_states
from mdp.states import StateSpace
from mdp.stationary import PolicyOnChain, SteadyState
from mdp.tagged import TaggedCaller
from policies.base import Policy, StatePolicy
from policies.formulas.figures import saturated_figures
from policies.model_pm import ModelPM

TOLERANCE = 1e-10


def _model(center: CallCenter, policy: Policy) -> tuple[Dynamics, PolicyOnChain]:
    policy._check_fits(center)
    share = policy._break_share_in_long_queue
    if isinstance(policy, ModelPM):
        return pm_dynamics(center, policy.p, policy.q), PolicyOnChain(tail_share=share)
    assert isinstance(policy, StatePolicy)
    settled = policy._constant_from_queue(center.agents) if center.has_break else 0.0
    return controlled_dynamics(center), PolicyOnChain(policy._starts, settled, share)


def is_stable(center: CallCenter, policy: Policy) -> bool:
    """Whether the queue stays finite under this policy."""
    return center.is_stable(policy._break_share_in_long_queue)


def is_within_reach(center: CallCenter, policy: Policy, states: float = QUICK_STATES) -> bool:
    """Whether the exact figures take a chain of at most about this many states."""
    dynamics, control = _model(center, policy)
    if not is_stable(center, policy):
        return True
    cap = stationary.first_cap(dynamics, control, TOLERANCE)
    return memory_equivalent_states(StateSpace(center.agents, dynamics.activities, cap)) <= states


def steady_state(
    center: CallCenter,
    policy: Policy,
    tolerance: float = TOLERANCE,
    start: SteadyState | None = None,
) -> SteadyState:
    """The stationary distribution of a stable policy."""
    return stationary.steady_state(*_model(center, policy), tolerance, start)


def evaluate_exact(center: CallCenter, policy: Policy, within: float | None = None) -> ExactFigures:
    """A policy's figures on the unlimited queue, computed from scratch."""
    policy._check_fits(center)
    if not center.is_stable(share := policy._break_share_in_long_queue):
        return saturated_figures(center, share, within)
    return figures_of(steady_state(center, policy), within)


def figures_of(state: SteadyState, within: float | None) -> ExactFigures:
    """The figures of a stationary distribution. Arrivals see it too, as they are Poisson."""
    chain, distribution = state.chain, state.distribution
    means = {name: expectation(measure(chain), distribution) for name, measure in MEASURES.items()}
    if within is not None:
        caller = TaggedCaller(chain, state.policy, within, state.error / 10)
        means["service_level"] = expectation(caller.answered_within_horizon(), distribution)
    values: dict[str, Any] = {
        name: min(float(mean), 1.0) if METRICS[name].unit == "share" else float(mean)
        for name, mean in means.items()
    }
    return ExactFigures(**values, within=within, error=state.error)
