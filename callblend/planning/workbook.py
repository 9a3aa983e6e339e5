"""A plan as a formatted workbook: sheets for the saving, intervals, shifts, totals and inputs."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from io import BytesIO
from typing import TYPE_CHECKING, Any, NamedTuple

import xlsxwriter

from callblend.common.atomic import AnyPath, writing
from callblend.common.units import format_share
from callblend.planning.assumptions import MORE_CALLS, Assumptions
from callblend.planning.findings import findings
from callblend.planning.measures import WAY_LABELS, Measure, measures, targeted, verdict
from callblend.planning.noise import error_of
from callblend.planning.rows import PlannedInterval, Totals
from callblend.planning.text import input_lines, legend
from mdp.figures import Figures

if TYPE_CHECKING:
    from callblend.planning.result import Plan

_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F4E79", "valign": "top"}
_TROUBLE = {"bg_color": "#FDE3D3"}
_TEXT_WIDTH, _LINE_HEIGHT = 100, 15  # In characters, and in points.
_MORE_CALLS = f"{format_share(MORE_CALLS)} more calls"
_MEANINGS = (
    ("Reserve", "A free agent starts a job while more than this many agents are free."),
    (
        "Break limit",
        "An agent whose caller is in the break starts a job while the calls waiting, less the "
        "agents free, are at most this.",
    ),
)


class _Column(NamedTuple):
    """`form` is a number format, or empty for words."""

    header: str
    value: Callable[[Any], object]
    form: str = "#,##0"
    width: float = 11
    is_hidden: bool = False


class _Way(NamedTuple):
    totals: Totals
    name: str
    figures: Figures


def save_workbook(plan: Plan, path: AnyPath, inputs: Sequence[AnyPath]) -> None:
    """Write the workbook whole. It holds values alone: no cell is a formula or a link."""
    given, content = plan._assumptions, BytesIO()
    days = [*plan.days, *[plan.totals] * (len(plan.days) > 1)]
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        if not given.each_interval:
            _write_summary(book, plan, days)
        rows = plan.intervals
        trouble = [verdict(given, row) in ("short", "FAILS") for row in rows]
        _write_table(book, "Plan", _interval_columns(plan), rows, trouble)
        if given.shifts:
            hours = _Column("Hours", lambda shift: shift.minutes / 60, "General")
            columns = [_start(plan), hours, _Column("Agents", lambda shift: shift.agents)]
            _write_table(book, "Shifts", columns, plan.totals.shifts)
        ways = [_Way(totals, *way) for totals in days for way in _ways(given, totals)]
        _write_table(book, "Totals", _total_columns(plan), ways)
        _write_about(book, plan)
    with writing(path, inputs=inputs) as file:
        file.write(content.getvalue())


def _write_summary(book: Any, plan: Plan, days: Sequence[Totals]) -> None:
    """The saving and the jobs of each day, and below them the findings."""

    def hours(label: str, name: str) -> _Column:
        return _Column(label, lambda day: getattr(day.saving, name, None), "#,##0.0", 14)

    def jobs(label: str, name: str, form: str = "#,##0") -> _Column:
        return _Column(label, lambda day: getattr(day.backlog, name, None), form)

    columns = [
        _Column("Day", lambda day: day.date or "All", "yyyy-mm-dd", 12),
        hours("Agent hours saved", "hours_saved"),
        hours("Agent hours blended", "blended_hours"),
        hours("Separate team for calls", "call_team_hours"),
        hours("Separate team for jobs", "job_team_hours"),
        _Column("Calls", lambda day: day.calls),
        _Column("Jobs done", lambda day: sum(row.jobs for row in day.intervals)),
    ]
    if plan.totals.backlog:
        columns[-1] = jobs("Jobs done", "done")
        columns += [jobs("Jobs left", "left")]
        columns += [jobs("Done in time", "in_time", "0.0%")] * bool(plan._assumptions.due)
    sheet = _write_table(book, "Summary", columns, days)
    style = book.add_format({"text_wrap": True, "valign": "top"})
    for i, text in enumerate(findings(plan._assumptions, plan.totals), len(days) + 2):
        sheet.merge_range(i, 0, i, len(columns) - 1, "", style)
        sheet.write_string(i, 0, text, style)
        sheet.set_row(i, _LINE_HEIGHT * (1.5 + len(text) // _TEXT_WIDTH))


def _ways(given: Assumptions, totals: Totals) -> list[tuple[str, Figures]]:
    ways = {**totals.ways, "check": totals.check if given.each_interval else None}
    labelled = {WAY_LABELS[way]: figures for way, figures in ways.items()}
    labelled[f"This plan, {_MORE_CALLS}"] = totals.more_calls
    return [(label, figures) for label, figures in labelled.items() if figures]


def _start(plan: Plan) -> _Column:
    form = "hh:mm" if plan.days[0].date is None else "yyyy-mm-dd hh:mm"
    return _Column("Start", lambda row: row.start, form, 17)


def _interval_columns(plan: Plan) -> list[_Column]:
    given = plan._assumptions
    shown, is_whole = measures(given), not given.each_interval

    def minutes(row: PlannedInterval) -> float:
        return row.minutes

    # The figures of a whole day are those of its check, so those columns would only repeat them.
    checked = _figure_columns("Check: ", lambda row: row.check, minutes, shown)
    busier = _figure_columns(
        f"{_MORE_CALLS}: ", lambda row: row.more_calls, minutes, targeted(given)
    )
    return [
        _start(plan),
        _Column("Minutes", minutes, "General"),
        _Column("Calls", lambda row: row.calls),
        _Column("Handle time (s)", lambda row: row.handle_time and 60 * row.handle_time),
        *[_Column("Calculator's agents", lambda row: row.calculator_agents, width=13)] * is_whole,
        _Column("Agents on duty", lambda row: row.agents),
        _Column("Agents to schedule", lambda row: row.scheduled),
        _Column("Reserve", lambda row: row.policy and row.policy.reserve),
        _Column("Break limit", lambda row: row.policy and row.policy.break_limit),
        _Column("Rule", lambda row: row.rule, "", max(len(row.rule) for row in plan.intervals) + 6),
        *_figure_columns("", lambda row: row.figures, minutes, shown),
        _Column("Evidence", lambda row: row.figures.evidence, ""),
        _Column("Promise", lambda row: verdict(given, row), ""),
        *(column._replace(is_hidden=is_whole) for column in checked),
        *busier[2:],
    ]


def _total_columns(plan: Plan) -> list[_Column]:
    shown = measures(plan._assumptions)
    return [
        _Column("Day", lambda way: way.totals.date or "All", "yyyy-mm-dd", 12),
        _Column("With the plan's agents", lambda way: way.name, "", 26),
        _Column("Calls", lambda way: way.totals.calls),
        _Column("Agent hours on duty", lambda way: way.totals.agent_hours, "#,##0.0"),
        _Column("Agent hours to schedule", lambda way: way.totals.scheduled_hours, "#,##0.0"),
        *_figure_columns("", lambda way: way.figures, lambda way: way.totals.minutes, shown),
        _Column("Evidence", lambda way: way.figures.evidence, ""),
    ]


def _figure_columns(
    prefix: str,
    figures_of: Callable[[Any], Figures | None],
    minutes_of: Callable[[Any], float],
    shown: list[Measure],
) -> list[_Column]:
    """Jobs and each measure of service, with the standard error beside it."""

    def pair(label: str, name: str, scale: Callable[[Any], float], form: str) -> list[_Column]:
        def value(row: Any) -> float | None:
            figures = figures_of(row)
            return None if figures is None else getattr(figures, name) * scale(row)

        def error(row: Any) -> float | None:
            figures = figures_of(row)
            return (figures and error_of(figures, name) * scale(row)) or None

        return [_Column(prefix + label, value, form, 13), _Column("+/-", error, form, 8)]

    columns = pair("Jobs", "throughput", minutes_of, "#,##0.0")
    for measure in shown:
        if measure.unit == "%":
            columns += pair(measure.label, measure.name, lambda _: 1, "0.0%")
        else:
            columns += pair(f"{measure.label} (s)", measure.name, lambda _: 60, "#,##0.0")
    return columns


def _write_table(
    book: Any, name: str, columns: list[_Column], rows: Sequence[Any], trouble: Sequence[bool] = ()
) -> Any:
    sheet = book.add_worksheet(name)
    sheet.set_row(0, 48)
    for j, column in enumerate(columns):
        align = {"align": "right"} if column.form and j else {"align": "left", "indent": 1}
        style = {**align, "num_format": column.form or "@"}
        styles = book.add_format(style), book.add_format(style | _TROUBLE)
        sheet.set_column(j, j, column.width + 2 * (j == 0), None, {"hidden": column.is_hidden})
        header = book.add_format({**_HEADER, **align, "text_wrap": True})
        sheet.write_string(0, j, column.header, header)
        for i, row in enumerate(rows):
            _write_cell(sheet, i + 1, j, column.value(row), styles[any(trouble[i : i + 1])])
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    return sheet


def _write_cell(sheet: Any, i: int, j: int, value: object, style: Any) -> None:
    if isinstance(value, datetime | date | time):
        sheet.write_datetime(i, j, value, style)
    elif isinstance(value, int | float) and math.isfinite(value):
        sheet.write_number(i, j, value, style)
    elif value:
        sheet.write_string(i, j, value if isinstance(value, str) else "unlimited", style)
    else:
        sheet.write_blank(i, j, None, style)


def _write_about(book: Any, plan: Plan) -> None:
    lines = [
        ("Forecast", str(plan.reading)),
        *input_lines(plan),
        ("Seed", str(plan._assumptions.seed)),
        *(("Finding", text) for text in findings(plan._assumptions, plan.totals)),
        *(("Note", text) for text in (*plan.reading.notes, *plan.notes)),
        *_MEANINGS,
        ("Promise", "Whether the interval meets its targets in the simulated day."),
        ("Figures", legend(plan._assumptions)),
        ("Shaded rows", "Too few agents, or a target that is missed in the simulated day."),
    ]
    sheet = book.add_worksheet("About")
    labels = book.add_format({"bold": True, "valign": "top"})
    texts = book.add_format({"text_wrap": True, "valign": "top"})
    sheet.set_column(0, 0, 14)
    sheet.set_column(1, 1, _TEXT_WIDTH)
    for i, (label, text) in enumerate(lines):
        sheet.write_string(i, 0, label, labels)
        sheet.write_string(i, 1, text, texts)
