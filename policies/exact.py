"""Exact figures of any policy, from its Markov chain."""

from mdp import steady
from mdp.arrays import expectation
from mdp.center import CallCenter
from mdp.figures import ExactFigures
from mdp.rules import Rules, coin_tossing, controlled
from mdp.size import weight
from mdp.states import CALLER_BACK, StateSpace
from mdp.steady import Control, SteadyState
from mdp.tagged import TaggedCaller
from policies.base import Policy, StatePolicy
from policies.formulas.figures import saturated_throughput, unstable_figures
from policies.model_pm import ModelPM

TOLERANCE = 1e-10
# About two seconds of work. Searches and comparisons simulate what is larger.
QUICK_STATES = 1_500_000


def _model(center: CallCenter, policy: Policy) -> tuple[Rules, Control]:
    policy._check_fits(center)
    share = policy._break_share_in_long_queue
    if isinstance(policy, ModelPM):
        return coin_tossing(center, policy.p, policy.q), Control(tail_share=share)
    assert isinstance(policy, StatePolicy)
    settled = policy._settled_from(center.agents) if center.has_break else 0.0
    return controlled(center), Control(policy._starts, settled, share)


def is_stable(center: CallCenter, policy: Policy) -> bool:
    """Whether the queue stays finite under this policy."""
    return center.is_stable(policy._break_share_in_long_queue)


def is_within_reach(center: CallCenter, policy: Policy, states: float = QUICK_STATES) -> bool:
    """Whether the exact figures take a chain of at most about this many states."""
    rules, control = _model(center, policy)
    if not is_stable(center, policy):
        return True
    cap = steady.first_cap(rules, control, TOLERANCE)
    return weight(StateSpace(center.agents, rules.activities, cap)) <= states


def steady_state(
    center: CallCenter,
    policy: Policy,
    tolerance: float = TOLERANCE,
    start: SteadyState | None = None,
) -> SteadyState:
    """The stationary law of a stable policy."""
    return steady.steady_state(*_model(center, policy), tolerance, start)


def evaluate_exact(center: CallCenter, policy: Policy, within: float | None = None) -> ExactFigures:
    """A policy's figures on the unlimited queue, computed from scratch."""
    policy._check_fits(center)
    if not center.is_stable(share := policy._break_share_in_long_queue):
        return unstable_figures(saturated_throughput(center, share), within)
    return figures_of(steady_state(center, policy), within)


def figures_of(state: SteadyState, within: float | None) -> ExactFigures:
    """The figures of a stationary law. Arrivals see it too, as they are Poisson."""
    chain, law = state.chain, state.law
    center = chain.center
    throughput, waiting, busy = (float(expectation(row, law)) for row in chain.measures)
    callers_back = float(expectation(chain.space.phases[:, CALLER_BACK][chain.ranks], law))
    service_level = None
    if within is not None:
        caller = TaggedCaller(chain, state.control, within, state.error / 10)
        service_level = min(1.0, float(expectation(caller.answered_within_horizon(), law)))
    return ExactFigures(
        throughput=throughput,
        mean_wait=waiting / center.arrival_rate,
        delay_probability=min(1.0, busy),
        abandon_probability=min(1.0, waiting * center.abandon_rate / center.arrival_rate),
        mean_total_wait=(waiting + callers_back) / center.arrival_rate,
        service_level=service_level,
        within=within,
        error=state.error,
    )
