import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from scipy.integrate import quad

from mdp.center import CallCenter
from mdp.errors import ConvergenceError, InputError
from policies.formulas.one_agent import extreme_models, one_agent, one_agent_cdf
from policies.formulas.one_agent_states import characteristic_roots, state_probabilities
from policies.model_pm import ModelPM
from policies.threshold import Threshold
from tests.policies.formulas.centers import random_case, standard


def test_reference_values():
    center = standard(1, 0.15)
    half = one_agent(center, ModelPM(0.5, 0.5), 1)
    assert (half.throughput, half.mean_wait, half.delay_probability, half.service_level) == (
        pytest.approx((0.7596385542, 1.3576756004, 0.7048192771, 0.6438149646), abs=1e-10)
    )
    some = one_agent(center, ModelPM(0.3, 0))
    assert (some.throughput, some.mean_wait) == pytest.approx((0.4100244499, 1.0294965833), 1e-10)
    every = one_agent(center, ModelPM(1, 1))
    assert (every.throughput, every.mean_wait, every.delay_probability) == pytest.approx(
        (1.4, 1.8550724638, 1), abs=1e-10
    )
    assert one_agent(standard(1, 0.2), ModelPM(0, 0)).mean_wait == pytest.approx(1.416667, abs=5e-7)


def test_table_2():
    rate, job_rate = 0.15, 2
    loads = rate / np.array([job_rate, 1, 3, 1])
    without, with_jobs = (
        (part.sum() ** 2 + part @ part) / (2 * rate * (1 - part.sum()))
        for part in (loads[1:], loads)
    )
    table = {
        "model1": (0, without, loads[1:].sum()),
        "model2": (job_rate * (1 - loads[1:].sum()), 1 / job_rate + without, 1),
        "model3": (job_rate * (loads[0] + loads[2]), with_jobs, loads.sum()),
        "model4": (job_rate * (1 - loads[1] - loads[3]), 1 / job_rate + with_jobs, 1),
    }
    models = extreme_models(standard(1, rate))
    for name, row in table.items():
        figures = models[name]
        assert (figures.throughput, figures.mean_wait, figures.delay_probability) == (
            pytest.approx(row, rel=1e-14)
        )


def equation_7_matrix(center, q):
    rate = center.arrival_rate
    mu0, mu1, mu2, mu3 = 1 / np.array(astuple(center)[2:6])
    return np.array(
        [
            [mu1, -rate, -rate, -rate, -rate],
            [-mu1, rate + mu2, 0, 0, 0],
            [0, -q * mu2, rate + mu0, 0, 0],
            [0, -(1 - q) * mu2, -mu0, rate + mu3, 0],
            [0, 0, 0, 0, rate + mu0],
        ]
    )


@pytest.mark.parametrize("q", [0, 0.4, 1])
def test_roots_are_the_eigenvalues_of_equation_7(q):
    center = standard(1, 0.15)
    step = 0.15 * np.linalg.inv(equation_7_matrix(center, q))[:4, :4]
    assert np.poly(characteristic_roots(center, q)) == pytest.approx(np.poly(step), rel=1e-12)


@pytest.mark.parametrize("seed", range(36))
def test_state_probabilities_give_the_closed_forms(seed):
    center, policy = random_case(seed, 1)
    states = state_probabilities(center, policy, max_waiting=5000)
    law, figures = np.array(astuple(states)[1:]), one_agent(center, policy)
    returning = figures.mean_total_wait - figures.mean_wait
    times = [center.before_break, center.break_time, returning, center.after_break]
    assert states.idle + law.sum() == pytest.approx(1, abs=1e-11)
    assert states.idle == pytest.approx(1 - figures.delay_probability, abs=1e-14)
    assert law[:4].sum(axis=1) == pytest.approx(center.arrival_rate * np.array(times), abs=1e-11)
    mean_queue = law.sum(axis=0) @ np.arange(5001)
    assert mean_queue / center.arrival_rate == pytest.approx(figures.mean_wait, rel=1e-10)
    if center.has_break:
        balance = equation_7_matrix(center, policy.q) @ law[:, 1:]
        assert np.abs(balance - center.arrival_rate * law[:, :-1]).max() < 1e-13


