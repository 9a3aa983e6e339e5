"""Each entry of docs/background/errata.md: what the paper prints, against a value found another
way.
"""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

from callblend import formulas
from mdp.targets import Targets
from policies.exact import evaluate_exact
from policies.model_pm import ModelPM
from tests.policies.formulas.centers import standard

# Table 5's columns of approximations: q, then E(W), P(W < 0.1) and T.
TABLE_5 = np.array(
    [
        (0, 0.8999, 0.0676, 1.4286),
        (0.25, 1.9836, 0.0383, 1.8644),
        (0.5, 8.9706, 0.0104, 2.2581),
        (0.55, 19.4617, 0.0050, 2.3323),
        (0.58, 56.3274, 0.0018, 2.3761),
        (0.595, 631.1100, 0.0069, 2.3978),
    ]
)


def exact(agents, rate, p, q, within=None):
    return formulas.matrix_geometric(standard(agents, rate), ModelPM(p, q), within)


def heavy(q):
    return formulas.heavy_traffic(standard(10, 3.8), ModelPM(0.5, q), 0.1)


@pytest.mark.parametrize("p", [0, 0.5, 1])
def test_lemma_1(p):
    added = exact(1, 0.15, p, 0.5).mean_wait - exact(1, 0.15, 0, 0.5).mean_wait
    assert formulas.added_wait(standard(1, 0.15), p) == pytest.approx(added, abs=1e-13)
    assert added - p / 2 == pytest.approx(0.009036 if p == 0.5 else 0, abs=5e-7)


def test_equation_17_as_printed_misses_the_target():
    rate, p, limit = 0.12, 0.3, 1
    job, *stages = rate / np.array([2, 1, 3, 1])
    load, left = sum(stages), limit - p / 2
    top = 2 * rate * (1 - load) * left - load**2 - np.dot(stages, stages)
    printed = top / (2 * job * (job + load + rate * left))
    assert exact(1, rate, p, printed).mean_wait > limit + 0.005
    right = formulas.largest_q(standard(1, rate), p, max_wait=limit)
    assert exact(1, rate, p, right).mean_wait == pytest.approx(limit, rel=1e-12)


def test_lemma_2():
    # T is linear in q, so the difference between the ends is the slope.
    slope = exact(1, 0.15, 0.5, 1).throughput - exact(1, 0.15, 0.5, 0).throughput
    printed = 2 * 0.075 * (1 - 0.5) / (1 + 0.5 * 0.075)
    assert slope == pytest.approx(printed + 2 * 0.05)
    assert formulas.throughput_gradient(standard(1, 0.15), ModelPM(0.5, 0.5)).q == pytest.approx(
        slope
    )


def test_p_is_not_always_the_steeper_direction_at_model_4():
    top, step = exact(1, 0.33, 1, 1).throughput, 1e-6
    loss_in_p = (top - exact(1, 0.33, 1 - step, 1).throughput) / step
    loss_in_q = (top - exact(1, 0.33, 1, 1 - step).throughput) / step
    assert (loss_in_p, loss_in_q) == pytest.approx((0.1116, 0.22), abs=5e-5)


def test_theorem_1_survives_as_throughput_is_linear_along_the_constraint():
    rate, limit = 0.11, 1

    def along(p):
        q = formulas.largest_q(standard(1, rate), p, max_wait=limit)
        return q, exact(1, rate, p, q).throughput

    qs, throughputs = np.transpose([along(p) for p in (0.4, 0.5, 0.7, 0.8)])
    assert np.diff(throughputs) / np.diff(qs) == pytest.approx(-2 * rate * (limit + 1 + 1))


def test_proposition_2():
    def tie(rate):
        return exact(1, rate, 1, 0).mean_wait - exact(1, rate, 0, 1).mean_wait

    right = exact(1, brentq(tie, 0.01, 0.3), 1, 0).mean_wait
    assert right == pytest.approx(1.39372, abs=5e-6)
    assert formulas.break_even_wait(standard(1, 0.1)) == pytest.approx(right, rel=1e-10)
    call, squares, pairs = 7 / 3, 19 / 9, 5 / 3
    radicand = 1 + 2 * call + 5 * squares + 6 * pairs
    assert math.sqrt(radicand - call) / 2 == pytest.approx(2.44381, abs=5e-6)
    assert (math.sqrt(radicand) - call) / 2 == pytest.approx(right, rel=1e-10)


