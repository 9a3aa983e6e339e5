"""What each rule would do in each interval, with any number of agents.

A few reserves are replayed all day at a few levels of staffing, all with the same callers, and
everything between them is interpolated. These replays are short: they tell how the options differ,
while the longer replays of each proposal correct an interval's predictions as a whole.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from callblend.planning.whole_day.day import NO_JOBS, Day, Roster
from callblend.planning.whole_day.limits import Limits
from mdp.arrays import Bools, Floats, Ints
from policies.simulation.replay import Replayed
from policies.threshold import Threshold

_RESERVES = (0, 1, 2, 3, 5, 9, 16, 28, 48, 80, 130, 210, 340, 550, 900, 1400)
_SHARE, _STREAM = 1 / 16, 1  # The size of a replay beside the check, and its random numbers.
_NEXT_TO_NO_JOBS = 0.002  # A share of the jobs of a reserve of 0. Larger reserves are not tried.
_HOPELESS = 0.5  # An excess. If a rule has more in every interval, bolder ones are not tried.
_WORTH_BREAKS = 0.03  # Breaks must add this share of the jobs. Less may be the survey's noise.
_KEPT_WEIGHT = 0.1  # What is left of a correction's weight when an interval's option changes.

Family = Callable[[int], float]  # The break limit that goes with each reserve.


class Prediction(NamedTuple):
    """By rule and interval: the excess of each target, and the jobs."""

    excess: Floats
    jobs: Floats


class Survey:
    """Predictions for a day.

    Attributes:
        rules: The rules on offer, `NO_JOBS` first.
        levels: The agents at which they were replayed, by level and interval.
    """

    def __init__(self, day: Day, levels: list[Ints]) -> None:
        self._day, self._limits = day, Limits(day)
        self._days = round(_SHARE * day.checked_days)
        self.levels = np.sort(levels, axis=0)
        self.rules = [NO_JOBS]
        # By level, rule and interval: the excesses, and last the jobs.
        self._table = np.stack([self._observe(level, NO_JOBS) for level in self.levels])[:, None]
        if day.workload.has_jobs:
            self._add_rules()
        size = len(day.minutes)
        self._offsets, self._job_ratios = np.zeros((size, len(self._limits.names))), np.ones(size)
        self._weights, self._last = np.zeros(size), np.full((2, size), -1)

    def predict(self, agents: Ints) -> Prediction:
        """What every rule would do with these agents."""
        values = self._interpolate(agents)
        return Prediction(values[..., :-1] + self._offsets, values[..., -1] * self._job_ratios)

    def correct(self, roster: Roster, replayed: Replayed, *, endless: bool = True) -> None:
        """Learn from a replay. One whose jobs ran out can only show that service is worse."""
        rules = np.array([self.rules.index(rule) for rule in roster.rules])
        expected = self._interpolate(roster.agents)[rules, np.arange(len(rules))]
        option = np.stack([rules, roster.agents])
        self._weights *= np.where((option == self._last).all(axis=0), 1, _KEPT_WEIGHT)
        self._weights, self._last = self._weights + replayed.days, option
        gain = replayed.days / self._weights
        found = self._values(replayed)
        surprise = found[:, :-1] - expected[:, :-1] - self._offsets
        self._offsets += gain[:, None] * (surprise if endless else surprise.clip(0))
        if endless:
            # A handful of jobs says little about the ratio, so both sides get a few more.
            few = 1 + 0.02 * self._table[0, :, :, -1].max(axis=0)
            ratios = (found[:, -1] + few) / (expected[:, -1] + few)
            self._job_ratios += gain * (ratios - self._job_ratios)

    def _add_rules(self) -> None:
        given, top = self._day.assumptions, self.levels[-1]
        reserves, seen = [], []
        for reserve in (*(each for each in _RESERVES if each < top.max()), int(top.max())):
            reserves.append(reserve)
            seen.append(self._observe(top, Threshold(reserve, -math.inf)))
            if seen[-1][:, -1].sum() <= _NEXT_TO_NO_JOBS * seen[0][:, -1].sum():
                break
        self._add(lambda _: -math.inf, reserves, np.stack(seen))
        if not given.targets._allow_breaks(given.typical):
            return
        # The most cautious use of breaks is while the whole reserve is free. Limits that matter
        # beyond it are on the scale of the queue, which is the square root of the agents.
        queue, without = math.sqrt(top.max()), _most_jobs(self._table[-1])
        for limit in (None, *sorted({0, math.ceil(queue / 3), math.ceil(queue), math.inf})):

            def family(reserve: int, limit: float | None = limit) -> float:
                return -reserve if limit is None else limit

            at_top = self._climb(top, family, reserves)
            both = np.concatenate([self._table[-1], _between(reserves, at_top)])
            if _most_jobs(both) <= without * (1 + _WORTH_BREAKS) or _is_hopeless(at_top[-1]):
                return
            self._add(family, reserves, at_top)

    def _add(self, family: Family, reserves: list[int], at_top: Floats) -> None:
        lower = [self._climb(level, family, reserves) for level in self.levels[:-1]]
        values = np.stack([_between(reserves, seen) for seen in (*lower, at_top)])
        self._table = np.concatenate([self._table, values], axis=1)
        self.rules += [Threshold(reserve, family(reserve)) for reserve in range(reserves[-1] + 1)]

    def _climb(self, agents: Ints, family: Family, reserves: list[int]) -> Floats:
        """Values by reserve. They are replayed from the largest down, while there is hope."""
        seen: list[Floats] = []
        for reserve in reversed(reserves):
            if seen and _is_hopeless(seen[-1][:, self._on_service]):
                seen.append(seen[-1])
            else:
                seen.append(self._observe(agents, Threshold(reserve, family(reserve))))
        return np.stack(seen[::-1])

    @property
    def _on_service(self) -> Bools:
        return np.append(self._limits.on_service, True)

    def _observe(self, agents: Ints, rule: Threshold) -> Floats:
        return self._values(self._day.replay(Roster.of(agents, rule), self._days, _STREAM))

    def _values(self, replayed: Replayed) -> Floats:
        jobs = self._day.minutes * [figures.throughput for figures in replayed.intervals]
        return np.column_stack([self._limits.measure(replayed.intervals).excess, jobs])

    def _interpolate(self, agents: Ints) -> Floats:
        """Along the line through the two nearest levels."""
        rows = np.arange(len(agents))
        low = (self.levels[1:-1] < agents).sum(axis=0)
        below, above = self.levels[low, rows], self.levels[low + 1, rows]
        share = ((agents - below) / np.maximum(above - below, 1))[:, None, None]
        values = (1 - share) * self._table[low, :, rows] + share * self._table[low + 1, :, rows]
        values[..., -1] = values[..., -1].clip(0)
        return np.asarray(values.swapaxes(0, 1))


def _between(reserves: list[int], seen: Floats) -> Floats:
    """Values for every whole reserve, interpolated on a logarithmic scale."""
    place = np.interp(np.log1p(range(reserves[-1] + 1)), np.log1p(reserves), range(len(reserves)))
    low = place.astype(int)
    share = (place - low)[:, None, None]
    return np.asarray((1 - share) * seen[low] + share * seen[(low + 1).clip(max=len(seen) - 1)])


def _most_jobs(values: Floats) -> float:
    """The day's jobs if each interval takes its best rule."""
    holds = (values[..., :-1] <= 0).all(axis=-1)
    return float((values[..., -1] * holds).max(axis=0).sum())


def _is_hopeless(values: Floats) -> bool:
    return bool((values[:, :-1] > _HOPELESS).any(axis=1).all())
