"""The optimal throughput against the limit on the mean wait.

The limit enters a linear program on its right-hand side, so the throughput is concave in it, and
the price (jobs a minute for each minute of waiting allowed) is its slope.
"""

from __future__ import annotations

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import TYPE_CHECKING, Any

import pandas as pd

from callblend.common.checks import expect
from callblend.display.tabular import Tabular
from callblend.optimum.result import Solution
from callblend.optimum.solve import solve
from callblend.sweeps.cases import MAX_POINTS
from mdp.center import CallCenter
from mdp.errors import ConvergenceError, InputError, TooLargeError, positive
from mdp.targets import Targets

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_log = logging.getLogger("callblend")
_FIGURES = ("throughput", "upper_bound", "mean_wait")


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Frontier(Tabular):
    """What each minute of the callers' waiting buys.

    `to_frame` has a row for each `max_wait`, in ascending order: the solution's `status`,
    `throughput`, `upper_bound` and `mean_wait`, the limit's `price`, and any `notes`. As in a
    sweep, the status of a point without an answer is "refused" or "failed".

    Attributes:
        center: The center, as given.
        solutions: Each row's solution, with its policy; None for a point without an answer.
    """

    solutions: tuple[Solution | None, ...]

    def plot(self) -> Figure:
        """Draw the throughput and the price against the limit."""
        from callblend.sweeps.frontier_plot import plot_frontier

        return plot_frontier(self)


def frontier(
    center: CallCenter,
    max_waits: Iterable[float],
    *,
    targets: Targets | None = None,
    tolerance: float = 1e-6,
) -> Frontier:
    """Solve for each limit on the mean wait, starting from the answer at the one before.

    Args:
        center: The call center.
        max_waits: The limits, in minutes. One that no policy meets is a row, not an error.
        targets: Other limits, which hold at every point.
        tolerance: As in `solve`.
    """
    expect(center=(center, CallCenter))
    others = Targets(max_wait=1) if targets is None else targets
    expect(targets=(others, Targets))
    limits = _ascending(max_waits)
    rows: list[dict[str, Any]] = []
    solutions: list[Solution | None] = []
    start = None
    for limit in limits:
        _log.info("Frontier, %d of %d points done", len(rows), len(limits))
        try:
            start = solve(center, replace(others, max_wait=limit), tolerance=tolerance, start=start)
        except (TooLargeError, ConvergenceError) as error:
            refused = isinstance(error, TooLargeError)
            # A looser limit needs a longer queue, so with no answer yet there will be none.
            if refused and start is None:
                raise
            rows.append({"status": "refused" if refused else "failed", "notes": str(error)})
            solutions.append(None)
        else:
            rows.append(_row(start))
            solutions.append(start)
    frame = pd.DataFrame(rows, columns=["status", *_FIGURES, "price", "notes"])
    frame.insert(0, "max_wait", limits)
    frame = frame.astype(dict.fromkeys([*_FIGURES, "price"], float))
    return Frontier(center=center, solutions=tuple(solutions), _frame=frame)


def _ascending(max_waits: Iterable[float]) -> list[float]:
    try:
        given = [] if isinstance(max_waits, str) else list(islice(max_waits, MAX_POINTS + 1))
    except TypeError:
        given = []
    if not given:
        raise InputError(f"max_waits is {max_waits!r}: give a list of minutes, as in [0.5, 1, 2]")
    if len(given) > MAX_POINTS:
        raise TooLargeError(f"max_waits has more than {MAX_POINTS:,} values: give fewer")
    return sorted({positive("a value of max_waits", value) for value in given})


def _row(solution: Solution) -> dict[str, Any]:
    return {
        **{name: getattr(solution, name) for name in ("status", *_FIGURES)},
        "price": solution.prices.get("max_wait"),
        "notes": " ".join(solution.notes),
    }
