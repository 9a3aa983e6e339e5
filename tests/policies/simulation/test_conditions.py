import json
import math
import subprocess
import sys

import numpy as np
import pytest

from mdp.errors import InputError
from policies.simulation.conditions import Conditions, Shape

TEXTS = ["exponential", "deterministic", "lognormal:2", "gamma:0.5", "lognormal:0.123456789"]


@pytest.mark.parametrize("text", TEXTS)
def test_a_shape_round_trips_through_its_text(text):
    assert str(Shape.parse(text)) == text
    assert Shape.parse(f" {text.upper()} ") == Shape.parse(text)


@pytest.mark.parametrize("shape", [*map(Shape.parse, TEXTS), Shape.empirical([0, 30, 30, 180])])
def test_draws_have_mean_one_and_the_stated_variability(shape):
    draws = shape._draw(np.random.default_rng(0), 400_000)
    for values, expected in ((draws, 1), ((draws - 1) ** 2, shape.cv**2)):
        assert abs(values.mean() - expected) <= 4 * values.std() / math.sqrt(len(values)) + 1e-12


def test_a_sample_is_rescaled_whatever_its_unit_and_order():
    assert Shape.empirical([180, 60]) == Shape.empirical(np.array([1, 3]))
    assert Shape.empirical([180, 60]).sample == (0.5, 1.5)


@pytest.mark.parametrize(
    "text",
    ["", "normal", "empirical", "gamma", "gamma:", "gamma:0", "gamma:nan", "lognormal:-1",
     "lognormal:inf", "lognormal:two", "exponential:2"],
)  # fmt: skip
def test_a_bad_shape_is_refused(text):
    with pytest.raises(InputError):
        Shape.parse(text)


@pytest.mark.parametrize(
    "sample", [[], [0, 0], [1, -1], [1, math.nan], [math.inf], "12", [None], 3]
)
def test_a_bad_sample_is_refused(sample):
    with pytest.raises(InputError, match="sample"):
        Shape.empirical(sample)


@pytest.mark.parametrize(
    "bad",
    [{"stages": ["gamma:2"] * 2}, {"jobs": 2}, {"amplitude": 1.5}, {"amplitude": -0.1},
     {"frequency": 0}],
)  # fmt: skip
def test_bad_conditions_are_refused_by_name(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Conditions(**bad)


def test_only_exponential_durations_at_a_constant_rate_are_markovian():
    assert Conditions().is_markovian
    assert Conditions(stages="gamma:1", frequency=3).is_markovian
    for name in ("stages", "jobs", "patience"):
        assert not Conditions(**{name: "lognormal:1"}).is_markovian
    assert not Conditions(amplitude=0.1).is_markovian


def test_conditions_round_trip_through_json():
    conditions = Conditions(stages=TEXTS[:3], jobs="gamma:2", amplitude=0.5)
    assert Conditions(**json.loads(json.dumps(conditions.to_dict()))) == conditions


def test_conditions_import_nothing_heavy():
    code = "import sys, policies.simulation.conditions; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
