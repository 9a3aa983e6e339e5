"""Consecutive intervals, and the log of calls."""

import heapq
import math
from dataclasses import replace

import numpy as np
import pytest

import callblend as cb
from policies.exact import evaluate_exact
from policies.simulation import events, records
from policies.simulation.conditions import Conditions
from policies.simulation.day import Interval, call_log, simulate_day
from tests.policies.simulation.centers import assert_agrees, assert_near, no_break, standard

MODEL_1, MODEL_2 = cb.ModelPM(0, 0), cb.ModelPM(1, 0)
FIXED = Conditions(stages="deterministic", jobs="deterministic")
QUIET = Interval(length=10, policy=MODEL_2, agents=2, arrival_rate=0, job_time=3, before_break=1)


def test_long_intervals_reach_their_own_steady_states():
    cases = [
        (standard(3, 0.7), cb.ModelPM(0.5, 0.5)),
        (no_break(13, patience=5), cb.Threshold(2.5, 0)),
        (standard(2, 0.4), cb.Threshold(0.5, 1)),
    ]
    intervals = [Interval.of(*case, length) for case in cases for length in (300, 2000)]
    day = simulate_day(intervals, within=0.5, replications=60)
    for figures, case in zip(day.intervals[1::2], cases, strict=True):
        assert_agrees(figures, evaluate_exact(*case, 0.5))
    assert day.day.calls == sum(figures.calls for figures in day.intervals)
    jobs = sum(f.throughput * i.length for f, i in zip(day.intervals, intervals, strict=True))
    assert day.day.throughput == pytest.approx(jobs / 6900)


def test_no_job_counts_past_the_horizon():
    day = simulate_day([QUIET], FIXED, replications=2)
    assert day.day.throughput == 2 * 3 / 10
    assert (day.day.calls, day.day.mean_wait) == (0, 0)


def test_whoever_leaves_finishes_the_job_in_hand():
    intervals = [QUIET, replace(QUIET, agents=0), replace(QUIET, agents=5)]
    day = simulate_day(intervals, FIXED, replications=2)
    assert [round(figures.throughput * 10) for figures in day.intervals] == [6, 2, 15]


def test_a_policy_without_jobs_ends_those_of_the_last():
    day = simulate_day([QUIET, replace(QUIET, policy=MODEL_1)], FIXED, replications=2)
    assert day.intervals[1].throughput == 2 / 10


def test_the_queue_is_carried_over_and_counts_where_it_arrived():
    closed = replace(QUIET, agents=0, arrival_rate=2)
    day = simulate_day([closed, replace(QUIET, agents=100)], within=2, replications=400)
    assert_near(day.intervals[0], mean_wait=5, service_level=0.2, delay_probability=1)
    assert day.intervals[1].calls == 0


def test_the_last_agents_stay_for_the_queue_and_without_any_it_abandons():
    rush = replace(QUIET, agents=1, arrival_rate=5)
    assert simulate_day([rush]).day.abandon_probability == 0
    closed = simulate_day([replace(rush, agents=0)]).day
    assert_near(closed, abandon_probability=1, mean_wait=5)


def test_a_day_is_the_same_with_any_number_of_threads():
    intervals = [Interval.of(standard(n, 1.5, 3), cb.ModelPM(0.5, 0.5), 30) for n in (3, 6, 2)]
    one, three = (simulate_day(intervals, replications=9, threads=n) for n in (1, 3))
    assert one == three


def test_the_log_replays_as_a_first_come_queue():
    center = standard(4, 1.9, patience=3)
    log = call_log([Interval.of(center, MODEL_1, 8000)], Conditions(stages="lognormal:1"))
    free = [0.0] * center.agents
    for arrival, wait, abandoned, *stages in zip(*log, strict=True):
        start = max(arrival, free[0])
        if abandoned:
            assert 0 < wait < start - arrival
        else:
            assert wait == pytest.approx(start - arrival, abs=1e-9)
            heapq.heapreplace(free, start + sum(stages))
    assert 1000 < log.abandoned.sum() < len(log.wait) / 2


def test_the_log_follows_each_intervals_rate_and_means():
    rates = [50, 0, 200, 0.01, 100]
    base = Interval.of(standard(2000, 1), MODEL_1, 100)
    intervals = [replace(base, arrival_rate=r, break_time=i + 1) for i, r in enumerate(rates)]
    log = call_log(intervals, FIXED)
    rows = (log.arrival // 100).astype(int)
    expected = 100 * np.array(rates)
    assert np.all(np.abs(np.bincount(rows) - expected) <= 4 * np.sqrt(expected))
    assert np.array_equal(log.break_time, rows + 1)


def test_one_seed_brings_the_same_callers_to_every_policy():
    logs = [
        call_log([Interval.of(standard(agents, 1.5), policy, 5000)])
        for agents, policy in ((5, cb.ModelPM(0.5, 0.2)), (9, cb.Threshold(0.5, 3)))
    ]
    assert np.array_equal(logs[0].arrival, logs[1].arrival)
    assert np.array_equal(logs[0].after_break, logs[1].after_break)


@pytest.mark.parametrize(("uniform", "picked"), [(0.0, 0), (0.5, 1), (np.nextafter(1, 0), 2)])
def test_a_uniform_draw_picks_an_agent_in_a_break_and_never_one_past_the_last(uniform, picked):
    in_break = [5, 2, 7]
    state = np.zeros(1, records.STATE)[0]
    state["slots"], state["job_time"], state["uniforms"] = 8, 1, uniform
    state["members"][records.IDLE_IN_BREAK, :3], state["place"][in_break] = in_break, range(3)
    state["activity"][in_break], state["counts"][records.IDLE_IN_BREAK] = records.IDLE_IN_BREAK, 3
    assert events._start_one(state, 0.0, 1.0)
    on_jobs = np.flatnonzero(state["activity"] == records.ON_JOB_IN_BREAK)
    assert on_jobs.tolist() == [in_break[picked]]


@pytest.mark.parametrize(
    "bad", [{"length": 0}, {"agents": -1}, {"arrival_rate": math.nan}, {"job_time": 0}]
)
def test_a_bad_interval_is_refused_by_name(bad):
    with pytest.raises(cb.InputError, match=next(iter(bad))):
        replace(QUIET, **bad)


def test_no_intervals_or_too_much_work_is_refused():
    with pytest.raises(cb.InputError, match="no interval"):
        simulate_day([])
    with pytest.raises(cb.TooLargeError, match="events"):
        simulate_day([replace(QUIET, job_time=1e-9)])
    with pytest.raises(cb.TooLargeError, match="log"):
        call_log([replace(QUIET, arrival_rate=1e7)])
