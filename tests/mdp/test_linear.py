"""The iterative and the direct solver against dense linear algebra."""

import numpy as np
import pytest

import callblend as cb
from mdp.chain import Chain, StartProbabilities
from mdp.induced import induced_chain
from mdp.linear import two_level
from mdp.linear.solver import Solved
from mdp.model import controlled_dynamics
from mdp.sparse import as_scipy
from tests.gallery import one_stage, random_center, standard

STIFF = cb.CallCenter.from_rates(agents=3, arrival_rate=0.3, rates=(0.01, 100, 0.3, 5))


def _dense(center, cap):
    chain = Chain(controlled_dynamics(center), cap)
    starts = StartProbabilities(*cb.Threshold(1, 1)._starts(chain.space))
    induced = induced_chain(chain, starts, recurrent_only=False)
    rates = as_scipy(induced.rates).toarray()
    return chain, induced, rates - np.diag(rates.sum(axis=1))


@pytest.mark.parametrize("center", [*map(random_center, range(6)), STIFF, one_stage(30, 8)])
def test_law_and_values_solve_their_equations(center):
    chain, induced, generator = _dense(center, 12)
    solved = Solved(induced, None, 1e-11)
    distribution = solved.distribution[induced.states]
    assert distribution.min() >= 0
    assert distribution.sum() == pytest.approx(1, abs=1e-12)
    assert np.abs(distribution @ generator).sum() < 1e-10 * distribution @ -generator.diagonal()

    reward = chain.jobs - 0.1 * chain.waiting
    values, gain = solved.values(reward, np.zeros(len(reward)), 1e-9, 0)
    assert gain == pytest.approx(reward @ solved.distribution, abs=1e-9)
    drift = reward[induced.states] + generator @ values[induced.states]
    np.testing.assert_allclose(drift, gain, atol=2e-9, rtol=0)


def test_a_stalled_iteration_is_an_error_and_never_an_answer():
    _, induced, _ = _dense(standard(2, 0.4), 8)
    with pytest.raises(cb.ConvergenceError, match="stalled"):
        two_level.TwoLevel(induced).distribution(np.ones(len(induced.states)), tolerance=-1)


def test_a_small_chain_is_factorized_if_sweeps_stall():
    _, induced, generator = _dense(standard(2, 0.4), 8)
    distribution = Solved(induced, None, tolerance=-1).distribution[induced.states]
    assert np.abs(distribution @ generator).max() < 1e-14
