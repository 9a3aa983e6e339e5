"""Centers, and the comparison of an estimate with a known value, for the simulator's tests."""

import callblend as cb
from mdp.figures import NAMES


def standard(agents, arrival_rate, patience=None):
    return cb.CallCenter.from_rates(
        agents=agents, arrival_rate=arrival_rate, rates=(2, 1, 3, 1), patience=patience
    )


def no_break(agents, patience=None):
    return cb.CallCenter.from_handle_time(
        agents=agents, arrival_rate=100 / 30, handle_time=3, job_time=3, patience=patience
    )


def assert_near(figures, **expected):
    """Each figure is within four of its standard errors, which are small enough to matter."""
    for name, value in expected.items():
        error = figures.standard_errors[name]
        assert abs(getattr(figures, name) - value) <= 4 * error + 1e-9, name
        assert error <= 0.05 * value + 1e-4, name


def assert_agrees(figures, exact):
    known = {name: getattr(exact, name) for name in NAMES}
    assert_near(figures, **{name: value for name, value in known.items() if value is not None})
