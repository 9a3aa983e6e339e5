"""Plan files: the table as CSV, the whole plan as JSON, or a workbook."""

from __future__ import annotations

import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from callblend.common.atomic import AnyPath, write_text
from callblend.planning.noise import error_of
from callblend.planning.rows import PlannedInterval
from mdp.errors import InputError
from mdp.figures import NAMES, Figures

if TYPE_CHECKING:
    from callblend.planning.result import Plan

FORMAT, VERSION = "callblend-plan", 1
# A spreadsheet takes a cell that starts with one of these for a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")
_FIRST_NAMES = NAMES[:6]  # Later figures get later columns, so that no column ever moves.
_WORDS = ("start", "status", "rule", "evidence", "check_misses", "promise_fails", "queue")
_COUNTS = ("agents", "scheduled", "agents_needed", "reserve", "calculator_agents")


def save_plan(plan: Plan, path: AnyPath) -> None:
    """Write the plan whole, in the form that the suffix of `path` names."""
    inputs, suffix = [plan.path] if plan.path else [], Path(str(path)).suffix.lower()
    if suffix == ".xlsx":
        from callblend.planning.workbook import save_workbook

        save_workbook(plan, path, inputs)
    elif suffix == ".json":
        document = {"format": FORMAT, "version": VERSION, **plan.to_dict()}
        write_text(path, json.dumps(document, indent=2, allow_nan=False) + "\n", inputs=inputs)
    elif suffix == ".csv":
        frame = as_frame(plan)
        if plan.queue is not None:
            frame["queue"] = _as_plain_text(plan.queue)
        text = frame.to_csv(index=False, lineterminator="\n", float_format="%.10g")
        # Without the mark Excel garbles accents. With it, some scripts misread the first header.
        write_text(path, text, encoding="utf-8" if text.isascii() else "utf-8-sig", inputs=inputs)
    else:
        raise InputError(f"{path} is no form of a plan: give a name ending in .xlsx, .csv or .json")


def as_frame(plan: Plan) -> pd.DataFrame:
    """One row an interval. The standard error of an exact figure is 0."""
    frame = pd.DataFrame([_cells(row) for row in plan.intervals])
    for length in plan._assumptions.shifts:
        starting = {
            each.start: each.agents for each in plan.totals.shifts if each.minutes == length
        }
        frame[f"starting_{length:g}min"] = [starting.get(row.start, 0) for row in plan.intervals]
    if plan.queue is not None:
        frame["queue"] = plan.queue
    numbers = [name for name in frame.columns if name not in _WORDS]
    return frame.astype({name: "Int64" if name in _COUNTS else "float64" for name in numbers})


def _cells(row: PlannedInterval) -> dict[str, Any]:
    given = "minutes calls handle_time agents scheduled status agents_needed"
    cells = {
        "start": row.start.isoformat(),
        **{name: getattr(row, name) for name in given.split()},
        "reserve": row.policy and row.policy.reserve,
        "break_limit": row.policy and row.policy.break_limit,
        "rule": row.rule,
        "jobs": row.jobs,
        "jobs_between_calls": row.between_calls.throughput * row.minutes,
        "evidence": row.figures.evidence,
        **_figures(row.figures, "", _FIRST_NAMES),
        "promise_fails": row.promise_fails,
        "check_misses": " ".join(row.check_misses),
        **_figures(row.check, "check_", _FIRST_NAMES),
    }
    for figures, prefix in ((row.figures, ""), (row.check, "check_")):
        cells |= _figures(figures, prefix, NAMES)
    busier = _figures(row.more_calls, "more_calls_", NAMES)
    return cells | {"calculator_agents": row.calculator_agents} | busier


def _figures(figures: Figures | None, prefix: str, names: Sequence[str]) -> dict[str, float | None]:
    cells: dict[str, float | None] = {}
    for name in names:
        value = getattr(figures, name, None)
        error = None if figures is None or value is None else error_of(figures, name)
        cells |= {f"{prefix}{name}": value, f"{prefix}{name}_standard_error": error}
    return cells


def _as_plain_text(text: str) -> str:
    """The text on one line, with an apostrophe wherever a formula could start.

    That is also after a semicolon, where a spreadsheet in many countries splits the line.
    """
    parts = " ".join(text.split()).split(";")
    return ";".join(
        f"'{part}" if part.lstrip(' "').startswith(_FORMULA_STARTS) else part for part in parts
    )