def test_the_relative_length_in_section_5_1():
    center = formulas.super_server_center(standard(2000, 1))
    rates = formulas.rate_thresholds(center, max_wait=1)
    length = (rates["model1"] - rates["model4"]) / rates["model4"]
    assert length == pytest.approx(0.5 / (7 / 3), rel=1e-3)
    assert length > 1.2 * 0.5 / (0.5 + 7 / 3)


def test_the_proof_of_proposition_3_swaps_p_and_its_complement():
    figures = exact(3, 1e-7, 0.2, 0.5)
    assert figures.delay_probability == pytest.approx(0.2, rel=1e-5)
    assert figures.mean_wait / figures.delay_probability == pytest.approx(1 / (3 * 2), rel=1e-5)


def test_the_best_p_in_light_traffic():
    targets = Targets(service_level=0.8, within=0.1)
    assert 0.8 * math.exp(3 * 2 * 0.1) > 1
    best = formulas.best_light_traffic(standard(3, 1e-7), targets).policy
    assert best.p == pytest.approx(0.2 * math.exp(3 * 2 * 0.1))
    assert exact(3, 1e-7, best.p, best.q, 0.1).service_level == pytest.approx(0.8, rel=1e-6)


def test_equation_23():
    offered, variability = 3.8 * 7 / 3, (1 + 19 / 49) / 2
    head = sum(offered**x / math.factorial(x) for x in range(10))
    rest = offered**10 * 7 / 3 / (math.factorial(9) * (10 - offered) ** 2) * variability
    queue = offered**10 / (1 - offered / 10)
    assert rest / (head + queue) < 1e-6
    assert heavy(0).mean_wait == pytest.approx(rest / (head + queue / math.factorial(10)))
    ratios = TABLE_5[:, 1] / [heavy(q).mean_wait for q in TABLE_5[:, 0]]
    assert ratios[0] == pytest.approx(1, abs=5e-5)
    assert np.all((ratios[1:] > 1.003) & (ratios[1:] < 1.02))


def test_equation_25():
    center = standard(3, formulas.stability_limit(standard(3, 1), 0.5) * (1 - 1e-6))
    printed = 3 * 0.5 * (1 / 2 + 1 / 3) / (7 / 3 + 0.5 / 2)
    for formula in (formulas.matrix_geometric, formulas.heavy_traffic):
        assert formula(center, ModelPM(0.5, 0.5)).throughput == pytest.approx(2 * printed, rel=1e-5)


def test_table_5_does_not_follow_its_own_equations():
    qs, _, service_levels, throughputs = TABLE_5.T
    assert throughputs == pytest.approx(10 * (1 / 3 + qs / 2) / (7 / 3 + qs / 2), abs=5e-5)
    assert heavy(0).throughput == 0
    assert heavy(0.595).service_level == pytest.approx(0.00016, abs=5e-6)
    assert [heavy(q).service_level for q in qs[:-1]] == pytest.approx(service_levels[:-1], abs=2e-4)


def test_table_3():
    assert exact(10, 3.82735, 0, 0).mean_wait < 1 < exact(10, 3.82745, 0, 0).mean_wait
    assert exact(10, 3.85, 0, 0).mean_wait == pytest.approx(1.076, abs=5e-4)
    assert exact(10, 3.75565, 1, 0).mean_wait < 1 < exact(10, 3.75575, 1, 0).mean_wait


def test_table_4_breaks_the_balance_of_agent_time():
    # With p = 1 an agent does jobs at all times but in talks and in the breaks left unused.
    balance = 2 * (10 - 0.1 * (1 + 1 + 0.5 / 3))
    figures = evaluate_exact(standard(10, 0.1), ModelPM(1, 0.5))
    assert figures.throughput == pytest.approx(balance, rel=1e-8)
    assert balance - 18.2196 == pytest.approx(1.3471, abs=5e-5)


def test_table_5_simulates_a_wait_below_that_of_no_jobs_at_all():
    assert 0.7614 < exact(10, 3.8, 0, 0).mean_wait < exact(10, 3.8, 0.5, 0).mean_wait
    assert exact(10, 3.8, 0.5, 0).throughput - 1.3148 == pytest.approx(0.5535, abs=5e-5)
