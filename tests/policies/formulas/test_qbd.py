import math
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from mdp.center import CallCenter
from mdp.errors import ConvergenceError, InputError, TooLargeError
from policies.formulas.erlang import erlang
from policies.formulas.one_agent import one_agent, one_agent_cdf
from policies.formulas.qbd import matrix_geometric, matrix_geometric_cdf
from policies.model_pm import ModelPM
from tests.policies.formulas.centers import assert_agree, random_case, standard


@pytest.mark.parametrize(
    ("agents", "rate", "policy", "within", "expected"),
    [
        (1, 0.15, ModelPM(0.5, 0.5), 1, (0.7596385542, 1.3576756004, 0.7048192771, 0.6438149646)),
        (5, 1.2, ModelPM(0.3, 0.6), 0.5, (3.3504511648, 0.3890350129, 0.5498201189, 0.7608522400)),
    ],
)
def test_reference_values(agents, rate, policy, within, expected):
    found = matrix_geometric(standard(agents, rate), policy, within)
    assert (found.throughput, found.mean_wait, found.delay_probability, found.service_level) == (
        pytest.approx(expected, abs=1e-10)
    )
    assert found.error < 1e-11


@pytest.mark.parametrize(
    ("rate", "p", "q", "expected"),
    [
        (3.8, 0.5, 0, (1.86826, 1.06061, 0.24670)),
        pytest.param(0.01, 0.25, 0.5, (18.35286, 0.01263, 0.96550), marks=pytest.mark.slow),
        pytest.param(3.8, 0.5, 0.595, (3.77293, 619.44388, 0.00068), marks=pytest.mark.slow),
    ],
)
def test_tables_4_and_5(rate, p, q, expected):
    found = matrix_geometric(standard(10, rate), ModelPM(p, q), 0.1)
    assert (found.throughput, found.mean_wait, found.service_level) == (
        pytest.approx(expected, abs=5e-6)
    )


@pytest.mark.parametrize("seed", range(72))
def test_one_agent_agrees_with_the_closed_forms(seed):
    center, policy = random_case(seed, 1)
    within = center.handle_time
    assert_agree(matrix_geometric(center, policy, within), one_agent(center, policy, within), 1e-11)
    times = within * np.array([0, 0.1, 5])
    assert matrix_geometric_cdf(center, policy, times, total=True) == pytest.approx(
        one_agent_cdf(center, policy, times, total=True), abs=1e-12
    )


@pytest.mark.parametrize(("agents", "rate"), [(14, 10), (2000, 1990), (2000, 1), (100, 1e-6)])
def test_without_jobs_or_break_it_is_erlang_c(agents, rate):
    center = CallCenter(agents=agents, arrival_rate=rate, job_time=1, before_break=1)
    assert_agree(matrix_geometric(center, ModelPM(0, 0), 0.1), erlang(center, 0.1), 1e-10)


def test_without_a_break_model_2_fills_all_spare_time():
    center = CallCenter(agents=60, arrival_rate=18, job_time=2, before_break=3)
    figures = matrix_geometric(center, ModelPM(1, 1))
    assert (figures.throughput, figures.delay_probability) == pytest.approx((3, 1), rel=1e-11)


def test_a_tiny_p_in_light_traffic_still_fills_the_agents():
    figures = matrix_geometric(standard(4, 1e-8), ModelPM(1e-3, 0.5))
    assert figures.throughput == pytest.approx(2 * (3 + 1e-3), rel=1e-4)


def test_units_of_time_change_nothing():
    policy = ModelPM(0.3, 0.6)
    minutes = matrix_geometric(standard(3, 0.9), policy, 0.5)
    rates = 1e-6 * np.array([2, 1, 3, 1])
    slow = matrix_geometric(
        CallCenter.from_rates(agents=3, arrival_rate=9e-7, rates=rates), policy, 5e5
    )
    assert (slow.mean_wait / 1e6, slow.service_level) == pytest.approx(
        (minutes.mean_wait, minutes.service_level), rel=1e-12
    )


@pytest.mark.parametrize("spare", [1e-3, 1e-5, 1e-7])
def test_the_error_estimate_holds_near_saturation(spare):
    center, policy = standard(1, 6 / 17 * (1 - spare)), ModelPM(0.5, 1)
    figures = matrix_geometric(center, policy)
    assert figures.mean_wait == pytest.approx(one_agent(center, policy).mean_wait, figures.error)


def test_a_load_within_rounding_of_saturation_gives_no_number():
    with pytest.raises(ConvergenceError, match="rounding"):
        matrix_geometric(standard(2, 12 / 17 * (1 - 1e-11)), ModelPM(0.5, 1))


def test_overload_is_unstable():
    figures = matrix_geometric(standard(3, 1.2), ModelPM(0, 1), 1)
    assert (figures.stable, figures.mean_wait) == (False, math.inf)
    brink = matrix_geometric(standard(3, 18 / 17 - 1e-6), ModelPM(0, 1))
    assert figures.throughput == pytest.approx(brink.throughput, rel=1e-5)


@pytest.mark.parametrize(
    "center",
    [standard(13, 1), standard(2000, 1), replace(standard(1500, 1), break_time=0, after_break=0)],
)
def test_a_large_center_is_refused_before_any_block_is_built(center):
    tracemalloc.start()
    try:
        with pytest.raises(TooLargeError, match=f"agents is {center.agents}"):
            matrix_geometric(center, ModelPM(0.5, 0.5))
        assert tracemalloc.get_traced_memory()[1] < 1e6
    finally:
        tracemalloc.stop()


def test_abandonment_is_refused():
    with pytest.raises(InputError, match="patience is 2"):
        matrix_geometric(standard(2, 0.5, patience=2), ModelPM(0, 0))
