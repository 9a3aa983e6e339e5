"""The iterative and the direct solver against dense linear algebra."""

import numpy as np
import pytest

import callblend as cb
from mdp.chain import Chain, Starts
from mdp.linear import two_level
from mdp.linear.solver import Solved
from mdp.resting import resting_chain
from mdp.rules import controlled
from mdp.sparse import as_scipy
from tests.gallery import one_stage, random_center, standard

STIFF = cb.CallCenter.from_rates(agents=3, arrival_rate=0.3, rates=(0.01, 100, 0.3, 5))


def _dense(center, cap):
    chain = Chain(controlled(center), cap)
    starts = Starts(*cb.Threshold(1, 1)._starts(chain.space))
    resting = resting_chain(chain, starts, recurrent_only=False)
    rates = as_scipy(resting.rates).toarray()
    return chain, resting, rates - np.diag(rates.sum(axis=1))


@pytest.mark.parametrize("center", [*map(random_center, range(6)), STIFF, one_stage(30, 8)])
def test_law_and_values_solve_their_equations(center):
    chain, resting, generator = _dense(center, 12)
    solved = Solved(resting, None, 1e-11)
    law = solved.law[resting.states]
    assert law.min() >= 0
    assert law.sum() == pytest.approx(1, abs=1e-12)
    assert np.abs(law @ generator).sum() < 1e-10 * law @ -generator.diagonal()

    reward = chain.measures[0] - 0.1 * chain.measures[1]
    values, gain = solved.values(reward, np.zeros(len(reward)), 1e-9, 0)
    assert gain == pytest.approx(reward @ solved.law, abs=1e-9)
    drift = reward[resting.states] + generator @ values[resting.states]
    np.testing.assert_allclose(drift, gain, atol=2e-9, rtol=0)


def test_a_stalled_iteration_is_an_error_and_never_an_answer():
    _, resting, _ = _dense(standard(2, 0.4), 8)
    with pytest.raises(cb.ConvergenceError, match="stalled"):
        two_level.TwoLevel(resting).law(np.ones(len(resting.states)), tolerance=-1)


def test_a_small_chain_is_factorized_if_sweeps_stall():
    _, resting, generator = _dense(standard(2, 0.4), 8)
    law = Solved(resting, None, tolerance=-1).law[resting.states]
    assert np.abs(law @ generator).max() < 1e-14
