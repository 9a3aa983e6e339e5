"""A plan of separate intervals as tables: what to do, what to expect, and what the day then did."""

import math
from collections.abc import Iterator, Sequence

from callblend.display.layout import paragraph, sections, table
from callblend.planning.assumptions import Assumptions
from callblend.planning.findings import findings
from callblend.planning.measures import (
    WAY_LABELS,
    Measure,
    day_name,
    format_calls,
    header,
    heading,
    measures,
    targeted,
    verdict,
)
from callblend.planning.noise import error_of
from callblend.planning.rows import PlannedInterval, Totals
from mdp.figures import Figures


def blocks(given: Assumptions, days: Sequence[Totals]) -> Iterator[str]:
    """Each day's tables, and the totals of several days."""
    for day in days:
        yield f"{day_name(day)}: agents and rules\n\n{_rules(given, day.intervals)}"
        yield f"{day_name(day)}: what to expect\n\n{_expectations(given, day.intervals)}"
        yield _totals(given, day)
    if len(days) > 1:
        yield _totals(given, Totals.of(days))


def _shown(assumptions: Assumptions) -> list[Measure]:
    """To keep the table narrow, these two are left to the totals unless they have a target."""
    optional = ("occupancy", "mean_return_wait")
    return [m for m in measures(assumptions) if m.limit is not None or m.name not in optional]


def _rules(assumptions: Assumptions, rows: Sequence[PlannedInterval]) -> str:
    columns = {
        "Start": [f"{row.start:%H:%M}" for row in rows],
        "Calls": [format_calls(row.calls) for row in rows],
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
    shown, checked = _shown(assumptions), targeted(assumptions)
    headers = [
        *("Start", "Jobs", *map(header, shown), "Evidence"),
        *(f"Check:\n{header}" for header in ("Jobs", *map(header, checked))),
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


def _totals(assumptions: Assumptions, totals: Totals) -> str:
    shown = measures(assumptions)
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
        heading(assumptions, totals),
        table(["With these agents", "Jobs", *map(header, shown)], lines),
        paragraph(" ".join(findings(assumptions, totals))),
    )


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
