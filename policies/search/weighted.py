"""A good weighted rule, by policy iteration within the family.

Each round evaluates one rule exactly, forecasts its neighbours (`policies.search.forecast`), and
moves to the best of them within a region that shrinks when a forecast disappoints. Forecasts are
step-like in a small center, so the neighbours are searched by the cross-entropy method and not by
gradients. At the end both thresholds move until a limit binds, and the rule is evaluated in full.

The search is local, with more starts where they are cheap. Its rule is the best that it found, and
the gap to the upper bound says how good that is.
"""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property

import numpy as np

from mdp.arrays import Floats
from mdp.center import CallCenter
from mdp.size import weight
from mdp.targets import Targets
from policies import exact
from policies.base import Policy
from policies.search.forecast import Forecast, forecast
from policies.search.judge import FINE, ROUGH, Judge, OutOfTimeError, R, Trial, most_jobs
from policies.search.wait_cap import limits_the_queue, with_wait_cap
from policies.threshold import Threshold
from policies.weighted import MAX_WEIGHT, RAMP, WeightedThreshold

_log = logging.getLogger("callblend")

# Effort is counted in states, not seconds, so that the result does not depend on the clock.
_STATES_IN_ALL, _FEWEST_ROUNDS, _ROUNDS_A_START = 250_000, 2, 10
_STARTS = (1.0, 0.0, 0.5)  # multiples of the natural weights
_FIRST_RADIUS, _LAST_RADIUS = 0.4, 0.04  # the most that a weight moves in a round
_GENERATIONS, _POPULATION, _ELITE = 12, 100, 20
_WORTH_A_ROUND = 1.00005  # times the throughput
_SHRINKAGE = 1e-4  # of the throughput, per squared weight: a weight that does nothing stays small
_DOUBT = 0.2  # of a forecast change, so that a rule far from the limits wins by no lucky error
_BOLDER = np.array([-1.0, 1, 0, 0, 0, 0])  # both thresholds move towards more jobs


class _CautiousJudge(Judge):
    """Adds its own error to the usage, so that a rule passed roughly also passes in full."""

    def __call__(self, policy: R, tolerance: float = ROUGH) -> Trial[R]:
        trial = super().__call__(policy, tolerance)
        return replace(trial, usage=trial.usage * (1 + tolerance))

    def survey(self, numbers: Floats, radius: float) -> "_Neighbourhood":
        """Evaluate the rule with these six numbers, and forecast those about it."""
        if time.monotonic() > self.deadline:
            raise OutOfTimeError
        rule = WeightedThreshold(*numbers)
        self._latest = state = exact.steady_state(self.center, rule, 1e-3, self._latest)
        reach = (1 + radius * math.sqrt(self.center.agents)) / RAMP
        nearby = forecast(state, self.targets, rule._scores, reach)
        return _Neighbourhood(numbers, nearby, weight(state.chain.space))


@dataclass(frozen=True)
class _Neighbourhood:
    """A rule's six numbers, the forecast about them, and the states that it took."""

    numbers: Floats
    forecast: Forecast
    states: float

    @property
    def weighed(self) -> Floats:
        """[weight, state]: the agents that each of the four weights applies to."""
        _, _, _, idle_in_break, on_job_in_break, *others = self.forecast.counts
        return np.array([idle_in_break + on_job_in_break, *others])

    def figures(self, rules: Floats) -> tuple[Floats, Floats]:
        """The forecast throughput and largest usage of each row of six numbers."""
        waiting, idle = self.forecast.counts[:2]
        free = (rules[:, 2:] @ self.weighed + (idle - waiting)) / RAMP
        between = np.clip(free - rules[:, :1] / RAMP, 0, 1) * (idle > 0)
        in_break = np.clip(free + (rules[:, 1:2] / RAMP + 1), 0, 1) * (1 - between)
        figures = self.forecast.of(between, in_break)
        return figures[:, 0], figures[:, 1:].max(axis=1)

    @property
    def axes(self) -> Floats:
        """Six directions in which to move the numbers, one a row.

        The thresholds follow each weight by its mean count, or most steps would miss the limits.
        """
        importance = np.abs(self.forecast.effects[..., 0])
        means = self.weighed @ importance.T / (importance.sum(axis=1) + 1e-300)
        axes = np.diag([2.0, 2, 1, 1, 1, 1])
        axes[2:, :2] = means * [1, -1]
        axes[2:][~self.weighed.any(axis=1)] = 0
        return axes

    def to_the_limit(self, numbers: Floats) -> tuple[float, float]:
        """How much bolder a rule's thresholds can be until a limit binds, and its jobs there."""
        moves = np.sinh(np.linspace(-5, 5, 101)) / 60
        jobs, usage = self.figures(numbers + np.outer(moves, _BOLDER))
        if usage[0] > 1:
            return moves[0], -math.inf
        usage = np.maximum.accumulate(usage)
        return float(np.interp(1, usage, moves)), float(np.interp(1, usage, jobs))

    @cached_property
    def jobs(self) -> float:
        """What this rule is worth: its forecast throughput once a limit just binds."""
        jobs = self.to_the_limit(self.numbers)[1]
        return float(jobs - _DOUBT * abs(jobs - self.forecast.figures[0]))

    def reweighted(self, weights: Floats) -> Floats:
        """Numbers with these weights, and thresholds that about reach the limits."""
        numbers: Floats = self.numbers + (weights - self.numbers[2:]) @ self.axes[2:]
        numbers += self.to_the_limit(numbers)[0] * _BOLDER
        return numbers

    def best_within(self, radius: float, random: np.random.Generator) -> tuple[Floats, float]:
        """The numbers with the best forecast, and that throughput."""
        axes = self.axes
        best, most = self.numbers, -math.inf
        middle, spread = np.zeros(6), 0.36 * np.eye(6)
        for _ in range(_GENERATIONS):
            draws = random.standard_normal((_POPULATION, 6)) @ np.linalg.cholesky(spread).T
            steps = np.clip(middle + draws, -1, 1)
            rules = self.numbers + radius * steps @ axes
            rules[:, 2:] = np.clip(rules[:, 2:].round(2), -MAX_WEIGHT, MAX_WEIGHT)
            jobs, usage = self.figures(rules)
            merit = jobs * (1 - _SHRINKAGE * (rules[:, 2:] ** 2).sum(axis=1))
            order = np.lexsort((-merit, np.maximum(usage, 1)))[:_ELITE]
            if usage[order[0]] <= 1 and merit[order[0]] > most:
                best, most = rules[order[0]], merit[order[0]]
            elite = steps[order] - middle
            middle = middle + elite.mean(axis=0)
            spread = 0.3 * spread + 0.7 * elite.T @ elite / _ELITE + 1e-12 * np.eye(6)
        return best, float(self.figures(best[None])[0][0])


