"""Exact figures of given policies."""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import callblend as cb
from mdp.figures import NAMES
from tests import naive
from tests.gallery import one_stage, random_center, standard


@pytest.mark.parametrize(
    ("center", "policy", "within", "expected"),
    [
        (
            standard(1, 0.15),
            cb.ModelPM(0.5, 0.5),
            1,
            (0.7596385542, 1.3576756004, 0.7048192771, 0.6438149646),
        ),
        (standard(1, 0.15), cb.ModelPM(0.3, 0), None, (0.4100244499, 1.0294965833)),
        (standard(1, 0.15), cb.ModelPM(1, 1), None, (1.4, 1.8550724638, 1)),
        (
            standard(5, 1.2),
            cb.ModelPM(0.3, 0.6),
            0.5,
            (3.3504511648, 0.3890350129, 0.5498201189, 0.7608522400),
        ),
        (
            standard(4, 1.5, 2),
            cb.ModelPM(0.5, 0.5),
            None,
            (2.4198563841, 0.4393412664, 0.8021457281),
        ),
        (standard(5, 1.55), cb.Threshold(0, 1), None, (3.4093917983, 0.9968470287, 1)),
        (standard(3, 0.85), cb.Threshold(1, -2), None, (1.0772307763, 0.7795443681, 0.5219487215)),
        (one_stage(13, 10 / 3, 5), cb.ModelPM(0, 0), None, (0, 0.1248165182, 0.2257970840)),
    ],
)
def test_fixed_policies(center, policy, within, expected):
    figures = cb.evaluate(center, policy, within=within)
    found = figures.throughput, figures.mean_wait, figures.delay_probability, figures.service_level
    assert found[: len(expected)] == pytest.approx(expected, abs=3e-10)


def test_erlang_c():
    figures = cb.evaluate(one_stage(14, 10 / 3), cb.ModelPM(0, 0), within=1 / 3)
    assert figures.delay_probability == pytest.approx(0.1741319336, abs=1e-10)
    assert figures.service_level == pytest.approx(0.8883500192, abs=1e-10)


@pytest.mark.parametrize(
    ("rate", "p", "q", "expected"),
    [
        (0.01, 0.25, 0.5, (18.35286, 0.01263, 0.96550)),
        (0.01, 1, 0.5, (19.95667, 0.05014, 0.86390)),
        (0.1, 0.5, 0.5, (18.39080, 0.02627, 0.92581)),
        (0.1, 1, 0.5, (19.56667, 0.05145, 0.85686)),
        (3.8, 0.5, 0, (1.86826, 1.06061, 0.24670)),
        (3.8, 0.5, 0.5, (3.46506, 9.03619, 0.04348)),
        (3.8, 0.5, 0.595, (3.77293, 619.44388, 0.00068)),
    ],
)
def test_the_papers_tables_4_and_5(rate, p, q, expected):
    figures = cb.evaluate(standard(10, rate), cb.ModelPM(p, q), within=0.1)
    found = figures.throughput, figures.mean_wait, figures.service_level
    assert found == pytest.approx(expected, abs=5.1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_threshold_rules_equal_the_slow_twin(seed):
    center = random_center(seed, most_agents=2)
    reserve, limit = np.random.default_rng(seed).uniform((0, -1), (1.5, 3))
    figures = cb.evaluate(center, cb.Threshold(reserve, limit), within=1.5)
    decide = naive.threshold(center, reserve, limit)
    for name, value in naive.figures(center, decide, cap=40).items():
        assert getattr(figures, name) == pytest.approx(value, rel=1e-8), name
    assert figures.service_level == pytest.approx(
        naive.service_level(center, decide, 28, 1.5), abs=1e-8
    )


@pytest.mark.parametrize("patience", [None, 3])
def test_using_every_chance_is_model_4_on_either_chain(patience):
    center = standard(3, 0.8, patience)
    rule, model = (
        cb.evaluate(center, policy, within=2).to_dict()
        for policy in (cb.Threshold(0, math.inf), cb.ModelPM(1, 1))
    )
    for name in NAMES:
        assert rule[name] == pytest.approx(model[name], rel=1e-9), name


@pytest.mark.parametrize("policy", [cb.ModelPM(0, 1), cb.Threshold(0, math.inf)])
def test_an_overloaded_queue_is_unstable_and_has_no_wait(policy):
    figures = cb.evaluate(standard(1, 0.38), policy, within=1)
    assert not figures.stable
    assert (figures.mean_wait, figures.service_level) == (math.inf, 0)
    assert figures.throughput == pytest.approx((1 + 2 / 3) / (17 / 6))
    assert figures.to_dict()["mean_wait"] is None


def test_an_overloaded_center_without_breaks_does_no_jobs():
    assert cb.evaluate(one_stage(8, 3), cb.ModelPM(1, 1)).throughput == 0


def test_a_load_of_exactly_one_is_unstable():
    assert not cb.evaluate(standard(7, 3), cb.ModelPM(0, 0)).stable


@pytest.mark.parametrize("policy", [cb.ModelPM(0.4, 0.7), cb.Threshold(0.5, 2.5)])
def test_the_distribution_of_the_wait_has_the_mean_wait(policy):
    wait = cb.waiting_time(standard(2, 0.4), policy)
    wait.cdf(90)
    mean, _ = quad(lambda t: 1 - wait.cdf(t), 0, 90, epsabs=1e-10, limit=200)
    assert mean == pytest.approx(wait.figures.mean_wait, rel=1e-7)
    assert wait.cdf(0) == pytest.approx(1 - wait.figures.delay_probability)
    assert wait.cdf(wait.percentile(0.9)) == pytest.approx(0.9)
    assert wait.percentile(0.01) == 0


def test_the_distribution_of_the_total_wait_has_its_mean():
    wait = cb.waiting_time(standard(2, 0.4), cb.ModelPM(0.4, 0.7), total=True)
    wait.cdf(90)
    mean, _ = quad(lambda t: 1 - wait.cdf(t), 0, 90, epsabs=1e-10, limit=200)
    assert mean == pytest.approx(wait.figures.mean_wait + 0.7 * 0.5, rel=1e-7)
    assert mean == pytest.approx(wait.figures.mean_total_wait, rel=1e-7)


@pytest.mark.parametrize("policy", [cb.ModelPM(0.5, 0.5), cb.Threshold(0, 2)])
def test_callers_who_abandon_are_never_answered(policy):
    wait = cb.waiting_time(standard(3, 1.2, patience=2), policy)
    assert wait.cdf(80) == pytest.approx(1 - wait.figures.abandon_probability, abs=1e-8)
    assert wait.percentile(0.99) == math.inf


def test_refusals_name_the_cause():
    center = standard(2, 0.4)
    with pytest.raises(cb.InputError, match="Model PM only"):
        cb.waiting_time(center, cb.Threshold(0, 1), total=True)
    with pytest.raises(cb.InputError, match="unstable"):
        cb.waiting_time(standard(1, 1), cb.ModelPM(0, 0))
    with pytest.raises(cb.InputError, match="center is a ModelPM"):
        cb.evaluate(cb.ModelPM(0, 0), center)
    with pytest.raises(cb.InputError, match="time is nan"):
        cb.waiting_time(center, cb.ModelPM(0, 0)).cdf([1, math.nan])
    with pytest.raises(cb.TooLargeError):
        cb.evaluate(standard(200, 50), cb.ModelPM(0.5, 0.5))
