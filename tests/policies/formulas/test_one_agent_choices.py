from dataclasses import replace

import numpy as np
import pytest

from callblend import formulas
from mdp.center import CallCenter
from mdp.errors import InputError
from mdp.targets import Targets
from policies.model_pm import MODELS, ModelPM
from tests.policies.formulas.centers import random_case, standard

SEEDS_WITH_A_BREAK = [seed for seed in range(28) if random_case(seed, 1)[0].has_break]


def test_thresholds_are_the_first_row_of_table_3():
    rates = formulas.rate_thresholds(standard(1, 0.1), max_wait=1)
    assert [rates[f"model{k}"] for k in (4, 2, 1)] == pytest.approx(
        [0.0756, 0.1011, 0.1636], abs=5e-5
    )


@pytest.mark.parametrize("seed", range(14))
def test_each_threshold_meets_the_target_exactly(seed):
    center, _ = random_case(seed, 1)
    limit = 1.7 * center.job_time
    for name, rate in formulas.rate_thresholds(center, max_wait=limit).items():
        wait = formulas.one_agent(replace(center, arrival_rate=rate), MODELS[name]).mean_wait
        assert wait == pytest.approx(limit, rel=1e-12)


def test_a_target_below_the_job_time_rules_out_jobs_between_calls():
    # Here Equation 14 as it stands gives a positive rate, from two negative factors.
    center = CallCenter.from_rates(agents=1, arrival_rate=0.1, rates=(0.1, 1, 3, 1))
    rates = formulas.rate_thresholds(center, max_wait=1)
    assert rates["model2"] == rates["model4"] == 0 < rates["model3"]


def test_models_2_and_3_tie_at_the_break_even_rate_and_wait():
    center = standard(1, 0.1)
    models = formulas.extreme_models(standard(1, formulas.break_even_rate(center)))
    assert models["model2"].throughput == pytest.approx(models["model3"].throughput, rel=1e-14)
    rates = formulas.rate_thresholds(center, max_wait=formulas.break_even_wait(center))
    assert rates["model2"] == pytest.approx(rates["model3"], rel=1e-14)


@pytest.mark.parametrize("seed", SEEDS_WITH_A_BREAK)
def test_proposition_2_against_trying_each_model(seed):
    center, _ = random_case(seed, 1)
    for limit in center.handle_time * np.array([0.05, 0.4, 2, 30]):
        ends = [
            *formulas.rate_thresholds(center, max_wait=limit).values(),
            formulas.break_even_rate(center),
        ]
        winners = set()
        for rate in filter(None, ends):
            for side in (1 - 1e-6, 1 + 1e-6):
                models = formulas.extreme_models(replace(center, arrival_rate=rate * side))
                allowed = {k: v.throughput for k, v in models.items() if v.mean_wait <= limit}
                winners |= {max(allowed, key=allowed.get)} if allowed else set()
        assert set(formulas.useful_models(center, max_wait=limit)) == winners


@pytest.mark.parametrize(
    ("gradient", "name"),
    [(formulas.throughput_gradient, "throughput"), (formulas.wait_gradient, "mean_wait")],
)
@pytest.mark.parametrize("seed", [0, 3, 4, 6, 8])
def test_gradients_match_differences(gradient, name, seed):
    center, _ = random_case(seed, 1)
    center, step = replace(center, arrival_rate=0.6 / center.occupied_time(1)), 1e-5

    def at(p, q):
        return getattr(formulas.one_agent(center, ModelPM(p, q)), name) / (2 * step)

    slopes = at(0.3 + step, 0.6) - at(0.3 - step, 0.6), at(0.3, 0.6 + step) - at(0.3, 0.6 - step)
    assert gradient(center, ModelPM(0.3, 0.6)) == pytest.approx(slopes, rel=1e-7)


@pytest.mark.parametrize("seed", SEEDS_WITH_A_BREAK)
def test_lemma_2_tells_which_slope_is_steeper(seed):
    center, policy = random_case(seed, 1)
    slopes, critical = (
        formulas.throughput_gradient(center, policy),
        formulas.critical_job_load(center, policy),
    )
    assert (center.arrival_rate * center.job_time < critical) == (slopes.p > slopes.q)
    assert (policy.q < formulas.balanced_q(center, policy.p)) == (slopes.p > slopes.q)
    if critical > 0:
        tied = replace(center, job_time=critical / center.arrival_rate)
        assert formulas.balanced_q(tied, policy.p) == pytest.approx(policy.q, abs=1e-10)
        slopes = formulas.throughput_gradient(tied, policy)
        assert slopes.p == pytest.approx(slopes.q, rel=1e-10)


def test_largest_q_lies_on_the_constraint():
    center = standard(1, 0.12)
    q = formulas.largest_q(center, 0.3, max_wait=1)
    assert formulas.one_agent(center, ModelPM(0.3, q)).mean_wait == pytest.approx(1, rel=1e-14)
    assert formulas.largest_q(center, 1, max_wait=0.1) < 0
    assert formulas.largest_q(standard(1, 5), 1, max_wait=0.1) < 0


@pytest.mark.parametrize(
    ("rate", "targets", "expected"),
    [
        (0.1, Targets(max_wait=1), (1.535556, 1, 0.03333)),
        (0.15, Targets(max_wait=1), (0.333333, 0.24287, 0)),
        (0.05, Targets(service_level=0.8, within=1), (1.620281, 0.91524, 0)),
        (0.05, Targets(max_wait=1), (1.8, 1, 1)),
    ],
)
def test_best_reference_values(rate, targets, expected):
    best = formulas.best_one_agent(standard(1, rate), targets)
    assert best.figures.throughput == pytest.approx(expected[0], abs=5e-7)
    assert (best.policy.p, best.policy.q) == pytest.approx(expected[1:], abs=5e-6)


def test_nothing_is_best_where_model_1_fails():
    assert formulas.best_one_agent(standard(1, 0.2), Targets(max_wait=1)) is None
    assert formulas.best_one_agent(standard(1, 2), Targets(max_abandon=0.5)) is None


def test_a_limit_on_the_delay_probability_puts_breaks_first():
    best = formulas.best_one_agent(standard(1, 0.15), Targets(max_delay_probability=0.7)).policy
    assert 0 < best.p < best.q == 1


@pytest.mark.parametrize("seed", range(14))
def test_no_point_of_a_grid_beats_the_best(seed):
    center, policy = random_case(seed, 1)
    within, grid = center.handle_time, np.linspace(0, 1, 15)
    others = [formulas.one_agent(center, ModelPM(p, q), within) for p in grid for q in grid]
    met = formulas.one_agent(center, policy, within)
    wait, delay = {"max_wait": met.mean_wait}, {"max_delay_probability": met.delay_probability}
    for limits in (wait, delay, {"service_level": met.service_level}, wait | delay):
        targets = Targets(within=within, **limits)
        best = formulas.best_one_agent(center, targets)
        assert targets.met_by(formulas.one_agent(center, best.policy, within))
        rival = max(each.throughput for each in [met, *others] if targets.met_by(each))
        assert best.figures.throughput >= rival * (1 - 1e-8) - 1e-12
        if limits is wait:
            assert best.policy.p == 1 or best.policy.q == 0


def test_a_question_about_breaks_needs_one():
    with pytest.raises(InputError, match="no break"):
        formulas.break_even_rate(CallCenter(agents=1, arrival_rate=0.1, job_time=1, before_break=1))
