"""The time limit, on a clock that the test moves."""

from types import SimpleNamespace

import pytest

import callblend as cb
from mdp import clock
from policies.simulation.threads import map_on_threads
from tests.gallery import standard


@pytest.fixture
def now(monkeypatch):
    now = SimpleNamespace(seconds=0.0, tick=0.0)

    def monotonic():
        now.seconds += now.tick
        return now.seconds

    monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=monotonic))
    return now


def test_overtime_ends_within_a_tenth_of_the_limit(now):
    with clock.limited(100):
        now.seconds = 99
        assert clock.is_up()
        with clock.overtime():
            assert not clock.is_up()
            now.seconds = 110
            assert clock.is_up()
            with clock.paused():
                assert not clock.is_up()
    assert not clock.ran_out()


def test_threads_see_the_limit():
    with clock.limited(0), pytest.raises(clock.OutOfTimeError):
        map_on_threads(lambda *_: clock.check(), [1, 2], threads=2)


@pytest.mark.parametrize("limit", [2, 30, 100, 200, 300, 500, 900, 1500])
@pytest.mark.parametrize("targets", [{"max_wait": 1}, {"service_level": 0.5, "within": 0.5}])
def test_wherever_time_runs_out_the_answer_is_feasible_and_prompt(now, limit, targets):
    """Each look at the clock takes a second here, so the limit falls in every stage in turn."""
    now.tick, targets = 1.0, cb.Targets(**targets)
    found = cb.solve(standard(4, 1.2), targets, time_limit=limit)
    assert now.seconds <= 1.1 * limit + 30
    assert targets.met_by(cb.evaluate(found.center, found.policy, within=targets.within))
    assert found.throughput <= found.upper_bound
    assert found.status == "solved" or "time limit" in found.notes[-1]
