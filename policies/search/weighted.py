"""A good weighted rule, by policy iteration within the family, from the best threshold rule.

Each round evaluates one rule exactly, forecasts its neighbours (`policies.search.forecast`), and
moves to the best of them within a region that shrinks when a forecast disappoints. Forecasts are
step-like in a small center, so the neighbours are searched by the cross-entropy method and not by
gradients. At the end both thresholds move until a limit binds, and the rule is evaluated in full.

The search is local: the rule is the best that it finds, and its gap says how good that is.
"""

import logging
import math
import time
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace

import numpy as np

from mdp.arrays import Floats
from mdp.center import CallCenter
from mdp.size import weight
from mdp.targets import Targets
from policies import exact
from policies.base import Policy
from policies.optimal import limits_the_queue
from policies.search.forecast import Forecast, forecast
from policies.search.judge import FINE, ROUGH, Judge, OutOfTimeError, R, Trial, most_jobs
from policies.threshold import Threshold
from policies.weighted import MAX_WEIGHT, RAMP, WeightedThreshold

_log = logging.getLogger("callblend")

# Effort is counted in states, not seconds, so that every machine finds the same rule.
_STATES_IN_ALL, _FEWEST_ROUNDS, _MOST_ROUNDS = 300_000, 3, 12
_FIRST_RADIUS, _LAST_RADIUS = 0.4, 0.02  # the most that a weight moves in a round
_GENERATIONS, _POPULATION, _ELITE = 12, 100, 20
_WORTH_A_ROUND = 5e-5  # of the throughput
_SHRINKAGE = 1e-4  # of the throughput, per squared weight: a weight that does nothing stays small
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

    def at_the_limit(self) -> tuple[float, float]:
        """How much bolder the thresholds can be until a limit binds, and the throughput there."""
        moves = np.sinh(np.linspace(-5, 5, 101)) / 60
        jobs, usage = self.figures(self.numbers + np.outer(moves, _BOLDER))
        if usage[0] > 1:
            return moves[0], -math.inf
        usage = np.maximum.accumulate(usage)
        return float(np.interp(1, usage, moves)), float(np.interp(1, usage, jobs))

    def best_within(self, radius: float, random: np.random.Generator) -> tuple[Floats, float]:
        """The numbers with the best forecast, and that throughput."""
        # The thresholds follow each weight by its mean count, or most steps would miss the limits.
        importance = np.abs(self.forecast.effects[..., 0])
        means = self.weighed @ importance.T / (importance.sum(axis=1) + 1e-300)
        axes = np.diag([2.0, 2, 1, 1, 1, 1])
        axes[2:, :2] = means * [1, -1]
        axes[2:][~self.weighed.any(axis=1)] = 0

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
        wait = max(rival.figures.mean_wait for rival in (threshold, *others))
        targets = replace(targets, max_wait=min(max(wait, 1e-9), 1e9))
    judge = _CautiousJudge(center, targets, deadline)
    try:
        found = _at_the_limit(judge, _climb(judge, plain.policy))
    except OutOfTimeError:
        return plain
    return most_jobs(plain, found) if found.meets else plain


def _climb(judge: _CautiousJudge, start: WeightedThreshold) -> _Neighbourhood:
    random, radius = np.random.default_rng(0), _FIRST_RADIUS
    here = judge.survey(np.array(astuple(start)), radius)
    _, jobs = here.at_the_limit()
    for _ in range(int(np.clip(_STATES_IN_ALL / here.states, _FEWEST_ROUNDS, _MOST_ROUNDS))):
        numbers, promised = here.best_within(radius, random)
        delivered = jobs
        if promised > jobs * (1 + _WORTH_A_ROUND):
            there = judge.survey(numbers, radius)
            _, delivered = there.at_the_limit()
        if not delivered - jobs > 0.4 * max(promised - jobs, 0):
            radius *= 0.7 if delivered > jobs else 0.5
        if delivered > jobs:
            here, jobs = there, delivered
        if radius < _LAST_RADIUS:
            break
    return here


def _at_the_limit(judge: _CautiousJudge, near: _Neighbourhood) -> Trial[WeightedThreshold]:
    def line(move: float) -> WeightedThreshold:
        return WeightedThreshold(*(near.numbers + move * _BOLDER))

    tolerance = ROUGH if near.states * _MOST_ROUNDS < _STATES_IN_ALL else 1e-4
    _, trial = judge.crossing(line, -2, 2, (near.at_the_limit()[0], 0.01), tolerance)
    return judge(trial.policy, FINE)
