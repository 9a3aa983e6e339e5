"""Plans of a whole day, replayed on random numbers that the planner never saw."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

import callblend as cb
from callblend.planning.whole_day.choice import choose_rules
from policies.simulation.replay import Replay
from policies.simulation.replication import Interval
from tests.gallery import one_stage
from tests.planning.conftest import each_interval, forecast, plan

# The fall after the peak leaves a queue to fewer agents, which a calculator does not see.
PEAK = forecast([120, 260, 300, 110, 60])


def replayed(found, days=3000, **options):
    intervals = [
        Interval.of(one_stage(row.agents, row.arrival_rate, job_time=2), row.policy, row.minutes)
        for row in found.intervals
    ]
    steps = np.ones(len(intervals), int)
    replay = Replay(
        intervals=intervals, steps=steps, conditions=cb.Conditions(), within=1 / 3, **options
    )
    return replay.run(days, 99, 0)


def worst(replay):
    return min(f.service_level + 3 * f.standard_errors["service_level"] for f in replay.intervals)


def agents(found):
    return np.array([row.agents for row in found.intervals])


def test_the_plan_holds_where_the_calculators_does_not():
    whole, apart = plan(PEAK), each_interval(PEAK)
    assert worst(replayed(apart)) < 0.79 < worst(replayed(whole))
    assert [row.calculator_agents for row in whole.intervals] == agents(apart).tolist()
    added = agents(whole) - agents(apart)
    assert added[0] == added.min() == 0 < added[3]
    assert all(row.policy.reserve % 1 == 0 for row in whole.intervals)
    assert str(whole).startswith("Blending saves")
    assert json.dumps(whole.to_dict(), allow_nan=False)


def test_without_a_backlog_the_plan_prices_one_more_agent_and_more_calls():
    totals = plan(PEAK).totals
    # An agent's two and a half hours hold 75 jobs, and one more agent also needs a smaller reserve.
    assert totals.one_more_agent.agent_hours == 2.5
    assert 60 < totals.one_more_agent.jobs < 200
    assert totals.more_calls.service_level < totals.check.service_level - 0.03


def test_a_backlog_is_done_in_fewer_hours_than_by_a_team_of_its_own():
    found = plan(PEAK, backlog=600)
    done, saving = replayed(found, backlog=600).done.sum(axis=1), found.totals.saving
    assert done.max() == 600
    assert done.mean() > 0.95 * 600
    assert done.mean() == pytest.approx(found.totals.backlog.done, rel=0.01)
    assert worst(replayed(found)) > 0.79
    # The calls and the jobs take 42.5 and 20 hours in themselves.
    assert 60 < saving.blended_hours == found.totals.agent_hours < 67
    assert saving.hours_saved > 4
    assert saving.job_team_hours == pytest.approx(found.totals.backlog.done / 30)


def test_a_backlog_beyond_the_given_agents_gets_the_most_that_can_be_done_and_carries_over():
    days = [forecast([100, 100], start) for start in ("2025-03-10 08:00", "2025-03-11 08:00")]
    found = plan(days[0].merge(days[1], how="outer"), agents=16, backlog=1000)
    first, second = (day.backlog for day in found.days)
    assert not first.is_done
    assert 100 < first.done < 200  # Six spare agents have time for 180, and more as they start.
    assert second.at_opening == round(first.left)
    assert "CANNOT ALL BE DONE" in str(found)


def test_jobs_that_arrive_are_done_when_due():
    table = forecast([120, 260, 300, 110], jobs=[200, 0, 200, 0])
    prompt, relaxed = (plan(table, due=due) for due in ("90/20min", "90/4h"))
    assert prompt.totals.backlog.in_time >= 0.9
    assert agents(prompt)[0] > agents(relaxed)[0] + 3
    assert prompt.totals.backlog.arriving == 400


def test_given_agents_keep_their_number_and_only_hopeless_intervals_are_named():
    found = plan(forecast([120, 260, 120], agents=[18, 27, 22]))
    assert agents(found).tolist() == [18, 27, 22]
    assert [row.status for row in found.intervals] == ["solved", "infeasible", "solved"]
    assert found.intervals[1].agents_needed >= 30
    assert found.intervals[0].jobs > 50


def test_shifts_cover_every_interval_and_their_surplus_does_jobs():
    found, free = plan(PEAK, shifts="2h,1h"), plan(PEAK)
    for row in found.intervals:
        present = [
            shift.agents
            for shift in found.totals.shifts
            if 0 <= (row.start - shift.start).total_seconds() / 60 < shift.minutes
        ]
        assert sum(present) == row.agents >= row.calculator_agents
    assert found.totals.check.throughput > free.totals.check.throughput
    assert worst(replayed(found)) > 0.79


def test_the_integer_program_runs_after_a_linear_one():
    """HiGHS refuses a number of threads other than that of its first use in the process."""
    cb.solve(one_stage(3, 0.5), cb.Targets(max_wait=0.8))
    assert plan(forecast([30, 40]), backlog=40).totals.backlog.is_done


def test_a_forecast_error_is_staffed_for():
    careful, plain = plan(PEAK, forecast_error=0.1), plan(PEAK)
    assert worst(replayed(plain, volume_error=0.1)) < 0.79
    assert worst(replayed(careful, volume_error=0.1)) > 0.79


def test_a_center_that_never_closes_carries_its_queue_over_midnight():
    late = forecast([300], "2025-03-10 23:30", agents=[27])
    early = forecast([100], "2025-03-11 00:00", agents=[14])
    alone, after = plan(early), plan(late.merge(early, how="outer"))
    assert alone.intervals[0].figures.service_level > 0.8
    assert after.intervals[1].figures.service_level < 0.4


def test_the_plan_staffs_for_a_limit_on_occupancy():
    found = plan(PEAK, cb.Targets(service_level=0.8, within=1 / 3, max_occupancy=0.75))
    assert max(figures.occupancy for figures in replayed(found).intervals) < 0.765
    assert found.intervals[2].calculator_agents == 40  # 30 Erlangs at 75%


def test_a_limit_of_zero_on_the_wait_mid_call_keeps_jobs_out_of_breaks():
    table, options = forecast([20, 25]), {"break_share": 0.5, "job_time": 0.4}
    strict = cb.Targets(service_level=0.8, within=1 / 3, max_return_wait=0)
    assert plan(table, **options).totals.check.mean_return_wait > 0.05
    assert plan(table, strict, **options).totals.check.mean_return_wait == 0
    assert plan(table, strict, switch_time=0, **options).totals.check.mean_return_wait == 0


@pytest.mark.parametrize("seed", range(10))
def test_rules_change_as_seldom_as_costs_under_a_hundredth_of_the_jobs(seed):
    random = np.random.default_rng(seed)
    jobs = 100 + 5 * random.random((3, 6))
    jobs[1:][random.random((2, 6)) < 0.2] = -math.inf

    def changes(rules):
        return np.count_nonzero(np.diff(rules))

    enough = [
        rules
        for rules in itertools.product(range(3), repeat=6)
        if jobs[rules, range(6)].sum() >= 0.99 * jobs.max(axis=0).sum()
    ]
    chosen = tuple(choose_rules(jobs))
    assert chosen in enough
    assert changes(chosen) == min(map(changes, enough))


def test_the_published_check_of_a_day_that_rises_and_falls():
    """Feldman, Mandelbaum, Massey and Whitt (2008): if callers abandon as fast as they are served,
    the number present is Poisson whatever the staffing. So are the delays then known."""
    from scipy.stats import poisson

    step, idle = 0.1, cb.Threshold(200, -math.inf)
    middles = np.arange(0, 12, step) + step / 2
    center = cb.CallCenter(agents=100, arrival_rate=1, job_time=1, before_break=1, patience=1)
    intervals = [
        Interval.of(replace(center, arrival_rate=100 + 20 * math.sin(t)), idle, step)
        for t in middles
    ]
    replay = Replay(intervals=intervals, steps=np.ones(120, int), conditions=cb.Conditions())
    # The last term is the start from an empty center.
    present = 100 + 10 * (np.sin(middles) - np.cos(middles)) - 90 * np.exp(-middles)
    for figures, mean in list(zip(replay.run(4000, 1, 0).intervals, present, strict=True))[60:]:
        error = figures.standard_errors["delay_probability"]
        assert abs(figures.delay_probability - poisson.sf(99, mean)) < 4 * error + 1e-3
