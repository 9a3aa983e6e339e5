"""The shifts that a day can be staffed in. Times are in minutes from the day's opening."""

from collections.abc import Sequence
from copy import copy

import numpy as np

from mdp.arrays import Floats, Ints

_ROUNDING = 1e-6


class Shifts:
    """A shift of each length may start with any interval, and covers those that it spans whole.

    It ends by closing time, or is the first of its length that reaches it. In a center that stays
    open, shifts run past midnight.

    Attributes:
        first: The interval with which each shift starts.
        lengths: Its length.
        covers: By interval and shift, 1 or 0.
        inherited: By interval, the agents whose shifts began the day before.
    """

    def __init__(
        self,
        minutes: Floats,
        lengths: Sequence[float],
        *,
        stays_open: bool,
        wraps: bool,
        overnight: Sequence[float],
    ) -> None:
        """`overnight` has the time at which each agent of the day before goes home."""
        ends = np.cumsum(minutes)
        begins, self._close = ends - minutes, ends[-1]
        self.first = np.tile(np.arange(len(minutes)), len(lengths))
        self.lengths = np.repeat(lengths, len(minutes))
        one_earlier = np.append(-np.inf, begins)[self.first]
        kept = stays_open | (one_earlier + self.lengths < self._close - _ROUNDING)
        self.first, self.lengths = self.first[kept], self.lengths[kept]
        self._ends = begins[self.first] + self.lengths + _ROUNDING
        has_begun = np.arange(len(minutes))[:, None] >= self.first
        self.covers = (has_begun & (ends[:, None] <= self._ends)).astype(int)
        self.covers += wraps & (ends[:, None] + self._close <= self._ends)
        self.inherited = (ends[:, None] <= np.array(overnight)).sum(axis=1)

    def scheduled(self, starting: Ints) -> Ints:
        """The agents in each interval, if this many start each shift."""
        return np.asarray(self.covers @ starting + self.inherited)

    def without_inherited(self) -> "Shifts":
        """The same shifts for another team."""
        fresh = copy(self)
        fresh.inherited = np.zeros_like(self.inherited)
        return fresh

    def overnight(self, starting: Ints) -> list[float]:
        """When those go home who stay into the next day, on its clock."""
        ends = np.repeat(self._ends - self._close, starting)
        return [float(end) for end in ends if end > 2 * _ROUNDING]
