"""The optimal throughput, and its price, against the limit on the mean wait."""

import numpy as np
from matplotlib.figure import Figure

from callblend.display.labels import center_label
from callblend.display.style import BLACK, BLUE, VERMILION, new_figure
from callblend.sweeps.cases import PARAMETERS
from callblend.sweeps.frontier import Frontier

_WITHOUT_A_POLICY = {"infeasible": "x", "refused": "|", "failed": "1"}


def plot_frontier(frontier: Frontier) -> Figure:
    """The curve on the left, and its slope on the right."""
    rows = frontier.to_frame()
    limits = rows["max_wait"]
    figure, (jobs, prices) = new_figure(1, 2, size=(9.5, 4.2), sharex=True)
    jobs.plot(limits, rows["throughput"], "o-", color=BLUE, ms=5, label="Optimal policy")
    jobs.plot(limits, rows["upper_bound"], "--", color=BLACK, lw=1, label="Upper bound")
    prices.plot(limits, rows["price"], "s-", color=VERMILION, ms=5, clip_on=False)
    for status, marker in _WITHOUT_A_POLICY.items():
        if len(at := limits[rows["status"] == status]):
            label = status.capitalize()
            jobs.plot(at, np.zeros(len(at)), marker, color=BLACK, label=label, clip_on=False)
    jobs.set_ylabel("Throughput (jobs a minute)")
    prices.set_ylabel("Price (jobs a minute, for a minute more of wait)")
    for axes in (jobs, prices):
        axes.set_xlabel("{} ({})".format(*PARAMETERS["max_wait"]))
        axes.set_ylim(0, 1.03 * axes.get_ylim()[1])
    if limits.max() > 30 * limits.min():
        jobs.set_xscale("log")
        jobs.xaxis.set_major_formatter("{x:g}")
    jobs.legend(frameon=False, loc="lower right")
    figure.suptitle(f"What waiting buys: {center_label(frontier.center)}", fontsize=11)
    return figure