def best_weighted(
    center: CallCenter,
    targets: Targets,
    threshold: Trial[Threshold],
    others: Sequence[Trial[Policy]] = (),
    deadline: float = math.inf,
) -> Trial[WeightedThreshold]:
    """A weighted rule within the targets, with at least the jobs of `threshold`, which meets them.

    If the targets leave the mean wait open, it is kept within the longest of `threshold` and
    `others`. With the best (p, q) policy there, that is the optimum's own cap (`policies.optimal`).
    """
    plain = Trial(WeightedThreshold._like(threshold.policy), threshold.figures, threshold.usage)
    never_idle = threshold.policy.break_limit == math.inf or not center.has_break
    if threshold.policy.reserve == 0 and never_idle:
        return plain
    _log.info("Searching for a weighted rule")
    if not limits_the_queue(center, targets):
        targets = with_wait_cap(targets, (threshold, *others))
    judge = _CautiousJudge(center, targets, deadline)
    try:
        found = _at_the_limit(judge, _best_peak(judge, plain))
    except OutOfTimeError:
        return plain
    return most_jobs(plain, found) if found.meets else plain


def _natural_weights(center: CallCenter) -> Floats:
    """For each weight, the share of a call's work that the agent no longer has ahead."""
    job, last_talk = center.job_time, center.after_break
    ahead: Floats = np.array([center.break_time + last_talk, job + last_talk, last_talk, job])
    return np.maximum(1 - ahead / center.handle_time, -2).round(2)


def _best_peak(judge: _CautiousJudge, start: Trial[WeightedThreshold]) -> _Neighbourhood:
    random, natural = np.random.default_rng(0), _natural_weights(judge.center)
    peaks = [plain := judge.survey(np.array(astuple(start.policy)), radius=1)]
    rounds = max(int(_STATES_IN_ALL / plain.states), _FEWEST_ROUNDS)
    for multiple in _STARTS[: math.ceil(rounds / _ROUNDS_A_START)]:
        numbers = plain.reweighted((multiple * natural).round(2))
        if multiple == _STARTS[-1] and numbers[1] == math.inf:
            # No step leaves an infinite limit, so one start has it at the queue that delays meet.
            queue = judge.center.arrival_rate * start.figures.mean_wait
            numbers[1] = queue / start.figures.delay_probability
        here = judge.survey(numbers, _FIRST_RADIUS) if multiple else plain
        peaks.append(_climb(judge, here, min(rounds, _ROUNDS_A_START), random))
    return max(peaks, key=lambda peak: peak.jobs)


def _climb(
    judge: _CautiousJudge, here: _Neighbourhood, rounds: int, random: np.random.Generator
) -> _Neighbourhood:
    radius = _FIRST_RADIUS
    for _ in range(rounds):
        numbers, promised = here.best_within(radius, random)
        there = judge.survey(numbers, radius) if promised > here.jobs * _WORTH_A_ROUND else here
        if not there.jobs > here.jobs:
            radius *= 0.5
        else:
            radius *= 1 if there.jobs - here.jobs > 0.4 * (promised - here.jobs) else 0.7
            here = there
        if radius < _LAST_RADIUS:
            break
    return here


def _at_the_limit(judge: _CautiousJudge, near: _Neighbourhood) -> Trial[WeightedThreshold]:
    def line(move: float) -> WeightedThreshold:
        rule = WeightedThreshold(*(near.numbers + move * _BOLDER))
        return rule if judge.center.has_break else replace(rule, break_limit=0)

    tolerance = ROUGH if near.states * _ROUNDS_A_START < _STATES_IN_ALL else 1e-4
    guess, _ = near.to_the_limit(near.numbers)
    _, trial = judge.crossing(line, -2, 2, (guess, 0.01), tolerance)
    return judge(trial.policy, FINE)
