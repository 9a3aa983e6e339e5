"""A plan as a report: its tables, what it was given, and how to read it."""

from __future__ import annotations

from typing import TYPE_CHECKING

from callblend.common.units import format_duration, format_rate, format_share
from callblend.display.inputs import condition_lines, describe_call, describe_job, describe_targets
from callblend.display.layout import labelled, notes, paragraph, sections
from callblend.planning.assumptions import Assumptions
from callblend.planning.each_interval import tables as separate_intervals
from callblend.planning.whole_day import tables as whole_days

if TYPE_CHECKING:
    from callblend.planning.result import Plan


def as_text(plan: Plan) -> str:
    """The whole report."""
    given = plan._assumptions
    inputs = [
        paragraph(_printable(str(plan.reading))),
        labelled((label, _printable(text)) for label, text in input_lines(plan)),
    ]
    if given.each_interval:
        body = [*inputs, *separate_intervals.blocks(given, plan.days), paragraph(legend(given))]
    else:
        body = [*whole_days.blocks(given, plan.days), paragraph(legend(given)), *inputs]
    return sections(*body, notes(map(_printable, (*plan.reading.notes, *plan.notes))))


def legend(given: Assumptions) -> str:
    """How to read the figures."""
    if given.each_interval:
        return (
            "Expected figures take each interval on its own. The check simulates the whole day, "
            "with queues and work in hand carried over. An interval FAILS if it misses a target "
            "there by over two standard errors, and is close if by less. +/- is one standard error."
        )
    breaks = (
        " A break is the part of a call in which the caller is busy alone, not an agent's rest."
    )
    return (
        "Calculator is the agents that an interval's calls would need if no queue carried over. "
        '"Keep 3 agents free" means: start a job only if 3 others stay free for calls.'
        + breaks
        * given.typical.has_break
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
        ("Job", describe_job(center)),
        ("Patience", center.patience and format_duration(center.patience)),
        *condition_lines(given.conditions, center),
        ("Targets", describe_targets(given.targets)),
        (
            "Outbound",
            given.min_throughput and f"at least {format_rate(given.min_throughput, 'jobs')}",
        ),
        ("Shifts", ", ".join(f"{length / 60:.3g} h" for length in given.shifts)),
        ("Forecast error", given.forecast_error and format_share(given.forecast_error)),
        ("Shrinkage", given.shrinkage and format_share(given.shrinkage)),
    ]
    return [(label, str(text)) for label, text in lines if text]


def _printable(text: str) -> str:
    """Text from a file, without the characters that would steer a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
