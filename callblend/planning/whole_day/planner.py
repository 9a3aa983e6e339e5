"""One day from the calculator's agents to a checked roster, and what it is compared with."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from callblend.planning.summary import Backlog, MoreAgents, Saving
from callblend.planning.whole_day.choice import choose_agents
from callblend.planning.whole_day.day import Day, Roster, uses_breaks
from callblend.planning.whole_day.fit import Fit
from callblend.planning.whole_day.staffing import staff_for_calls
from mdp.arrays import Ints
from mdp.center import MAX_AGENTS
from mdp.targets import Targets
from policies.simulation.replay import Replayed
from policies.simulation.replication import Interval

_SHARE, _STREAM = 1 / 4, 0  # The size of a comparison beside the check, and its random numbers.

_log = logging.getLogger("callblend")


class Handover(NamedTuple):
    """What a day leaves to the next. See `Workload`, `Day.evening` and `Shifts`."""

    backlog: int | None
    carried: Sequence[float] = ()
    carried_times: Sequence[float] = ()
    evening: Sequence[Interval] = ()
    overnight: Sequence[float] = ()


class Outcome(NamedTuple):
    """A day's roster, its check, and the same agents in other circumstances.

    Attributes:
        needed: The agents that the plan would have chosen, where they were given.
    """

    roster: Roster
    check: Replayed
    between_calls: Replayed
    no_blending: Replayed
    more_calls: Replayed
    needed: Ints
    saving: Saving
    backlog: Backlog | None
    one_more_agent: MoreAgents | None


def plan_day(day: Day) -> tuple[Outcome, Handover]:
    """Plan and check one day."""
    _log.info("finding the agents that the calls need")
    for_calls, without_jobs = staff_for_calls(day)
    _log.info("trying rules for the jobs")
    fit = Fit(day, for_calls, without_jobs)
    roster, check = fit.run()

    _log.info("comparing with separate teams, and with more calls")
    free = replace(day, demands=[each._replace(agents=None) for each in day.demands])
    if day.is_given.any():
        for_calls = staff_for_calls(free)[0]
    backlog, handover = _jobs_left(day, check)
    jobs = backlog.done if backlog else check.day.throughput * day.minutes.sum()
    call_team = choose_agents(free, for_calls[None], None)
    assert call_team is not None  # Any need can be covered by enough shifts.
    saving = Saving(
        blended_hours=_hours(day, roster.agents),
        call_team_hours=_hours(day, call_team[0]),
        job_team_hours=_job_team_hours(free, jobs, backlog),
    )
    one_more = None
    if backlog is None:
        more = (roster.agents + day.is_open).clip(max=MAX_AGENTS)
        with_more = fit.refit(more).day.throughput * day.minutes.sum()
        one_more = MoreAgents(agent_hours=_hours(day, more - roster.agents), jobs=with_more - jobs)
    days = round(_SHARE * day.checked_days)
    busier = replace(day, demands=[each.with_more_calls() for each in day.demands])
    has_breaks = any(map(uses_breaks, roster.rules))
    outcome = Outcome(
        roster=roster,
        check=check,
        between_calls=fit.refit(roster.agents, use_breaks=False) if has_breaks else check,
        no_blending=day.replay(Roster.of(roster.agents), days, _STREAM),
        more_calls=busier.replay(roster, days, _STREAM, endless=False),
        needed=_needed(free, for_calls) if day.is_given.any() else roster.agents,
        saving=saving,
        backlog=backlog,
        one_more_agent=one_more,
    )
    overnight: Sequence[float] = ()
    if day.shifts is not None and roster.starting is not None:
        overnight = day.shifts.overnight(roster.starting)
    return outcome, handover._replace(evening=day.evening_of(roster), overnight=overnight)


def _hours(day: Day, agents: Ints) -> float:
    return float(day.minutes @ agents) / 60


def _needed(free: Day, for_calls: Ints) -> Ints:
    """The agents for the calls, and for the least jobs a minute if that is a target too."""
    if not free.assumptions.min_throughput:
        return for_calls
    endless = replace(free, workload=replace(free.workload, backlog=None, due=None))
    return Fit(endless, *staff_for_calls(endless)).run().roster.agents


def _jobs_left(day: Day, check: Replayed) -> tuple[Backlog | None, Handover]:
    jobs = day.workload
    if jobs.backlog is None:
        return None, Handover(None)
    progress = jobs.progress(check.done, check.arrivals)
    left = (jobs.at_opening + check.arrivals.sum(axis=1) - check.done.sum(axis=1)).clip(0)
    backlog = Backlog(
        at_opening=jobs.at_opening,
        arriving=float(jobs.arriving.sum()),
        done=max(jobs.total - float(left.mean()), 0.0),
        left=float(left.mean()),
        cleared=float(np.mean(left == 0)),
        left_on_a_bad_day=float(np.quantile(left, 0.9)),
        in_time=progress.in_time if jobs.due else None,
        is_done=jobs.is_met(progress),
    )
    carried, times = jobs.left_for_tomorrow(backlog.left - progress.backlog_left)
    return backlog, Handover(round(progress.backlog_left), carried.tolist(), times.tolist())


def _job_team_hours(free: Day, done: float, backlog: Backlog | None) -> float:
    """A team without calls that does as many jobs, and keeps the same deadlines and shifts."""
    given, jobs = free.assumptions, free.workload
    # Under a limit on occupancy, each job is followed by its share of rest.
    job_time = given.typical.job_time / (given.targets.max_occupancy or 1)
    working = done * job_time / 60
    if not (backlog and backlog.is_done and jobs.required and (jobs.due or free.shifts)):
        return working
    alone = replace(
        given,
        typical=replace(given.typical, job_time=job_time, break_time=0, after_break=0),
        targets=Targets(max_wait=1),
        min_throughput=0.0,
    )
    team = replace(
        free,
        assumptions=alone,
        demands=[each._replace(arrival_rate=0.0) for each in free.demands],
        least=np.zeros_like(free.least),
        evening=(),
        wraps=False,
        shifts=free.shifts and free.shifts.without_inherited(),
    )
    return max(working, _hours(team, Fit(team, *staff_for_calls(team)).run().roster.agents))
