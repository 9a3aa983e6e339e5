"""A plan as a formatted workbook: a sheet each for the intervals, the totals and the inputs."""

import math
from collections.abc import Callable, Sequence
from datetime import date, datetime, time
from io import BytesIO
from typing import Any, NamedTuple

import xlsxwriter

from callblend.common.atomic import AnyPath, writing
from callblend.planning.noise import error_of
from callblend.planning.result import Plan
from callblend.planning.rows import PlannedInterval, Totals
from callblend.planning.text import (
    LEGEND,
    WAY_LABELS,
    Measure,
    findings,
    input_lines,
    measures,
    verdict,
)
from mdp.figures import Figures

_HEADER = {"bold": True, "font_color": "white", "bg_color": "#1F4E79", "valign": "top"}
_TROUBLE = {"bg_color": "#FDE3D3"}
_TEXT_WIDTH = 100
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


class _Way(NamedTuple):
    totals: Totals
    name: str
    figures: Figures


def save_workbook(plan: Plan, path: AnyPath, inputs: Sequence[AnyPath]) -> None:
    """Write the workbook whole. It holds values alone: no cell is a formula or a link."""
    content = BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "remove_timezone": True}) as book:
        rows = plan.intervals
        trouble = [verdict(plan._assumptions, row) in ("short", "FAILS") for row in rows]
        _write_table(book, "Plan", _interval_columns(plan), rows, trouble)
        ways = [
            _Way(totals, WAY_LABELS[name], figures)
            for totals in (*plan.days, *[plan.totals] * (len(plan.days) > 1))
            for name, figures in {**totals.ways, "check": totals.check}.items()
            if figures
        ]
        _write_table(book, "Totals", _total_columns(plan), ways, [False] * len(ways))
        _write_about(book, plan)
    with writing(path, inputs=inputs) as file:
        file.write(content.getvalue())


def _interval_columns(plan: Plan) -> list[_Column]:
    shown, is_dated = measures(plan._assumptions), plan.days[0].date is not None

    def minutes(row: PlannedInterval) -> float:
        return row.minutes

    return [
        _Column("Start", lambda row: row.start, "yyyy-mm-dd hh:mm" if is_dated else "hh:mm", 17),
        _Column("Minutes", minutes, "General"),
        _Column("Calls", lambda row: row.calls),
        _Column("Handle time (s)", lambda row: row.handle_time and 60 * row.handle_time),
        _Column("Agents on duty", lambda row: row.agents),
        _Column("Agents to schedule", lambda row: row.scheduled),
        _Column("Reserve", lambda row: row.policy and row.policy.reserve),
        _Column("Break limit", lambda row: row.policy and row.policy.break_limit),
        _Column("Rule", lambda row: row.rule, "", max(len(row.rule) for row in plan.intervals) + 6),
        *_figure_columns("", lambda row: row.figures, minutes, shown),
        _Column("Evidence", lambda row: row.figures.evidence, ""),
        _Column("Promise", lambda row: verdict(plan._assumptions, row), ""),
        *_figure_columns("Check: ", lambda row: row.check, minutes, shown),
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
    book: Any, name: str, columns: list[_Column], rows: Sequence[Any], trouble: list[bool]
) -> None:
    sheet = book.add_worksheet(name)
    sheet.set_row(0, 48)
    for j, column in enumerate(columns):
        align = {"align": "right"} if column.form and j else {"align": "left", "indent": 1}
        style = {**align, "num_format": column.form or "@"}
        styles = book.add_format(style), book.add_format(style | _TROUBLE)
        sheet.set_column(j, j, column.width + 2 * (j == 0))
        header = book.add_format({**_HEADER, **align, "text_wrap": True})
        sheet.write_string(0, j, column.header, header)
        for i, row in enumerate(rows):
            _write_cell(sheet, i + 1, j, column.value(row), styles[trouble[i]])
    sheet.freeze_panes(1, 1)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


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
        ("Figures", LEGEND),
        ("Shaded rows", "Too few agents, or a promise that fails in the simulated day."),
    ]
    sheet = book.add_worksheet("About")
    labels = book.add_format({"bold": True, "valign": "top"})
    texts = book.add_format({"text_wrap": True, "valign": "top"})
    sheet.set_column(0, 0, 14)
    sheet.set_column(1, 1, _TEXT_WIDTH)
    for i, (label, text) in enumerate(lines):
        sheet.write_string(i, 0, label, labels)
        sheet.write_string(i, 1, text, texts)
