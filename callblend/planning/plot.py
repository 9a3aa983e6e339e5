"""A plan through the day: calls, agents, service and jobs, as expected and as simulated."""

from collections.abc import Callable, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import matplotlib.dates as mdates
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from callblend.display.style import BLACK, BLUE, GREEN, GREY, ORANGE, SKY, VERMILION, new_figure
from callblend.planning.noise import error_of
from callblend.planning.result import Plan
from callblend.planning.rows import PlannedInterval
from callblend.planning.text import Measure, measures

# Past this many intervals, markers of full size would hide the lines.
_CROWDED = 60
_TARGETS = {
    "service_level": "service_level",
    "mean_wait": "max_wait",
    "delay_probability": "max_delay_probability",
    "abandon_probability": "max_abandon",
    "throughput": "min_throughput",
}


def plot_plan(plan: Plan) -> Figure:
    """A panel each for calls, agents, every target, and jobs."""
    given, timeline = plan._assumptions, _Timeline(plan.intervals)
    targeted = [measure for measure in measures(given) if measure.limit is not None]
    count = 3 + len(targeted)
    figure, panels = new_figure(count, size=(10, 2.1 * count + 0.6), sharex=True)
    calls, agents, *services, jobs = panels

    timeline.steps(calls, lambda row: 60 * row.arrival_rate, GREY, "Forecast")
    calls.set_ylabel("Calls an hour")
    if given.shrinkage:
        timeline.steps(agents, lambda row: row.scheduled, SKY, "Scheduled")
    timeline.steps(agents, lambda row: row.agents, BLUE, "On duty")
    timeline.steps(agents, _reserve, GREEN, "Kept free of jobs")
    timeline.marks(agents, lambda row: row.agents_needed or np.nan, "^", "Needed")
    agents.set_ylabel("Agents")
    agents.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    for axes, measure in zip(services, targeted, strict=True):
        _draw_figure(axes, timeline, measure)
        axes.set_ylabel(f"{measure.label} ({measure.unit})")
    hourly = Measure("throughput", "Jobs an hour", "", 60, given.min_throughput or None)
    _draw_figure(jobs, timeline, hourly)
    if given.typical.has_break:
        between = "Between calls only"
        timeline.steps(jobs, lambda row: 60 * row.between_calls.throughput, ORANGE, between, ":")
    jobs.set_ylabel(hourly.label)

    for axes in (calls, agents, jobs):
        axes.set_ylim(bottom=0)
    for axes in panels:
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
    _label_time(jobs, plan)
    first, last = plan.days[0].date, plan.days[-1].date
    span = f"{first} to {last}" if first != last else f"{first:%A} {first}" if first else "the day"
    queue = f"{' '.join(plan.queue.split())[:60]}, " if plan.queue else ""
    figure.suptitle(f"Plan for {queue}{span}", parse_math=False)
    figure.align_ylabels()
    return figure


class _Timeline:
    """The intervals on an axis of dates, in true time if the clocks change."""

    def __init__(self, rows: Sequence[PlannedInterval]) -> None:
        self.rows = rows
        moments: list[datetime] = []
        for row in rows:
            if not isinstance(row.start, time):
                moment = (
                    row.start.astimezone(rows[0].start.tzinfo) if row.start.tzinfo else row.start
                )
            elif moments:  # Times without dates follow one another, past midnight too.
                moment = moments[-1] + timedelta(minutes=rows[len(moments) - 1].minutes)
            else:
                moment = datetime.combine(date(2000, 1, 1), row.start)
            moments.append(moment.replace(tzinfo=None))
        self.starts = np.array(mdates.date2num(moments))  # type: ignore[no-untyped-call]
        self.ends = self.starts + np.array([row.minutes for row in rows]) / 1440
        self.middles = (self.starts + self.ends) / 2
        self.marker_size = 3.5 if len(rows) <= _CROWDED else 1.5

    def values(self, value: Callable[[PlannedInterval], float]) -> Any:
        found = np.array([value(row) for row in self.rows], dtype=float)
        return np.where(np.isfinite(found), found, np.nan)

    def steps(
        self,
        axes: Any,
        value: Callable[[PlannedInterval], float],
        color: str,
        label: str,
        line: str = "-",
    ) -> None:
        """A level for each interval, with a gap where the center is closed."""
        y = self.values(value)
        is_joined = np.append(self.starts[1:] - self.ends[:-1] < 1e-6, False)
        x = np.column_stack([self.starts, self.ends, self.ends])
        levels = np.column_stack([y, y, np.where(is_joined, y, np.nan)])
        axes.plot(x.ravel(), levels.ravel(), line, color=color, label=label, lw=1.6)

    def marks(
        self, axes: Any, value: Callable[[PlannedInterval], float], marker: str, label: str
    ) -> None:
        """A warning sign at each interval that has a value."""
        if np.isfinite(y := self.values(value)).any():
            size = 2.2 * self.marker_size
            axes.plot(self.middles, y, marker, color=VERMILION, label=label, ms=size, zorder=5)


def _reserve(row: PlannedInterval) -> float:
    return row.policy.reserve if row.policy else 0.0


def _draw_figure(axes: Any, timeline: _Timeline, measure: Measure) -> None:
    name, scale = measure.name, measure.scale

    def applies(row: PlannedInterval) -> bool:
        return name == "throughput" or row.calls > 0

    def expected(row: PlannedInterval) -> float:
        return float(scale * getattr(row.figures, name)) if applies(row) else np.nan

    def simulated(row: PlannedInterval) -> float:
        return float(scale * getattr(row.check, name)) if row.check and applies(row) else np.nan

    def failed(row: PlannedInterval) -> float:
        return (
            simulated(row) if row.promise_fails and _TARGETS[name] in row.check_misses else np.nan
        )

    timeline.steps(axes, expected, BLUE, "Expected")
    axes.errorbar(
        timeline.middles,
        timeline.values(simulated),
        timeline.values(lambda row: 2 * scale * error_of(row.check, name) if row.check else 0),
        fmt="o",
        color=BLACK,
        ms=timeline.marker_size,
        lw=0.8,
        label="Simulated day\n(± 2 standard errors)",
    )
    timeline.marks(axes, failed, "X", "Promise fails")
    if measure.limit is not None:
        axes.axhline(scale * measure.limit, color=GREY, ls="--", lw=1, label="Target")


def _label_time(axes: Any, plan: Plan) -> None:
    locator = mdates.AutoDateLocator(minticks=4, maxticks=14)  # type: ignore[no-untyped-call]
    axes.xaxis.set_major_locator(locator)
    dates: Any = mdates
    if len(plan.days) == 1:
        axes.xaxis.set_major_formatter(dates.DateFormatter("%H:%M"))
    else:
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    axes.set_xlabel("Time of day" if len(plan.days) == 1 else "Day and time")
