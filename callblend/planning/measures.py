"""The figures that a plan shows, in a planner's units, and the words that head and judge them."""

from typing import NamedTuple

from callblend.common.units import format_duration
from callblend.planning.assumptions import Assumptions
from callblend.planning.rows import PlannedInterval, Totals
from mdp.center import CallCenter
from mdp.figures import METRICS
from mdp.targets import TARGETS, Targets

WAY_LABELS = {
    "plan": "This plan",
    "between_calls": "Between calls only",
    "no_blending": "No blending",
    "check": "This plan, day simulated",
}
_LABELS = {
    "service_level": "Answered in {}",
    "mean_wait": "Mean wait",
    "delay_probability": "Delayed",
    "abandon_probability": "Abandoned",
    "occupancy": "Occupancy",
    "mean_return_wait": "Mid-call wait",
}


class Measure(NamedTuple):
    """A figure, and the name and value of its target. `scale` turns the figure into `unit`."""

    name: str
    label: str
    unit: str
    scale: float
    target: str
    limit: float | None

    def words(self, value: float) -> str:
        """`81.5%` or `12.3 s`."""
        return f"{value * self.scale:,.1f}{'%' if self.unit == '%' else ' s'}"


def measures(assumptions: Assumptions) -> list[Measure]:
    """The figures of service that have a target, or that mean something in this plan."""
    return measures_of(assumptions.targets, assumptions.typical)


def measures_of(targets: Targets, center: CallCenter) -> list[Measure]:
    """The same for any center."""
    is_void = {
        "service_level": targets.within is None,
        "delay_probability": True,
        "abandon_probability": center.patience is None,
        "mean_return_wait": not center.has_break,
    }
    by_figure, found = {target.figure: name for name, target in TARGETS.items()}, []
    for name, label in _LABELS.items():
        limit = getattr(targets, by_figure[name])
        if limit is not None or not is_void.get(name):
            unit, scale = ("%", 100) if METRICS[name].unit == "share" else ("s", 60)
            label = label.format(format_duration(targets.within or 0))
            found.append(Measure(name, label, unit, scale, by_figure[name], limit))
    return found


def targeted(assumptions: Assumptions) -> list[Measure]:
    """The figures of service that have a target."""
    return [measure for measure in measures(assumptions) if measure.limit is not None]


def verdict(assumptions: Assumptions, row: PlannedInterval) -> str:
    """What the check says of one interval, in a word."""
    if row.status in ("infeasible", "no_agents"):
        return "short"
    if row.promise_fails:
        return "FAILS"
    if row.status == "no_calls" or row.check is None:
        return ""
    return "close" if assumptions.misses(row.check) else "holds"


def header(measure: Measure) -> str:
    """The head of a measure's column, on two lines."""
    return f"{measure.label} ({measure.unit})".replace(" ", "\n", 1)


def day_name(totals: Totals) -> str:
    """`Monday 2003-03-03`, or what stands for a day without a date, or for several."""
    if totals.date:
        return f"{totals.date:%A} {totals.date}"
    return "All days" if hasattr(totals.intervals[0].start, "date") else "The day"


def heading(assumptions: Assumptions, totals: Totals) -> str:
    """A day's name, calls and hours."""
    size = f"{format_calls(totals.calls)} calls, {totals.agent_hours:,.1f} agent hours on duty"
    scheduled = f", {totals.scheduled_hours:,.1f} to schedule" * bool(assumptions.shrinkage)
    return f"{day_name(totals)}: {size}{scheduled}"


def format_calls(calls: float) -> str:
    """A forecast's calls, which need not be whole."""
    return f"{calls:,.1f}".removesuffix(".0")
