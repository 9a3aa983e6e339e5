"""Targets that are not linear, or that do not limit the queue."""

import pytest

import callblend as cb
from tests import naive
from tests.gallery import one_stage, small_bank, standard


@pytest.mark.parametrize(
    ("center", "share", "within"),
    [
        (standard(1, 0.05), 0.8, 1),
        (standard(3, 0.6), 0.8, 1 / 3),
        (standard(3, 0.8), 0.8, 2.5),
        (standard(5, 1.55), 0.8, 2),
        (standard(3, 0.8, patience=6), 0.7, 1.5),
        (one_stage(14, 10 / 3), 0.8, 1 / 3),
        pytest.param(small_bank(110), 0.8, 1 / 3, marks=pytest.mark.slow),
    ],
)
def test_the_optimum_meets_the_service_level_and_beats_the_rules(center, share, within):
    result = cb.compare(center, cb.Targets(service_level=share, within=within))
    optimal = result.policies["optimal"]
    assert result.status == "solved"
    assert cb.evaluate(center, optimal.policy, within=within).service_level >= share - 1e-9
    assert 0 <= optimal.gap < 0.01
    for entry in result.policies.values():
        if entry and entry.meets_targets:
            assert entry.throughput <= optimal.throughput * (1 + 1e-6)
            assert entry.throughput <= result.upper_bound


def test_a_tables_service_level_equals_the_slow_twin():
    center = standard(2, 0.45)
    solution = cb.solve(center, cb.Targets(max_wait=1.6, within=2))
    assert solution.policy.longest_queue >= 1
    expected = naive.service_level(center, naive.table(solution.policy), 35, 2)
    assert solution.service_level == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    "targets", [cb.Targets(max_delay_probability=0.8), cb.Targets(service_level=0.6, within=1)]
)
def test_the_optimum_may_not_give_up_on_late_callers(targets):
    result = cb.compare(standard(2, 0.5), targets)
    longest = max(result.policies[name].mean_wait for name in ("pm", "threshold"))
    assert result.policies["optimal"].mean_wait <= longest * (1 + 1e-6)
    assert f"mean wait within {longest:.4g} min" in result.notes[0]


def test_a_target_that_limits_nothing_is_refused():
    with pytest.raises(cb.InputError, match="give patience"):
        cb.solve(standard(2, 0.5), cb.Targets(max_abandon=0.05))
