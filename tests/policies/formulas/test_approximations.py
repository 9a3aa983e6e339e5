import math

import pytest

from callblend import formulas
from mdp.center import CallCenter
from mdp.targets import Targets
from policies.model_pm import MODELS, ModelPM
from tests.policies.formulas.centers import assert_agree, standard

APPROXIMATIONS = [formulas.super_server, formulas.light_traffic, formulas.heavy_traffic]
OPTIMIZERS = [formulas.best_super_server, formulas.best_light_traffic, formulas.best_heavy_traffic]


@pytest.mark.parametrize(
    ("p", "row"),
    [(0, (0, 1, 0)), (0.25, (0.0125, 0.9662, 18.5)), (0.75, (0.0375, 0.8985, 19.5))],
)
def test_light_traffic_gives_the_approximations_of_table_4(p, row):
    figures = formulas.light_traffic(standard(10, 0.01), ModelPM(p, 0.5), 0.1)
    assert (figures.mean_wait, figures.service_level, figures.throughput) == (
        pytest.approx(row, abs=5e-5)
    )


@pytest.mark.parametrize("p", [0.2, 1])
def test_light_traffic_is_the_limit(p):
    case = (standard(3, 1e-7), ModelPM(p, 0.5), 0.2)
    assert_agree(formulas.light_traffic(*case), formulas.matrix_geometric(*case), 1e-5)


def test_heavy_traffic_is_the_limit():
    center = standard(3, formulas.stability_limit(standard(3, 1), 0.5) * (1 - 1e-5))
    case = (center, ModelPM(0.5, 0.5), 5e4)
    assert_agree(formulas.heavy_traffic(*case), formulas.matrix_geometric(*case), 1e-4)


def test_with_one_agent_two_approximations_are_exact():
    case = (standard(1, 0.2), ModelPM(0, 0.7), 1)
    assert_agree(formulas.super_server(*case), formulas.one_agent(*case), 1e-14)
    assert formulas.heavy_traffic(*case).mean_wait == pytest.approx(
        formulas.one_agent(*case).mean_wait, rel=1e-13
    )


def test_the_super_server_has_the_exact_throughput_of_the_extreme_models():
    for policy in MODELS.values():
        exact = formulas.matrix_geometric(standard(4, 1), policy)
        assert formulas.super_server(standard(4, 1), policy).throughput == pytest.approx(
            exact.throughput
        )


def test_super_server_thresholds_tend_to_the_stability_limits():
    center = standard(2000, 1)
    for name, rate in formulas.rate_thresholds(
        formulas.super_server_center(center), max_wait=1
    ).items():
        assert rate == pytest.approx(formulas.stability_limit(center, MODELS[name].q), rel=1e-3)


@pytest.mark.parametrize(
    ("targets", "p"),
    [
        (Targets(max_wait=0.02), 0.4),
        (Targets(max_wait=1), 1),
        (Targets(service_level=0.95, within=0.1), 0.05 * math.exp(2)),
        (Targets(max_wait=0.02, max_delay_probability=0.3), 0.3),
    ],
)
def test_best_light_traffic(targets, p):
    best = formulas.best_light_traffic(standard(10, 0.01), targets)
    assert (best.policy.p, best.policy.q, best.figures.throughput) == pytest.approx(
        (p, 1, 18 + 2 * p)
    )


def test_best_light_traffic_uses_up_a_limit_on_abandonment():
    best = formulas.best_light_traffic(standard(2, 0.01, patience=0.5), Targets(max_abandon=0.1))
    assert best.figures.abandon_probability == pytest.approx(0.1, rel=1e-12)


@pytest.mark.parametrize("targets", [Targets(max_wait=5), Targets(service_level=0.8, within=5)])
def test_best_heavy_traffic_uses_up_the_target(targets):
    best = formulas.best_heavy_traffic(standard(10, 3.8), targets)
    assert 0 < best.policy.q < 1
    assert max(targets.usage(best.figures).values()) == pytest.approx(1, abs=1e-10)


def test_best_heavy_traffic_at_its_ends():
    assert formulas.best_heavy_traffic(standard(10, 3.8), Targets(max_wait=0.5)) is None
    assert formulas.best_heavy_traffic(standard(10, 3), Targets(max_wait=5)).policy == ModelPM(1, 1)


@pytest.mark.parametrize("optimizer", OPTIMIZERS)
def test_optimizers_meet_their_own_figures_or_give_up(optimizer):
    targets = Targets(max_wait=0.5, service_level=0.7, within=0.5)
    plain = CallCenter(agents=500, arrival_rate=160, job_time=2, before_break=3)
    for center in (standard(500, 200), plain):
        best = optimizer(center, targets)
        assert targets.met_by(best.figures)
        assert best.figures.to_dict()["evidence"] == "approximate"
    assert optimizer(standard(10, 5), targets) is None


@pytest.mark.parametrize("approximation", APPROXIMATIONS)
def test_overload_is_unstable(approximation):
    figures = approximation(standard(10, 4), ModelPM(1, 1), 1)
    assert (figures.stable, figures.mean_wait) == (False, math.inf)
