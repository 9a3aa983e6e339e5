"""One policy's exact figures, and the distribution of its waits."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from callblend.common.checks import expect
from mdp.center import CallCenter
from mdp.errors import LARGEST, InputError, number, probability
from mdp.figures import Figures
from policies.base import Policy

if TYPE_CHECKING:
    from collections.abc import Sequence

    from matplotlib.figure import Figure

    from mdp.arrays import Floats


def evaluate(center: CallCenter, policy: Policy, *, within: float | None = None) -> Figures:
    """A policy's long-run figures, from its Markov chain on an unlimited queue.

    Args:
        center: The call center.
        policy: A `ModelPM`, a threshold rule, or the table of a solution.
        within: A time in minutes. It adds the share of callers answered within it.

    Returns:
        The figures, with an estimate of their relative `error`. If the queue grows without end,
        `stable` is false and the waits are infinite.

    Raises:
        TooLargeError: The chain is past the limit of size. `simulate` has no such limit.
    """
    expect(center=(center, CallCenter), policy=(policy, Policy))
    within = None if within is None else number("within", within, 0, LARGEST)
    from policies.exact import evaluate_exact

    return evaluate_exact(center, policy, within)


def waiting_time(center: CallCenter, policy: Policy, *, total: bool = False) -> WaitingTime:
    """The exact distribution of the time until a caller is answered.

    Args:
        center: The call center.
        policy: Any policy under which the queue is stable.
        total: Add the wait for the agent after the break. For `ModelPM` only.
    """
    expect(center=(center, CallCenter), policy=(policy, Policy))
    return WaitingTime(center, policy, bool(total))


class WaitingTime:
    """A distribution of waits, in minutes. A caller who abandons is never answered.

    Attributes:
        total: Whether the wait for the agent after the break is included.
        figures: The policy's figures.
    """

    def __init__(self, center: CallCenter, policy: Policy, total: bool) -> None:
        from policies.waits import WaitDistribution

        self._distribution = WaitDistribution(center, policy, total)
        self.total = total
        self.figures: Figures = self._distribution.figures

    @overload
    def cdf(self, time: float) -> float: ...
    @overload
    def cdf(self, time: Sequence[float] | Floats) -> Floats: ...
    def cdf(self, time: Any) -> float | Floats:
        """The share of all callers answered within a time, or within each of an array of them."""
        import numpy as np

        try:
            times = np.asarray(time, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"time is {time!r}: give minutes, as plain numbers") from None
        for extreme in (times.min(initial=0), times.max(initial=0)):
            number("time", extreme, 0, LARGEST)
        shares = self._distribution.cdf(times)
        return shares if times.ndim else float(shares)

    def percentile(self, share: float) -> float:
        """The time within which `share` (0.9 for 90%) of all callers are answered.

        It is infinite if more than the rest abandon.
        """
        return self._distribution.percentile(probability("share", share))

    def plot(self) -> Figure:
        """Draw the share of callers answered against the time waited."""
        from callblend.evaluation.plot import plot_waits

        return plot_waits(self)
