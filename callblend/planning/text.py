"""A plan as tables: what to do, what to expect, and what the breaks are worth."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from callblend.common.units import format_count, format_duration, format_rate, format_share
from callblend.display.inputs import condition_lines, describe_call, describe_targets
from callblend.display.layout import labelled, notes, paragraph, sections, table
from callblend.planning.assumptions import Assumptions
from callblend.planning.noise import error_of
from callblend.planning.result import Plan
from callblend.planning.rows import PlannedInterval, Totals
from callblend.tables.source import listing
from mdp.figures import Figures

WAY_LABELS = {
    "plan": "This plan",
    "between_calls": "Between calls only",
    "no_blending": "No blending",
    "check": "This plan, day simulated",
}


class Measure(NamedTuple):
    """A figure of service as planners read it. `limit` is its target, in the figure's own unit."""

    name: str
    label: str
    unit: str
    scale: float
    limit: float | None


def measures(assumptions: Assumptions) -> list[Measure]:
    """The figures of service that mean something in this plan."""
    targets, found = assumptions.targets, []
    if targets.within is not None:
        label = f"Answered in {format_duration(targets.within)}"
        found.append(Measure("service_level", label, "%", 100, targets.service_level))
    found.append(Measure("mean_wait", "Mean wait", "s", 60, targets.max_wait))
    if (limit := targets.max_delay_probability) is not None:
        found.append(Measure("delay_probability", "Delayed", "%", 100, limit))
    if assumptions.typical.patience is not None:
        found.append(Measure("abandon_probability", "Abandoned", "%", 100, targets.max_abandon))
    return found


def as_text(plan: Plan) -> str:
    """The inputs, each day's tables, and the totals of several days."""
    given, blocks = plan._assumptions, []
    for day in plan.days:
        title = f"{day.date:%A} {day.date}" if day.date else "The day"
        blocks += [
            f"{title}: agents and rules\n\n{_rules(given, day.intervals)}",
            f"{title}: what to expect\n\n{_expectations(given, day.intervals)}",
            _totals(given, day, title),
        ]
    if len(plan.days) > 1:
        blocks.append(_totals(given, plan.totals, f"All {len(plan.days)} days"))
    return sections(
        paragraph(_printable(str(plan.reading))),
        labelled((label, _printable(text)) for label, text in input_lines(plan)),
        *blocks,
        paragraph(LEGEND),
        notes(map(_printable, (*plan.reading.notes, *plan.notes))),
    )


LEGEND = (
    "Expected figures take each interval on its own. The check simulates the whole day, with "
    "queues and work in hand carried over. An interval FAILS if it misses a target there by over "
    "two standard errors, and is close if by less. +/- is one standard error."
)


def input_lines(plan: Plan) -> list[tuple[str, str]]:
    """Labels and texts that repeat what the plan was given."""
    given = plan._assumptions
    center = given.typical
    call = describe_call(center)
    if {row.handle_time for row in plan.intervals} - {None, given.handle_time} or (
        given.handle_time is None
    ):
        share = format_share(center.break_time / center.handle_time, 3)
        shape = f"of which {share} is the break" if center.has_break else "without a break"
        call = f"as long as the forecast says, {shape}"
    lines = [
        ("Queue", plan.queue),
        ("Call", call),
        ("Job", format_duration(center.job_time)),
        ("Patience", center.patience and format_duration(center.patience)),
        *condition_lines(given.conditions, center),
        ("Targets", describe_targets(given.targets)),
        ("Outbound", given.min_throughput and f"at least {_jobs_rate(given.min_throughput)}"),
        ("Shrinkage", given.shrinkage and format_share(given.shrinkage)),
    ]
    return [(label, str(text)) for label, text in lines if text]


def findings(assumptions: Assumptions, totals: Totals) -> Iterator[str]:
    """Sentences on what the breaks are worth, who is short of agents, and what the check found."""
    rows, ways = totals.intervals, totals.ways
    if assumptions.typical.has_break and ways["plan"].throughput > 0:
        gain = (ways["plan"].throughput - ways["between_calls"].throughput) * totals.minutes
        share = format_share(gain / (ways["plan"].throughput * totals.minutes), 2)
        yield (
            f"Using breaks adds about {format_count(round(gain), 'job')}, {share} of the plan's."
            if gain > 0.5
            else "Using breaks adds next to nothing with these agents, jobs and targets."
        )
    if short := [row for row in rows if row.status in ("infeasible", "no_agents")]:
        yield f"There are too few agents in {_places(short, totals)}."
    if failed := [row for row in rows if row.promise_fails]:
        yield (
            f"In the simulated day the promise fails in {_places(failed, totals)}. Try more agents "
            "in or just before such an interval."
        )
    elif any(row.status == "solved" for row in rows):
        yield "In the simulated day, no interval that was promised its targets clearly misses them."


