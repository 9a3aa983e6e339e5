"""The optimal throughput, and its price, against the limit on the mean wait."""

from __future__ import annotations

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from callblend.display.labels import center_label
from callblend.display.style import BLACK, BLUE, VERMILION, new_figure
from callblend.sweeps.cases import PARAMETERS
from callblend.sweeps.plot import mark_points_without_a_policy

if TYPE_CHECKING:
    from callblend.sweeps.frontier import Frontier

# Limits that span more than this factor are drawn on a logarithmic axis.
_WIDEST_LINEAR_RANGE = 30


def plot_frontier(frontier: Frontier) -> Figure:
    """The curve on the left, and its slope on the right."""
    rows = frontier.to_frame()
    limits = rows["max_wait"]
    figure, (jobs, prices) = new_figure(1, 2, size=(9.5, 4.2), sharex=True)
    jobs.plot(limits, rows["throughput"], "o-", color=BLUE, ms=5, label="Optimal policy")
    jobs.plot(limits, rows["upper_bound"], "--", color=BLACK, lw=1, label="Upper bound")
    prices.plot(limits, rows["price"], "s-", color=VERMILION, ms=5, clip_on=False)
    mark_points_without_a_policy(jobs, limits.to_numpy(), list(rows["status"]))
    jobs.set_ylabel("Throughput (jobs a minute)")
    prices.set_ylabel("Price (jobs a minute, for a minute more of wait)")
    for axes in (jobs, prices):
        axes.set_xlabel("{} ({})".format(*PARAMETERS["max_wait"]))
        axes.set_ylim(0, 1.03 * axes.get_ylim()[1])
    if limits.max() > _WIDEST_LINEAR_RANGE * limits.min():
        jobs.set_xscale("log")
        jobs.xaxis.set_major_formatter("{x:g}")
    jobs.legend(frameon=False, loc="lower right")
    figure.suptitle(f"What waiting buys: {center_label(frontier.center)}", fontsize=11)
    return figure
