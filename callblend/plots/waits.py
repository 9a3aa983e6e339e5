"""The distribution of a caller's wait."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from callblend.plots.style import BLUE, VERMILION, new_figure
from callblend.units import format_number

_MARKED = (0.5, 0.9, 0.99)


def plot_waits(waiting_time: Any) -> Figure:
    """The share of callers against the time, with the usual percentiles marked."""
    at_once = float(waiting_time.cdf(np.zeros(1))[0])
    end = _end(waiting_time, at_once)
    scale, unit = (60, "seconds") if end < 2 else (1, "minutes")
    times = np.linspace(0, end, 200)
    figure, axes = new_figure()
    axes.plot(times * scale, 100 * waiting_time.cdf(times), color=BLUE, lw=2, clip_on=False)
    marks = [(0.0, at_once, f"{format_number(100 * at_once, 3)}% at once")]
    for share in _MARKED:
        # Too near the first mark, two labels would overlap.
        if share > at_once + 0.05 and (time := waiting_time.percentile(share)) <= end:
            marks.append((time, share, f"{share:.0%} within {format_number(time * scale, 3)}"))
    for time, share, label in marks:
        point = (time * scale, 100 * share)
        axes.plot(*point, "o", color=VERMILION, clip_on=False)
        axes.annotate(label, point, (7, -12), textcoords="offset points", fontsize=9)
    wait = "Total wait, with that after the break" if waiting_time.total else "Wait in the queue"
    axes.set(xlabel=f"{wait} ({unit})", ylabel="Callers answered within that time (%)")
    axes.set(xlim=(0, end * scale), ylim=(0, 100))
    return figure


def _end(waiting_time: Any, at_once: float) -> float:
    """A time by which the curve is nearly flat."""
    return float(waiting_time.percentile(1 - 0.003 * (1 - at_once)) or 1.0)
