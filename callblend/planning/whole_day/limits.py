"""The targets as numbers to steer by, and the test that confirms them.

A figure's *excess* is how far it is beyond its limit, in log-odds for a share and in logarithms for
a time. It is at most 0 where the target holds, and nearly linear in the agents. Arrays have a row
for each interval and a column for each target.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from callblend.planning.noise import error_of
from callblend.planning.whole_day.day import Day
from mdp.arrays import Bools, Floats
from mdp.figures import Figures

# An interval is confirmed if its estimate meets the limit, and the check rules out a miss by this
# share of the limit: for 80/20, one point.
TOLERANCE = 0.05
# The chance that any interval of a day is wrongly confirmed, in any of its checks.
RISK, MOST_CHECKS = 0.05, 8
# Figures further than this factor from their limit count as that far: their noise would mislead.
_RANGE = 50
# Where a figure is tiny or a queue is out of hand, its error says nothing of that near the limit.
_LARGEST_ERROR = 0.15


class Measured(NamedTuple):
    """Excesses and their standard errors."""

    excess: Floats
    error: Floats


class Limits:
    """The limits of a day. Least jobs a minute are a limit on the minutes between two jobs.

    Attributes:
        names: The targets, with "min_throughput" last if it is given.
        errors_allowed: The standard errors that a test leaves to chance, by Bonferroni's rule.
    """

    def __init__(self, day: Day) -> None:
        given = day.assumptions
        # A limit of 0 on the wait mid-call is met by the choice of rules, and needs no estimate.
        limits = given.targets._given().items()
        self._targets = {each: x for each, x in limits if x > 0 and not each.is_void(x)}
        self.names = [target.name for target in self._targets]
        costs = [target.cost(limit) for target, limit in self._targets.items()]
        is_share = [target.is_share for target in self._targets]
        if given.min_throughput:
            self.names.append("min_throughput")
            costs, is_share = [*costs, 1 / given.min_throughput], [*is_share, False]
        self._limits, self._is_share = np.array(costs), np.array(is_share, bool)
        self._is_open = day.is_open[:, None]
        self._tolerated = self._excess(self._limits * (1 + TOLERANCE))
        self.on_service = np.array([name != "min_throughput" for name in self.names], bool)
        tests = max(len(day.minutes) * len(self.names), 1) * MOST_CHECKS
        self.errors_allowed = -float(ndtri(RISK / tests))

    def measure(self, intervals: Sequence[Figures]) -> Measured:
        """The excess of every interval."""
        pairs = np.array([self._costs(figures) for figures in intervals])
        costs, errors = pairs.reshape(len(intervals), -1, 2).transpose(2, 0, 1) * self._is_open
        excess = self._excess(costs)
        error = (self._excess(costs + errors) - self._excess(costs - errors)) / 2
        return Measured(excess, error.clip(0, _LARGEST_ERROR))

    def confirmed(self, found: Measured) -> Bools:
        """Which targets a check confirms."""
        return found.excess <= -self.margin(found.error, 0)

    def margin(self, error: Floats, spare: float) -> Floats:
        """How far inside its limit a figure must be, to be confirmed with `spare` errors left."""
        return np.maximum(self.errors_allowed * error - self._tolerated, 0) + spare * error

    def _costs(self, figures: Figures) -> list[tuple[float, float]]:
        costs = [
            (target.cost(getattr(figures, target.figure)), error_of(figures, target.figure))
            for target in self._targets
        ]
        if "min_throughput" in self.names:
            rate = max(figures.throughput, 1 / (_RANGE * self._limits[-1]))
            costs.append((1 / rate, error_of(figures, "throughput") / rate**2))
        return costs

    def _excess(self, costs: Floats) -> Floats:
        limits, is_share = self._limits, self._is_share
        room = np.where(is_share, 1 - costs, 1) / np.where(is_share, 1 - limits, 1)
        ratio = (costs / limits).clip(1 / _RANGE, _RANGE) / room.clip(1 / _RANGE, None)
        return np.asarray(np.log(ratio))
