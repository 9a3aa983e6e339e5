"""Centers for the tests of the formulas."""

import numpy as np
import pytest

from mdp.center import CallCenter
from mdp.figures import NAMES
from policies.model_pm import ModelPM


def standard(agents, arrival_rate, patience=None):
    """The paper's rates."""
    return CallCenter.from_rates(
        agents=agents, arrival_rate=arrival_rate, rates=(2, 1, 3, 1), patience=patience
    )


def random_case(seed, agents):
    """A stable center and policy. Nine seeds in a row pair 0, 1 and a fraction for p and q."""
    rng = np.random.default_rng([seed, agents])
    p, q = ((0, 1, rng.uniform())[kind % 3] for kind in (seed, seed // 3))
    times = 10 ** rng.uniform(-0.7, 0.7, 4)
    if seed % 4 == 1:
        times[:] = times[0]
    elif seed % 4 == 2:
        times = rng.choice(times[:2], 4)
    if seed % 7 == 6:
        times[2:] = 0
    job, before, pause, after = times
    center = CallCenter(
        agents=agents,
        arrival_rate=rng.uniform(0.05, 0.95) * agents / (before + pause + after + q * job),
        job_time=job,
        before_break=before,
        break_time=pause,
        after_break=after,
    )
    return center, ModelPM(p, q)


def assert_agree(figures, expected, rel):
    assert figures.stable == expected.stable
    for name in NAMES:
        assert getattr(figures, name) == pytest.approx(getattr(expected, name), rel=rel), name