def test_state_probabilities_hold_at_a_double_root():
    center = standard(1, 0.15)
    assert np.abs(characteristic_roots(center, 0) - 0.075 / 1.075).min() < 1e-14
    between = state_probabilities(center, ModelPM(1, 0), max_waiting=5).on_job_between
    assert between == pytest.approx(0.65 / 1.075 * (0.075 / 1.075) ** np.arange(6), abs=1e-15)


def test_a_long_queue_decays_by_the_last_root():
    center = standard(1, 0.3)
    talking = state_probabilities(center, ModelPM(0.5, 0.5), max_waiting=200).first_talk
    assert talking[200] / talking[199] == pytest.approx(characteristic_roots(center, 0.5)[-1].real)


@pytest.mark.parametrize("seed", range(9))
@pytest.mark.parametrize("total", [False, True])
def test_the_distribution_has_the_right_mean(seed, total):
    center, policy = random_case(seed, 1)
    figures = one_agent(center, policy)
    mean = figures.mean_total_wait if total else figures.mean_wait
    reach = 60 * (mean + center.occupied_time(1)) / figures.delay_probability
    area, _ = quad(lambda t: 1 - one_agent_cdf(center, policy, t, total=total), 0, reach, limit=200)
    assert area == pytest.approx(mean, rel=1e-8)


def test_a_call_without_a_break_is_the_mm1_queue():
    center = CallCenter(agents=1, arrival_rate=0.6, job_time=2, before_break=1)
    times = np.array([[0, 0.5], [3, 1e9]])
    expected = 1 - 0.6 * np.exp(-0.4 * times)
    assert one_agent_cdf(center, ModelPM(0, 1), times) == pytest.approx(expected, abs=1e-14)


def test_times_too_far_apart_for_floats_give_no_distribution():
    center = CallCenter(agents=1, arrival_rate=9e-9, job_time=1e-8, before_break=1e8)
    assert one_agent(center, ModelPM(1, 0)).mean_wait == pytest.approx(9e8)
    with pytest.raises(ConvergenceError, match="rounding"):
        one_agent(center, ModelPM(1, 0), within=9e8)


def test_overload_is_unstable():
    center, policy = standard(1, 0.4), ModelPM(0.5, 1)
    figures = one_agent(center, policy, 1)
    assert (figures.stable, figures.mean_wait, figures.service_level) == (False, math.inf, 0)
    brink = one_agent(replace(center, arrival_rate=6 / 17 - 1e-9), policy)
    assert figures.throughput == pytest.approx(brink.throughput, rel=1e-7)
    assert one_agent_cdf(center, policy, [1, 100]).tolist() == [0, 0]
    with pytest.raises(InputError, match="overloads"):
        state_probabilities(center, policy, max_waiting=3)


@pytest.mark.parametrize(
    ("center", "policy", "times", "message"),
    [
        (standard(2, 0.1), ModelPM(0, 0), 1, "agents is 2"),
        (standard(1, 0.1, patience=3), ModelPM(0, 0), 1, "patience is 3"),
        (standard(1, 0.1), Threshold(0, 1), 1, "Threshold"),
        (standard(1, 0.1), ModelPM(0, 0), [1, math.nan], "times holds nan"),
        (standard(1, 0.1), ModelPM(0, 0), -1, "times holds -1"),
        (standard(1, 0.1), ModelPM(0, 0), "soon", "times is 'soon'"),
    ],
)
def test_what_the_formulas_do_not_cover_is_refused(center, policy, times, message):
    with pytest.raises(InputError, match=message):
        one_agent_cdf(center, policy, times)
