"""A fitted log as a picture: arrivals, each duration against its fits, and patience."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from callblend.display.style import BLACK, BLUE, GREEN, SKY, VERMILION, new_figure
from callblend.fitting.families import resolution
from callblend.fitting.text import STAGE_NAMES

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from callblend.fitting.arrivals import ArrivalProfile
    from callblend.fitting.patience import PatienceFit
    from callblend.fitting.result import Fit
    from callblend.fitting.stages import StageFit

_LINES = {"exponential": (VERMILION, "--"), "gamma": (GREEN, "-."), "lognormal": (BLUE, "-")}
_BARS = 50
# The share of durations, and of abandonments, that is drawn. The rest would only stretch the axis.
_DURATIONS_SHOWN, _ABANDONMENTS_SHOWN = 0.98, 0.95


def plot_fit(fit: Fit) -> Figure:
    """One panel for arrivals, one for patience if callers abandoned, and one for each duration."""
    count = 1 + len(fit.durations) + (fit.patience_fit is not None)
    rows, columns = math.ceil(count / 3), min(count, 3)
    figure, _ = new_figure(rows, columns, size=(4.4 * columns, 3.7 * rows))
    panels = iter(figure.axes)
    _draw_arrivals(next(panels), fit.arrivals)
    if fit.patience_fit is not None:
        _draw_patience(next(panels), fit.patience_fit)
    for name, stage in fit.durations.items():
        _draw_stage(next(panels), STAGE_NAMES[name], stage)
    for spare in list(panels):
        spare.remove()
    return figure


def _draw_arrivals(axes: Axes, arrivals: ArrivalProfile) -> None:
    middles = [hour.hour + 0.5 for hour in arrivals.hours]
    rates = [[hour.rate.low, hour.rate.value, hour.rate.high] for hour in arrivals.hours]
    low, rate, high = 60 * np.array(rates).T
    axes.bar(middles, rate, width=0.9, color=SKY)
    axes.vlines(middles, low, high, color=BLACK, linewidth=1)
    axes.set(title="Arrivals, with 95% intervals", xlabel="Hour of the day", ylabel="Calls an hour")
    axes.locator_params(axis="x", integer=True)


def _draw_stage(axes: Axes, title: str, stage: StageFit) -> None:
    # Bars of a whole number of steps, since rounding would otherwise give them a sawtooth.
    step = resolution(stage.sample)
    longest = max(float(np.quantile(stage.sample, _DURATIONS_SHOWN)), 2 * stage.mean.value)
    width = step * math.ceil(longest / _BARS / step)
    edges = np.maximum(np.arange(math.ceil(longest / width) + 2) * width - step / 2, 0)
    counts, _ = np.histogram(stage.sample, edges)
    percent = 100 * width / np.diff(edges)  # the first bar is half a step narrower
    axes.stairs(percent * counts / stage.count, 60 * edges, fill=True, color="0.8", label="log")
    for family, fit in stage.fits.items():
        color, dashes = _LINES[family]
        shares = -percent * np.diff(fit.survival(edges))
        label = f"{family} (misfit {fit.distance:.1%})"
        axes.plot(30 * (edges[:-1] + edges[1:]), shares, dashes, color=color, label=label)
    axes.set(title=title, xlabel="Duration (s)", ylabel=f"Calls in each {60 * width:.3g} s (%)")
    axes.set_xlim(left=0)
    axes.legend(frameon=False, fontsize="small")


def _draw_patience(axes: Axes, patience: PatienceFit) -> None:
    # The last few abandonments rest on too few waiting callers to show anything.
    shown = max(1, math.ceil(_ABANDONMENTS_SHOWN * len(patience.times)))
    times = np.append(0, patience.times[:shown])
    survival = np.append(1, patience.survival[:shown])
    axes.step(60 * times, 100 * survival, where="post", color=BLACK, label="log (Kaplan-Meier)")
    smooth = np.linspace(0, times[-1], 200)
    color, dashes = _LINES["exponential"]
    fitted = 100 * np.exp(-smooth / patience.mean.value)
    axes.plot(60 * smooth, fitted, dashes, color=color, label="exponential")
    axes.set(title="Patience", xlabel="Wait (s)", ylabel="Callers willing to wait longer (%)")
    axes.set_xlim(left=0)
    axes.set_ylim(0, 102)
    axes.legend(frameon=False, fontsize="small")
