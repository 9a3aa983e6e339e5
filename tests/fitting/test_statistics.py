"""The intervals cover, and the tests reject, as often as they say."""

import numpy as np
import pytest
from scipy import stats

from callblend.fitting.estimates import mean_of, rate_of
from callblend.fitting.families import resolution
from callblend.fitting.patience import fit_patience
from callblend.fitting.stages import fit_stage
from policies.simulation.conditions import Shape

SHAPES = ["exponential", "gamma:0.6", "lognormal:1.2"]


def logged(shape, seconds, size, generator):
    """Durations in minutes as a log holds them: whole seconds, and none that round to zero."""
    rounded = np.round(seconds * Shape.parse(shape)._draw(generator, size))
    return rounded[rounded > 0] / 60


def assert_happens(outcomes, chance):
    assert stats.binomtest(sum(outcomes), len(outcomes), chance).pvalue > 1e-3


@pytest.mark.parametrize("shape", SHAPES)
def test_p_values_are_uniform_under_the_right_family_even_with_coarse_rounding(shape):
    generator = np.random.default_rng(1)
    stages = (fit_stage(logged(shape, 8, 1500, generator), zeros_seen=False) for _ in range(150))
    p_values = [stage.fits[Shape.parse(shape).family].p_value for stage in stages]
    assert stats.kstest(p_values, "uniform").pvalue > 1e-3
    assert_happens([p < 0.1 for p in p_values], 0.1)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_right_shape_is_found_and_the_others_rejected(shape):
    truth = Shape.parse(shape)
    stage = fit_stage(logged(shape, 180, 50_000, np.random.default_rng(2)), zeros_seen=False)
    assert stage.shape.family == truth.family
    assert stage.shape.cv == pytest.approx(truth.cv, rel=0.06)
    found = stage.fits[truth.family]
    assert (found.mean, found.cv) == pytest.approx((3, truth.cv), rel=0.02)
    rejected = {family for family, fit in stage.fits.items() if fit.p_value < 1e-6}
    allowed = {truth.family, "gamma"} if truth.is_exponential else {truth.family}
    assert rejected == stage.fits.keys() - allowed


def test_a_huge_log_keeps_the_exponential_where_the_misfit_is_negligible():
    sample = logged("gamma:0.98", 180, 400_000, np.random.default_rng(3))
    stage = fit_stage(sample, zeros_seen=False)
    assert stage.fits["exponential"].p_value < 1e-6
    assert stage.shape == Shape()


def test_one_huge_value_does_not_throw_the_fits_off():
    sample = np.append(logged("lognormal:0.5", 60, 500, np.random.default_rng(4)), 1400)
    assert fit_stage(sample, zeros_seen=False).fits["lognormal"].cv == pytest.approx(0.5, abs=0.07)


@pytest.mark.parametrize(
    ("values", "shape"),
    [([2], "exponential"), ([2] * 3, "exponential"), ([2] * 99, "deterministic")],
)
def test_samples_that_cannot_be_tested(values, shape):
    stage = fit_stage(np.array(values, float), zeros_seen=False)
    assert (stage.mean.value, stage.fits, str(stage.shape)) == (2, {}, shape)


def test_breaks_that_are_mostly_zero_are_not_exponential():
    sample = np.append(np.zeros(700), logged("exponential", 60, 300, np.random.default_rng(5)))
    assert fit_stage(sample, zeros_seen=True).shape.cv > 2


@pytest.mark.parametrize("step", [0.001, 0.1, 1, 6, 60])
def test_resolution(step):
    assert 60 * resolution(np.array([0, 3, 7, 1234]) * step / 60) == pytest.approx(step)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_interval_of_a_mean_covers(shape):
    generator = np.random.default_rng(6)
    found = [mean_of(Shape.parse(shape)._draw(generator, 400)) for _ in range(1000)]
    assert_happens([estimate.low < 1 < estimate.high for estimate in found], 0.95)


def test_the_interval_of_a_rate_leaves_its_tails_exactly():
    rate = rate_of(10, 2.0)
    assert stats.poisson.sf(9, 2 * rate.low) == pytest.approx(0.025)
    assert stats.poisson.cdf(10, 2 * rate.high) == pytest.approx(0.025)


def censored(shape, generator, size=3000):
    patience = 200 * Shape.parse(shape)._draw(generator, size)
    offered = generator.exponential(60, size)
    waits, answered = np.round(np.minimum(patience, offered)) / 60, offered < patience
    queued = answered | (waits > 0)
    return fit_patience(waits[queued], answered[queued])


def test_patience_is_recovered_from_censored_waits():
    generator = np.random.default_rng(7)
    fits = [censored("exponential", generator) for _ in range(400)]
    assert_happens([fit.mean.low < 200 / 60 < fit.mean.high for fit in fits], 0.95)
    assert_happens([fit.p_value < 0.1 for fit in fits], 0.1)
    assert censored("gamma:2", generator).is_poor


def test_the_patience_curve_is_kaplan_and_meiers():
    waits = np.array([1, 2, 2, 2, 3, 5, 8.0])
    answered = np.array([0, 1, 0, 0, 1, 0, 1], bool)
    fit = fit_patience(waits, answered)
    reference = stats.ecdf(stats.CensoredData.right_censored(waits, answered)).sf
    assert fit.survival == pytest.approx(reference.evaluate(fit.times))
    assert fit.mean.value == pytest.approx(23 / 4)
