"""Propose a roster, replay it, correct the predictions, and repeat until a check confirms it."""

import logging
import math
from collections.abc import Iterator
from copy import deepcopy
from itertools import count
from typing import NamedTuple

import numpy as np

from callblend.planning.whole_day.choice import JOBS_FOR_SIMPLICITY, choose_agents, choose_rules
from callblend.planning.whole_day.day import CHECKED_DAYS, Day, Roster, uses_breaks
from callblend.planning.whole_day.limits import MOST_CHECKS, Limits
from callblend.planning.whole_day.staffing import SPARE_ERRORS, agents_per_excess
from callblend.planning.whole_day.survey import Survey
from mdp.arrays import Bools, Floats, Ints
from mdp.center import MAX_AGENTS
from policies.simulation.replay import Replayed

_SHARES = (1 / 8, 1 / 4, 1 / 2)  # The sizes of the replays before the check, as shares of it.
_FIRST_STREAM = 2  # Every replay here has random numbers of its own.
# Jobs are planned with this share to spare for the predictions' error, doubled if a check fails.
_SPARE_JOBS = 0.005
_RESTRAINT = 0.3  # The excess by which an interval holds back when it makes the next one fail.
_MOST_SURVEYS = 5
# A roster that draws on all rules takes each interval's luckiest prediction. After the shortest
# survey it does about this share fewer jobs than predicted, and less so after a longer one.
_LUCK_OF_MIXING = 0.05
_NEIGHBORS = 1  # Rules whose reserves differ by up to this hand work over without a jolt.
_AMPLE = 1.25  # Room for this many times a backlog clears it on nearly every day.
_SAFETY_FACTORS = (0.5, 4.0)  # Estimates beyond these come from a replay with next to no jobs.

_log = logging.getLogger("callblend")


class Checked(NamedTuple):
    """A roster and its last check."""

    roster: Roster
    replayed: Replayed