def verdict(assumptions: Assumptions, row: PlannedInterval) -> str:
    """What the check says of one interval, in a word."""
    if row.status in ("infeasible", "no_agents"):
        return "short"
    if row.promise_fails:
        return "FAILS"
    if row.status == "no_calls" or row.check is None:
        return ""
    has_jobs = row.check.throughput >= assumptions.min_throughput
    return "holds" if has_jobs and assumptions.targets.met_by(row.check) else "close"


def _rules(assumptions: Assumptions, rows: Sequence[PlannedInterval]) -> str:
    columns = {
        "Start": [f"{row.start:%H:%M}" for row in rows],
        "Calls": [_calls(row.calls) for row in rows],
        "Agents": [f"{row.agents:,}" for row in rows],
        "Scheduled": [f"{row.scheduled:,}" for row in rows],
        "Reserve": [f"{row.policy.reserve:g}" if row.policy else "-" for row in rows],
        "Break\nlimit": [f"{row.policy.break_limit:g}" if row.policy else "-" for row in rows],
        "Rule": [row.rule for row in rows],
    }
    if not assumptions.shrinkage:
        del columns["Scheduled"]
    if not assumptions.typical.has_break:
        del columns["Break\nlimit"]
    return table(list(columns), zip(*columns.values(), strict=True), left=(0, len(columns) - 1))


def _expectations(assumptions: Assumptions, rows: Sequence[PlannedInterval]) -> str:
    shown = measures(assumptions)
    checked = [measure for measure in shown if measure.limit is not None]
    headers = [
        *("Start", "Jobs", *map(_header, shown), "Evidence"),
        *(f"Check:\n{header}" for header in ("Jobs", *map(_header, checked))),
        "Promise",
    ]

    def cells(row: PlannedInterval, figures: Figures | None, these: list[Measure]) -> list[str]:
        service = (_service(figures if row.calls else None, measure) for measure in these)
        return [_value(figures, "throughput", row.minutes), *service]

    lines = [
        [
            f"{row.start:%H:%M}",
            *cells(row, row.figures, shown),
            row.figures.evidence,
            *cells(row, row.check, checked),
            verdict(assumptions, row),
        ]
        for row in rows
    ]
    return table(headers, lines, left=(0, len(shown) + 2, len(headers) - 1))


def _totals(assumptions: Assumptions, totals: Totals, title: str) -> str:
    shown = measures(assumptions)
    size = f"{_calls(totals.calls)} calls, {totals.agent_hours:,.1f} agent hours on duty"
    if assumptions.shrinkage:
        size += f", {totals.scheduled_hours:,.1f} to schedule"
    lines = [
        [
            WAY_LABELS[way],
            _value(figures, "throughput", totals.minutes),
            *(_service(figures if totals.calls else None, measure) for measure in shown),
        ]
        for way, figures in {**totals.ways, "check": totals.check}.items()
        if figures and (way != "between_calls" or assumptions.typical.has_break)
    ]
    return sections(
        f"{title}: {size}",
        table(["With these agents", "Jobs", *map(_header, shown)], lines),
        paragraph(" ".join(findings(assumptions, totals))),
    )


def _header(measure: Measure) -> str:
    return f"{measure.label} ({measure.unit})".replace(" ", "\n", 1)


def _service(figures: Figures | None, measure: Measure) -> str:
    return _value(figures, measure.name, measure.scale)


def _value(figures: Figures | None, name: str, scale: float) -> str:
    if figures is None:
        return "-"
    value, error = getattr(figures, name) * scale, error_of(figures, name) * scale
    if math.isinf(value):
        return "endless"
    # Rounded up, so that no estimate looks exact.
    return f"{value:,.1f} +/- {math.ceil(10 * error) / 10:,.1f}" if error else f"{value:,.1f}"


def _calls(calls: float) -> str:
    return f"{calls:,.1f}".removesuffix(".0")


def _jobs_rate(throughput: float) -> str:
    return format_rate(throughput, "jobs")


def _places(rows: Sequence[PlannedInterval], totals: Totals) -> str:
    is_dated = totals.date is None and hasattr(rows[0].start, "date")
    starts = [f"{row.start:%m-%d %H:%M}" if is_dated else f"{row.start:%H:%M}" for row in rows]
    return f"{len(rows)} of {format_count(len(totals.intervals), 'interval')} ({listing(starts)})"


def _printable(text: str) -> str:
    """Text from a file, without the characters that would steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
