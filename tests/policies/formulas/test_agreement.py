"""The truncated chain against the two solutions that share no code with it."""

from dataclasses import replace

import pytest

from callblend import formulas
from mdp.center import CallCenter
from policies.exact import evaluate_exact
from policies.model_pm import ModelPM
from tests.policies.formulas.centers import assert_agree, random_case, standard

# The chain aims at 1e-10 in its law. A mean over a long queue magnifies that.
AGREEMENT = 1e-8


@pytest.mark.parametrize("seed", range(72))
def test_the_chain_agrees_with_the_closed_forms(seed):
    center, policy = random_case(seed, 1)
    case = (center, policy, center.handle_time / 3)
    assert_agree(evaluate_exact(*case), formulas.one_agent(*case), AGREEMENT)


@pytest.mark.parametrize("agents", [2, 3, 5])
@pytest.mark.parametrize("seed", range(36))
def test_the_chain_agrees_with_the_matrix_geometric_solution(agents, seed):
    center, policy = random_case(seed, agents)
    case = (center, policy, center.handle_time / 3)
    assert_agree(evaluate_exact(*case), formulas.matrix_geometric(*case), AGREEMENT)


def test_they_agree_on_many_agents_without_a_break():
    center = CallCenter(agents=40, arrival_rate=12, job_time=2, before_break=3)
    case = (center, ModelPM(0.1, 0), 0.3)
    assert_agree(evaluate_exact(*case), formulas.matrix_geometric(*case), AGREEMENT)


def test_they_agree_on_an_overloaded_center():
    case = (standard(3, 1.2), ModelPM(0.5, 1), 1)
    assert_agree(evaluate_exact(*case), formulas.matrix_geometric(*case), 1e-14)


@pytest.mark.parametrize("rate", [3, 6])
def test_the_chain_agrees_with_erlang_a(rate):
    center = CallCenter(agents=13, arrival_rate=rate, job_time=1, before_break=3, patience=5)
    assert_agree(
        evaluate_exact(center, ModelPM(0, 0), 0.5), formulas.erlang(center, 0.5), AGREEMENT
    )


def test_light_traffic_with_patience_is_the_limit_of_the_chain():
    case = (replace(standard(2, 1e-6), patience=0.4), ModelPM(0.6, 0.5), 0.2)
    assert_agree(formulas.light_traffic(*case), evaluate_exact(*case), 1e-4)