class Fit:
    """The search for one day's roster, from the agents that its calls need."""

    _survey: Survey

    def __init__(self, day: Day, for_calls: Ints, without_jobs: Replayed) -> None:
        self._day, self._limits, self._least = day, Limits(day), for_calls
        self._streams: Iterator[int] = count(_FIRST_STREAM)
        self._step = np.ceil(agents_per_excess(day)).astype(int)
        self._safety, self._spare_jobs = 1.0, _SPARE_JOBS
        self._restraint = np.zeros((len(for_calls), 1))
        self._surveys = 0
        self._note_errors(without_jobs)
        excess = self._limits.measure(without_jobs.intervals).excess
        self._could_hold = (excess[:, self._limits.on_service] <= 0).all(axis=1)
        job_rate = day.workload.required / max(float(day.minutes @ day.is_free), 1)
        job_rate = max(job_rate, day.assumptions.min_throughput)
        self._resurvey(math.ceil(job_rate * day.assumptions.typical.job_time))

    def run(self) -> Checked:
        """The first roster that a check confirms, or the last that was tried."""
        day, jobs = self._day, self._day.workload
        for share in _SHARES:
            roster = self._propose()
            replayed = self._try(roster, share)
            if jobs.required:
                factor = jobs.safety_factor(replayed.done, replayed.arrivals)
                self._safety = float(np.clip(factor, *_SAFETY_FACTORS))
        roster = self._propose()
        for attempt in range(MOST_CHECKS):
            _log.info(f"checking the plan on {day.checked_days:,} simulated days")
            replayed = day.replay(roster, day.checked_days, next(self._streams), endless=False)
            failed = self._unconfirmed(roster, replayed)
            is_done = jobs.is_met(jobs.progress(replayed.done, replayed.arrivals))
            if not failed.any() and (is_done or not day.is_free.any()):
                break
            if attempt < MOST_CHECKS - 1:
                roster = self._mend(roster, replayed, failed, is_done)
        return Checked(roster, replayed)

    def refit(self, agents: Ints, *, use_breaks: bool = True) -> Replayed:
        """What other agents would do, or these without breaks, under rules fitted but unchecked."""
        survey = self._survey
        self._survey = deepcopy(survey, {id(self._day): self._day})
        offered = np.array([use_breaks or not uses_breaks(rule) for rule in survey.rules])
        self._try(self._with_rules(agents, None, offered), _SHARES[0])
        roster = self._with_rules(agents, None, offered)
        self._survey, days = survey, round(_SHARES[1] * self._day.checked_days)
        return self._day.replay(roster, days, next(self._streams), endless=False)

    def _try(self, roster: Roster, share: float) -> Replayed:
        replayed = self._day.replay(
            roster, round(share * self._day.checked_days), next(self._streams)
        )
        self._survey.correct(roster, replayed)
        self._note_errors(replayed)
        return replayed

    def _note_errors(self, replayed: Replayed) -> None:
        """Keep the standard errors that the check can be expected to have."""
        errors = self._limits.measure(replayed.intervals).error
        self._errors = errors * math.sqrt(replayed.days / self._day.checked_days)

    def _unconfirmed(self, roster: Roster, replayed: Replayed) -> Bools:
        """The intervals that the check did not confirm, and for which something can be done."""
        limits, day = self._limits, self._day
        found = limits.measure(replayed.intervals)
        missed = ~limits.confirmed(found)
        can_grow = day.is_free & (roster.agents < MAX_AGENTS)
        has_jobs = np.array([figures.throughput > 0 for figures in replayed.intervals])
        has_jobs &= [rule is not self._survey.rules[0] for rule in roster.rules]
        # An interval that would fail even on a day without any jobs leaves its neighbor in peace.
        can_hold_back = has_jobs | (self._could_hold & np.append(False, has_jobs[:-1]))
        on_service = missed[:, limits.on_service].any(axis=1)
        return np.asarray((missed.any(axis=1) & can_grow) | (on_service & can_hold_back))

    def _mend(self, roster: Roster, replayed: Replayed, failed: Bools, is_done: bool) -> Roster:
        """A roster that is nowhere bolder, and is more careful where the check failed."""
        survey = self._survey
        survey.correct(roster, replayed, endless=self._day.workload.backlog is None)
        self._note_errors(replayed)
        rules = np.array([survey.rules.index(rule) for rule in roster.rules])
        now = survey.predict(roster.agents).excess[rules, np.arange(len(rules))]
        # An interval that passed stays as it is, unless it is likely to fail next time.
        room = -(now + self._margin()).max(axis=1, keepdims=True)
        slack = self._errors.max(axis=1, keepdims=True)
        self._restraint += np.where(failed[:, None], np.maximum(room, 0) + slack / 2, 0)
        blames_neighbor = failed & (rules == 0) & ~self._day.is_free
        self._restraint[:-1, 0] += blames_neighbor[1:] * (_RESTRAINT + room[:-1, 0].clip(0))
        self._least = np.maximum(self._least, roster.agents * (self._day.shifts is None))
        if not is_done:
            self._safety *= 1 + 2 * self._spare_jobs
            self._spare_jobs *= 2
        return self._propose()

    def _margin(self) -> Floats:
        return self._limits.margin(self._errors, SPARE_ERRORS) + self._restraint

    def _propose(self) -> Roster:
        """The fewest agents that are predicted to hold and to do the jobs, with their rules."""
        day = self._day
        is_due = day.workload.required and day.is_free.any()
        while True:
            top = np.where(day.is_free, self._survey.levels[-1], self._least).clip(self._least)
            options = np.minimum(
                self._least + np.arange((top - self._least).max() + 1)[:, None], top
            )
            by_rule = np.array([self._jobs(agents) for agents in options]) * self._worth
            best = by_rule.max(axis=1) * (1 - JOBS_FOR_SIMPLICITY)
            holding, jobs = _holding(options, best)
            chosen = choose_agents(day, holding, jobs if is_due else None)
            can_grow = day.is_free & (top < MAX_AGENTS)
            is_short = chosen is None or (can_grow & np.isinf(best).all(axis=0)).any()
            if is_short and can_grow.any() and self._surveys < _MOST_SURVEYS:
                self._resurvey(2 * int((top - self._least).max()) + 1)
                continue
            chosen = chosen or choose_agents(day, holding[-1:], None)
            assert chosen is not None  # Any need can be covered by enough shifts.
            if not is_due or day.shifts is not None or day.is_given.any():
                return self._with_rules(*chosen)
            return self._with_fewest_rules(options, by_rule, chosen[0])

    @property
    def _worth(self) -> float:
        """The share of the predicted jobs that can be counted on."""
        return 1 / self._safety / (1 + self._spare_jobs)

    def _with_fewest_rules(self, options: Ints, jobs: Floats, agents: Ints) -> Roster:
        """Where agents can follow the rule, one rule or its neighbors may do as well as all.

        `jobs` is by option, rule and interval, and `agents` were chosen with all rules on offer.
        """
        day, job_time = self._day, self._day.assumptions.typical.job_time

        def minutes(rule: int) -> float:
            """With the fewest agents who hold, and a minute more for each minute of jobs left."""
            fewest, done = (each[0] for each in _holding(options, jobs[:, rule]))
            left = max(day.workload.required - done.sum(), 0)
            return float(day.minutes @ fewest + left * job_time)

        possible = np.flatnonzero(np.isfinite(jobs).any(axis=0).all(axis=-1))
        if (best := min(possible[possible > 0], key=minutes, default=None)) is None:
            return self._with_rules(agents, None)
        distances, offered = abs(np.arange(jobs.shape[1]) - best), None
        luck = _LUCK_OF_MIXING * math.sqrt(CHECKED_DAYS[0] / day.checked_days)
        # Several rules give up some jobs for fewer changes, which one rule need not.
        for reach, kept, share in ((_NEIGHBORS, 1 - JOBS_FOR_SIMPLICITY, luck), (0, 1, 0)):
            few = jobs[:, distances <= reach].max(axis=1) * kept
            chosen = choose_agents(day, *_holding(options, few))
            allowed = share * day.workload.required * job_time
            if chosen is None or day.minutes @ (chosen[0] - agents) > allowed:
                break
            agents, offered = chosen[0], distances <= reach
        return self._with_rules(agents, None, offered)

    def _resurvey(self, extra: int) -> None:
        """Survey from the fewest agents up to about `extra` more, or to what shifts bring."""
        day, least = self._day, self._least
        step = self._step * (day.is_open | day.is_free)
        levels = [least, least + step]
        if day.shifts is not None:
            covered = choose_agents(day, least[None], None)
            assert covered is not None
            levels.append(covered[0] + step + max(extra - int(np.mean(covered[0] - least)), 0))
        elif (extra > step[day.is_free]).any():
            levels.append(least + np.maximum(step + 1, extra) * day.is_free + step * ~day.is_free)
        self._survey = Survey(day, [level.clip(max=MAX_AGENTS) for level in levels])
        self._surveys += 1

    def _jobs(self, agents: Ints, targets: Bools | slice = slice(None)) -> Floats:
        """By rule and interval, the jobs; -inf where one of these targets would not hold."""
        excess, jobs = self._survey.predict(agents)
        holds = (excess + self._margin() <= 0)[..., targets].all(axis=-1)
        return np.where(holds | (agents == 0) & ~self._day.is_free, jobs, -np.inf)

    def _with_rules(
        self, agents: Ints, starting: Ints | None, offered: Bools | None = None
    ) -> Roster:
        """Where no rule holds, the least jobs are given up first, and then all jobs."""
        rules = self._survey.rules
        jobs, serving = self._jobs(agents), self._jobs(agents, self._limits.on_service)
        if offered is not None:
            jobs[~offered] = serving[~offered] = -np.inf
        jobs = np.where(np.isfinite(jobs).any(axis=0), jobs, serving)
        jobs[0, ~np.isfinite(jobs).any(axis=0)] = 0
        workload, needed = self._day.workload, math.inf
        if workload.backlog is not None and workload.total == workload.backlog:
            needed = _AMPLE * workload.total / self._worth
        return Roster(agents, [rules[k] for k in choose_rules(jobs, needed)], starting)


def _holding(options: Ints, jobs: Floats) -> tuple[Ints, Floats]:
    """Options that do not hold give way to the nearest that does, or else to the last."""
    holds, places = np.isfinite(jobs), np.arange(len(options))[:, None]
    first = np.where(holds.any(axis=0), holds.argmax(axis=0), places[-1])
    rows = np.maximum.accumulate(np.where(holds, places, first), axis=0)
    return np.take_along_axis(options, rows, 0), np.take_along_axis(jobs.clip(0), rows, 0)
